"""Rate categories: a rate for each pair, in a batch whose pairs differ widely in divergence.

One distance for all would be too sure of the diverged pairs and too loose with the close ones. Each
pair instead takes the likeliest of a few relative rates, whose weights are fitted to the batch.
"""

from dataclasses import replace

import numpy as np

from cpalign.estimate.baum_welch import run_baum_welch
from cpalign.estimate.likelihood import Estimate, Likelihood
from cpalign.models.hmm import Array, RateCategories, normalised
from cpalign.options import FitOptions

#: Categories are fitted only if these three rates gain this much over one: nats, and nats a base.
PROBE_RATES = np.array([1 / 3, 1, 3])
LEAST_GAIN, LEAST_GAIN_A_BASE = 10.0, 5e-4
#: The rates run from about a tenth of the batch's distance to beyond what can be aligned.
STEP, STEPS_DOWN, MOST_STEPS_UP, GREATEST_DISTANCE = 1.5, 6, 10, 2.2
#: A pseudo-count for each category, so that a pair unlike all the training pairs can take it.
PSEUDO_PAIRS = 0.3
#: Weights and parameters are fitted in turn, twice: the first time only to this many nats.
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
    probe = likelihood.by_pair_and_rate(estimate.point, PROBE_RATES)
    gain = _mix(probe)[1] - probe[:, 1].sum()
    if not gain > max(LEAST_GAIN, LEAST_GAIN_A_BASE * likelihood.training.bases):
        return estimate

    for tolerance in (ROUGH_TOLERANCE, options.tolerance):
        values = family.values_at(estimate.point)
        rates = STEP ** np.arange(-STEPS_DOWN, MOST_STEPS_UP + 1.0)
        rates = rates[rates <= max(1, GREATEST_DISTANCE / family.reported(values)["distance"])]
        weights = _mix(likelihood.by_pair_and_rate(estimate.point, rates))[0]
        mean = weights @ rates  # made 1, so that the parameters describe the average pair
        likelihood.use_rates(
            RateCategories(tuple((rates / mean).tolist()), tuple(weights.tolist()))
        )
        start = family.point_of(family.at_rates(values, np.array([mean]))[0])
        further = run_baum_welch(likelihood, start, replace(options, tolerance=tolerance))
        estimate = further._replace(trace=estimate.trace + further.trace)
    return estimate


def _mix(log_likelihoods: Array) -> tuple[Array, float]:
    """From [pair, rate]: the categories' weights by EM, and the log-likelihood of their mixture."""
    best = log_likelihoods.max(axis=1, keepdims=True)
    odds = np.exp(log_likelihoods - best)
    weights = normalised(np.ones(odds.shape[1]))
    for _ in range(20):
        weights = normalised(normalised(odds * weights).sum(axis=0) + PSEUDO_PAIRS)
    return weights, float(np.log(odds @ weights).sum() + best.sum())
