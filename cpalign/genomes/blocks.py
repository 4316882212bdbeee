"""Where the stretches of y belong on x, in any order and on either strand, judged by seeds alone.

Most similarity off the colinear path is between copies of a repeat that each lineage gained by
itself. The work here is to tell that from a block that has moved.

Positions count from 0 on the forward strands, and scores are in half bits.
"""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cpalign.alignment import Alignment
from cpalign.genomes.columns import Box, match_positions
from cpalign_ext.local import Target, split_chain

Seeds: TypeAlias = NDArray[np.void]

# The margins come on top of the cost of naming a place on the sequence that is searched.
#: For a seed to be chained. Chance gives one in every few dozen bases.
SEED_MARGIN = 4
#: For the start of a block: about the cost of saying where on y it starts.
JUMP_MARGIN = 16
#: For a seed to show another copy. Chance gives one in several thousand bases.
RIVAL_MARGIN = 18
#: For a block, on top of naming a place on both sequences: odds of 4,000 against chance.
EVIDENCE_MARGIN = 24

#: Of two identical bases.
IDENTITY_SCORE = 3
#: For each base of a block that is 93% identical. Two copies of a transposon seldom are.
CLOSE_SCORE = 2.5
#: 250 identical bases, or 700 at 75%: more than two fragments of a transposon tend to share.
AMPLE_SCORE = 750
#: A block that moved leaves a gap of its own size. Seeds miss its ends, so this share will do.
LEAST_SHARE_OF_GAP = 0.6
#: Seeds miss patches of a repeat's other copies, so most of a short block must be free of them.
LEAST_UNIQUE_SHARE = 0.6
#: Bases by which two paths may differ and still be the same homology.
SLACK = 40


class Block(NamedTuple):
    """A colinear run of seeds."""

    box: Box
    #: Whether it lies off the pair's colinear alignment.
    is_moved: bool
    #: Whether that alignment has other partners for its stretch of x.
    is_duplicate: bool
    #: Whether it has enough evidence that no other place on x shares.
    is_unique: bool


class BlockFinder:
    """Keeps the index of an x that many pairs share."""

    def __init__(self) -> None:
        self._indexed: tuple[str, Target] | None = None

    def blocks(self, alignment: Alignment, stretches: Iterable[tuple[int, int]]) -> list[Block]:
        """In these stretches of y, and in their order. Empty if no block has moved."""
        x = alignment.pair.x.sequence
        if self._indexed is None or self._indexed[0] != x:
            self._indexed = x, Target(x)
        return _Search(alignment, self._indexed[1]).blocks(stretches)


class _Search:
    def __init__(self, alignment: Alignment, x_index: Target) -> None:
        self._alignment, self._x_index = alignment, x_index
        self._x, self._y = alignment.pair.x.sequence, alignment.pair.y.sequence
        self._x_cost, self._y_cost = (round(2 * math.log2(len(s) + 1)) for s in (self._x, self._y))
        self._least_evidence = self._x_cost + self._y_cost + EVIDENCE_MARGIN

    def blocks(self, stretches: Iterable[tuple[int, int]]) -> list[Block]:
        seeds = self._x_index.seeds(self._y, stretches, self._x_cost + SEED_MARGIN, repeats=False)
        chain = split_chain(seeds, self._x_cost + JUMP_MARGIN)
        if not len(chain) or not (is_off := self._is_off_the_path(chain)).any():
            return []
        starts = np.flatnonzero(np.r_[True, chain["jumped"][1:] | (is_off[1:] != is_off[:-1])])
        stops = np.r_[starts[1:], len(chain)]
        is_strong = np.add.reduceat(chain["score"], starts) >= self._least_evidence
        runs = [
            (chain[start:stop], bool(is_off[start]))
            for start, stop in zip(starts[is_strong], stops[is_strong], strict=True)
        ]
        moved = self._moved([run for run, is_aside in runs if is_aside])
        if not moved:
            return []
        in_place = [
            Block(_box_of(run), False, False, self._is_unique_on_x(run))
            for run, is_aside in runs
            if not is_aside
        ]
        return sorted(moved + in_place, key=lambda block: block.box.y_start)

    @cached_property
    def _matches(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        return match_positions(self._alignment)

    @cached_property
    def _y_index(self) -> Target:
        return Target(self._y)

    def _is_off_the_path(self, seeds: Seeds) -> NDArray[np.bool_]:
        """For each, whether it lies outside the matches that come before and after it on y."""
        is_reverse = self._alignment.strand == "-"
        x_pos, y_pos = self._matches
        bounds = np.r_[0, x_pos, len(self._x)]
        if is_reverse:
            bounds, y_pos = bounds[::-1], y_pos[::-1]
        half = seeds["length"] // 2
        after = np.searchsorted(y_pos, seeds["query"] + half)
        low, high = np.sort([bounds[after], bounds[after + 1]], axis=0)
        middle = seeds["target"] + half
        is_aside = (middle < low - SLACK) | (middle > high + SLACK)
        return np.asarray(is_aside | (seeds["reverse"] != is_reverse))

    def _moved(self, runs: list[Seeds]) -> list[Block]:
        """Of the runs off the path, those that are no chance meeting of two repeats."""
        boxes = [_box_of(run) for run in runs]
        x_pos, y_pos = self._matches
        x_gaps = _Gaps(x_pos, [(box.x_start, box.x_stop) for box in boxes])
        y_gaps = _Gaps(
            y_pos if self._alignment.strand == "+" else y_pos[::-1],
            [(box.y_start, box.y_stop) for box in boxes],
        )
        blocks = []
        for run, box in zip(runs, boxes, strict=True):
            partners = y_pos[slice(*np.searchsorted(x_pos, (box.x_start, box.x_stop)))]
            elsewhere = np.count_nonzero((partners < box.y_start) | (partners >= box.y_stop))
            is_duplicate = bool(3 * elsewhere > box.x_stop - box.x_start)
            score = int(run["score"].sum())
            is_close = score >= CLOSE_SCORE * (box.y_stop - box.y_start)
            if is_duplicate:
                is_likely = score >= AMPLE_SCORE * (1 if is_close else 2)
            else:
                is_likely = (
                    is_close
                    or score >= AMPLE_SCORE
                    or (
                        score >= 2 * self._least_evidence
                        and x_gaps.is_filled_by(*box[:2])
                        and y_gaps.is_filled_by(*box[2:4])
                    )
                )
            if is_likely and self._is_unique_on_x(run) and self._is_rare_in_y(run):
                blocks.append(Block(box, True, is_duplicate, True))
        return blocks

    def _is_unique_on_x(self, run: Seeds) -> bool:
        return self._has_few_copies(run, self._y, self._x_index, self._x_cost, most=0)

    def _is_rare_in_y(self, run: Seeds) -> bool:
        """A duplication leaves one more copy in y. With more, the run's x is just a repeat."""
        turned = run[::-1].copy() if run["reverse"][0] else run.copy()
        turned["query"], turned["target"] = turned["target"].copy(), turned["query"].copy()
        return self._has_few_copies(turned, self._x, self._y_index, self._y_cost, most=1)

    def _has_few_copies(self, run: Seeds, query: str, target: Target, cost: int, most: int) -> bool:
        """Whether enough of the run's evidence is from bases with at most `most` other copies."""
        enough = min(LEAST_UNIQUE_SHARE * run["score"].sum(), 2 * AMPLE_SCORE)
        missing = max(enough, self._least_evidence)
        # A long run has settled the matter within its first few seeds.
        ends = np.flatnonzero(np.diff(run["score"].cumsum() // (4 * AMPLE_SCORE))) + 1
        for part in np.split(run, ends):
            box = _box_of(part)
            found = target.seeds(query, [box[2:4]], cost + RIVAL_MARGIN, repeats=True)
            free_so_far = np.r_[0, np.cumsum(_other_copies(part, found) <= most)]
            start = part["query"] - box.y_start
            free = free_so_far[start + part["length"]] - free_so_far[start]
            if (missing := missing - part["score"] @ (free / part["length"])) <= 0:
                return True
        return False


class _Gaps:
    """The bases of a sequence that neither the colinear alignment nor any block accounts for."""

    def __init__(self, matched: NDArray[np.int64], blocks: list[tuple[int, int]]) -> None:
        self._matched = matched
        self._starts, self._stops = np.array(blocks, np.int64).reshape(-1, 2).T

    def is_filled_by(self, start: int, stop: int) -> bool:
        """Also true in an overhang, which may be of any length."""
        inner = min(SLACK, (stop - start) // 2)
        first, last = np.searchsorted(self._matched, (start + inner, stop - inner))
        if first == 0 or last == len(self._matched):
            return True
        before = self._stops[self._starts < start].max(initial=self._matched[first - 1])
        after = self._starts[self._stops > stop].min(initial=self._matched[last])
        return bool(stop - start >= LEAST_SHARE_OF_GAP * (after - before))


def _box_of(run: Seeds) -> Box:
    return Box(
        int(run["target"].min()),
        int((run["target"] + run["length"]).max()),
        int(run["query"][0]),
        int(run["query"][-1] + run["length"][-1]),
        "-" if run["reverse"][0] else "+",
    )


def _diagonals(seeds: Seeds) -> NDArray[np.int32]:
    """Constant along a seed."""
    target, query = seeds["target"], seeds["query"]
    return np.asarray(np.where(seeds["reverse"], target + seeds["length"] + query, target - query))


def _other_copies(run: Seeds, seeds: Seeds) -> NDArray[np.int64]:
    """For each base of the run's stretch of the query, how many seeds put it somewhere else.

    A copy that is several times as diverged as the run is no rival to it.
    """
    box = _box_of(run)
    beside = np.searchsorted(run["query"], seeds["query"] + seeds["length"] // 2, side="right") - 1
    apart = np.abs(_diagonals(seeds) - _diagonals(run)[beside.clip(0)])
    is_elsewhere = (apart > SLACK) | (seeds["reverse"] != run["reverse"][0])
    own_loss = IDENTITY_SCORE - run["score"].sum() / run["length"].sum()
    losses = IDENTITY_SCORE - seeds["score"] / seeds["length"]
    seeds = seeds[is_elsewhere & (losses <= 3 * own_loss + IDENTITY_SCORE - CLOSE_SCORE)]
    size, start = box.y_stop - box.y_start, seeds["query"] - box.y_start
    opened = np.bincount(start, minlength=size + 1)
    closed = np.bincount(start + seeds["length"], minlength=size + 1)
    return (opened - closed).cumsum()[:size]
