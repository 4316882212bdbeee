"""A rate for each pair, in a batch whose pairs differ widely in divergence.

One distance for all would be too sure of the diverged pairs and too loose with the close ones. Each
pair instead takes the likeliest of a ladder of speeds, whose shares are estimated from the batch.
"""

from dataclasses import replace

import numpy as np

from cpalign.estimate.em import run_em
from cpalign.estimate.likelihood import Estimate, Likelihood
from cpalign.models.hmm import Array, RateCategories, normalised
from cpalign.options import FitOptions

#: The ladder is tried only if these three speeds gain this much over one: nats, and nats a base.
PROBE_SPEEDS = np.array([1 / 3, 1, 3])
LEAST_GAIN, LEAST_GAIN_A_BASE = 10.0, 5e-4
#: The ladder runs from about a tenth of the batch's distance to beyond what can be aligned.
STEP, STEPS_DOWN, MOST_STEPS_UP, GREATEST_DISTANCE = 1.5, 6, 10, 2.2
#: Pairs' worth of weight for each speed, so that a pair unlike all in the training can take it.
PSEUDO_PAIRS = 0.3
#: Speeds and parameters are fitted in turn, twice: the first time only to this many nats.
ROUGH_TOLERANCE = 2.0


def with_pair_rates(likelihood: Likelihood, estimate: Estimate, options: FitOptions) -> Estimate:
    """Goes on from a fit with one rate, if more are called for; they are left in the family."""
    family = likelihood.family
    timed = family.timed_cells()
    if (
        likelihood.training.whole_pairs < 2
        or not timed
        or any(family.held.get(name, 0) > 0 for name in timed)
    ):
        return estimate
    probe = likelihood.by_pair_and_speed(estimate.point, PROBE_SPEEDS)
    gain = _mix(probe)[1] - probe[:, 1].sum()
    if not gain > max(LEAST_GAIN, LEAST_GAIN_A_BASE * likelihood.training.bases):
        return estimate

    for tolerance in (ROUGH_TOLERANCE, options.tolerance):
        values = family.values_at(estimate.point)
        speeds = STEP ** np.arange(-STEPS_DOWN, MOST_STEPS_UP + 1.0)
        speeds = speeds[speeds <= max(1, GREATEST_DISTANCE / family.reported(values)["distance"])]
        weights = _mix(likelihood.by_pair_and_speed(estimate.point, speeds))[0]
        mean = weights @ speeds  # made 1, so that the parameters describe the average pair
        likelihood.family = family.with_rates(
            RateCategories(tuple((speeds / mean).tolist()), tuple(weights.tolist()))
        )
        start = family.point_of(family.sped_up(values, np.array([mean]))[0])
        further = run_em(likelihood, start, replace(options, tolerance=tolerance))
        estimate = further._replace(trace=estimate.trace + further.trace)
    return estimate


def _mix(log_likelihoods: Array) -> tuple[Array, float]:
    """From [pair, speed]: the speeds' shares by EM, and the log-likelihood of their mixture."""
    best = log_likelihoods.max(axis=1, keepdims=True)
    odds = np.exp(log_likelihoods - best)
    weights = normalised(np.ones(odds.shape[1]))
    for _ in range(20):
        weights = normalised(normalised(odds * weights).sum(axis=0) + PSEUDO_PAIRS)
    return weights, float(np.log(odds @ weights).sum() + best.sum())
