"""Fits recover what was simulated, and the four methods agree."""

import math
from dataclasses import replace
from functools import partial
from unittest import mock

import numpy as np
import pytest

import cpalign
from cpalign import FitOptions, Model, Settings
from cpalign.compute import binding
from cpalign.compute.resources import Resources
from cpalign.estimate.driver import family_for
from cpalign.estimate.likelihood import Likelihood
from cpalign.estimate.training import take_training
from cpalign.models.hmm import RateCategories
from cpalign.options import MODEL_NAMES
from cpalign.pairs import reverse_complement
from support import PAPER_MU, PAPER_SETS, pairs_of, paper_model, related, simulated

REDUCED = FitOptions(model="tkf91-cc", fixed={"mu": PAPER_MU})
PAPER_START = {"alpha": 0.8, "beta": 0.25, "gamma": 0.1, "lambda": 0.08}


@pytest.fixture(scope="module")
def pairs():
    return simulated(paper_model(), 2000, pairs=2)


@pytest.fixture(scope="module")
def by_em(pairs):
    return cpalign.fit(pairs, REDUCED)


def deviations(fit, values, errors=None):
    """How many standard errors the estimates lie from `values`."""
    errors = errors or fit.standard_errors
    return {name: abs(fit.model.parameters[name] - values[name]) / errors[name] for name in values}


@pytest.mark.parametrize("number", [1, 2])
def test_the_papers_parameters_are_recovered(number):
    truth = PAPER_SETS[number - 1]
    fit = cpalign.fit(simulated(paper_model(number), 2000, 25), replace(REDUCED, init=PAPER_START))
    assert fit.converged
    assert max(deviations(fit, truth).values()) < 3
    assert all(fit.standard_errors[name] < 0.06 * truth[name] for name in truth)


def test_the_default_models_parameters_are_recovered():
    truth = {"distance": 0.2, "kappa": 4, "cpg_factor": 12, "x_share": 0.2, "cpg_ratio": 0.4}
    truth |= {"short_indel_rate": 0.015, "short_indel_length": 2, "long_indel_rate": 0.002}
    fit = cpalign.fit(simulated(Model.named(parameters=truth), 2000, 20))
    assert fit.converged
    assert fit.model.rates.speeds == (1,)
    assert max(deviations(fit, truth).values()) < 3
    assert fit.model.parameters["cpg_factor"] == pytest.approx(12, rel=0.2)


def test_a_free_model_finds_the_context():
    fit = cpalign.fit(
        simulated(paper_model(), 2000, 10), FitOptions(model="free-cc", standard_errors=False)
    )
    found = fit.model.parameters
    assert found["pi_MM"] == pytest.approx(math.exp(-0.04) / 1.04, abs=0.01)
    assert found["hC_GA"] > 5 * found["h_GA"]


def test_intervals_cover_the_truth():
    """Of 240 intervals of 95%, a right method misses 3 to 24 for all but one seed in 1,000."""
    options = replace(REDUCED, fixed={"mu": PAPER_MU, "alpha": 0.4, "beta": 0.2})
    fits = [cpalign.fit([pair], options) for pair in simulated(paper_model(), 1000, 120)]
    covered = [
        fit.intervals[name][0] < PAPER_SETS[0][name] < fit.intervals[name][1]
        for fit in fits
        for name in ("gamma", "lambda")
    ]
    assert 0.9 <= np.mean(covered) <= 0.99


def test_standard_errors_match_the_curvature_of_the_likelihood(pairs, by_em):
    """Holding a parameter one standard error away costs half a nat, on average over both sides."""
    for name in ("alpha", "lambda"):
        value, error = by_em.model.parameters[name], by_em.standard_errors[name]
        held = [REDUCED.fixed | {name: value * math.exp(side * error / value)} for side in (-1, 1)]
        profile = [cpalign.fit(pairs, replace(REDUCED, fixed=each)).log_likelihood for each in held]
        assert by_em.log_likelihood - np.mean(profile) == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_em_never_lowers_the_penalised_likelihood(model, random):
    options = FitOptions(model=model, iterations=15, tolerance=0, standard_errors=False)
    pairs = pairs_of(related(random, 200, substitutions=0.2, indels=0.04))
    climb = [row.penalised for row in cpalign.fit(pairs, options, Settings(band="none")).trace]
    assert np.diff(climb).min() > -1e-4
    assert climb[-1] > climb[0] + 0.1


def likelihoods_as_fitted(pairs, model):
    """By `align`, without the floors and the local null that a fit to clear homologues lacks."""
    as_fitted = replace(model, floors=model.floors.for_estimates())
    without_null = partial(binding.compile_tables, local_null=False)
    with mock.patch.object(binding, "compile_tables", without_null):
        return np.array([each.log_likelihood for each in cpalign.align(pairs, as_fitted)])


@pytest.mark.parametrize("model", ["hky-cpg", "free-cc"])
def test_the_likelihood_reported_is_the_models_without_its_prior(pairs, model):
    fit = cpalign.fit(pairs, FitOptions(model=model, standard_errors=False))
    assert fit.log_likelihood == pytest.approx(
        sum(likelihoods_as_fitted(pairs, fit.model)), abs=1e-3
    )


@pytest.mark.parametrize(
    "options",
    [
        {"method": "sem"},
        {"method": "saem"},
        {"method": "saem", "window": 400},
        {"method": "gibbs", "iterations": 400},
    ],
    ids=["sem", "saem", "window", "gibbs"],
)
def test_stochastic_methods_agree_with_em(pairs, by_em, options):
    fit = cpalign.fit(pairs, replace(REDUCED, init=PAPER_START, **options))
    exact = {name: by_em.model.parameters[name] for name in PAPER_START}
    assert fit.converged
    assert max(deviations(fit, exact, by_em.standard_errors).values()) < 0.5
    for name, value in exact.items():
        assert fit.standard_errors[name] == pytest.approx(by_em.standard_errors[name], rel=0.25)
        assert fit.intervals[name][0] < value < fit.intervals[name][1]


def test_gibbs_draws_a_free_model_from_its_conjugate_law(pairs):
    """With no gap straight after another: a mismatch and such a pair of gaps look the same."""
    options = FitOptions(model="free", fixed={"pi_XY": 0, "pi_YX": 0})
    em, gibbs = (
        cpalign.fit(pairs, options),
        cpalign.fit(pairs, replace(options, method="gibbs", iterations=400)),
    )
    exact = {name: em.model.parameters[name] for name in ("pi_MM", "h_AA", "h_GA", "f_C")}
    assert max(deviations(gibbs, exact, em.standard_errors).values()) < 0.7
    for name in exact:
        assert gibbs.standard_errors[name] == pytest.approx(em.standard_errors[name], rel=0.3)
        assert 10 < gibbs.effective_sample_sizes[name] <= 360


def test_saem_has_the_papers_schedule():
    saem = FitOptions(method="saem")
    assert (saem.total_iterations, saem.burn_in_iterations) == (150, 100)
    assert [saem.paths_at(iteration) for iteration in (1, 20, 21, 150)] == [5, 5, 10, 10]


def test_sem_reports_the_mean_of_its_iterates_after_burn_in(pairs):
    fit = cpalign.fit(pairs, replace(REDUCED, method="sem", iterations=60, burn_in=10))
    iterates = [row.parameters["alpha"] for row in fit.trace[11:-1]]
    # The trace ends with the mean in place of the last iterate, which is one of 50.
    assert abs(fit.model.parameters["alpha"] - np.mean(iterates)) < 0.1 * np.std(iterates)


@pytest.mark.parametrize(("method", "warning"), [("em", "not converged"), ("saem", "drifting")])
def test_a_run_cut_short_warns(pairs, caplog, method, warning):
    start = {"lambda": 1, "gamma": 2}
    fit = cpalign.fit(pairs[:1], replace(REDUCED, method=method, iterations=2, init=start))
    assert not fit.converged
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("model", "held"),
    [
        ("tkf91-cc", {"lambda": 0.1, "mu_A": 0.3}),
        ("free-cc", {"pi_XY": 0, "h_AG": 0.02}),
        ("hky-cpg", {"distance": 0.3, "x_share": 0}),
    ],
)
def test_held_parameters_stay_and_have_no_standard_error(pairs, model, held):
    fit = cpalign.fit(pairs[:1], FitOptions(model=model, fixed=held))
    assert {name: fit.model.parameters[name] for name in held} == pytest.approx(held)
    assert fit.standard_errors
    assert not held.keys() & fit.standard_errors.keys()


def test_the_start_is_used_and_does_not_change_the_result(pairs, by_em):
    fit = cpalign.fit(pairs, replace(REDUCED, init=PAPER_START))
    assert {name: fit.trace[0].parameters[name] for name in PAPER_START} == pytest.approx(
        PAPER_START
    )
    assert fit.log_likelihood == pytest.approx(by_em.log_likelihood, abs=0.02)


@pytest.fixture(scope="module")
def two_regimes():
    return simulated(Model.named("hky", {"distance_1": 0.03, "distance_2": 0.4}), 1500)


def test_regimes_come_out_least_diverged_first(two_regimes):
    backwards = {"distance_1": 0.5, "distance_2": 0.02}
    found = cpalign.fit(two_regimes, FitOptions(model="hky", init=backwards)).model.parameters
    assert found["distance_1"] < 0.1 < found["distance_2"]


def test_restarts_leave_a_saddle_and_free_regimes_are_ordered_too(two_regimes):
    """Two regimes that start the same part only by rounding error, which takes a dozen steps."""
    same = np.where(np.eye(4), 0.2, 0.2 / 12).ravel().tolist()
    options = FitOptions(
        model="free", regimes=2, init={"h_1": same, "h_2": same}, standard_errors=False
    )
    once, several = (
        cpalign.fit(two_regimes, replace(options, restarts=n, iterations=6)) for n in (0, 2)
    )

    def identities(fit):
        return [sum(fit.model.parameters[f"h_{b}{b}_{k}"] for b in "ACGT") for k in (1, 2)]

    assert np.ptp(identities(once)) < 0.01
    assert identities(several)[0] > identities(several)[1] + 0.15
    assert several.log_likelihood > once.log_likelihood + 20


@pytest.mark.parametrize("trial", range(4))
def test_pairs_of_widely_differing_divergence_each_get_their_likeliest_rate(random, trial):
    pairs = pairs_of(*(related(random, 600, d, d / 10) for d in (0.003, 0.05, 0.25) * 3))
    options = FitOptions(standard_errors=False)
    ladder, single = (cpalign.fit(pairs, replace(options, pair_rates=on)) for on in (True, False))
    assert len(ladder.model.rates.speeds) > len(single.model.rates.speeds) == 1
    assert ladder.log_likelihood > single.log_likelihood

    def at_one_rate(speed):
        floors = ladder.model.floors._replace(unseen_rate_weight=0)
        return replace(ladder.model, rates=RateCategories((speed,)), floors=floors)

    by_rate = [
        likelihoods_as_fitted(pairs, at_one_rate(speed)) + np.log(weight)
        for speed, weight in zip(*ladder.model.rates, strict=True)
    ]
    total = np.max(by_rate, axis=0).sum()
    assert total - 1 < ladder.log_likelihood < total + 1e-3


def test_the_rates_that_a_pair_skips_are_all_far_behind_its_best(random):
    pairs = pairs_of(*(related(random, 600, d, d / 10) for d in (0.003, 0.05, 0.25)))
    options, resources = FitOptions(), Resources(Settings())
    family = family_for(options)
    likelihood = Likelihood(family, take_training(pairs, options, resources, 8), resources)
    point, rates = family.point_of(family.values_of(likelihood.guess())), np.geomspace(0.01, 9, 15)
    likelihood.adapt_bands(point)
    every, near = (likelihood.by_pair_and_rate(point, rates, within) for within in (np.inf, 10))
    skipped = np.isinf(near)
    assert skipped.sum() > 15
    assert np.array_equal(near[~skipped], every[~skipped])
    assert np.all((every - every.max(axis=1, keepdims=True))[skipped] < -10)


def test_a_fit_uses_no_more_bases_than_it_may(caplog):
    pairs = simulated(paper_model(), 500, 6)
    caplog.set_level("INFO", "cpalign")
    options = replace(REDUCED, train_bases=2500)
    bounded = cpalign.fit(pairs, options)
    assert "leaves out the rest" in caplog.text
    assert 1900 < bounded.training_bases <= 2500
    sample = take_training(pairs, options, Resources(Settings()), 3).pairs
    assert len(sample) == 2
    assert bounded.model.parameters == cpalign.fit(sample, REDUCED).model.parameters


@pytest.mark.parametrize("strand", ["forward", "both"])
def test_a_long_pair_is_fitted_on_stretches(strand):
    (pair,) = simulated(paper_model(), 60_000)
    y = pair.y.sequence if strand == "forward" else reverse_complement(pair.y.sequence)
    options = replace(REDUCED, train_bases=30_000)
    fit = cpalign.fit(pairs_of((pair.x.sequence, y)), options, Settings(strand=strand))
    assert 25_000 < fit.training_bases <= 30_000
    assert max(deviations(fit, PAPER_SETS[0]).values()) < 3
