"""Derivatives by forward differences, from one call of a function that takes a batch."""

import numpy as np

from cpalign.models.hmm import Array

#: The step of a finite difference, on the log or logit scale.
DIFFERENCE_STEP = 1e-6
#: The step for the derivative of a score (a gradient). It is large beside the rounding of the
#: counts, and small beside the change in curvature.
SCORE_STEP = 0.005


def with_neighbours(point: Array, step: float = DIFFERENCE_STEP) -> Array:
    """The point, then one a little further along each axis."""
    return point + step * np.eye(point.size + 1, point.size, -1)


def slopes(at_neighbours: Array, step: float = DIFFERENCE_STEP) -> Array:
    """[coordinate, ...]: derivatives, from a function's values on `with_neighbours`."""
    result: Array = (at_neighbours[1:] - at_neighbours[0]) / step
    return result
