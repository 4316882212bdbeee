"""Standard errors and intervals, which allow for the doubt about the alignment."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cpalign.estimate.differences import SCORE_STEP, slopes, with_neighbours
from cpalign.estimate.likelihood import Likelihood
from cpalign.estimate.profile import Curve, Peak, Profile
from cpalign.models.family import Family
from cpalign.models.hmm import Array, Tables
from cpalign.models.parameters import Scalar

#: The information given to a direction that the data say nothing about. It shows which parameters
#: depend on that direction, and so are undetermined. In the errors of the others, the direction
#: counts as `GREATEST_DEVIATION`.
LEAST_INFORMATION = 0.01
#: A parameter with a larger standard error, on the log or logit scale, is undetermined: its
#: interval would span four orders of magnitude.
GREATEST_DEVIATION = 2.5
NORMAL_95 = 1.959964


class Uncertainty(NamedTuple):
    """One parameter's error and interval, on its own scale.

    The error may be NaN where the interval is not.
    """

    standard_error: float
    low: float
    high: float


def uncertainties(likelihood: Likelihood, peaks: Sequence[Array]) -> dict[str, Uncertainty]:
    """Standard errors and 95% intervals, for each free parameter that the data bound.

    The estimate is the first of the peaks.
    """
    point, m_step = peaks[0], likelihood.m_step
    counts = likelihood.expected_counts(point)[1]
    # Oakes's identity gives the information that is lost because the alignment is hidden. It is the
    # derivative of the counts' score with respect to the parameters under which the counts are
    # expected.
    moved = likelihood.counts_at_each(with_neighbours(point, SCORE_STEP)[1:])
    missing = slopes(np.array([m_step.score(each, point) for each in (counts, *moved)]), SCORE_STEP)
    complete = m_step.information(counts, point)
    observed = (complete - missing + (complete - missing).T) / 2
    found = _by_curvature(likelihood.family, point, observed)
    if not likelihood.family.profiled:
        return found
    others = {name: found[name] for name in found if name not in likelihood.family.profiled}
    tops = [Peak(likelihood, peak) for peak in peaks]
    profiled = _by_profile(tops, _with_priors(observed, complete, tops[0]))
    return others | _allowing_for_the_model(profiled, likelihood, point, counts)


def _allowing_for_the_model(
    found: dict[str, Uncertainty], likelihood: Likelihood, point: Array, counts: Tables
) -> dict[str, Uncertainty]:
    """Adds the errors that the likelihood does not know of.

    Another assumption shifts the whole interval. The other errors count as independent noise.
    """
    family, values = likelihood.family, likelihood.family.values_at(point)
    m_steps = (likelihood.under(other).m_step for other in family.alternatives(values))
    points = [m_step.maximise(counts, point).point for m_step in m_steps]
    estimates = family.reported(family.values_at(np.array([point, *points])))
    widened = {}
    for name, (error, low, high) in found.items():
        each = estimates[name].tolist()
        value, least, most = each[0], min(each), max(each)
        off = NORMAL_95 * family.model_error(values, name)
        if name == "gc_drift":  # which is measured from the composition of the sample
            off = math.hypot(off, NORMAL_95 * value * likelihood.training.gc_error)
        is_fraction = _range_of(family, name)[1]
        widened[name] = Uncertainty(
            math.hypot(error, (most - least) / (2 * NORMAL_95), off / NORMAL_95),
            max(least - math.hypot(value - low, off), 0),
            min(most + math.hypot(high - value, off), 1 if is_fraction else math.inf),
        )
    return widened


def _with_priors(observed: Array, complete: Array, peak: Peak) -> Array:
    """The observed information and the priors'. Along a ridge or a shoulder the likelihood may
    curve upwards. It then says nothing there, but takes nothing from the priors either.
    """
    both = peak.expand(peak.point).information
    root = np.linalg.cholesky(both)
    shares, directions = np.linalg.eigh(np.linalg.solve(root, np.linalg.solve(root, observed).T))
    root = root @ directions * np.sqrt(shares.clip(0, 1))
    total: Array = root @ root.T + (both - complete)
    return total


def _by_profile(peaks: Sequence[Peak], observed: Array) -> dict[str, Uncertainty]:
    family, point = peaks[0].family, peaks[0].point
    around = family.reported(family.values_at(with_neighbours(point)))
    found = {}
    for name in family.profiled:
        if name not in around or _is_held(around[name]):
            continue
        is_fraction, value = _range_of(family, name)[1], float(around[name][0])
        curves = [Curve(peak, name, is_fraction, observed) for peak in peaks]
        limits = np.array(Profile(curves).limits())
        if np.isfinite(limits).any():
            deviation = curves[0].deviation
            error = deviation * value * (1 - value * is_fraction)
            ends = 1 / (1 + np.exp(-limits)) if is_fraction else np.exp(limits)
            found[name] = Uncertainty(
                error if deviation < GREATEST_DEVIATION else math.nan, *ends.tolist()
            )
    return found


def _by_curvature(family: Family, point: Array, information: Array) -> dict[str, Uncertainty]:
    strengths, directions = np.linalg.eigh(information)
    root = directions / np.sqrt(np.maximum(strengths, GREATEST_DEVIATION**-2))
    loose_root = directions / np.sqrt(np.maximum(strengths, LEAST_INFORMATION))
    found = {}
    for name, values in family.reported(family.values_at(with_neighbours(point))).items():
        error = float(np.linalg.norm(slopes(values) @ root))
        low, is_fraction = _range_of(family, name)
        excess = float(values[0]) - low
        rest = 1 - excess if is_fraction else 1.0
        loose_error = np.linalg.norm(slopes(values) @ loose_root)
        if _is_held(values) or loose_error > GREATEST_DEVIATION * excess * rest:
            continue
        ends = excess / rest * np.exp(NORMAL_95 * error / (excess * rest) * np.array([-1, 1]))
        found[name] = Uncertainty(error, *(low + ends / (1 + ends * is_fraction)).tolist())
    return found


def _range_of(family: Family, name: str) -> tuple[float, bool]:
    """A parameter's least value, and whether it is a fraction."""
    for block in (*family.blocks, *family.means):
        if isinstance(block, Scalar) and block.name == name:
            return block.low, block.is_fraction
    return 0.0, name in family.names


def _is_held(at_neighbours: Array) -> bool:
    """Whether a value changes with the coordinates by no more than rounding."""
    return bool(np.abs(slopes(at_neighbours)).max() <= 1e-7 * at_neighbours[0])
