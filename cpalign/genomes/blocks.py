"""Where the stretches of y belong on x, in any order and on either strand, judged by seeds alone.

Most similarity off the colinear path is between copies of a repeat that each lineage gained by
itself. The work here is to tell that from a block that has moved.

Positions count from 0 on the forward strands, and scores are in half bits.
"""

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpalign.alignment import Alignment, Strand
from cpalign.genomes.columns import Box, match_positions
from cpalign.genomes.runs import (
    SLACK,
    Seeds,
    box_of,
    divergence_of,
    elsewhere,
    heaviest_colinear,
    positions_of,
    score_once,
    swapped,
)
from cpalign.pairs import Pair
from cpalign_ext.local import Target, split_chain

# The margins come on top of the cost of naming a place on x.
#: For a seed to be chained. Chance gives one in every few dozen bases.
SEED_MARGIN = 4
#: For the start of a block: about the cost of saying where on y it starts.
JUMP_MARGIN = 16
#: For a block, on top of naming a place on both sequences: odds of 4,000 against chance.
EVIDENCE_MARGIN = 24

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
#: The share of y that seeds must hold, and of that the share that must have moved, for the seeds to
#: stand in for an alignment.
LEAST_SEEDED, LEAST_MOVED = 0.75, 0.02


class Block(NamedTuple):
    """A colinear run of seeds."""

    box: Box
    #: Whether it lies off the pair's colinear alignment.
    is_moved: bool
    #: Whether no other place on x is nearly as good.
    is_unique: bool
    seeds: Seeds


class _Path(NamedTuple):
    """The match columns of a colinear alignment."""

    strand: Strand
    x_pos: NDArray[np.int64]
    y_pos: NDArray[np.int64]
    #: NaN without a match column, and then no run is too young or too old.
    divergence: float


class BlockFinder:
    """Keeps the index of an x that many pairs share. Blocks come in the order of y."""

    def __init__(self) -> None:
        self._indexed: tuple[str, Target] | None = None

    def blocks(self, alignment: Alignment) -> list[Block]:
        """Those on the alignment and off it; none, if none has moved."""
        search = self._search(alignment.pair, [(0, len(alignment.pair.y.sequence))])
        return search.blocks(_path_of(alignment)) if len(search.chain) else []

    def blocks_by_seeds(self, pair: Pair) -> list[Block]:
        """The same with no alignment; none, unless seeds alone show that y is rearranged."""
        search = self._search(pair, [(0, len(pair.y.sequence))])
        seeded = search.chain["length"].sum()
        if seeded < LEAST_SEEDED * len(pair.y.sequence):
            return []
        runs = np.split(search.chain, np.flatnonzero(search.chain["jumped"])[1:])
        seeds = np.concatenate(heaviest_colinear(runs))
        if seeded - seeds["length"].sum() < LEAST_MOVED * seeded:
            return []
        strand = box_of(seeds).strand
        x_pos, y_pos = positions_of(seeds)
        # Runs overlap a little where they meet, and a path never turns back.
        along = slice(None, None, 1 if strand == "+" else -1)
        x_pos, y_pos = np.maximum.accumulate(x_pos[along]), np.maximum.accumulate(y_pos)[along]
        blocks = search.blocks(_Path(strand, x_pos, y_pos, divergence_of(seeds)))
        moved = sum(block.box.y_bases for block in blocks if block.is_moved)
        return blocks if moved >= LEAST_MOVED * seeded else []

    def moved_leftovers(
        self, alignment: Alignment, stretches: Iterable[tuple[int, int]], least_bases: int
    ) -> list[Box]:
        """The blocks in these stretches of y whose stretch of x has no partner either."""
        search = self._search(alignment.pair, stretches)
        if not len(search.chain):
            return []
        return search.moved_leftovers(_path_of(alignment), least_bases)

    def _search(self, pair: Pair, stretches: Iterable[tuple[int, int]]) -> "_Search":
        x = pair.x.sequence
        if self._indexed is None or self._indexed[0] != x:
            self._indexed = x, Target(x)
        return _Search(pair, self._indexed[1], stretches)


def _path_of(alignment: Alignment) -> _Path:
    tally, strand = alignment.tally, alignment.strand
    return _Path(strand, *match_positions(tally, strand), 1 - tally.identity)


class _Search:
    _path: _Path

    def __init__(self, pair: Pair, x_index: Target, stretches: Iterable[tuple[int, int]]) -> None:
        self._x, self._y, self._x_index = pair.x.sequence, pair.y.sequence, x_index
        x_cost, y_cost = (round(2 * math.log2(len(each) + 1)) for each in (self._x, self._y))
        self._least_seed, self._jump_cost = x_cost + SEED_MARGIN, x_cost + JUMP_MARGIN
        self._least_evidence = x_cost + y_cost + EVIDENCE_MARGIN
        seeds = x_index.seeds(self._y, stretches, self._least_seed, repeats=False)
        self.chain = split_chain(seeds, self._jump_cost)

    def blocks(self, path: _Path) -> list[Block]:
        aside, in_place = self._runs(path)
        blocks = [Block(box_of(run), True, True, run) for run in self._moved(aside)]
        for run in in_place if blocks else ():
            blocks.append(Block(box_of(run), False, self._is_best_on_x(run, NARROW_LEAD), run))
        return sorted(blocks, key=lambda block: block.box.y_start)

    def moved_leftovers(self, path: _Path, least_bases: int) -> list[Box]:
        aside, _ = self._runs(path)
        boxes = zip(aside, map(box_of, aside), strict=True)
        wanted = [
            run for run, box in boxes if box.y_bases >= least_bases and not self._is_duplicate(box)
        ]
        return list(map(box_of, self._moved(wanted)))

    def _runs(self, path: _Path) -> tuple[list[Seeds], list[Seeds]]:
        """Those off the path and those on it, without the ones that chance explains."""
        self._path, chain = path, self.chain
        if not (is_off := self._is_off_the_path(chain)).any():
            return [], []
        starts = np.flatnonzero(np.r_[True, chain["jumped"][1:] | (is_off[1:] != is_off[:-1])])
        stops = np.r_[starts[1:], len(chain)]
        is_strong = np.add.reduceat(chain["score"], starts) >= self._least_evidence
        runs = _without_detours(
            (chain[start:stop], bool(is_off[start]))
            for start, stop in zip(starts[is_strong], stops[is_strong], strict=True)
        )
        return [run for run, off in runs if off], [run for run, off in runs if not off]

    @cached_property
    def _y_index(self) -> Target:
        return Target(self._y)

    def _is_off_the_path(self, seeds: Seeds) -> NDArray[np.bool_]:
        """For each, whether it lies outside the matches that come before and after it on y."""
        is_reverse = self._path.strand == "-"
        x_pos, y_pos = self._path.x_pos, self._path.y_pos
        bounds = np.r_[0, x_pos, len(self._x)]
        if is_reverse:
            bounds, y_pos = bounds[::-1], y_pos[::-1]
        half = seeds["length"] // 2
        after = np.searchsorted(y_pos, seeds["query"] + half)
        low, high = np.sort([bounds[after], bounds[after + 1]], axis=0)
        middle = seeds["target"] + half
        is_aside = (middle < low - SLACK) | (middle > high + SLACK)
        return np.asarray(is_aside | (seeds["reverse"] != is_reverse))

    def _moved(self, runs: list[Seeds]) -> list[Seeds]:
        """Of the runs off the path, those that are no chance meeting of two repeats."""
        if not runs:
            return []
        boxes = [box_of(run) for run in runs]
        x_pos, y_pos = self._path.x_pos, self._path.y_pos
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
        moved = []
        for run, box, is_duplicate in zip(runs, boxes, duplicates, strict=True):
            lead = NARROW_LEAD if box in fillers else CLEAR_LEAD
            if (
                self._is_convincing(run, is_duplicate, box in fillers, is_shuffled)
                and self._is_best_on_x(run, lead)
                and self._is_best_in_y(run, lead)
            ):
                moved.append(run)
        return moved

    def _is_convincing(
        self, run: Seeds, is_duplicate: bool, fills_gaps: bool, is_shuffled: bool
    ) -> bool:
        """Two copies of a transposon may have no rivals, so a run must be unlike those as well."""
        box, score = box_of(run), int(run["score"].sum())
        divergence = divergence_of(run)
        if divergence < YOUNGEST * self._path.divergence - NOISE and score < LONGEST_COPY_SCORE:
            return False
        is_close, is_ample = score >= CLOSE_SCORE * box.y_bases, score >= AMPLE_SCORE
        if is_duplicate:
            return (is_close and is_ample) or score >= 2 * AMPLE_SCORE
        if is_close or is_ample or not fills_gaps:
            return is_close or is_ample
        if self._is_turned_in_place(box):
            return score >= 2 * self._least_evidence
        is_older = divergence > OLDEST * self._path.divergence + NOISE
        return is_shuffled and not is_older and score >= 4 * self._least_evidence

    def _is_duplicate(self, box: Box) -> bool:
        x_pos, y_pos = self._path.x_pos, self._path.y_pos
        partners = y_pos[slice(*np.searchsorted(x_pos, box[:2]))]
        others = np.count_nonzero((partners < box.y_start) | (partners >= box.y_stop))
        return bool(3 * others > box.x_stop - box.x_start)

    def _is_turned_in_place(self, box: Box) -> bool:
        """Whether the colinear alignment passes by its two stretches at the same point."""
        x_pos, y_pos = self._path.x_pos, self._path.y_pos
        last = max(int(np.searchsorted(x_pos, box.x_start)) - 1, 0)
        apart = max(box.y_start - y_pos[last], y_pos[last] - box.y_stop) if len(y_pos) else 0
        return box.strand != self._path.strand and bool(apart < box.y_bases)

    def _is_best_on_x(self, run: Seeds, lead: float) -> bool:
        def copies(box: Box) -> Seeds:
            return self._x_index.seeds(self._y, [box[2:4]], self._least_seed, repeats=True)

        return self._leads(run, copies, lead)

    def _is_best_in_y(self, run: Seeds, lead: float) -> bool:
        """Among the copies in y of its stretch of x, but for the one that a duplicate came from."""

        def copies(box: Box) -> Seeds:
            found = self._y_index.seeds(self._x, [box[2:4]], self._least_seed, repeats=True)
            return found[self._is_off_the_path(swapped(found))]

        return self._leads(swapped(run[::-1] if run["reverse"][0] else run), copies, lead)

    def _leads(self, run: Seeds, copies: Callable[[Box], Seeds], lead: float) -> bool:
        """Whether it beats the best other explanation of its bases by that share of its score."""
        missing = max(min(lead * run["score"].sum(), 2 * AMPLE_SCORE), self._least_evidence)
        # A long run has settled the matter within its first few seeds.
        ends = np.flatnonzero(np.diff(run["score"].cumsum() // (4 * AMPLE_SCORE))) + 1
        for part in np.split(run, ends):
            rival = split_chain(elsewhere(part, copies(box_of(part))), self._jump_cost)
            jumps = rival["jumped"][1:].sum()
            missing -= max(part["score"].sum() - score_once(rival) + jumps * self._jump_cost, 0)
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
            x_gap, y_gap = box_of(earlier[-1:]).gaps_to(box_of(run[:1]))
            if min(x_gap, y_gap) >= 0 and abs(x_gap - y_gap) <= LONGEST_INDEL + y_gap // 4:
                run = np.concatenate([earlier, run])
                del kept[-back:]
                break
            if earlier["score"].sum() >= AMPLE_SCORE:
                break
        kept.append((run, is_aside))
    return kept
