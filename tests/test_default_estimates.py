"""The default model's intervals and Gibbs sampler, on pairs drawn from it."""

import numpy as np
import pytest

import cpalign
from cpalign import FitOptions, Model
from support import simulated

TRUTH = {
    "distance": 0.15,
    "kappa": 4,
    "cpg_factor": 8,
    "cpg_ratio": 0.6,
    "mu_A": 0.25,
    "short_indel_rate": 0.015,
    "short_indel_length": 2.5,
}
MODEL = Model.named(parameters=TRUTH)


def test_intervals_cover_the_truth_and_are_no_wider_than_they_must_be():
    fits = [cpalign.fit([pair]) for pair in simulated(MODEL, 2000, 20)]
    covered, deviations = [], []
    for fit in fits:
        for name in TRUTH.keys() & fit.intervals.keys():
            low, high = fit.intervals[name]
            covered.append(low < TRUTH[name] < high)
            width = np.log(high / low) / (2 * 1.96)
            deviations.append(np.log(fit.model.parameters[name] / TRUTH[name]) / width)
    assert len(covered) > 0.95 * len(fits) * len(TRUTH)
    # Of 140 right intervals, over 16 miss for one seed in 1,000. The second bound is as rare.
    assert np.mean(covered) > 0.88
    assert np.sqrt(np.mean(np.square(deviations))) == pytest.approx(1, abs=0.2)


def test_gibbs_agrees_with_baum_welch():
    pairs = simulated(MODEL, 2000, 3)
    exact = cpalign.fit(pairs)
    gibbs = cpalign.fit(pairs, FitOptions(method="gibbs", iterations=200))
    assert gibbs.converged
    for name in TRUTH:
        value, error = exact.model.parameters[name], exact.standard_errors[name]
        assert gibbs.model.parameters[name] == pytest.approx(value, abs=0.7 * error), name
        assert gibbs.standard_errors[name] == pytest.approx(error, rel=0.35), name
        assert gibbs.intervals[name][0] < value < gibbs.intervals[name][1], name
