"""Intervals from the profile likelihood: the best that the other parameters can do at each value.

The curvature at a peak knows nothing of a second peak, of a ridge that bends, or of a side on which
the data set no limit. So a profile is walked outwards from each peak, until it has fallen far
enough. The other parameters keep their priors, so one that the data say nothing about does no
harm. The profiled parameter's own prior is left out.

What is profiled is the likelihood of a peak's expected counts, which takes no pass over a lattice.
That takes the alignment and the regimes as known, and so falls too steeply. It is flattened until
its curvature at the peak is that of the true likelihood.

A *position* is the parameter's logarithm, or its logit if it is a fraction.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cpalign.estimate.differences import slopes, with_neighbours
from cpalign.estimate.fisher_scoring import FisherScoring
from cpalign.estimate.likelihood import Likelihood
from cpalign.estimate.newton import LONGEST_STEP, Quadratic, ascend
from cpalign.models.hmm import TINY, Array

#: Nats that a profile falls to the limits of a 95% interval: half of chi-squared. Where it peaks at
#: an end, as when no substitution was seen, the limit is where seeing none has a chance of 5%.
DROP, DROP_FROM_AN_END = 1.9207, 2.9957
#: A node is optimised to within NODE_TOLERANCE nats. Within NEAR_THE_LIMIT nats of the interval's
#: limit, its quadratic is trusted for the rest of the way.
NODE_TOLERANCE, NEAR_THE_LIMIT = 0.05, 0.5
#: A profile has levelled off if what it could still fall is this share of what it would have to.
LEVELLED_OFF = 0.3
#: The most nodes on one side of a peak. Their strides grow, so these reach any bound.
MOST_NODES = 6
#: A node is held at its position by a spring this many times as stiff as the profile and a prior.
STIFFNESS = 30
#: The curvature of a standard deviation of ten on the log scale, which is as good as flat.
LEAST_CURVATURE = 0.01


class Peak:
    """A peak of the penalised likelihood, and the M-step's objective for its counts."""

    def __init__(self, likelihood: Likelihood, point: Array) -> None:
        assert isinstance(likelihood.m_step, FisherScoring)
        self.point, self.family = point, likelihood.family
        self._m_step = likelihood.m_step
        log_likelihood, self._counts = likelihood.expected_counts(point)
        self.height = log_likelihood + self._m_step.log_prior(point)
        self._known: dict[bytes, Quadratic] = {}

    def expand(self, point: Array) -> Quadratic:
        if (key := point.tobytes()) not in self._known:
            self._known[key] = self._m_step.expand(self._counts, point)
        return self._known[key]


class Node(NamedTuple):
    """The profile around one position, and the best point there."""

    position: float
    height: float
    slope: float
    curvature: float
    point: Array

    def reach(self, level: float, direction: int) -> float:
        """How far it is, going this way, to where the quadratic falls to `level`."""
        slope, above = direction * self.slope, max(self.height - level, 0)
        return (slope + math.sqrt(slope**2 + 2 * self.curvature * above)) / self.curvature

    @property
    def unevenness(self) -> float:
        """A bound on how much the height can still change, in a tail that decays exponentially."""
        return abs(self.slope) + self.curvature


class Curve:
    """The profile of one parameter around one peak, as nodes in the order of their positions."""

    def __init__(self, peak: Peak, name: str, is_fraction: bool, observed: Array) -> None:
        """`observed` is the observed information, with the priors, at the best peak."""
        self._peak, self._name, self._is_fraction = peak, name, is_fraction
        self._positions: dict[bytes, tuple[float, Array]] = {}
        # The parameter's own term of the prior is linear in its position.
        around = peak.family.values_at(with_neighbours(peak.point))
        term, (position, axis) = peak.family.prior_terms(around)[name], self._position(peak.point)
        self._prior_slope = float(slopes(term) @ axis / (axis @ axis))
        self._prior_at_zero = term[0] - self._prior_slope * position
        own_prior, prior_slopes = self._own_prior(peak.point)
        self._height = peak.height + float(own_prior @ own_prior) / 2
        self._value_at_peak, self._flattening = self._expand(peak.point).value, 1.0
        #: The standard error of the position, from the curvature of the true likelihood.
        self.deviation = math.sqrt(
            1 / self._curvature(peak.point, observed - prior_slopes @ prior_slopes.T)
        )
        self._flattening = max(1, self._node(peak.point).curvature * self.deviation**2)
        self.nodes = [self._node(peak.point)]

    def add_node(self, near: Node, position: float) -> Node:
        """Finds the best point at about this position, starting from a node near it."""
        spring = math.sqrt(STIFFNESS * (1 + near.curvature * self._flattening))

        def held(point: Array) -> Quadratic:
            here, axis = self._position(point)
            stretch = np.array([spring * (here - position)])
            return self._expand(point).with_normal_terms(stretch, spring * axis[:, None])

        point, _ = ascend(
            held,
            near.point,
            held(near.point),
            self._peak.family.coordinates,
            tolerance=NODE_TOLERANCE * self._flattening,
        )
        self.nodes.append(node := self._node(point))
        self.nodes.sort(key=lambda each: each.position)
        return node

    def _node(self, point: Array) -> Node:
        """What the other parameters could still gain is added by the quadratic approximation."""
        value, gradient, information = self._expand(point)
        position, axis = self._position(point)
        # Adding information along the axis changes nothing at a given position.
        firm = information + np.outer(axis, axis)
        newton, along = np.linalg.solve(firm, np.column_stack([gradient, axis])).T
        tangent = along / (axis @ along)
        slack = gradient @ (newton - tangent * (axis @ newton)) / 2
        rise = value - self._value_at_peak + min(slack, 2 * NODE_TOLERANCE * self._flattening)
        return Node(
            position,
            self._height + rise / self._flattening,
            float(gradient @ tangent) / self._flattening,
            self._curvature(point, information) / self._flattening,
            point,
        )

    def _curvature(self, point: Array, information: Array) -> float:
        axis = self._position(point)[1]
        variance = axis @ np.linalg.solve(information + np.outer(axis, axis), axis)
        return max(1 / float(variance) - 1, LEAST_CURVATURE)

    def _expand(self, point: Array) -> Quadratic:
        return self._peak.expand(point).with_normal_terms(*self._own_prior(point), sign=-1)

    def _own_prior(self, point: Array) -> tuple[Array, Array]:
        position, axis = self._position(point)
        term = self._prior_at_zero + self._prior_slope * position
        return np.array([term]), self._prior_slope * axis[:, None]

    def _position(self, point: Array) -> tuple[float, Array]:
        """The parameter's position at a point, and its gradient."""
        if (key := point.tobytes()) not in self._positions:
            family = self._peak.family
            own = family.reported(family.values_at(with_neighbours(point)))[self._name]
            positions = np.log(own + TINY) - np.log1p(-own * self._is_fraction)
            self._positions[key] = float(positions[0]), slopes(positions)
        return self._positions[key]


class Profile:
    """The profile likelihood of one parameter, over all the peaks. The best peak comes first."""

    def __init__(self, curves: Sequence[Curve]) -> None:
        self._curves = curves
        self._open_sides: set[int] = set()
        self._top, self._drop = max(curve.nodes[0].height for curve in curves), DROP

    def limits(self) -> tuple[float, float]:
        """Positions around all that are not rejected; infinite on a side that is open."""
        held = [self._curves[0].nodes[0].position]
        for curve in self._curves:
            (start,) = curve.nodes
            if start.height > self._level - NEAR_THE_LIMIT:
                uphill = 1 if start.slope > 0 else -1
                self._walk(curve, start, uphill)
                self._walk(curve, start, -uphill)
        held += [direction * math.inf for direction in self._open_sides]
        for curve in self._curves:
            positions, heights = _interpolated(curve.nodes)
            held += positions[heights >= self._level].tolist()
            for end, direction in ((curve.nodes[0], -1), (curve.nodes[-1], 1)):
                if end.height > self._level:
                    held.append(end.position + direction * end.reach(self._level, direction))
        return min(held), max(held)

    @property
    def _level(self) -> float:
        return self._top - self._drop

    def _walk(self, curve: Curve, node: Node, direction: int) -> None:
        """Adds nodes on one side, until one is near the level or the side has proved open."""
        for count in range(1, MOST_NODES + 1):
            rise = max(direction * node.slope, 0) ** 2 / (2 * node.curvature)
            level = max(self._top, node.height + rise) - self._drop
            stride = min(node.reach(level, direction), count * LONGEST_STEP)
            last, node = node, curve.add_node(node, node.position + direction * stride)
            if node.height < self._level - 2 * DROP:  # too far beyond the limit to interpolate it
                positions, heights = _interpolated([last, node])
                curve.add_node(last, positions[np.abs(heights - self._level).argmin()])
            self._top = max(self._top, float(_interpolated(curve.nodes)[1].max()))
            above = node.height - self._level
            is_falling = node.reach(self._level, direction) < LONGEST_STEP / 4
            if above < 0 or (above < NEAR_THE_LIMIT and is_falling):
                return
            has_levelled_off = node.unevenness <= min(last.unevenness, LEVELLED_OFF * above)
            is_at_bound = direction * (node.position - last.position) < stride / 4
            if has_levelled_off or is_at_bound:
                break
        self._open_sides.add(direction)
        if node.height >= self._top - NODE_TOLERANCE:
            self._drop = DROP_FROM_AN_END


def _interpolated(nodes: Sequence[Node]) -> tuple[Array, Array]:
    """Positions and heights on a fine grid, by cubics that have the nodes' heights and slopes."""
    t = np.linspace(0, 1, 400)
    positions, heights = [np.array([nodes[0].position])], [np.array([nodes[0].height])]
    for first, second in pairwise(nodes):
        width, rise = second.position - first.position, second.height - first.height
        bend = (1 - t) * (first.slope * width - rise) - t * (second.slope * width - rise)
        positions.append(first.position + t * width)
        heights.append(first.height + t * rise + t * (1 - t) * bend)
    return np.concatenate(positions), np.concatenate(heights)
