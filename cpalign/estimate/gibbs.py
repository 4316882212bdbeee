"""The Bayesian estimate: alignments and parameters drawn in turn, each given the other."""

from typing import NamedTuple

import numpy as np

from cpalign.estimate.likelihood import Estimate, Iterate, Likelihood
from cpalign.estimate.stochastic import checks_bands, mean_point, ordered_values
from cpalign.estimate.uncertainty import Uncertainty
from cpalign.models.hmm import Array
from cpalign.options import FitOptions

#: The chain has converged if its halves' mean log-likelihoods lie within this many standard errors.
GREATEST_DRIFT = 4.0


class Posterior(NamedTuple):
    estimate: Estimate
    uncertainties: dict[str, Uncertainty]
    effective_sample_sizes: dict[str, float]


def run_gibbs(likelihood: Likelihood, start: Array, options: FitOptions) -> Posterior:
    family, burn_in = likelihood.family, options.burn_in_iterations
    random = np.random.default_rng(likelihood.seed)
    point = start
    trace = []
    for iteration in range(1, options.total_iterations + 1):
        if checks_bands(iteration):
            likelihood.adapt_bands(point)
        log_likelihood, counts = likelihood.sampled_counts(point, 1, iteration)
        trace.append(Iterate(point, log_likelihood))
        point = likelihood.m_step.draw(counts, point, random)

    draws = np.array([iterate.point for iterate in trace[burn_in:]])
    uncertainties, sizes = {}, {}
    for name, chain in family.reported(ordered_values(likelihood, draws)).items():
        if chain.std() > 1e-9 * chain.mean():
            uncertainties[name] = Uncertainty(
                float(chain.std()), *np.quantile(chain, [0.025, 0.975]).tolist()
            )
            sizes[name] = effective_sample_size(chain)
    mean = mean_point(likelihood, draws)
    converged = _is_stationary(np.array([iterate.log_likelihood for iterate in trace[burn_in:]]))
    return Posterior(
        Estimate(mean, likelihood.adapt_bands(mean), converged, trace), uncertainties, sizes
    )


def effective_sample_size(chain: Array) -> float:
    """By Geyer's rule: autocorrelations are summed in pairs for as long as those are positive."""
    size = len(chain)
    power = np.abs(np.fft.rfft(chain - chain.mean(), 2 * size)) ** 2
    covariances = np.fft.irfft(power)[: size - size % 2]
    if size < 4 or not covariances[0] > 0:
        return 1.0
    paired = covariances.reshape(-1, 2).sum(axis=1) / covariances[0]
    positive = paired[np.cumprod(paired > 0).astype(bool)]
    return size / max(1.0, 2 * float(positive.sum()) - 1)


def _is_stationary(log_likelihoods: Array) -> bool:
    if len(log_likelihoods) < 20:
        return False
    early, late = np.array_split(log_likelihoods, 2)
    variance = sum(half.var() / effective_sample_size(half) for half in (early, late))
    return bool(abs(early.mean() - late.mean()) <= GREATEST_DRIFT * np.sqrt(variance))
