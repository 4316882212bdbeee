"""The warning about homology that a colinear alignment cannot hold."""

import logging
from collections.abc import Iterable, Iterator

import numpy as np

from cpalign.alignment import Alignment, count_matches
from cpalign.compute.diagnostics import CLEAR_EVIDENCE
from cpalign.compute.rationed_warnings import RationedWarnings
from cpalign.genomes.blocks import BlockFinder
from cpalign.genomes.columns import Box, M, X
from cpalign.genomes.runs import SLACK
from cpalign_ext.text import Tally

logger = logging.getLogger(__name__)

#: The fewest bases that are worth a warning.
LEAST_BASES = 100
#: A block counts as unpartnered with this share of them: an alignment runs on into it by chance.
LEAST_UNPARTNERED = 60


class RearrangementWatch:
    """Looks at alignments as they pass. A pair with no long leftovers costs next to nothing."""

    def __init__(self) -> None:
        self._finder = BlockFinder()
        self._warnings = RationedWarnings()

    def watch(self, alignments: Iterable[Alignment]) -> Iterator[Alignment]:
        for alignment in alignments:
            pair = alignment.pair
            shorter = min(len(pair.x.sequence), len(pair.y.sequence))
            # A pair without evidence has been told so, and whether the other strand aligns.
            if (
                shorter > LEAST_BASES
                and (alignment.sample or 1) == 1
                and alignment.log_odds >= CLEAR_EVIDENCE
                and shorter - count_matches(alignment) >= LEAST_UNPARTNERED
            ):
                self._examine(alignment, alignment.tally)
            yield alignment

    def finish(self) -> None:
        self._warnings.finish()

    def _examine(self, alignment: Alignment, tally: Tally) -> None:
        if not (leftovers := _leftovers_of_y(alignment, tally)):
            return
        moved = self._finder.moved_leftovers(alignment, leftovers, LEAST_BASES)
        if moved and self._warnings.is_due("had homology that is not colinear; see --split"):
            box = max(moved, key=lambda each: each.y_bases)
            more = {0: "", 1: ", and 1 shorter stretch matches elsewhere too"}.get(
                len(moved) - 1, f", and {len(moved) - 1:,} shorter stretches match elsewhere too"
            )
            logger.warning(
                f"{alignment.pair}: y {box.y_start + 1:,}-{box.y_stop:,} has no partner, but "
                f"matches x {box.x_start + 1:,}-{box.x_stop:,}{_diagnosis(alignment, box)}{more}; "
                "--split aligns every piece"
            )


def _leftovers_of_y(alignment: Alignment, tally: Tally) -> list[tuple[int, int]]:
    """The stretches in which most bases have no partner, with a margin."""
    length = len(alignment.pair.y.sequence)
    states = np.frombuffer(tally.span[0], np.uint8)
    is_alone = np.ones(length, bool)
    is_alone[tally.y_start : tally.y_stop] = (states[states != X] != M)[
        :: 1 if alignment.strand == "+" else -1
    ]
    alone = np.flatnonzero(is_alone)
    first, last = alone[: 1 - LEAST_UNPARTNERED], alone[LEAST_UNPARTNERED - 1 :]
    is_dense = last - first < LEAST_BASES
    starts, stops = first[is_dense] - SLACK, last[is_dense] + 1 + SLACK
    if not len(starts):
        return []
    is_apart = starts[1:] > stops[:-1]
    starts, stops = starts[np.r_[True, is_apart]], stops[np.r_[is_apart, True]]
    return list(zip(starts.clip(0).tolist(), stops.clip(max=length).tolist(), strict=True))


def _diagnosis(alignment: Alignment, box: Box) -> str:
    if box.strand != alignment.strand:
        return " on the other strand, like an inversion"
    # On a circle, the alignment runs off one end of x, and the block goes on from the other.
    tally, length = alignment.tally, len(alignment.pair.x.sequence)
    if (box.y_start >= tally.y_start) == (box.strand == "+"):
        skipped = length - tally.x_stop + box.x_start
    else:
        skipped = length - box.x_stop + tally.x_start
    between = max(box.y_start - tally.y_stop, tally.y_start - box.y_stop)
    if between > -LEAST_BASES and skipped <= max(between, 0) + max(LEAST_BASES, length // 20):
        return ", like a circular sequence with another start"
    return ", like a block that has moved"
