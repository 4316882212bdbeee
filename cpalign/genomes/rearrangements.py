"""The warning about homology that a colinear alignment cannot hold."""

from collections.abc import Iterable

from cpalign.genomes.columns import Box
from cpalign.results.alignment import Alignment
from cpalign_ext import engine


def describe_leftovers(alignment: Alignment, leftovers: Iterable["engine._Leftover"]) -> str:
    """`leftovers` are stretches of y that have no partner in the alignment, but one elsewhere."""
    boxes = {Box(*place): is_second_copy for place, is_second_copy in leftovers}
    box = max(boxes, key=lambda each: each.y_stop - each.y_start)
    diagnosis = _diagnosis(alignment, box, boxes[box])
    more = {0: "", 1: ", and 1 shorter stretch matches elsewhere too"}.get(
        len(boxes) - 1, f", and {len(boxes) - 1:,} shorter stretches match elsewhere too"
    )
    return (
        f"{alignment.pair}: y {box.y_start + 1:,}-{box.y_stop:,} has no partner, but "
        f"matches x {box.x_start + 1:,}-{box.x_stop:,}{diagnosis}{more}; "
        "--split aligns every piece"
    )


def _diagnosis(alignment: Alignment, box: Box, is_second_copy: bool) -> str:
    if box.strand != alignment.strand:
        return " on the other strand, like an inversion"
    if is_second_copy:
        return ", like a second copy"
    tally, length = alignment.tally, len(alignment.pair.x.sequence)
    # On a circle, the alignment runs off one end of x, and the block goes on from the other.
    if (box.y_start >= tally.y_start) == (box.strand == "+"):
        skipped = length - tally.x_stop + box.x_start
    else:
        skipped = length - box.x_stop + tally.x_start
    between = max(box.y_start - tally.y_stop, tally.y_start - box.y_stop)
    slack = length // 20  # by which the two ends of a circle may overlap, or fail to meet
    if between > -slack and skipped <= max(between, 0) + slack:
        return ", like a circular sequence with another start"
    return ", like a block that has moved"
