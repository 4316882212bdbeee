"""The band saves work and does not change the answer; where it might, it says so."""

import numpy as np
import pytest

import cpalign
from benchmarks.dna import Dna
from cpalign import Model, Settings
from cpalign.compute.binding import vector_path
from cpalign.models.floors import DEFAULT_FLOORS
from cpalign.models.hmm import Tables
from cpalign_ext import engine
from hmms import Kernels, hmm_of
from support import (
    align_one,
    is_match,
    mutated,
    only_pair,
    pairs_of,
    paper_model,
    partners,
    random_dna,
    related,
    shared_file,
    simulated,
)


def around(random, x_middle, y_middle, flank=500):
    (x_left, y_left), (x_right, y_right) = related(random, flank), related(random, flank)
    return x_left + x_middle + x_right, y_left + y_middle + y_right


def diverged(random):
    return related(random, 1500, substitutions=0.35, indels=0.04)


def insertion(random):
    return around(random, "", random_dna(random, 1500))


def tandem_array(random):
    unit = random_dna(random, 37)
    return around(random, mutated(random, unit * 25, 0.03), mutated(random, unit * 18, 0.03))


def microsatellite(random):
    return around(random, "CA" * 200 + "T" * 90, "CA" * 130 + "T" * 150)


def duplication(random):
    copy = random_dna(random, 400)
    return around(random, copy, mutated(random, copy, 0.05) + mutated(random, copy, 0.05))


def transposition(random):
    first, second = random_dna(random, 300), random_dna(random, 300)
    return around(random, first + second, mutated(random, second + first))


def run_of_n(random):
    return around(random, "N" * 700, random_dna(random, 500))


def overhangs(random):
    x, y = related(random, 800)
    return random_dna(random, 600) + x, y + random_dna(random, 400)


def several_tiles(random):
    return related(random, 6000, substitutions=0.15, indels=0.02)


@pytest.mark.parametrize("model", [Model.named(), paper_model()], ids=lambda model: model.name)
@pytest.mark.parametrize(
    "make",
    [
        diverged,
        insertion,
        tandem_array,
        microsatellite,
        duplication,
        transposition,
        run_of_n,
        overhangs,
        several_tiles,
    ],
)
def test_the_band_gives_the_answer_of_the_whole_lattice(random, make, model):
    x, y = make(random)
    whole = align_one(x, y, model, band="none")
    pair = cpalign.Pair(1, whole.pair.x, whole.pair.y, whole.states)
    banded = align_one(x, y, model)
    (rated,) = cpalign.posterior([pair], model, given=True)
    assert banded.log_likelihood == pytest.approx(whole.log_likelihood, abs=0.01)
    assert banded.expected_accuracy == pytest.approx(whole.expected_accuracy, abs=0.002)
    assert np.abs(rated.posterior - whole.posterior).max() < 0.01


def array_of_any_period(random):
    unit = random_dna(random, int(np.exp(random.uniform(np.log(5), np.log(300)))))
    copies = max(2, random.integers(100, 1000) // len(unit))
    change = random.integers(-copies // 2, copies // 2 + 1)
    rates = random.choice([0, 0.01, 0.03, 0.08]), random.choice([0, 0.002, 0.01])
    arrays = (mutated(random, unit * each, *rates) for each in (copies, copies + change))
    return around(random, *arrays, flank=300)


def read_that_ends_in_an_array(random):
    x, y = array_of_any_period(random)
    return random_dna(random, 2000) + x + random_dna(random, 2000), y[: len(y) // 2 + 50]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("make", [tandem_array, array_of_any_period, read_that_ends_in_an_array])
def test_the_band_holds_every_way_through_a_tandem_array(make, seed):
    x, y = make(np.random.default_rng(seed))
    model = Model.named(parameters={"distance": 0.1})
    whole, banded = (align_one(x, y, model, band=band) for band in ("none", "auto"))
    assert banded.log_likelihood == pytest.approx(whole.log_likelihood, abs=0.05)


def test_the_band_holds_both_copies_of_a_duplication_that_is_most_of_the_homology(random):
    (x_start, y_start), unit = related(random, 200), random_dna(random, 534)
    x, y = x_start + unit * 2 + random_dna(random, 580), y_start + unit + random_dna(random, 500)
    model = Model.named(parameters={"distance": 0.1})
    whole, banded = (align_one(x, y, model, band=band) for band in ("none", "auto"))
    assert banded.log_likelihood == pytest.approx(whole.log_likelihood, abs=0.05)


@pytest.mark.parametrize("seed", range(12))
def test_a_short_overlap_of_a_long_and_a_short_contig_is_found(seed):
    random = np.random.default_rng(seed)
    shared, chance = random_dna(random, 64), random_dna(random, 20)
    x = random_dna(random, 900) + chance + random_dna(random, 2200) + shared
    found = align_one(
        x, shared + random_dna(random, 170) + chance + random_dna(random, 170), Model.named()
    )
    assert found.tally.x_stop == len(x)
    assert found.tally.identical >= 64


@pytest.mark.parametrize("overhang", [2000, 10_000])
def test_a_short_overlap_of_two_long_contigs_is_found(random, overhang):
    """A weaker match near the diagonal must not take its place."""
    shared, chance = random_dna(random, 60), random_dna(random, 22)
    x, y = (random_dna(random, overhang) + chance + random_dna(random, overhang) for _ in "xy")
    x, y = x + shared, shared + y
    assert align_one(x, y, Model.named()).tally.identical >= 60


def test_what_is_too_noisy_to_search_has_no_posterior(random, caplog):
    x = random_dna(random, 6000)
    y = x[:500] + random_dna(random, 3000) + x[-500:]
    for quality, is_known in (("(", False), ("I", True)):
        read = cpalign.Record("y", y, "I" * 500 + quality * 3000 + "I" * 500)
        (found,) = cpalign.align([cpalign.Pair(1, cpalign.Record("x", x), read)], Model.named())
        assert found.tally.identical >= 1000
        assert np.isnan(found.posterior[found.positions[1] == 2000]) != is_known
    assert caplog.text.count("too poor to search") == 1


def test_a_long_simple_repeat_is_aligned_under_a_model_of_diverged_pairs(random):
    """At the model's own rate it has no mass, so that rate's band would not do for the others."""
    left, right = random_dna(random, 500), random_dna(random, 500)
    x, y = (left + "CA" * copies + right for copies in (1500, 1300))
    assert align_one(x, y, Model.named(parameters={"distance": 0.3})).tally.identical > 3500


@pytest.mark.parametrize("seed", range(3))
def test_a_faint_pair_finds_a_faster_rate_for_the_price_of_its_prior(seed):
    dna = Dna(seed)
    pair = dna.sequenced(dna.plain(1200), 0.1, 0.45)

    def log_odds(rate):
        values = {"distance": rate / 50, "short_indel_rate": 0.12 * rate, "short_indel_length": 1.3}
        return align_one(pair.x, pair.y, Model.named(parameters=values), band="none").log_odds

    price = -np.log(DEFAULT_FLOORS.unseen_rate_weight)
    assert log_odds(1.5**3) > log_odds(1.5**4) - price - 1


def test_a_faint_alignment_gets_the_rate_of_all_its_columns_and_not_of_the_best():
    """Its likely columns alone suggest the model's own rate, which gives a log-odds of 24."""
    random = np.random.default_rng(0)
    x = random_dna(random, 7000)
    y = mutated(random, x, 0.15, 0.35)
    pair = cpalign.Pair(1, cpalign.Record("x", x), cpalign.Record("y", y, "&" * len(y)))
    nanopore = {"distance": 0.001, "short_indel_rate": 0.1, "short_indel_length": 1.7}
    (found,) = cpalign.align([pair], Model.named(parameters=nanopore))
    assert found.log_odds > 90


@pytest.mark.parametrize("seed", range(3))
def test_differences_that_lie_in_patches_are_not_taken_for_a_fast_rate(seed):
    random = np.random.default_rng(seed)
    parts = [random_dna(random, length) for length in [2000, 300, 2000, 300, 2000] * 4]
    x = random_dna(random, 300) + "".join(parts) + random_dna(random, 300)
    y = "".join(mutated(random, part, 0.01 if len(part) > 300 else 0.4, 0.001) for part in parts)

    def log_odds(rate):
        values = {"distance": 2e-3, "short_indel_rate": 2e-4, "long_indel_rate": 2e-5}
        model = Model.named(parameters={name: rate * value for name, value in values.items()})
        return align_one(x, y, model).log_odds

    price = -np.log(DEFAULT_FLOORS.unseen_rate_weight)
    assert log_odds(1) > max(log_odds(1.5**steps) for steps in range(2, 7)) - price - 5


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("spacer", [40, 100, 1000])
def test_a_reads_own_copy_wins_however_near_one_with_better_seeds_lies(random, spacer, split):
    """Two indels cut its own seeds short. The other copy has nine transitions, which cost more."""
    read = random_dna(random, 150)
    own = read[:12] + read[13:26] + read[27:]
    changed = (base.translate(str.maketrans("ACGT", "GTAC")) for base in read)
    other = "".join(new if k % 16 == 10 else read[k] for k, new in enumerate(changed))
    before = random_dna(random, 3000) + other + random_dna(random, spacer)
    pairs = pairs_of((before + own + random_dna(random, 3000), read))
    (found,) = cpalign.align(pairs, Model.named(parameters={"distance": 0.03}), split=split)
    assert found.pair.offsets[0] + found.tally.x_start == pytest.approx(len(before), abs=30)


def test_a_read_in_a_young_repeat_family_is_placed_on_its_own_copy():
    """Its indels cut the seeds of that copy short, and 199 others offer seeds of their own."""
    random = np.random.default_rng(1)
    family = random_dna(random, 1000)
    x = "".join(random_dna(random, 300) + mutated(random, family, 0.02, 0) for _ in range(200))
    starts = range(2900, len(x), 6500)
    reads = [mutated(random, x[start : start + 1000], 0.03, 0.02) for start in starts]
    model = Model.named(parameters={"distance": 0.04})
    found = cpalign.align(pairs_of(*((x, read) for read in reads)), model)
    for start, tally in zip(starts, (each.tally for each in found), strict=True):
        assert (tally.x_start, tally.x_stop) == pytest.approx((start, start + 1000), abs=10)


def test_a_fit_on_the_band_equals_one_on_the_whole_lattice(random):
    pairs = pairs_of(related(random, 500, 0.25, 0.03))
    auto, none = (cpalign.fit(pairs, settings=Settings(band=band)) for band in ("auto", "none"))
    assert auto.log_likelihood == pytest.approx(none.log_likelihood, abs=0.05)
    assert len(none.standard_errors) > 8
    for name, error in none.standard_errors.items():
        assert abs(auto.model.parameters[name] - none.model.parameters[name]) < 0.1 * error


@pytest.mark.parametrize("length", [2000, 20_000])
def test_the_cells_that_em_visits_grow_with_length_alone(length):
    (pair,) = simulated(paper_model(), length)
    kernels = Kernels(hmm_of(paper_model()), vector_path())
    sequences = [(pair.x.sequence, pair.y.sequence)]
    training = engine.TrainingSet(sequences, kernels.runtime, strand="forward", whole_lattice=False)
    log_likelihood = training.adapt_bands(kernels.model, 1e-5)
    assert training.cells() < 15 * pair.bases
    assert training.expected_counts(kernels.model)[0] == pytest.approx(log_likelihood, abs=0.01)


def test_a_given_alignment_far_from_the_band_is_rated(random):
    x, y = related(random, 1000, indels=0)
    (pair,) = pairs_of((x, y))
    shifted = cpalign.Pair(1, pair.x, pair.y, b"X" * 400 + b"M" * 600 + b"Y" * 400)
    (rated,) = cpalign.posterior([shifted], paper_model(), given=True)
    assert rated.states == shifted.given
    assert rated.posterior[is_match(rated)].max() < 1e-4
    assert np.abs(rated.state_posterior.sum(-1) - 1).max() < 1e-4


def test_a_box_too_large_to_scan_is_reported_and_gets_no_certainty(random, caplog):
    x, y = around(random, random_dna(random, 140_000), random_dna(random, 135_000), flank=2000)
    alignment = align_one(x, y, Model.named(parameters={"long_indel_length": 5000}, ends="global"))
    x_pos, _ = alignment.positions
    assert "could not cover" in caplog.text
    assert np.isnan(alignment.posterior[(x_pos > 2500) & (x_pos < 141_500)]).all()
    assert np.mean(partners(alignment)[:1900] > 0) > 0.95
    assert np.mean(partners(alignment)[-1900:] > 0) > 0.95


def test_homology_too_weak_to_anchor_is_found_by_the_scan(random, caplog):
    """Every fourth base differs by a transversion, so the two share no word. An indel on each side
    keeps the flanks' seeds from extending into it, and its box is too large to fill.
    """
    middle = random_dna(random, 13_000)
    changed = list(middle)
    changed[::4] = middle[::4].translate(str.maketrans("ACGT", "CATG"))
    x, y = around(
        random, random_dna(random, 60) + middle + random_dna(random, 40), "".join(changed)
    )
    _, anchored = engine.waypoints(x, y, engine.Runtime(1, 10**9), strand="forward")
    assert not np.any((anchored[:, 0] > 600) & (anchored[:, 0] < len(x) - 600))
    alignment = align_one(x, y, Model.named())
    assert not caplog.text
    first_in_y = y.index("".join(changed)) + 1
    assert np.mean(partners(alignment)[560:13_560] == first_in_y + np.arange(13_000)) > 0.99
    assert alignment.expected_accuracy > 0.95


@pytest.mark.parametrize("length", [700, 1501])
def test_every_vector_path_scans_alike(random, length, monkeypatch):
    """The read shares no word with its place, and the lattice is too large to fill."""
    x = random_dna(random, 20_000)
    read = list(x[9000 : 9000 + length])
    read[::4] = "".join(read[::4]).translate(str.maketrans("ACGT", "CATG"))
    found = set()
    for path in engine.vector_paths():
        monkeypatch.setenv("CPALIGN_SIMD", path)
        tally = align_one(x, "".join(read), Model.named()).tally
        found.add((tally.x_start, tally.x_stop))
    ((start, stop),) = found
    assert (start, stop) == pytest.approx((9000, 9000 + length), abs=3)


def test_a_fit_does_not_sweep_a_box_of_unrelated_bases_in_every_iteration(random):
    x, y = around(random, random_dna(random, 3000), random_dna(random, 3000), flank=1000)
    model = Model.named(parameters={"distance": 0.1, "long_indel_length": 3000})
    kernels = Kernels(hmm_of(model), vector_path())
    training = engine.TrainingSet([(x, y)], kernels.runtime, strand="forward", whole_lattice=False)
    whole = training.adapt_bands(kernels.model, 1e-5)
    log_likelihood, counts = training.expected_counts(kernels.model)
    assert training.cells() < 3000**2 / 8
    assert whole - 5 < log_likelihood < whole
    assert Tables(*counts).context.sum() == pytest.approx(2000, rel=0.05)


def test_the_band_around_two_rival_cores_leaves_out_the_overhang_before_them():
    """The first rows with mass lie far along y, and the next ones at its start."""
    random = np.random.default_rng(2)
    first, second, x_only, y_only = (random_dna(random, size) for size in (60, 60, 1000, 1000))
    x = x_only + first + first[::-1] + second + "N" * 20
    y = "N" * 20 + second + y_only + first + "NN"
    model = Model.named(parameters={"distance": 0.05, "flank_chance": 0.99})
    kernels = Kernels(hmm_of(model), vector_path())
    training = engine.TrainingSet([(x, y)], kernels.runtime, strand="forward", whole_lattice=False)
    training.adapt_bands(kernels.model, 0.01)
    rows_with_mass = len(x) - len(x_only)
    assert training.cells() == pytest.approx(rows_with_mass * len(y), rel=0.1)


def test_a_long_pair_keeps_its_precision():
    model = Model.named(parameters={"distance": 0.1, "short_indel_rate": 0.01})
    (pair,) = simulated(model, 300_000)
    (alignment,) = cpalign.posterior([pair], model, matrix=1e-6)
    (truth,) = cpalign.posterior([pair], model, given=True)
    right = np.mean(partners(alignment) == partners(truth))
    assert right > 0.97
    assert alignment.expected_accuracy == pytest.approx(right, abs=0.005)

    x_pos, _ = alignment.positions
    matched = np.bincount(
        alignment.matrix.x_pos, alignment.matrix.posterior, len(pair.x.sequence) + 1
    )
    in_gap = (x_pos > 0) & ~is_match(alignment)
    assert matched.max() < 1 + 1e-4
    # Rounding would add up along the backward pass, and show most where that ends.
    assert np.quantile(matched[:20_000], 0.9) == pytest.approx(1, abs=2e-5)
    assert np.abs(matched[x_pos[in_gap]] + alignment.posterior[in_gap] - 1).max() < 1e-3


@pytest.mark.parametrize("name", ["mt_human_orangutan.fa", "sarscov2_sarscov_tor2.fa"])
def test_whole_genomes_align_from_end_to_end(name):
    pair = only_pair(shared_file(f"long/{name}"))
    alignment = align_one(pair.x.sequence, pair.y.sequence)
    assert alignment.tally.matches > 0.93 * len(pair.x.sequence)
    # Columns that pair the wrong bases would be identical about half of the time at most.
    same = np.equal(*(np.frombuffer(row.upper().encode(), np.uint8) for row in alignment.rows))
    by_stretch = np.array_split(same[is_match(alignment)], 20)
    assert min(map(np.mean, by_stretch)) > 0.6
    assert alignment.identity > 0.79


def test_transposon_copies_do_not_anchor_a_diverged_pair():
    (pair,) = cpalign.read_pairs(shared_file("long/truth_human_mouse.fa"), aligned=True)
    states = np.frombuffer(pair.given, np.uint8)
    true_y = np.cumsum(states != ord("X"))[states != ord("Y")]
    runtime = engine.Runtime(1, 10**9)
    _, points = engine.waypoints(pair.x.sequence, pair.y.sequence, runtime, strand="forward")
    assert len(points) > 50
    # The lattice itself strays by a few hundred bases in places. A transposon lies kilobases off.
    strays = np.abs(points[:, 1] - true_y[points[:, 0] - 1])
    assert np.mean(strays < 100) > 0.98
    assert strays.max() < 400


def test_a_young_transposon_is_not_paired_with_a_copy_that_landed_nearby(random):
    family = random_dna(random, 300)
    stretches = [related(random, 2500, 0.3, 0.03) for _ in range(6)]
    near_x, near_y = related(random, 40, 0.3, 0)
    left = "".join(x for x, _ in stretches[:3]) + near_x
    x = left + mutated(random, family, 0.01, 0) + "".join(x for x, _ in stretches[3:])
    y = "".join(
        y + mutated(random, family, 0.01, 0) + near_y * (k == 2)
        for k, (_, y) in enumerate(stretches)
    )
    assert np.mean(partners(align_one(x, y))[len(left) :][:300] > 0) < 0.1


def test_an_overlap_of_two_ends_beats_a_repeat_on_the_main_diagonal(random):
    overlap, repeat = random_dna(random, 2000), random_dna(random, 500)
    x = random_dna(random, 6000) + repeat + random_dna(random, 6000) + overlap
    y = mutated(random, overlap, indels=0)
    y += random_dna(random, 4000) + repeat + random_dna(random, 8000)
    alignment = align_one(x, y, Model.named())
    assert np.mean(partners(alignment)[-2000:] == np.arange(1, 2001)) > 0.99


def test_a_core_does_not_grow_over_an_overhang_for_its_composition(random):
    fragment = random_dna(random, 300, "AAATTTCG")
    x = random_dna(random, 6000, "ATCCGG") + random_dna(random, 3000, "AAATTTCG") + fragment
    alignment = align_one(x + random_dna(random, 6000, "ATCCGG"), mutated(random, fragment, 0.2))
    assert np.mean(partners(alignment)[9000:9300] > 0) > 0.9
    assert not partners(alignment)[:8950].any()


def test_joined_tiles_give_the_posteriors_of_the_whole_lattice(random):
    """The pair has several joins, and stretches of both regimes."""
    stretches = [related(random, 700, rate, rate / 8) for rate in (0.04, 0.22) * 5]
    pairs = pairs_of(map("".join, zip(*stretches, strict=True)))
    joined, whole = (
        next(cpalign.posterior(pairs, Model.named(), Settings(band=band), matrix=1e-3))
        for band in ("auto", "none")
    )
    assert joined.states == whole.states
    assert np.abs(joined.posterior - whole.posterior).max() < 1e-3
    assert joined.log_likelihood == pytest.approx(whole.log_likelihood, abs=0.01)
    in_joined, in_whole = (
        {(i, j): chance for i, j, chance in zip(*each.matrix, strict=True)}
        for each in (joined, whole)
    )
    assert (
        max(abs(in_joined.get(at, 0) - in_whole.get(at, 0)) for at in in_joined | in_whole) < 2e-3
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_band_holds_a_detour_around_a_duplication_in_each_sequence(seed):
    """A chain that spares itself the two gaps anchors on a short repeat that lies in line."""
    random = np.random.default_rng(seed)
    left, first, between, second, right = (random_dna(random, n) for n in (150, 200, 90, 220, 200))
    second = second[:20] + first[110:140] + second[50:]
    x = left + 2 * first + between + second + right
    y = left + first + between + 2 * second + right
    banded, whole = (
        align_one(x, y, Model.named(), band=band).log_likelihood for band in ("auto", "none")
    )
    assert banded == pytest.approx(whole, abs=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_a_patchy_pair_is_tried_at_the_rate_that_was_fitted(seed):
    """Its differences, if they were spread evenly, would call for a faster one."""
    random = np.random.default_rng(seed)
    regimes = {"distance_1": 0.005, "distance_2": 0.15, "share_2": 0.1}
    model = Model.named(parameters=regimes | {"short_indel_rate": 0.002, "long_indel_rate": 0.0005})
    (x, y), same = related(random, 700, 0.1, 0.03), random_dna(random, 700)
    banded, whole = (
        align_one(x + same, y + same, model, band=band).log_likelihood for band in ("auto", "none")
    )
    assert banded == pytest.approx(whole, abs=0.05)
