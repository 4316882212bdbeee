"""`distance`: its estimates and intervals, its tables and its pictures."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

import cpalign
from benchmarks.ageing import EvenEvolver
from benchmarks.dna import Dna
from cpalign import FitOptions, Model, Settings
from cpalign.pairs import reverse_complement
from cpalign.plot.distances import DistancePlot
from support import GLOBINS, mutated, pairs_of, random_dna, related, tsv_rows, write_fasta

JUKES_CANTOR = Model.named("hky", {"kappa": 1, "cpg_ratio": 1, "distance": 0.1}, regimes=1)
TRANSVERSION = str.maketrans("ACGT", "CATG")


def measured(x, y, model=JUKES_CANTOR, **settings):
    (found,) = cpalign.distance(pairs_of((x, y)), model, Settings(**settings))
    return found


def with_differences(x, count):
    """Evenly spread, and away from the ends."""
    letters = list(x)
    for place in np.linspace(0, len(x), count + 2).astype(int)[1:-1]:
        letters[place] = letters[place].translate(TRANSVERSION)
    return "".join(letters)


@pytest.mark.parametrize(
    ("length", "count"), [(200, 1), (300, 7), (1000, 150), (900, 1), (60_000, 5), (30_000, 900)]
)
def test_a_certain_alignment_gives_the_binomial_interval(random, length, count):
    def log_likelihood(distance):
        differing = 0.75 * -math.expm1(-distance / 0.75)
        return count * math.log(differing) + (length - count) * math.log1p(-differing)

    peak = -0.75 * math.log1p(-count / length / 0.75)
    limits = [
        brentq(lambda at: log_likelihood(at) - log_likelihood(peak) + 1.9207, peak, far)
        for far in (1e-12, 1)
    ]
    x = random_dna(random, length)
    found = measured(x, with_differences(x, count))
    assert [found.distance, found.low, found.high] == pytest.approx([peak, *limits], rel=0.02)
    assert (found.compared, found.transversions) == pytest.approx((length, count), rel=0.02)


@pytest.mark.parametrize("count", [0, 1, 5, 100])
@pytest.mark.parametrize("length", [45, 150, 300])
def test_unrelated_bases_that_face_each_other_are_not_measured(random, length, count):
    x = random_dna(random, 2400)
    y = with_differences(x, count)
    model = Model.named(parameters={"distance": max(count, 1) / 2400})
    alone = measured(x, y, model)
    x, y = (each[:1000] + random_dna(random, length) + each[1000:] for each in (x, y))
    found = measured(x, y, model)
    assert found.distance == pytest.approx(alone.distance, rel=0.15, abs=5e-4)
    assert found.low <= alone.distance <= found.high
    assert found.high > 0.9 * alone.high


@pytest.mark.parametrize("length", [60, 500, 20_000])
@pytest.mark.parametrize("model", [JUKES_CANTOR, None], ids=["given", "fitted"])
def test_identical_sequences_are_at_zero_by_the_rule_of_three(random, length, model):
    x = random_dna(random, length)
    found = measured(x, x, model)
    assert (found.distance, found.low) == (0, 0)
    assert found.high == pytest.approx(3 / length, rel=0.25)


def test_indels_and_unknown_bases_are_no_substitutions(random):
    x = random_dna(random, 2000)
    found = measured(x, x[:300] + x[304:700] + "N" * 500 + x[1200:1600] + "TTT" + x[1600:])
    assert found.distance == 0
    assert found.high == pytest.approx(3 / 1496, rel=0.05)
    assert (found.compared, found.indels) == pytest.approx((1496, 2), rel=0.03)


def test_each_kind_of_change_is_counted_on_either_strand(random):
    changes = [("ACGT", "ATGT"), ("ACAT", "ACGT"), ("TCGA", "TTAA"), ("TACT", "TGCT")]
    changes += [("ACGT", "AGGT"), ("TTAT", "TATT"), ("ACGT", "ACRT")]
    spacers = [random_dna(random, 60) for _ in changes]
    x, y = ("".join(map(str.__add__, spacers, side)) + spacers[0] for side in zip(*changes))  # noqa: B905
    for strand, other in (("+", y), ("-", reverse_complement(y))):
        found = measured(x, other, strand="both")
        counts = found.cpg_transitions, found.other_transitions, found.transversions
        assert counts == pytest.approx((4, 1, 3), abs=0.2)
        assert found.strand == strand


def test_young_and_old_repeats_in_one_batch():
    dna = Dna(1)
    consensus = "".join(dna.choices(["CG", *"ACGT" * 3], k=280))
    ages = (0.02, 0.08, 0.2)
    evolvers = [EvenEvolver(dna.plain(2000), distance=age, cpg=12, seed=2) for age in ages]
    copies = zip(*(each.copies([consensus], 100) for each in evolvers), strict=True)
    options = FitOptions(train_bases=50_000, standard_errors=False)
    found = list(cpalign.distance([pair for group in copies for pair in group], options))
    covered = 0
    for place, age in enumerate(ages):
        assert np.mean([each.distance for each in found[place::3]]) == pytest.approx(age, rel=0.1)
        covered += sum(each.low <= age <= each.high for each in found[place::3])
    assert 0.9 <= covered / len(found) <= 0.99


def test_a_pair_that_tells_its_own_cpg_factor_has_a_wider_interval(random):
    x = "".join(random_dna(random, 18, "AT") + "CG" for _ in range(30))
    y = with_differences(x, 6).replace("CG", "TG", 12)
    fits = []
    (fitted,) = cpalign.distance(pairs_of((x, y)), on_fit=fits.append)
    exact = measured(x, y, fits[0].model)
    assert fitted.distance == exact.distance
    widening = math.log(fitted.high / fitted.low) / math.log(exact.high / exact.low)
    assert widening == pytest.approx(math.sqrt(18 / 6), rel=0.1)


def test_rates_that_vary_along_a_pair_are_allowed_for():
    rates = {"distance_1": 0.05, "distance_2": 0.65, "regime_length": 200}
    model = Model.named("hky", rates | {"short_indel_rate": 0.005, "long_indel_rate": 0.0005})
    (found,) = cpalign.distance(cpalign.simulate(model, length=30_000), model)
    assert found.distance == pytest.approx(0.35, rel=0.1)


def test_the_distance_is_that_of_a_fit():
    fits = []
    (found,) = cpalign.distance(cpalign.read_pairs(GLOBINS), on_fit=fits.append)
    assert found.low < fits[0].model.parameters["distance"] < found.high


def test_what_cannot_be_measured_is_na_with_a_warning(command, random):
    x = random_dna(random, 400)
    unrelated = x, random_dna(random, 400)
    write_fasta("pairs.fa", pairs_of(related(random, 400), unrelated, (x, "N" * 50), (x, "")))
    outcome = command("distance pairs.fa")
    good, *bad = tsv_rows(outcome.out)
    assert float(good["distance"]) == pytest.approx(0.1, abs=0.04)
    assert {row[name] for row in bad for name in ("distance", "low", "high", "compared")} == {"NA"}
    for cause in ("pair 2 (x2, y2): no evidence of homology", "is all N", "is empty"):
        assert cause in outcome.err


def test_a_saturated_pair_has_counts_and_no_distance(random, caplog):
    # Every base keeps its class, which shows the homology, and is redrawn within it.
    x = random_dna(random, 1000)
    y = "".join(random.choice(list("AG" if base in "AG" else "CT")) for base in x)
    held = {"kappa": 1000, "distance": 1, "short_indel_rate": 1e-4, "long_indel_rate": 1e-5}
    found = measured(x, y, Model.named("hky", held, regimes=1))
    assert np.isnan([found.distance, found.low, found.high]).all()
    assert found.cpg_transitions + found.other_transitions == pytest.approx(500, rel=0.1)
    assert "saturated" in caplog.text


@pytest.fixture
def family(command, random):
    """family.fa: two pairs of close relatives, and a copy of the first record."""
    left, right = related(random, 500, 0.15)
    members = [mutated(random, each, 0.02) for each in (left, left, right, right)]
    names = ["a", "b:1", "a_very_long_name", "", "a"]
    records = zip(names, [*members, members[0]], strict=True)
    Path("family.fa").write_text("".join(f">{name}\n{bases}\n" for name, bases in records))


@pytest.mark.usefixtures("family")
def test_the_matrix_holds_the_rows_of_the_table(command):
    rows = tsv_rows(command("distance family.fa --all-pairs").out)
    command("distance family.fa --all-pairs -o matrix.phy")
    count, *lines = (line.split() for line in Path("matrix.phy").read_text().splitlines())
    assert count == ["5"]
    assert [line[0] for line in lines] == ["a", "b_1", "a_very_long_name", "record_4", "a_5"]
    square = np.array([line[1:] for line in lines], float)
    assert np.array_equal(square, square.T)
    assert not square.diagonal().any()
    wanted = [float(row["distance"]) for row in rows]
    assert square[np.triu_indices(5, 1)] == pytest.approx(wanted, rel=1e-5)
    assert square[0, 4] == 0 < square[0, 1] < square[0, 2] / 2


def test_a_matrix_with_a_hole_says_so(command, random):
    x, y = related(random, 300)
    Path("family.fa").write_text(f">x\n{x}\n>x\n{x}\n>y\n{y}\n>stray\n{random_dna(random, 300)}\n")
    outcome = command("distance family.fa --all-pairs --format phylip")
    assert outcome.out.splitlines()[4].split() == ["stray", "NA", "NA", "NA", "0.00000000"]
    assert "NA for 3 of its pairs" in outcome.err
    assert "none without these records: stray" in outcome.err


@pytest.mark.usefixtures("family")
def test_shards_threads_and_silence_give_the_same_bytes(command):
    line = "distance family.fa --all-pairs"
    whole = command(line, "--threads=1").out
    first = command(line, "--range=1-3", "--threads=3").out
    assert first + command(line, "--range=4-10", "--no-header", "-q").out == whole


@pytest.mark.usefixtures("family")
@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--format phylip", "needs --all-pairs"),
        ("family.fa --all-pairs --format phylip", "one file"),
        ("--all-pairs --format phylip --range 1-2", "no --range"),
        ("--model tkf91", "has no distance"),
        ("--set distance=0", "cannot be held at 0"),
    ],
)
def test_refusals(command, options, cause):
    assert cause in command(f"distance family.fa {options}", status=2).err


def drawn(pairs, as_matrix):
    plot = DistancePlot(as_matrix)
    found = list(plot.watch(cpalign.distance(pairs, JUKES_CANTOR)))
    return found, plot.figure().axes[0]


@pytest.mark.usefixtures("family")
def test_pictures(command):
    pairs = list(cpalign.read_pairs("family.fa", all_pairs=True))
    found, axes = drawn(pairs, as_matrix=True)
    assert list(axes.images[0].get_array()[0, 1:]) == [each.distance for each in found[:4]]

    found, axes = drawn(pairs, as_matrix=False)
    assert [sum(bar.get_height() for bar in bars) for bars in axes.containers] == [4, 3, 2, 1]
    furthest = max(bar.get_x() + bar.get_width() for bar in axes.patches if bar.get_height())
    assert furthest == pytest.approx(max(each.distance for each in found), abs=0.025)

    command("distance family.fa --all-pairs --plot map.svg")
    assert "<image" in Path("map.svg").read_text()


def test_a_stranger_that_shares_only_primers_gets_no_distance(command, random):
    left, right, gene = (random_dna(random, length) for length in (25, 26, 600))
    middles = {f"sp{k}": mutated(random, gene, 0.03, 0) for k in range(3)}
    middles |= {"stranger": random_dna(random, 570)}
    records = [f">{name}\n{left}{middle}{right}\n" for name, middle in middles.items()]
    Path("family.fa").write_text("".join(records) + f">fragment\n{gene[200:300]}\n")
    rows = {
        (r["x_name"], r["y_name"]): r
        for r in tsv_rows(command("distance family.fa --all-pairs").out)
    }
    assert rows["sp0", "stranger"]["distance"] == "NA"
    assert float(rows["sp0", "stranger"]["coverage"]) == pytest.approx(51 / 621, abs=0.05)
    assert float(rows["sp0", "fragment"]["coverage"]) > 0.97
    assert float(rows["sp0", "fragment"]["distance"]) < 0.1
    said = command("distance family.fa --all-pairs --format phylip").err
    assert "of it aligns" in said
    assert said.endswith("it has none without these records: stranger\n")


def test_a_unique_name_in_a_matrix_is_kept(command, random):
    gene = random_dna(random, 200)
    Path("family.fa").write_text("".join(f">{name}\n{gene}\n" for name in ("a", "a", "a_2")))
    lines = command("distance family.fa --all-pairs --format phylip").out.splitlines()
    assert [line.split()[0] for line in lines[1:]] == ["a", "a_2_2", "a_2"]
