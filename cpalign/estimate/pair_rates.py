"""Rate categories: a rate for each pair, in a batch whose pairs differ widely in divergence.

One distance for all would be too sure of the diverged pairs and too loose with the close ones. Each
pair instead takes the likeliest of a few relative rates, whose weights are fitted to the batch.
"""

import numpy as np

from cpalign.estimate.baum_welch import BaumWelch, run_baum_welch
from cpalign.estimate.likelihood import Estimate, Likelihood
from cpalign.models.floors import GREATEST_DISTANCE, RATE_STEP
from cpalign.models.hmm import Array, RateCategories, normalised
from cpalign.options import FitOptions

#: Categories are fitted only if a mixture of these three rates beats one rate by LEAST_GAIN nats,
#: and by LEAST_GAIN_A_BASE for each base. Nor does a pair try rates beyond one that far behind.
PROBE_RATES = np.array([1 / 3, 1, 3])
LEAST_GAIN, LEAST_GAIN_A_BASE = 10.0, 2e-4
#: The fitted categories reach this many steps below and above the batch's distance.
STEPS_DOWN, MOST_STEPS_UP = 6, 10
#: A pseudo-count for each category, so that a pair unlike all the training pairs can take it.
PSEUDO_PAIRS = 0.3
#: With categories, `regime_length` restarts at this many columns. Longer regimes could stand for
#: whole pairs, and do the categories' job badly.
SHORT_REGIMES = 20


def run_with_pair_rates(likelihood: Likelihood, start: Array, options: FitOptions) -> Estimate:
    """Baum-Welch, with rate categories if they are called for; they are left in the family.

    That is decided after the first steps. Later, the regimes would have come to stand for close
    and diverged pairs, a local optimum that the categories cannot undo.
    """
    family = likelihood.family
    may_differ = family.floors.unseen_rate_weight > 0 and likelihood.training.distinct_pairs > 1
    if not (options.pair_rates and may_differ):
        return run_baum_welch(likelihood, start, options)
    climb = BaumWelch(likelihood, start, options)
    estimate = climb.first_steps()
    if not _rates_differ(likelihood, estimate.point):
        return climb.finish()

    # Weights and parameters are fitted in turn, twice: the first time for a few steps only.
    point = estimate.point
    if family.knows("regime_length") and "regime_length" not in options.init:
        values = family.named(family.values_at(point))
        point = family.point_of(family.values_of(values, {"regime_length": SHORT_REGIMES}))
    rough = BaumWelch(likelihood, _fit_weights(likelihood, point), options).first_steps()
    final = run_baum_welch(likelihood, _fit_weights(likelihood, rough.point), options)
    return final._replace(trace=estimate.trace + rough.trace + final.trace)


def at_likeliest_rates(likelihood: Likelihood, estimate: Estimate) -> Estimate:
    """The estimate, with the likelihood that it has once each pair may choose its category anew.

    The fit does not go on from there. Further rounds make the regimes ever shorter and further
    apart, take twice the time, and raise the error on BRAliBase by 2%.
    """
    speeds, weights = likelihood.family.rates
    if len(speeds) == 1:
        return estimate
    scores = likelihood.by_pair_and_rate(estimate.point, np.array(speeds), within=LEAST_GAIN)
    scores = scores + np.log(weights)
    own = scores[range(len(scores)), likelihood.categories]
    gain = np.sum(scores.max(axis=1) - own, where=np.isfinite(own))
    return estimate._replace(log_likelihood=estimate.log_likelihood + float(gain))


def _fit_weights(likelihood: Likelihood, point: Array) -> Array:
    """Gives the family its categories. Returns the point that describes their average pair."""
    family = likelihood.family
    values = family.values_at(point)
    rates = RATE_STEP ** np.arange(-STEPS_DOWN, MOST_STEPS_UP + 1.0)
    rates = rates[rates <= max(1, GREATEST_DISTANCE / family.reported(values)["distance"])]
    log_likelihoods = likelihood.by_pair_and_rate(point, rates, within=LEAST_GAIN)
    weights = _mix(log_likelihoods)[0]
    mean = weights @ rates
    likelihood.use_rates(
        RateCategories(tuple((rates / mean).tolist()), tuple(weights.tolist())),
        np.argmax(log_likelihoods + np.log(weights), axis=1).tolist(),
    )
    return family.point_of(family.at_rates(values, np.array([mean]))[0])


def _rates_differ(likelihood: Likelihood, point: Array) -> bool:
    probe = likelihood.by_pair_and_rate(point, PROBE_RATES)
    gain = _mix(probe)[1] - probe.sum(axis=0).max()
    return bool(gain > max(LEAST_GAIN, LEAST_GAIN_A_BASE * likelihood.training.bases))


def _mix(log_likelihoods: Array) -> tuple[Array, float]:
    """Fits the categories' weights to log-likelihoods [pair, rate], by EM.

    Also returns the log-likelihood of the mixture.
    """
    best = log_likelihoods.max(axis=1, keepdims=True)
    odds = np.exp(log_likelihoods - best)
    weights = normalised(np.ones(odds.shape[1]))
    for _ in range(20):
        weights = normalised(normalised(odds * weights).sum(axis=0) + PSEUDO_PAIRS)
    return weights, float(np.log(odds @ weights).sum() + best.sum())
