"""Method `em`: Baum-Welch, sped up by a quasi-Newton correction that is kept only if it gains."""

from collections.abc import Iterator

import numpy as np

from cpalign.estimate.likelihood import Estimate, Iterate, Likelihood
from cpalign.estimate.m_step import Improvement
from cpalign.models.hmm import Array
from cpalign.options import FitOptions

#: If the first steps gain this many nats a base, the start was poor, and so were the bands found
#: for it: they are adapted at once.
FIRST_STEPS, POOR_START = 3, 0.02
#: How far the quasi-Newton correction may move any parameter beyond the EM step, on the log or
#: logit scale.
LONGEST_CORRECTION = 1.0
#: What is tried until one gains: a share of the EM step, and one of the correction.
TRIALS = [(1, 1), (1, 0.25), (1, 0), (0.4, 0), (0.1, 0)]
#: Curvature is learnt from steps up to this long; over longer ones it changes too much.
LONGEST_SECANT = 1.5
#: The relative rounding error of a log-likelihood.
ROUNDING = 1e-8


def run_baum_welch(likelihood: Likelihood, start: Array, options: FitOptions) -> Estimate:
    if start.size == 0:
        only = Iterate(start, likelihood.adapt_bands(start))
        return Estimate(*only, True, [only])
    run = BaumWelch(likelihood, start, options)
    run.first_steps()
    return run.finish()


class BaumWelch:
    """Climbs on fixed bands, then adapts them. If that raises the likelihood, climbs again."""

    def __init__(self, likelihood: Likelihood, start: Array, options: FitOptions) -> None:
        self._likelihood, self._options = likelihood, options
        self._tolerance = options.tolerance_for(likelihood.training.bases)
        self._trace = [Iterate(start, likelihood.adapt_bands(start))]
        self._begin_climb(self._trace[0])

    def first_steps(self) -> Estimate:
        """Takes the first few steps.

        The likelihood is that of the bands that they were taken on.
        """
        self._step_up_to(FIRST_STEPS)
        point, log_likelihood = self._trace[-1]
        gain = log_likelihood - self._trace[0].log_likelihood
        if gain > POOR_START * self._likelihood.training.bases and not self._must_stop():
            self._begin_climb(Iterate(point, self._likelihood.adapt_bands(point)))
        return Estimate(point, log_likelihood, self._converged, self._trace)

    def finish(self) -> Estimate:
        while True:
            self._step_up_to(self._options.total_iterations)
            point, on_old_bands = self._trace[-1]
            adapted = Iterate(point, self._likelihood.adapt_bands(point))
            held_back = adapted.log_likelihood - on_old_bands > 1 + 2 * self._shrinking_loss
            if (self._converged and not held_back) or self._must_stop():
                return Estimate(*adapted, self._converged, self._trace)
            self._begin_climb(adapted)

    def _begin_climb(self, adapted: Iterate) -> None:
        self._climb = climb(self._likelihood, adapted.point, self._tolerance)
        first, self._converged = next(self._climb)
        # The likelihood that the bands lose by dropping their faint cells. Regaining it when they
        # are adapted is no reason to go on.
        self._shrinking_loss = max(adapted.log_likelihood - first.log_likelihood, 0)

    def _step_up_to(self, steps: int) -> None:
        while not (self._converged or self._must_stop() or len(self._trace) > steps):
            iterate, self._converged = next(self._climb)
            self._trace.append(iterate)

    def _must_stop(self) -> bool:
        is_in_vain = self._likelihood.is_saturated(self._trace[-1].point)
        return is_in_vain or len(self._trace) > self._options.total_iterations


def climb(likelihood: Likelihood, point: Array, tolerance: float) -> Iterator[tuple[Iterate, bool]]:
    """The start, then each step, with whether the climb has converged.

    An EM step is the gradient times the inverse of the complete information. `correction` learns
    by BFGS updates what must be added to that inverse to make it the observed information's
    (Jamshidian and Jennrich's QN2).

    Under the local null, even an EM step can lose, and is then shortened. A model rich in A and T
    finds faint pairs that are rich in C and G related, is fitted to those, and would swing back.
    """
    m_step, coordinates = likelihood.m_step, likelihood.family.coordinates
    log_likelihood, counts = likelihood.expected_counts(point)
    yield Iterate(point, log_likelihood), False
    objective = log_likelihood + m_step.log_prior(point)
    em = m_step.maximise(counts, point)
    correction = np.zeros((point.size, point.size))
    calm_steps = 0

    while True:
        extra = correction @ em.gradient
        extra *= LONGEST_CORRECTION / max(LONGEST_CORRECTION, np.abs(extra).max())
        for step, share in TRIALS if extra.any() else TRIALS[2:]:
            trial = coordinates.inside(em.point - (1 - step) * (em.point - point) + share * extra)
            log_likelihood, new_counts = likelihood.expected_counts(trial)
            new_objective = log_likelihood + m_step.log_prior(trial)
            gain = new_objective - objective
            gain -= likelihood.gain_by_turnover((point, counts), (trial, new_counts))
            if gain < 0 and share == 0:
                correction[:] = 0
            if gain >= (0 if share else -tolerance):
                break
        counts = new_counts
        next_em = m_step.maximise(counts, trial)
        _learn_curvature(correction, point, em, trial, next_em)
        point, em, objective = trial, next_em, new_objective

        expected_gain = em.gain + max(0.0, float(em.gradient @ correction @ em.gradient) / 2)
        is_calm = not max(gain, expected_gain) > tolerance + ROUNDING * abs(objective)
        calm_steps = calm_steps + 1 if is_calm else 0
        yield Iterate(point, log_likelihood), calm_steps == 2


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
