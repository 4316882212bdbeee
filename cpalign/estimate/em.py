"""Exact EM, accelerated by a quasi-Newton correction that is kept only when it gains."""

import numpy as np

from cpalign.estimate.likelihood import Estimate, Iterate, Likelihood
from cpalign.models.family import Improvement
from cpalign.options import FitOptions
from cpalign.tables import Array

#: The first bands suit the starting values only, so they are found again after this many steps.
FIRST_STEPS = 3
#: In coordinates: how far the correction may move any parameter beyond the EM step.
LONGEST_CORRECTION = 1.0
#: Curvature is learnt from steps up to this long; over longer ones it changes too much.
LONGEST_SECANT = 1.5
#: The relative rounding error of a log-likelihood.
ROUNDING = 1e-8


def run_em(likelihood: Likelihood, start: Array, options: FitOptions) -> Estimate:
    """Climbs on fixed bands, and goes on as long as checking the bands changes the likelihood."""
    trace = [Iterate(start, likelihood.settle(start))]
    if start.size == 0:
        return Estimate(*trace[0], True, trace)
    steps = min(FIRST_STEPS, options.total_iterations)
    while True:
        converged = _climb(likelihood, trace, steps, options.tolerance)
        point, on_old_bands = trace[-1]
        log_likelihood = likelihood.settle(point)
        steps = options.total_iterations + 1 - len(trace)
        if steps == 0 or (converged and log_likelihood <= on_old_bands + 1):
            return Estimate(point, log_likelihood, converged, trace)


def _climb(likelihood: Likelihood, trace: list[Iterate], steps: int, tolerance: float) -> bool:
    """Appends at least one iterate, and at most `steps`. Returns whether it converged.

    An EM step is the gradient times the inverse of the complete information. `correction` learns
    by BFGS updates what must be added to that inverse to make it the observed information's
    (Jamshidian and Jennrich's QN2).
    """
    family = likelihood.family
    point = trace[-1].point
    log_likelihood, counts = likelihood.expected_counts(point)
    objective = log_likelihood + family.log_prior(point)
    em = family.maximise(counts, point)
    correction = np.zeros((point.size, point.size))
    calm_steps = 0

    for _ in range(steps):
        extra = correction @ em.gradient
        extra *= LONGEST_CORRECTION / max(LONGEST_CORRECTION, np.abs(extra).max())
        for share in (1, 0.25, 0) if extra.any() else (0,):
            trial = family.coordinates.inside(em.point + share * extra)
            log_likelihood, counts = likelihood.expected_counts(trial)
            gain = log_likelihood + family.log_prior(trial) - objective
            if gain >= 0:
                break
        else:
            correction[:] = 0
        trace.append(Iterate(trial, log_likelihood))
        next_em = family.maximise(counts, trial)
        _learn_curvature(correction, point, em, trial, next_em)
        point, em, objective = trial, next_em, objective + gain

        expected_gain = em.gain + max(0.0, float(em.gradient @ correction @ em.gradient) / 2)
        is_calm = not max(gain, expected_gain) > tolerance + ROUNDING * abs(objective)
        calm_steps = calm_steps + 1 if is_calm else 0
        if calm_steps == 2:
            return True
    return False


def _learn_curvature(
    correction: Array, old: Array, old_em: Improvement, new: Array, new_em: Improvement
) -> None:
    step, fall = new - old, old_em.gradient - new_em.gradient
    curvature = step @ fall
    if curvature <= 1e-9 or np.abs(step).max() > LONGEST_SECANT:
        return
    predicted = (old_em.point - old) - (new_em.point - new) + correction @ fall
    cross = np.outer(predicted, step)
    along = (1 + fall @ predicted / curvature) * np.outer(step, step)
    correction += (along - cross - cross.T) / curvature
