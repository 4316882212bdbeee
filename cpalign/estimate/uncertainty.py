"""Standard errors and intervals from the observed information, which allows for the alignment."""

from typing import NamedTuple

import numpy as np

from cpalign.estimate.differences import slopes, with_neighbours
from cpalign.estimate.likelihood import Likelihood
from cpalign.models.family import Family
from cpalign.models.hmm import Array
from cpalign.models.parameters import Scalar

#: In coordinates: large against the rounding of the counts, small against the curvature's change.
SCORE_STEP = 0.005
#: The data may say nothing along some direction. Giving it this information exposes the parameters
#: that depend on it, as undetermined. In the others' errors it counts as `GREATEST_DEVIATION`.
LEAST_INFORMATION = 0.01
#: On the log or logit scale. Beyond it the interval spans four orders of magnitude: undetermined.
GREATEST_DEVIATION = 2.5
NORMAL_95 = 1.959964


class Uncertainty(NamedTuple):
    """Of one parameter, on its own scale."""

    standard_error: float
    low: float
    high: float


def observed_information(likelihood: Likelihood, point: Array) -> Array:
    """Without the prior. By differences of the exact score, which one E-step gives."""

    def score(at: Array) -> Array:
        return likelihood.m_step.score(likelihood.expected_counts(at)[1], at)

    here = score(point)
    falls = np.array([here - score(point + step) for step in SCORE_STEP * np.eye(point.size)])
    symmetric: Array = (falls + falls.T) / (2 * SCORE_STEP)
    return symmetric


def uncertainties(family: Family, point: Array, information: Array) -> dict[str, Uncertainty]:
    """For each parameter that is free and that the data determine; 95% intervals."""
    strengths, directions = np.linalg.eigh(information)
    root = directions / np.sqrt(np.maximum(strengths, GREATEST_DEVIATION**-2))
    loose_root = directions / np.sqrt(np.maximum(strengths, LEAST_INFORMATION))
    scalars = {block.name: block for block in family.blocks if isinstance(block, Scalar)}
    found = {}
    for name, values in family.reported(family.values_at(with_neighbours(point))).items():
        error = float(np.linalg.norm(slopes(values) @ root))
        is_fraction = scalars[name].is_fraction if name in scalars else name in family.names
        low = scalars[name].low if name in scalars else 0.0
        excess = float(values[0]) - low
        rest = 1 - excess if is_fraction else 1.0
        # An error at the level of rounding is that of a held parameter.
        is_held = error <= 1e-7 * excess
        if (
            is_held
            or np.linalg.norm(slopes(values) @ loose_root) > GREATEST_DEVIATION * excess * rest
        ):
            continue
        ends = excess / rest * np.exp(NORMAL_95 * error / (excess * rest) * np.array([-1, 1]))
        found[name] = Uncertainty(error, *(low + ends / (1 + ends * is_fraction)).tolist())
    return found
