"""The parts of a pair that a fit uses when it cannot use the whole."""

import numpy as np
from numpy.typing import NDArray

from cpalign.compute.resources import Resources
from cpalign.pairs import Pair, stretch_of
from cpalign_ext import engine

#: A long pair is sampled in stretches of this many bases, of x and y together: enough to hold a
#: transposon with its flanks.
STRETCH_BASES = 10_000
#: Bases of the reference that are kept on each side of a read, so that it still overhangs.
OVERHANG = 30


def covered_part(pair: Pair, resources: Resources) -> Pair:
    """A read with the stretch of its reference that it covers. Any other pair as it is."""
    lengths = np.array([len(pair.x.sequence), len(pair.y.sequence)])
    if lengths.max() <= engine.LOPSIDED * lengths.min():
        return pair
    reverse, points = _waypoints(pair, resources)
    if not len(points):
        return pair
    # The read's ends may lie beyond indels, so the reference goes on for a little longer.
    before, after = points[0].min(), (lengths - points[-1]).min()
    begin = np.maximum(points[0] - before - before // 8 - OVERHANG, 0)
    end = np.minimum(points[-1] + after + after // 8 + OVERHANG, lengths)
    return _cut(pair, reverse, *begin, *end)


def spread_stretches(pair: Pair, bases: int, resources: Resources) -> list[Pair]:
    """Spread evenly over the pair, each from one anchor to another."""
    if bases < 2:
        return []
    reverse, points = _waypoints(pair, resources)
    count = -(-bases // STRETCH_BASES)
    along = points.sum(axis=1)
    boxes = []
    last = 0
    for part in range(count if len(points) else 0):
        first = max(last, part * len(points) // count)
        last = int(np.searchsorted(along, along[first] + bases // count, side="right")) - 1
        if last > first:
            boxes.append((*points[first], *points[last]))
    if not boxes:
        i, j = points[0] if len(points) else (0, 0)
        side = min(bases // 2, STRETCH_BASES // 2, len(pair.y.sequence))
        boxes.append((i, j, i + side, min(j + side, len(pair.y.sequence))))
    return [_cut(pair, reverse, *box) for box in boxes]


def _waypoints(pair: Pair, resources: Resources) -> tuple[bool, NDArray[np.int64]]:
    with resources.working_on([pair]):
        return engine.waypoints(
            pair.x.sequence, pair.y.sequence, resources.runtime, strand=resources.settings.strand
        )


def _cut(pair: Pair, reverse: bool, i: int, j: int, end_i: int, end_j: int) -> Pair:
    """`j` counts along the strand that was anchored. The part keeps y's own."""
    if reverse:
        j, end_j = len(pair.y.sequence) - end_j, len(pair.y.sequence) - j
    return Pair(pair.number, stretch_of(pair.x, i, end_i), stretch_of(pair.y, j, end_j))
