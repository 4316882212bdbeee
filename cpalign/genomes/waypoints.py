"""Points on a hit's path at which it can be cut into parts, from its CIGAR or else from seeds."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpalign.genomes.columns import Box
from cpalign.genomes.genome import Genome
from cpalign.genomes.hits import Hit
from cpalign.genomes.pieces import oriented
from cpalign.pairs import Pair
from cpalign_ext.local import Target, split_chain

#: Bases of x that are looked for in y. Half must be found, which is more than an Alu.
PROBE = 1000
#: Bases of y on either side of a probe's expected place: a quick look, then past any usual indel.
SLACKS = (1000, 200_000)
#: Where probes are taken, in steps from the last waypoint: near the aim, then ever further on.
PROBE_PLACES = (1, 0.9, 0.7, 0.5, 0.25, 0.1, 1.25, 1.5, 2, 3, 4, 6, 8, 12, 16, 24, 32)
#: In half bits: of a seed, of starting a run of seeds, and of a run that chance does not explain.
LEAST_SEED, JUMP_COST, LEAST_RUN = 30, 50, 150


class Point(NamedTuple):
    """Bases of the hit before it: of x, and of y along the aligned strand."""

    i: int
    j: int

    @property
    def bases(self) -> int:
        return self.i + self.j


class HitPath:
    def __init__(self, hit: Hit, x: Genome, y: Genome) -> None:
        self._hit, self._x, self._y = hit, x, y
        box = hit.box
        self.strand = box.strand
        self.end = Point(box.x_stop - box.x_start, box.y_stop - box.y_start)

    def box(self, start: Point, stop: Point) -> Box:
        """On the genomes."""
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

    def parts(
        self, bases: int, within: tuple[Point, Point] | None = None
    ) -> Iterator[tuple[Point, Point]]:
        """Each has about that many bases of x and y together, and at most half as many again."""
        start, stop = within or (Point(0, 0), self.end)
        return pairwise(chain([start], self._between(start, stop, bases), [stop]))

    def _between(self, start: Point, stop: Point, bases: int) -> Iterator[Point]:
        corners = self._hit.corners
        while stop.bases - start.bases > bases * 3 // 2:
            if corners is not None:
                point = _on_cigar(corners, start.bases + bases, bases // 8)
            elif found := self._next_anchor(start, stop, bases // 2):
                yield from self._between(start, point := found, bases)
            else:
                yield from _without_anchors(start, stop, bases)
                return
            yield (start := point)

    def _next_anchor(self, start: Point, stop: Point, step: int) -> Point | None:
        places = [start.i + int(step * share) for share in PROBE_PLACES]
        places += [stop.i - int(step * share) for share in PROBE_PLACES if share < 1]
        for i in places:
            if start.i + PROBE // 2 <= i <= stop.i - PROBE // 2:
                for slack in SLACKS:
                    if found := self._probe(i, slack, start, stop):
                        return found
        return None

    def _probe(self, i: int, slack: int, start: Point, stop: Point) -> Point | None:
        """The middle of the best seed for the bases of x around i."""
        expected = min(start.j + i - start.i, stop.j)
        low = Point(i - PROBE // 2, max(expected - PROBE // 2 - slack, start.j))
        high = Point(i + PROBE // 2, min(expected + PROBE // 2 + slack, stop.j))
        pair = oriented(self.pair(low, high), self._hit.box.strand)
        y = pair.y.sequence
        seeds = Target(pair.x.sequence).seeds(y, [(0, len(y))], LEAST_SEED, repeats=False)
        links = split_chain(seeds[seeds["reverse"] == 0], JUMP_COST)
        runs = np.split(links, np.flatnonzero(links["jumped"])[1:])
        run = max(runs, key=lambda each: int(each["score"].sum()))
        if run["score"].sum() < LEAST_RUN:
            return None
        if run["target"][-1] + run["length"][-1] - run["target"][0] < PROBE // 2:
            return None
        seed = run[run["score"].argmax()]
        half = int(seed["length"]) // 2
        return Point(low.i + int(seed["target"]) + half, low.j + int(seed["query"]) + half)


def _on_cigar(corners: NDArray[np.int64], aim: int, leeway: int) -> Point:
    """In the longest run of matches near `aim` bases, or else in the gap there."""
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
