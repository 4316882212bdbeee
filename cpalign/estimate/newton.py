"""Newton's method within bounds, for a function that comes with its gradient and information."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpalign.models.hmm import Array
from cpalign.models.parameters import Coordinates

MOST_STEPS = 20
#: The longest step, on the log or logit scale. Beyond it the quadratic approximation is not
#: trusted.
LONGEST_STEP = 2.0
#: The information is corrected after a step that met this many times the curvature it predicted.
OVERSHOOT = 1.5
#: Keeps the information invertible along a parameter that no count bears on.
RIDGE = 1e-6


class Quadratic(NamedTuple):
    """A function around a point."""

    value: float
    gradient: Array
    information: Array

    def with_normal_terms(self, deviations: Array, slopes: Array, sign: int = 1) -> "Quadratic":
        """Times the standard normal density of some `deviations`, or over it if `sign` is -1.

        `slopes` is [coordinate, deviation].
        """
        return Quadratic(
            self.value - sign * float(deviations @ deviations) / 2,
            self.gradient - sign * slopes @ deviations,
            self.information + sign * slopes @ slopes.T,
        )


def ascend(
    expand: Callable[[Array], Quadratic],
    point: Array,
    first: Quadratic,
    bounds: Coordinates,
    *,
    tolerance: float,
    share_of_gain: float = 0.0,
) -> tuple[Array, Quadratic]:
    """Climbs from `point` by Newton's method, and never descends. `first` is `expand(point)`.

    Ends when what is left to gain is below `tolerance`, or that share of what has been gained.
    """
    local = first
    step = _step(point, local, bounds)
    learnt = np.zeros_like(local.information)
    for _ in range(MOST_STEPS):
        promised = step @ local.gradient / 2
        if promised < max(share_of_gain * (local.value - first.value), tolerance):
            break
        trial = bounds.inside(point + step)
        there = expand(trial)
        missed = _missed_curvature(trial - point, local, there, learnt)
        learnt += missed
        if there.value >= local.value:
            point, local = trial, there
        elif not missed.any():
            step /= 4
            continue
        step = _step(point, local._replace(information=local.information + learnt), bounds)
    return point, local


def _step(point: Array, local: Quadratic, bounds: Coordinates) -> Array:
    """Leaves alone the coordinates that press on a bound, and damps a step that is too long."""
    free = point != np.where(local.gradient > 0, bounds.upper, bounds.lower)
    gradient, information = local.gradient[free], local.information[np.ix_(free, free)]
    step = np.zeros_like(point)
    step[free] = np.linalg.solve(information, gradient)
    if np.abs(step).max(initial=0) > LONGEST_STEP:
        damping = np.diag(np.abs(gradient) / LONGEST_STEP + RIDGE)
        step[free] = np.linalg.solve(information + damping, gradient)
        step *= min(1, LONGEST_STEP / np.abs(step).max())
    return step


def _missed_curvature(step: Array, here: Quadratic, there: Quadratic, learnt: Array) -> Array:
    """A rank-one secant update. Without it, a parameter near its bound swings to and fro."""
    expected = (here.information + learnt) @ step
    excess = here.gradient - there.gradient - expected
    if not excess @ step > (OVERSHOOT - 1) * (expected @ step):
        return np.zeros_like(learnt)
    update: Array = np.outer(excess, excess) / (excess @ step)
    return update
