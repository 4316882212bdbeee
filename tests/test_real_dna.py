"""What real DNA has that a plain pair-HMM lacks: composition, qualities, far stretches, ends."""

import csv
import json
import logging
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import cpalign
from benchmarks.dna import Dna
from benchmarks.evolve import read_dna
from benchmarks.honesty import MOST_SURE_AND_WRONG, grade_mixture
from benchmarks.score import graded
from cpalign import FitOptions, Model, Pair, Record, Settings
from cpalign.pairs import reverse_complement
from support import CHECKOUT, align_one, is_match, mutated, pairs_of, random_dna, related

ISLAND, AT_RICH = "ACCCCGGGGT", "AAAACGTTTT"


def read_on(x, y, qualities, model=None, **settings):
    pair = Pair(1, Record("x", x), Record("y", y, qualities))
    (found,) = cpalign.align([pair], model, Settings(**settings))
    return found


@pytest.mark.parametrize("model", [None, Model.named(parameters={"distance": 0.5})])
def test_strangers_of_like_composition_are_not_homologous(random, model):
    kinds = [ISLAND, AT_RICH, "ACGT"] * 4
    pairs = pairs_of(*([random_dna(random, 400, kind) for _ in "xy"] for kind in kinds))
    fits = []
    assert max(each.log_odds for each in cpalign.align(pairs, model, on_fit=fits.append)) < 0
    assert all(len(fit.trace) < 15 and fit.related_pairs < 0.5 for fit in fits)


@pytest.mark.parametrize("middle", ["island", "microsatellite"])
def test_true_homologues_are_aligned_across_what_the_null_predicts(random, middle):
    inside = random_dna(random, 400, ISLAND) if middle == "island" else "CAG" * 60
    x = random_dna(random, 150) + inside + random_dna(random, 150)
    alignment = align_one(x, mutated(random, x, 0.05, 0), Model.named())
    assert alignment.states.strip(b"XY") == b"M" * is_match(alignment).sum()
    assert is_match(alignment).sum() > len(x) - 5


def test_a_batch_of_strangers_gets_no_sure_match_and_the_fit_says_so(command, random):
    Path("adapter.fa").write_text(f">adapter\n{random_dna(random, 36)}\n")
    Path("reads.fa").write_text("".join(f">{k}\n{random_dna(random, 36)}\n" for k in range(200)))
    outcome = command("posterior adapter.fa reads.fa")
    assert "the fit found no homology" in outcome.err
    assert not re.search(r"\tM\t(0\.9|1\.0)", outcome.out)


@pytest.mark.parametrize("model", ["tkf91", "tkf91-cc", "free", "free-cc", "hky --ends global"])
@pytest.mark.parametrize("are_related", [False, True])
def test_a_fit_with_global_ends_warns_if_the_null_beats_it(command, random, model, are_related):
    x = random_dna(random, 900)
    y = mutated(random, x, 0.25, 0.03) if are_related else random_dna(random, 600)
    Path("pair.fa").write_text(f">x\n{x}\n>y\n{y}\n")
    outcome = command(f"fit pair.fa --model {model}")
    assert ("likelier if unrelated" in outcome.err) != are_related
    assert "fitted" in outcome.err
    saved = json.loads(outcome.out)
    assert saved["null_wins"] != are_related
    assert any(saved["intervals"].values()) == are_related


@pytest.mark.parametrize("model", ["tkf91-cc", "free-cc"])
def test_with_global_ends_a_few_lucky_strangers_do_not_save_their_batch(random, model):
    strangers = [[random_dna(random, 200) for _ in "xy"] for _ in range(40)]
    pairs = pairs_of(*strangers)
    fit = cpalign.fit(pairs, FitOptions(model=model, iterations=40))
    assert fit.null_wins
    assert not fit.intervals


@pytest.mark.parametrize("method", ["em", "gibbs"])
def test_the_estimates_of_strangers_are_na(command, random, method):
    x = random_dna(random, 400)
    ys = mutated(random, x, 0.1, 0.01), random_dna(random, 400)
    Path("pairs.fa").write_text("".join(f">x\n{x}\n>y\n{y}\n" for y in ys))
    held = "--set kappa=2 --set share=0.5,0.5"
    table = command(f"fit pairs.fa --per-pair {held} --method {method}").out
    homologues, strangers = csv.DictReader(table.splitlines(), delimiter="\t")
    assert float(homologues["distance_low"]) < 0.11 < float(homologues["distance_high"])
    known = {name for name, cell in strangers.items() if cell != "NA" and "_ess" not in name}
    facts = {"pair", "log_likelihood", "converged", "x_name", "y_name"}
    assert known == facts | {"kappa", "share_1", "share_2"}


@pytest.mark.parametrize("job", ["fit", "bic"])
def test_a_fit_for_each_pair_names_the_strangers(command, random, job):
    x = random_dna(random, 400)
    ys = [mutated(random, x, 0.1, 0.01), *(random_dna(random, 400) for _ in range(12))]
    Path("pairs.fa").write_text("".join(f">x\n{x}\n>y\n{y}\n" for y in ys))
    said = command(f"{job} pairs.fa --per-pair").err
    named = re.findall(r"pair (\d+) \(x, y\): the fit found no homology", said)
    assert list(map(int, named)) == list(range(2, 12))
    assert "2 more pairs were likelier if unrelated" in said


def test_bic_says_if_it_found_no_homology(command, random):
    Path("pair.fa").write_text("".join(f">{name}\n{random_dna(random, 400)}\n" for name in "xy"))
    said = command("bic pair.fa").err
    assert "the fit found no homology" in said
    assert "beats" not in said


@pytest.mark.parametrize("each", ["", "--per-pair"])
def test_bic_says_that_the_null_wins_also_with_nothing_to_fit(command, random, each):
    Path("pair.fa").write_text("".join(f">{name}\n{random_dna(random, 400)}\n" for name in "xy"))
    held = "--set lambda=0.04 --set gamma=0.1 --set mu=.25,.25,.25,.25"
    assert "likelier if unrelated" in command(f"bic pair.fa --model tkf91 {held} {each}").err


def test_a_far_flank_is_not_surely_unrelated():
    dna = Dna(1)
    truths = [
        dna.evolved(dna.plain(600), 0.03) + dna.evolved(dna.plain(300), 0.7) for _ in range(3)
    ]
    close = [dna.evolved(dna.plain(2000), 0.03).as_pair(1)]
    model = cpalign.fit(close).model
    pairs = [truth.as_pair(number) for number, truth in enumerate(truths, 1)]
    assert graded(cpalign.align(pairs, model)).sure_and_wrong < 0.01
    without = replace(model, floors=model.floors._replace(far_regime_chance=0))
    assert graded(cpalign.align(pairs, without)).sure_and_wrong > 0.02


def test_reads_overhang_on_the_reference_alone_and_get_no_long_gap(random):
    reference = random_dna(random, 3000)
    starts = random.integers(0, 2950, 150)
    reads = ["T" + mutated(random, reference[at + 1 : at + 45], 0.02, 0) for at in starts]
    fits = []
    found = cpalign.align(pairs_of(*((reference, read) for read in reads)), on_fit=fits.append)
    assert all(set(each.span.states) == {ord("M")} for each in found)
    parameters = fits[0].model.parameters
    assert parameters["flank_chance_x_start"] > 0.9 > 0.1 > parameters["flank_chance_y_end"]
    assert parameters["long_indel_length"] < 100


def test_flank_chance_sets_each_end_that_is_not_named():
    parameters = Model.named(parameters={"flank_chance": 0.2, "flank_chance_y_end": 0.6}).parameters
    assert parameters["flank_chance_x_start"] == 0.2
    assert parameters["flank_chance"] == pytest.approx(0.3)


@pytest.mark.parametrize("turned", [False, True])
def test_the_noise_at_the_end_of_a_trace_is_clipped(random, turned):
    reference = random_dna(random, 800)
    y, qualities = reference[400:650] + random_dna(random, 500), "I" * 250 + "$" * 500
    if turned:
        y, qualities = reverse_complement(y), qualities[::-1]
    assert len(read_on(reference, y, qualities, strand="both").span.states) == pytest.approx(
        250, abs=3
    )


def test_a_poor_call_is_hardly_a_substitution(random):
    x, y = related(random, 3000, 0.01, 0)
    is_poor = random.random(3000) < 0.1
    y = "".join(np.where(is_poor, list(mutated(random, y, 10**-0.5, 0)), list(y)))
    pair = Pair(1, Record("x", x), Record("y", y, "".join(np.where(is_poor, "&", "I"))))
    (weighed,) = cpalign.distance([pair])
    (blind,) = cpalign.distance([pair], settings=Settings(ignore_qualities=True))
    assert weighed.low < 0.01 < weighed.high < blind.low
    assert blind.distance == pytest.approx(0.01 + 0.1 * 10**-0.5, rel=0.25)


@pytest.mark.parametrize("share", [0.4, 1])
def test_a_fit_finds_how_many_predicted_errors_are_wrong_letters(random, share):
    """A nanopore's qualities count its indels too. Taken as they stand, they hide the distance."""
    x, y = related(random, 20_000, 0.02, 0)
    phreds = random.choice([6, 10, 15, 25], len(y))
    is_wrong = random.random(len(y)) < share * 10 ** (-phreds / 10)
    codes = np.searchsorted(list("ACGT"), list(y)) + is_wrong * random.integers(1, 4, len(y))
    y = "".join("ACGT"[code % 4] for code in codes)
    fit = cpalign.fit([Pair(1, Record("x", x), Record("y", y, "".join(map(chr, phreds + 33))))])
    assert fit.model.parameters["miscall_share"] == pytest.approx(share, abs=0.06)
    assert fit.intervals["distance"][0] < 0.02 < fit.intervals["distance"][1]


def test_without_qualities_no_share_of_miscalls_is_fitted(random):
    fit = cpalign.fit(pairs_of(related(random, 500)))
    assert (fit.model.parameters["miscall_share"], fit.free_parameters) == (1, 21)


@pytest.mark.parametrize("placeholder", '!"#')
def test_placeholder_qualities_are_absent_ones(command, random, placeholder):
    x, y = related(random, 300)
    Path("x.fa").write_text(f">x\n{x}\n")
    Path("y.fq").write_text(f"@y\n{y}\n+\n{placeholder * len(y)}\n")
    outcome = command("align x.fa y.fq")
    assert "taken to have no qualities" in outcome.err
    assert outcome.out == command("align x.fa y.fq --ignore-qualities").out


@pytest.mark.parametrize(
    ("qualities", "is_named"), [("hhgfB", True), ("IIH#5", False), ("~~r~~", False)]
)
def test_phred_64_is_named(tmp_path, caplog, qualities, is_named):
    (tmp_path / "in.fq").write_text(f"@a\nACGTA\n+\n{qualities}\n" * 2)
    with caplog.at_level(logging.WARNING):
        list(cpalign.read_pairs(tmp_path / "in.fq"))
    assert ("Phred+64" in caplog.text) == is_named


@pytest.mark.parametrize("is_swapped", [False, True])
@pytest.mark.parametrize("indel_side", ["before", "after"])
def test_either_copy_of_a_duplication_beside_an_indel_may_be_the_partner(
    random, indel_side, is_swapped
):
    left, unit, right, indel = (random_dna(random, length) for length in (300, 120, 300, 30))
    middle = indel + 2 * unit if indel_side == "before" else 2 * unit + indel
    long, short = left + middle + right, left + unit + right
    alignment = align_one(*((short, long) if is_swapped else (long, short)), Model.named())
    on_short = alignment.positions[not is_swapped]
    in_unit = alignment.posterior[(on_short > 300) & (on_short <= 420)]
    # Each cut of the unit is as likely as the others, so the chances fall in from both its ends.
    falling = pytest.approx(1 - np.arange(40) / 120, abs=0.05)
    assert in_unit[:40] == falling
    assert in_unit[::-1][:40] == falling


def test_the_null_makes_no_copy_of_a_short_duplication_the_sure_one(random):
    for length in range(40, 100, 3):
        left, unit, right = (random_dna(random, each) for each in (300, length, 300))
        alignment = align_one(left + 2 * unit + right, left + unit + right, Model.named())
        (middle,) = alignment.posterior[alignment.positions[1] == 300 + length // 2]
        assert middle == pytest.approx(0.5, abs=0.15)


def test_random_mixtures_of_events_are_seldom_sure_and_wrong():
    genes = [CHECKOUT / "data" / name for name in ("hla_a_hla_h.fa", "hbg1_hbbp1.fa")]
    first, second = (read_dna(path, records=1) for path in genes)
    # Complemented, a gene keeps its composition, and is homologous to nothing before it.
    source = first + second + first.translate(str.maketrans("ACGT", "TGCA"))[:1600]
    batches = [grade_mixture(source, seed) for seed in range(8)]
    assert sum(each.sure_and_wrong > MOST_SURE_AND_WRONG for each in batches) <= 1


def test_likely_matches_still_form_a_path_among_many_duplications(random):
    for _ in range(30):
        x = y = ""
        for _ in range(6):
            unit, indel = (random_dna(random, random.integers(1, most)) for most in (80, 30))
            sides = [unit * random.integers(1, 4) + indel * random.integers(2) for _ in "xy"]
            x, y = x + sides[0], y + mutated(random, sides[1], 0.02, 0.005)
        (found,) = cpalign.posterior(pairs_of((x, y)), Model.named(), matrix=0.5)
        assert np.all(np.diff(found.matrix.x_pos) > 0)
        assert np.all(np.diff(found.matrix.y_pos) > 0)
