"""Alignments that claim the same bases of a genome, weighed against each other by the split HMM.

Only the stretches that several claim are looked at, in windows of a fixed size.
"""

from array import array
from collections.abc import Callable, Container, Hashable, Iterator
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpalign.compute.spool import Spool
from cpalign.genomes.pieces import MARGIN, PART_BASES, oriented
from cpalign.pairs import Pair
from cpalign.results.alignment import Strand
from cpalign_ext import engine

Side = Literal["x", "y"]
Scores = NDArray[np.float32]

#: The memory for each claim while claims are weighed. Their alignments wait on disk.
BYTES_PER_CLAIM = 100
#: Positions on all the records are kept on one axis. Each record starts at a multiple of this.
_RECORD_SPACING = 1 << 36
_X_FOR_Y = bytes.maketrans(b"XY", b"YX")


class Verdict(NamedTuple):
    """What the weighing says about some bases of one claim."""

    #: For each base, the chance that it belongs to no rival.
    shares: Scores
    #: Whether the likeliest cutting gives it to this claim. That holds for one claim only.
    is_kept: NDArray[np.bool_]


def base_scores(
    pair: Pair, strand: Strand, states: bytes, side: Side, runtime: engine.Runtime
) -> Scores:
    """The log-odds of each base of one side, along `states` or else along the pair's anchors."""
    x, y = pair.x.sequence, oriented(pair, strand).y.sequence
    if side == "x":
        return engine.base_scores(y, x, states.translate(_X_FOR_Y), runtime)
    return engine.base_scores(x, y, states, runtime)[:: 1 if strand == "+" else -1]


class Rivalry:
    """Claims are added, and count from 0. Then they are weighed, and their verdicts can be had."""

    def __init__(self) -> None:
        self._origins: dict[Hashable, int] = {}
        self._extents = array("q")  # begin and end of each claim, on the line
        self._spool = Spool()
        #: For each verdict in the temporary file: its claim, its first base on the record, its
        #: length, and where it lies.
        self._rows = np.empty((0, 4), np.int64)

    def close(self) -> None:
        self._spool.close()

    def add(self, record: Hashable, start: int, stop: int) -> None:
        origin = self._origins.setdefault(record, len(self._origins) * _RECORD_SPACING)
        self._extents.extend((origin + start, origin + stop))

    def weigh(
        self,
        scores_of: Callable[[int, int, int], Scores],
        other_length: int,
        wanted: Container[int] | None = None,
    ) -> None:
        """`scores_of(claim, start, stop)` gives `base_scores` for that stretch of its record."""
        extents = np.frombuffer(self._extents, np.int64).reshape(-1, 2)
        rows = array("q")
        for start, stop, claims in _contests(extents):
            if wanted is not None and not any(claim in wanted for claim in claims):
                continue
            origin = start - start % _RECORD_SPACING
            seen = extents[claims].clip(start - MARGIN, stop + MARGIN) - origin
            start, stop, first = start - origin, stop - origin, int(seen.min())
            own = [(claim, *each) for claim, each in zip(claims, seen.tolist(), strict=True)]
            scored = [(begin - first, scores_of(claim, begin, end)) for claim, begin, end in own]
            verdicts = engine.weigh_rivals(scored, other_length)
            for (claim, begin, _), (shares, is_kept) in zip(own, verdicts, strict=True):
                inside = slice(max(start - begin, 0), stop - begin)
                rows.extend((claim, max(start, begin), len(shares[inside]), len(self._spool)))
                self._spool.write(shares[inside].tobytes() + is_kept[inside].tobytes())
        table = np.frombuffer(rows, np.int64).reshape(-1, 4)
        self._rows = np.asfortranarray(table[np.argsort(table[:, 0], kind="stable")])

    def verdict(self, claim: int, start: int, stop: int) -> Verdict:
        shares, is_kept = np.ones(stop - start, np.float32), np.ones(stop - start, bool)
        first, last = self._rows[:, 0].searchsorted((claim, claim + 1))
        for _, begin, length, place in self._rows[first:last].tolist():
            low, high = max(begin, start), min(begin + length, stop)
            if low < high:
                data = self._spool.read(place, 5 * length)
                into, own = slice(low - start, high - start), slice(low - begin, high - begin)
                shares[into] = np.frombuffer(data, np.float32, length)[own]
                is_kept[into] = np.frombuffer(data, bool, length, 4 * length)[own]
        return Verdict(shares, is_kept)


def _contests(extents: NDArray[np.int64]) -> Iterator[tuple[int, int, list[int]]]:
    """Windows that cover all the bases with several claims, each with the claims that it meets."""
    order = np.argsort(extents[:, 0], kind="stable")
    begins, ends = extents[order].T
    # Each claim shares its first bases with the earlier one that reaches furthest.
    lows, highs = begins[1:], np.minimum(ends[1:], np.maximum.accumulate(ends)[:-1])
    lows, highs = lows[lows < highs], np.maximum.accumulate(highs[lows < highs])
    if not len(lows):
        return
    is_apart = lows[1:] > highs[:-1] + 2 * MARGIN
    present, arrived = np.empty(0, np.int64), 0
    for low, high in zip(lows[np.r_[True, is_apart]], highs[np.r_[is_apart, True]], strict=True):
        for start in range(low, high, PART_BASES):
            stop = min(start + PART_BASES, int(high))
            present = np.r_[present, arrived : (arrived := int(begins.searchsorted(stop)))]
            present = present[ends[present] > start]
            if len(present) > 1:
                yield start, stop, sorted(order[present].tolist())
