"""The other peaks of a likelihood, which EM would never leave its own to find.

One peak's expected counts serve nearly as well at another, since both have much the same
alignments. So an M-step from another start shows where that peak lies, with no pass over a lattice.
"""

from itertools import islice

import numpy as np

from cpalign.estimate.baum_welch import climb, run_baum_welch
from cpalign.estimate.likelihood import Estimate, Iterate, Likelihood
from cpalign.estimate.m_step import MStep
from cpalign.models.hmm import Array, Tables
from cpalign.options import FitOptions

#: A second peak is not climbed if it is this many nats behind on the first one's counts. It would
#: not catch up on its own.
FAR_BEHIND = 12.0
#: A climb that ends this near a known peak, on the log or logit scale, has found the same one.
SAME_PEAK = 0.5
#: The tolerance in nats for a peak whose height is only to be compared.
ROUGH_TOLERANCE = 0.05


def on_best_peak(likelihood: Likelihood, estimate: Estimate, options: FitOptions) -> Estimate:
    """Moves to a higher peak if there is one, and notes the others. The bands follow."""
    family, m_step, first = likelihood.family, likelihood.m_step, estimate.point
    values = family.values_at(first)
    starts = family.other_starts(values) if estimate.converged else []
    if not starts:
        return estimate
    log_likelihood, counts = likelihood.expected_counts(first)
    least = m_step.objective(counts, first) - FAR_BEHIND
    peaks = [Iterate(first, log_likelihood)]

    def is_new(point: Array) -> bool:
        return all(np.abs(point - peak.point).max() > SAME_PEAK for peak in peaks)

    for changes in starts:
        start = family.point_of(family.values_of(family.named(values), changes))
        point = best_for_counts(m_step, counts, start)
        if is_new(point) and m_step.objective(counts, point) > least:
            peak = rough_peak(likelihood, point, options)
            peaks += [peak] if is_new(peak.point) else []

    best, *others = sorted(
        peaks, key=lambda peak: -peak.log_likelihood - m_step.log_prior(peak.point)
    )
    if best is not peaks[0]:
        higher = run_baum_welch(likelihood, best.point, options)
        estimate = higher._replace(trace=estimate.trace + higher.trace)
    return estimate._replace(rivals=tuple(peak.point for peak in others))


def gain_between_alternatives(likelihood: Likelihood, point: Array) -> float:
    """The nats that a peak would gain if the model's assumption were one more parameter.

    The two alternatives are that parameter's limits, and a parabola fills in between them.
    """
    family = likelihood.family
    others = family.alternatives(family.values_at(point))
    if not others:
        return 0.0
    counts = likelihood.expected_counts(point)[1]
    m_steps = [likelihood.under(each).m_step for each in (others[0], family, others[1])]
    heights = [each.objective(counts, best_for_counts(each, counts, point)) for each in m_steps]
    parabola = np.polyfit([-1, 0, 1], np.array(heights) - heights[1], 2)
    return float(np.polyval(parabola, np.linspace(-1, 1, 21)).max())


def best_for_counts(m_step: MStep, counts: Tables, start: Array) -> Array:
    """An M-step stops at a share of what it has gained, so from far away it takes several."""
    step = m_step.maximise(counts, start)
    while step.gain > 1:
        step = m_step.maximise(counts, step.point)
    return step.point


def rough_peak(likelihood: Likelihood, start: Array, options: FitOptions) -> Iterate:
    """Climbs to the nearest peak by EM, on the present bands and with a loose tolerance."""
    tolerance = max(ROUGH_TOLERANCE, options.tolerance_for(likelihood.training.bases))
    steps = climb(likelihood, start, tolerance)
    reached, converged = next(steps)
    for reached, converged in islice(steps, options.total_iterations):  # noqa: B007
        if converged:
            break
    return reached
