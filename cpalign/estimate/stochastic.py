"""The paper's stochastic EM (`sem`) and its stochastic approximation (`saem`)."""

import numpy as np

from cpalign.estimate.likelihood import Estimate, Iterate, Likelihood
from cpalign.models.hmm import Array, Tables
from cpalign.options import FitOptions

#: For each training pair: whether it is on the reverse strand, and alignments drawn for it.
Draws = list[tuple[bool, list[bytes]]]

#: About this many of each pair's last alignments are kept for a consensus.
KEPT_DRAWS = 100
#: A run has converged if a Baum-Welch step gains fewer nats than DRIFT, plus DRIFT_A_PARAMETER for
#: each free parameter.
DRIFT, DRIFT_A_PARAMETER = 0.1, 0.03


def checks_bands(iteration: int) -> bool:
    """Often at first, while the parameters move fast: iterations 1, 4, 16, 64 and so on."""
    return iteration.bit_count() == 1 and iteration.bit_length() % 2 == 1


def run_stochastic(
    likelihood: Likelihood, start: Array, options: FitOptions
) -> tuple[Estimate, Draws]:
    total, burn_in = options.total_iterations, options.burn_in_iterations
    point = start
    trace: list[Iterate] = []
    draws: Draws = []
    averaged: Tables | None = None
    for iteration in range(1, total + 1):
        if checks_bands(iteration):
            likelihood.adapt_bands(point)
        paths = options.paths_at(iteration)
        log_likelihood, counts = likelihood.sampled_counts(point, paths, iteration, options.window)
        trace.append(Iterate(point, log_likelihood))
        if iteration > burn_in and (total - iteration) * paths < KEPT_DRAWS:
            draws = _joined(draws, likelihood.last_draws(point))
        if averaged is not None and options.method == "saem" and iteration > burn_in:
            counts = averaged.towards(counts, 1 / (iteration - burn_in))
        averaged = counts
        point = likelihood.m_step.maximise(counts, point).point

    if options.method == "sem":
        iterates = np.array([*(iterate.point for iterate in trace[burn_in + 1 :]), point])
        point = mean_point(likelihood, iterates)
    log_likelihood = likelihood.adapt_bands(point)
    trace.append(Iterate(point, log_likelihood))
    gain = likelihood.m_step.maximise(likelihood.expected_counts(point)[1], point).gain
    return Estimate(
        point, log_likelihood, gain < DRIFT + DRIFT_A_PARAMETER * point.size, trace
    ), draws


def ordered_values(likelihood: Likelihood, points: Array) -> Array:
    """The values at each point, with the regimes sorted, since a chain may swap them."""
    family = likelihood.family
    values = family.values_at(points)
    return (
        np.array([family.in_regime_order(row) for row in values]) if family.regimes > 1 else values
    )


def mean_point(likelihood: Likelihood, points: Array) -> Array:
    """The mean is taken on the parameters' own scale, not in coordinates."""
    return likelihood.family.point_of(ordered_values(likelihood, points).mean(axis=0))


def _joined(earlier: Draws, latest: Draws) -> Draws:
    if not earlier:
        return latest
    return [
        (reverse, old + new if reverse == was_reverse else new)
        for (was_reverse, old), (reverse, new) in zip(earlier, latest, strict=True)
    ]
