"""SAM."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import closing
from typing import TYPE_CHECKING, BinaryIO

from cpalign.spool import Spool
from cpalign.version import VERSION
from cpalign.write.mapping import is_secondary, mapping_quality, shared_tags
from cpalign.write.sam_names import SamNames
from cpalign_ext.edits import cigar, md_string
from cpalign_ext.text import phred_letters

if TYPE_CHECKING:
    from cpalign.alignment import Alignment

_UNMAPPED, _REVERSE, _SECONDARY = 0x4, 0x10, 0x100
_NO_PLACE, _NO_MATE = "*\t0\t0\t*", "*\t0\t0"


def write_sam(
    alignments: Iterable[Alignment], out: BinaryIO, *, header: bool, names: SamNames | None = None
) -> None:
    """Write SAM. The header lists every reference, so the records wait until all are known."""
    with closing(names or SamNames()) as names, closing(Spool()) as records:
        write = records.write if header else out.write
        for each in alignments:
            write(_record(each, *names.of(each.pair)).encode())
        if header:
            out.write(b"@HD\tVN:1.6\tSO:unsorted\n")
            out.writelines(names.header_lines)
            out.write(f"@PG\tID:cpalign\tPN:cpalign\tVN:{VERSION}\n".encode())
            out.writelines(records)


def _record(alignment: Alignment, reference: str, query: str) -> str:
    y, tally = alignment.pair.y, alignment.tally
    letters, qualities = y.sequence, y.qualities or "*"
    tags = shared_tags(alignment, tally)
    flag = _SECONDARY if is_secondary(alignment) else 0
    if tally.matches:
        before, after = tally.y_start, len(letters) - tally.y_stop
        if alignment.strand == "-":
            flag |= _REVERSE
            letters, qualities, before, after = alignment.aligned_y, qualities[::-1], after, before
        span = alignment.span
        place = (
            f"{reference}\t{tally.x_start + 1}\t{mapping_quality(alignment)}\t"
            f"{_soft_clip(before)}{cigar(span.states)}{_soft_clip(after)}"
        )
        tags += f"\tMD:Z:{md_string(span.states, span.x, span.y)}"
        tags += f"\tpp:Z:{phred_letters(span.posterior)}"
    else:
        flag |= _UNMAPPED
        place = _NO_PLACE
    letters = letters.replace("U", "T").replace("u", "t") or "*"  # BAM has no code for U.
    return f"{query}\t{flag}\t{place}\t{_NO_MATE}\t{letters}\t{qualities}{tags}\n"


def _soft_clip(bases: int) -> str:
    return f"{bases}S" if bases else ""
