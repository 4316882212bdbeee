"""Points on a hit's path at which it can be cut into parts, from its CIGAR or else from seeds."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpalign.compute.resources import BYTES_PER_BASE, Resources, check_room
from cpalign.genomes.columns import Box
from cpalign.genomes.genome import Genome
from cpalign.genomes.hits import Hit
from cpalign.genomes.pieces import oriented
from cpalign.pairs import Pair
from cpalign_ext import engine

#: Without a CIGAR, anchors are first sought this many parts ahead on each sequence. Then only a
#: longer gap takes more memory.
PARTS_AHEAD = 8


class Point(NamedTuple):
    """Bases of the hit before it: of x, and of y along the aligned strand."""

    i: int
    j: int

    @property
    def bases(self) -> int:
        return self.i + self.j


class HitPath:
    def __init__(self, hit: Hit, x: Genome, y: Genome, resources: Resources) -> None:
        self._hit, self._x, self._y, self._resources = hit, x, y, resources
        self._cuts: dict[tuple[Point, Point, int], list[Point]] = {}
        box = hit.box
        self.strand = box.strand
        self.end = Point(box.x_stop - box.x_start, box.y_stop - box.y_start)

    def box(self, start: Point, stop: Point) -> Box:
        """The stretch between two points of the hit, in the coordinates of the genomes."""
        x, _, y_start, y_stop, strand = self._hit.box
        if strand == "+":
            return Box(x + start.i, x + stop.i, y_start + start.j, y_start + stop.j, strand)
        return Box(x + start.i, x + stop.i, y_stop - stop.j, y_stop - start.j, strand)

    def pair(self, start: Point, stop: Point) -> Pair:
        hit, box = self._hit, self.box(start, stop)
        return Pair(
            hit.number,
            self._x.stretch(hit.x_name, box.x_start, box.x_stop),
            self._y.stretch(hit.y_name, box.y_start, box.y_stop),
            piece=replace(hit.piece, x_offset=box.x_start, y_offset=box.y_start),
        )

    def columns(self, start: Point, stop: Point) -> bytes:
        """The CIGAR's alignment of the bases between two points; empty if there is no CIGAR."""
        corners = self._hit.corners
        if corners is None:
            return b""
        first, last = corners[:, 0].searchsorted((start.i + 1, stop.i))
        near = corners[first - 1 : last + 1] - start
        size = np.subtract(stop, start)
        begins = near[:-1] + (-near[:-1].min(axis=1, keepdims=True)).clip(0)
        lengths = (np.minimum(near[1:], size) - begins).min(axis=1, keepdims=True)
        is_match = lengths[:, 0] > 0
        begins, lengths = np.vstack([begins[is_match], size]), np.vstack([lengths[is_match], 0])
        gaps = begins - np.vstack([(0, 0), (begins + lengths)[:-1]])
        letters = np.frombuffer(b"XYM" * len(gaps), np.uint8)
        return letters.repeat(np.hstack([gaps, lengths]).ravel()).tobytes()

    def parts(
        self, bases: int, within: tuple[Point, Point] | None = None
    ) -> Iterator[tuple[Point, Point]]:
        """Cuts the hit into parts of about so many bases of x and y together, and at most 1.5 times
        that.
        """
        start, stop = within or (Point(0, 0), self.end)
        if (start, stop, bases) not in self._cuts:
            self._cuts[start, stop, bases] = [start, *self._between(start, stop, bases), stop]
        return pairwise(self._cuts[start, stop, bases])

    def _between(self, start: Point, stop: Point, bases: int) -> Iterator[Point]:
        corners = self._hit.corners
        anchors = np.empty((0, 2), np.int64)
        while stop.bases - start.bases > bases * 3 // 2:
            if corners is not None:
                yield (start := _on_cigar(corners, start.bases + bases, bases // 8))
                continue
            point, reach = _on_anchors(anchors, start, bases), PARTS_AHEAD * bases
            while not point:
                anchors = self._anchors(start, stop, reach)
                sees_all = reach >= max(stop.i - start.i, stop.j - start.j)
                point = _on_anchors(anchors, start, bases) or (stop if sees_all else None)
                reach *= 2
            if point.bases - start.bases > bases * 3 // 2:
                yield from _without_anchors(start, point, bases)
            if (start := point) != stop:
                yield point

    def _anchors(self, start: Point, stop: Point, reach: int) -> NDArray[np.int64]:
        """Points along the best chain. Near a corner that is not the hit's, it may go astray."""
        end = Point(min(start.i + reach, stop.i), min(start.j + reach, stop.j))
        check_room(
            f"the hit on line {self._hit.number} has no CIGAR, and the search for its anchors",
            (end.bases - start.bases) * BYTES_PER_BASE // 4,
            self._resources.settings.max_memory,
        )
        pair = oriented(self.pair(start, end), self.strand)
        _, points = engine.waypoints(
            pair.x.sequence, pair.y.sequence, self._resources.runtime, strand="forward"
        )
        is_far = (points > reach * 3 // 4) & np.less(end, stop)
        kept: NDArray[np.int64] = points[~is_far.any(axis=1)] + start
        return kept


def _on_anchors(anchors: NDArray[np.int64], start: Point, bases: int) -> Point | None:
    """The point nearest to `bases` on, or after a long gap the first. None if all are passed."""
    onwards = anchors.sum(axis=1) - start.bases
    first, stop = onwards.searchsorted((bases // 8, bases * 3 // 2))
    if first == len(anchors):
        return None
    nearest = first + np.argmin(abs(onwards[first : max(stop, first + 1)] - bases))
    return Point(*anchors[nearest].tolist())


def _on_cigar(corners: NDArray[np.int64], aim: int, leeway: int) -> Point:
    """A point near `aim` bases: in the longest run of matches there, or else in a gap."""
    low, high = aim - leeway, aim + leeway
    first = bisect_right(corners, low, key=sum) - 1
    near = corners[first : bisect_left(corners, high, key=sum) + 1]
    reached, steps = near.sum(axis=1).clip(low, high), np.diff(near, axis=0)
    is_match = steps.min(axis=1) > 0
    best = int(np.argmax(np.diff(reached) * np.where(is_match, high, 1)))
    onwards = int(reached[best] + reached[best + 1]) // 2 - int(near[best].sum())
    i, j = near[best] + np.sign(steps[best]) * (onwards // 2 if is_match[best] else onwards)
    return Point(int(i), int(j))


def _without_anchors(start: Point, stop: Point, bases: int) -> Iterator[Point]:
    """Homology may run on from either end; the points in between lie on a straight line."""
    side = min(stop.i - start.i, stop.j - start.j, bases) // 2
    first, last = Point(start.i + side, start.j + side), Point(stop.i - side, stop.j - side)
    count = -(-(last.bases - first.bases) // bases)
    yield first
    for k in range(1, count + 1):
        yield Point(*(a + (b - a) * k // count for a, b in zip(first, last, strict=True)))
