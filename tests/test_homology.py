"""With no option, the pairs that users bring get a sensible alignment and honest probabilities."""

import math

import numpy as np
import pytest

import cpalign
from cpalign import FitOptions, Model, Settings
from cpalign.pairs import reverse_complement
from support import (
    GLOBINS,
    align_one,
    is_match,
    mutated,
    only_pair,
    pairs_of,
    partners,
    random_dna,
    related,
    simulated,
)


def test_a_gene_and_its_pseudogene_align_from_end_to_end():
    """Their second introns have diverged far, and the last exons lie beyond them."""
    pair = only_pair(GLOBINS)
    alignment = align_one(pair.x.sequence, pair.y.sequence)
    assert alignment.tally.x_start < 50
    assert alignment.tally.x_stop > len(pair.x.sequence) - 100


@pytest.mark.parametrize("fragment_is_x", [True, False])
def test_a_fragment_lands_in_its_place(random, fragment_is_x):
    region = random_dna(random, 20_000)
    fragment = mutated(random, region[12_000:12_300], indels=0)
    fits = []
    pairs = pairs_of((fragment, region) if fragment_is_x else (region, fragment))
    (alignment,) = cpalign.align(pairs, on_fit=fits.append)
    x_pos, y_pos = (positions[is_match(alignment)] for positions in alignment.positions)
    assert np.sum(np.abs(x_pos - y_pos) == 12_000) > 290
    assert fits[0].model.parameters["distance"] == pytest.approx(0.11, abs=0.05)


def test_overhangs_do_not_distort_the_fit(random):
    x, y = related(random, 1500)
    ragged = random_dna(random, 700) + x, y + random_dna(random, 500)
    bare, flanked = (cpalign.fit(pairs_of(pair)).model.parameters for pair in [(x, y), ragged])
    for name in ("distance", "short_indel_rate"):
        assert flanked[name] == pytest.approx(bare[name], rel=0.1)


@pytest.mark.parametrize("band", ["auto", "none"])
def test_each_pair_takes_its_likelier_strand(random, band):
    x, y = related(random, 300)
    pairs = pairs_of((x, y), (x, reverse_complement(y)))
    forward, reverse = cpalign.align(pairs, Model.named(), Settings(strand="both", band=band))
    assert (forward.strand, reverse.strand) == ("+", "-")
    assert forward.rows == reverse.rows
    assert forward.log_odds == reverse.log_odds
    assert np.array_equal(
        np.where(partners(forward), len(y) + 1 - partners(forward), 0), partners(reverse)
    )


def test_a_warning_suggests_the_other_strand(random, caplog):
    x, y = related(random, 400)
    align_one(x, reverse_complement(y))
    assert "try --strand both" in caplog.text
    caplog.clear()
    assert align_one(x, reverse_complement(y), strand="reverse").identity > 0.85
    assert not caplog.text


@pytest.mark.parametrize("length", [60, 400])
def test_unrelated_sequences_get_a_warning_and_no_confident_match(random, caplog, length):
    alignment = align_one(random_dna(random, length), random_dna(random, length))
    assert "no evidence of homology" in caplog.text
    assert "strand" not in caplog.text
    assert not np.any(alignment.posterior[is_match(alignment)] > 0.5)


@pytest.mark.parametrize(
    ("letters", "length", "substitutions"),
    [
        ("ACGT", 60, 0.1),
        ("ACGT", 500, 0),
        ("ACGT", 3000, 0.001),
        ("ACT", 500, 0.05),
        ("ACGT", 1000, 0.45),
    ],
    ids=["60-bases", "identical", "99.9%", "no-CpG", "55%"],
)
def test_little_information_gives_finite_parameters(random, caplog, letters, length, substitutions):
    x = random_dna(random, length, letters)
    y = mutated(random, x, substitutions, indels=0)
    y = y if "G" in letters else y.replace("CG", "CA")
    fits = []
    (alignment,) = cpalign.align(pairs_of((x, y)), on_fit=fits.append)
    assert np.mean(partners(alignment) == np.arange(1, length + 1)) > 0.95
    assert all(0 < value < math.inf for value in fits[0].model.parameters.values())
    assert fits[0].converged
    assert not caplog.text
    if substitutions == 0:
        assert not {"kappa", "cpg_factor"} & fits[0].standard_errors.keys()


@pytest.mark.parametrize("model", ["hky-cpg", "tkf91-cc", "free"])
def test_blank_records_are_named_and_the_batch_goes_on(random, caplog, model):
    x, y = related(random, 200)
    pairs = pairs_of(("", y), (x, "N" * 50), ("", ""), (x, y))
    found = list(cpalign.posterior(pairs, cpalign.FitOptions(model=model)))
    assert [found[0].states, found[2].states] == [b"Y" * len(y), b""]
    assert found[3].identity > 0.8
    for alignment in found:
        assert np.isfinite([alignment.log_likelihood, *alignment.state_posterior.flat]).all()
    assert "'x1' is empty" in caplog.text
    assert "'y2' is all N" in caplog.text


def test_blank_records_have_no_say_in_the_fit(random):
    """Under global ends they would count as one long deletion each."""
    x, y = related(random, 300)
    options = cpalign.FitOptions(model="tkf91")
    alone = cpalign.fit(pairs_of((x, y)), options)
    in_a_batch = cpalign.fit(pairs_of((x, ""), (x, y), ("nnN", y)), options)
    assert in_a_batch.model.parameters == alone.model.parameters


@pytest.mark.parametrize("seed", [10, 15, 18, 19])
def test_a_fit_to_faint_pairs_of_two_compositions_does_not_swing_between_them(seed):
    random, kinds = np.random.default_rng(seed), ["AAATTTCG", "ATCCCGGG"] * 5
    xs = [random_dna(random, 200, letters) for letters in kinds]
    ys = [
        "".join(np.where(random.random(200) < 0.2, [*x], [*random_dna(random, 200, letters)]))
        for x, letters in zip(xs, kinds, strict=True)
    ]
    fit = cpalign.fit(pairs_of(*zip(xs, ys, strict=True)), FitOptions(standard_errors=False))
    assert fit.converged
    assert fit.model.parameters["mu_A"] == pytest.approx(0.25, abs=0.06)


def test_minisatellites_that_are_only_alike_are_no_evidence(random):
    """Each copy would add the same chance likeness of the two units again."""
    x_unit = random_dna(random, 40)
    x, y = (mutated(random, unit * 15, 0.04) for unit in (x_unit, mutated(random, x_unit, 0.35, 0)))
    assert align_one(x, y).log_odds < 3
    assert align_one(x, mutated(random, x, 0.05)).log_odds > 50


def test_a_gap_in_an_exact_minisatellite_may_be_in_any_unit(random):
    """Also in the first and the last, which only one strand can predict."""
    left, unit, right = (random_dna(random, length) for length in (300, 60, 300))
    pair = pairs_of((left + unit * 6 + right, left + unit * 5 + right))
    (found,) = cpalign.align(pair, Model.named(parameters={"distance": 0.02}))
    x_pos = found.positions[0]
    assert found.posterior[(x_pos > 340) & (x_pos < 620)].max() < 0.99


def test_facing_stretches_are_never_surely_unrelated_but_an_insertion_is(random):
    left, right, in_x, in_y = (random_dna(random, length) for length in (400, 400, 3000, 3000))
    model = Model.named(parameters={"distance": 0.02})
    for between, expected in ((in_y, 0.97), ("", 1)):
        found = align_one(left + in_x + right, left + between + right, model)
        assert found.posterior[found.positions[0] == 1900] == pytest.approx(expected, abs=1e-3)


def test_a_run_of_n_is_no_evidence_for_or_against_homology(random):
    x, y = related(random, 600, indels=0)
    model = Model.named(
        parameters={"distance": 0.1, "short_indel_rate": 1e-5, "long_indel_rate": 1e-5}
    )
    cut = align_one(x[:250] + x[350:], y[:250] + y[350:], model)
    masked = align_one(x[:250] + "N" * 100 + x[350:], y[:250] + "N" * 100 + y[350:], model)
    assert masked.states == b"M" * 600
    assert masked.log_odds == pytest.approx(cut.log_odds, abs=2)


def test_case_and_uracil_change_nothing_but_the_letters(random):
    x, y = related(random, 200)
    plain, rna = align_one(x, y), align_one(x.lower(), y.replace("T", "U"))
    assert rna.rows == (plain.rows[0].lower(), plain.rows[1].replace("T", "U"))
    assert rna.log_likelihood == plain.log_likelihood


def test_posteriors_are_calibrated_and_mea_beats_viterbi():
    model = Model.named(parameters={"distance": 0.4, "short_indel_rate": 0.04}, ends="global")
    pairs = simulated(model, 500, 40)
    truth = np.concatenate([*map(partners, cpalign.posterior(pairs, model, given=True))])
    mea, viterbi = (list(cpalign.align(pairs, model, decode=way)) for way in ("mea", "viterbi"))
    right, viterbi_right = (
        np.concatenate([*map(partners, each)]) == truth for each in (mea, viterbi)
    )
    claimed = np.concatenate([each.posterior[each.positions[0] > 0] for each in mea])
    assert right.mean() > viterbi_right.mean()
    bins = np.minimum(claimed * 10, 9).astype(int)
    calibration_error = np.abs(np.bincount(bins, claimed - right)).sum() / len(right)
    assert calibration_error < 0.02
