"""Where the stretches of y belong on x, in any order and on either strand, judged by seeds alone.

Most similarity off the colinear path is between copies of a repeat that each lineage gained by
itself. The work here is to tell that from a block that has moved.

Positions count from 0 on the forward strands, and scores are in half bits.
"""

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cpalign.alignment import Alignment
from cpalign.genomes.columns import Box, match_positions
from cpalign_ext.local import Target, split_chain

Seeds: TypeAlias = NDArray[np.void]

# The margins come on top of the cost of naming a place on x.
#: For a seed to be chained. Chance gives one in every few dozen bases.
SEED_MARGIN = 4
#: For the start of a block: about the cost of saying where on y it starts.
JUMP_MARGIN = 16
#: For a block, on top of naming a place on both sequences: odds of 4,000 against chance.
EVIDENCE_MARGIN = 24

#: Of two identical bases, and what a mismatch takes from that on average.
IDENTITY_SCORE, MISMATCH_LOSS = 3, 6.5
#: For each base of a block that is 93% identical. Two copies of a transposon seldom are.
CLOSE_SCORE = 2.5
#: 250 identical bases, or 700 at 75%: more than two fragments of a transposon tend to share.
AMPLE_SCORE = 750
#: A block that moved leaves a gap of its own size. Seeds miss its ends, so this share will do.
LEAST_SHARE_OF_GAP = 0.6
#: A block that moved is about as diverged as the rest of the pair: between these multiples of
#: that, give or take the noise. Two copies of a transposon are of any age.
YOUNGEST, OLDEST, NOISE = 0.45, 1.25, 0.03
#: Beyond 2,000 identical bases, a block counts whatever its age.
LONGEST_COPY_SCORE = 6000
#: Of the bases of y in long gaps, the share that must fill gaps for weak blocks to count.
LEAST_EXPLAINED = 0.2
#: The share of its score by which a block must beat other copies. It needs less if it fills gaps.
CLEAR_LEAD, NARROW_LEAD = 0.5, 0.1
#: Bases. Most longer gaps are transposons, or blocks that moved.
LONGEST_INDEL = 200
#: In a row, that a block is followed across.
MOST_DETOURS = 4
#: Bases by which two paths may differ and still be the same homology.
SLACK = 40


class Block(NamedTuple):
    """A colinear run of seeds."""

    box: Box
    #: Whether it lies off the pair's colinear alignment.
    is_moved: bool
    #: Whether that alignment has other partners for its stretch of x.
    is_duplicate: bool
    #: Whether no other place on x is nearly as good.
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
        x_cost, y_cost = (round(2 * math.log2(len(each) + 1)) for each in (self._x, self._y))
        self._least_seed, self._jump_cost = x_cost + SEED_MARGIN, x_cost + JUMP_MARGIN
        self._least_evidence = x_cost + y_cost + EVIDENCE_MARGIN

    def blocks(self, stretches: Iterable[tuple[int, int]]) -> list[Block]:
        seeds = self._x_index.seeds(self._y, stretches, self._least_seed, repeats=False)
        chain = split_chain(seeds, self._jump_cost)
        if not len(chain) or not (is_off := self._is_off_the_path(chain)).any():
            return []
        starts = np.flatnonzero(np.r_[True, chain["jumped"][1:] | (is_off[1:] != is_off[:-1])])
        stops = np.r_[starts[1:], len(chain)]
        is_strong = np.add.reduceat(chain["score"], starts) >= self._least_evidence
        runs = _without_detours(
            (chain[start:stop], bool(is_off[start]))
            for start, stop in zip(starts[is_strong], stops[is_strong], strict=True)
        )
        moved = self._moved([run for run, is_aside in runs if is_aside])
        if not moved:
            return []
        in_place = [
            Block(_box_of(run), False, False, self._is_best_on_x(run, NARROW_LEAD))
            for run, is_aside in runs
            if not is_aside
        ]
        return sorted(moved + in_place, key=lambda block: block.box.y_start)

    @cached_property
    def _matches(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        return match_positions(self._alignment)

    @cached_property
    def _divergence(self) -> float:
        """NaN without a match column, and then no run is too young or too old."""
        return 1 - self._alignment.identity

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
        x_gaps = _Gaps(x_pos, len(self._x), [box[:2] for box in boxes])
        y_gaps = _Gaps(np.sort(y_pos, kind="stable"), len(self._y), [box[2:4] for box in boxes])
        duplicates = list(map(self._is_duplicate, boxes))
        fillers = {
            box
            for box, is_duplicate in zip(boxes, duplicates, strict=True)
            if not is_duplicate and x_gaps.is_filled_by(*box[:2]) and y_gaps.is_filled_by(*box[2:4])
        }
        # Where most of what is left over fills no gap, it is insertions, and so are weak blocks.
        is_shuffled = sum(box.y_bases for box in fillers) >= LEAST_EXPLAINED * y_gaps.long_bases
        blocks = []
        for run, box, is_duplicate in zip(runs, boxes, duplicates, strict=True):
            lead = NARROW_LEAD if box in fillers else CLEAR_LEAD
            if (
                self._is_convincing(run, is_duplicate, box in fillers, is_shuffled)
                and self._is_best_on_x(run, lead)
                and self._is_best_in_y(run, lead)
            ):
                blocks.append(Block(box, True, is_duplicate, True))
        return blocks

    def _is_convincing(
        self, run: Seeds, is_duplicate: bool, fills_gaps: bool, is_shuffled: bool
    ) -> bool:
        """Two copies of a transposon may have no rivals, so a run must be unlike those as well."""
        box, score = _box_of(run), int(run["score"].sum())
        divergence = (IDENTITY_SCORE - score / run["length"].sum()) / MISMATCH_LOSS
        if divergence < YOUNGEST * self._divergence - NOISE and score < LONGEST_COPY_SCORE:
            return False
        is_close, is_ample = score >= CLOSE_SCORE * box.y_bases, score >= AMPLE_SCORE
        if is_duplicate:
            return (is_close and is_ample) or score >= 2 * AMPLE_SCORE
        if is_close or is_ample or not fills_gaps:
            return is_close or is_ample
        if self._is_turned_in_place(box):
            return score >= 2 * self._least_evidence
        is_older = divergence > OLDEST * self._divergence + NOISE
        return is_shuffled and not is_older and score >= 4 * self._least_evidence

    def _is_duplicate(self, box: Box) -> bool:
        x_pos, y_pos = self._matches
        partners = y_pos[slice(*np.searchsorted(x_pos, box[:2]))]
        elsewhere = np.count_nonzero((partners < box.y_start) | (partners >= box.y_stop))
        return bool(3 * elsewhere > box.x_stop - box.x_start)

    def _is_turned_in_place(self, box: Box) -> bool:
        """Whether the colinear alignment passes by its two stretches at the same point."""
        x_pos, y_pos = self._matches
        last = max(int(np.searchsorted(x_pos, box.x_start)) - 1, 0)
        apart = max(box.y_start - y_pos[last], y_pos[last] - box.y_stop) if len(y_pos) else 0
        return box.strand != self._alignment.strand and bool(apart < box.y_bases)

    def _is_best_on_x(self, run: Seeds, lead: float) -> bool:
        def copies(box: Box) -> Seeds:
            return self._x_index.seeds(self._y, [box[2:4]], self._least_seed, repeats=True)

        return self._leads(run, copies, lead)

    def _is_best_in_y(self, run: Seeds, lead: float) -> bool:
        """Among the copies in y of its stretch of x, but for the one that a duplicate came from."""

        def copies(box: Box) -> Seeds:
            found = self._y_index.seeds(self._x, [box[2:4]], self._least_seed, repeats=True)
            return found[self._is_off_the_path(_swapped(found))]

        return self._leads(_swapped(run[::-1] if run["reverse"][0] else run), copies, lead)

    def _leads(self, run: Seeds, copies: Callable[[Box], Seeds], lead: float) -> bool:
        """Whether it beats the best other explanation of its bases by that share of its score."""
        missing = max(min(lead * run["score"].sum(), 2 * AMPLE_SCORE), self._least_evidence)
        # A long run has settled the matter within its first few seeds.
        ends = np.flatnonzero(np.diff(run["score"].cumsum() // (4 * AMPLE_SCORE))) + 1
        for part in np.split(run, ends):
            rival = split_chain(_elsewhere(part, copies(_box_of(part))), self._jump_cost)
            jumps = rival["jumped"][1:].sum()
            missing -= max(part["score"].sum() - _score_once(rival) + jumps * self._jump_cost, 0)
            if missing <= 0:
                return True
        return False


class _Gaps:
    """The bases of a sequence that neither the colinear alignment nor any block accounts for."""

    def __init__(
        self, matched: NDArray[np.int64], length: int, blocks: list[tuple[int, int]]
    ) -> None:
        sizes = np.diff(matched, prepend=-1, append=length) - 1
        #: Without a partner, in gaps that are too long for a usual indel.
        self.long_bases = int(sizes[sizes > LONGEST_INDEL].sum())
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


def _without_detours(runs: Iterable[tuple[Seeds, bool]]) -> list[tuple[Seeds, bool]]:
    """Mends a run off the path that broke at an indel, or left for closer copies of its repeats."""
    kept: list[tuple[Seeds, bool]] = []
    for run, is_aside in runs:
        for back, (earlier, was_aside) in enumerate(kept[: -MOST_DETOURS - 2 : -1], 1):
            if not (is_aside and was_aside):
                break
            x_gap, y_gap = _box_of(earlier[-1:]).gaps_to(_box_of(run[:1]))
            if min(x_gap, y_gap) >= 0 and abs(x_gap - y_gap) <= LONGEST_INDEL + y_gap // 4:
                run = np.concatenate([earlier, run])
                del kept[-back:]
                break
            if earlier["score"].sum() >= AMPLE_SCORE:
                break
        kept.append((run, is_aside))
    return kept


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


def _swapped(seeds: Seeds) -> Seeds:
    """With the target as the query."""
    swapped = seeds.copy()
    swapped["query"], swapped["target"] = seeds["target"], seeds["query"]
    return swapped


def _elsewhere(run: Seeds, seeds: Seeds) -> Seeds:
    """Those that give the run's bases other partners."""
    beside = np.searchsorted(run["query"], seeds["query"] + seeds["length"] // 2, side="right") - 1
    apart = np.abs(_diagonals(seeds) - _diagonals(run)[beside.clip(0)])
    return np.asarray(seeds[(apart > SLACK) | (seeds["reverse"] != run["reverse"][0])])


def _score_once(chain: Seeds) -> float:
    """Of seeds in the order of the query, with no base counted twice."""
    ends = chain["query"] + chain["length"]
    new = np.minimum(np.diff(ends, prepend=0), chain["length"])
    return float(chain["score"] @ (new / chain["length"]))
