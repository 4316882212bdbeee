"""SAM."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import closing
from typing import TYPE_CHECKING, BinaryIO

from cpalign.spool import Spool
from cpalign.version import VERSION
from cpalign.write.mapping import is_secondary, mapping_quality, shared_tags
from cpalign.write.sam_names import SamNames, genome_names
from cpalign_ext.edits import cigar, md_string
from cpalign_ext.text import phred_letters

if TYPE_CHECKING:
    from cpalign.alignment import Alignment

UNMAPPED, REVERSE, SECONDARY = 0x4, 0x10, 0x100
NO_PLACE, NO_MATE = "*\t0\t0\t*", "*\t0\t0"


def write_sam(
    alignments: Iterable[Alignment],
    out: BinaryIO,
    *,
    header: bool,
    names: SamNames | None = None,
    split: bool = False,
) -> None:
    """Write SAM. The header lists every reference, so the records wait until all are known."""
    with closing(names or SamNames()) as names, closing(Spool()) as records:
        write = records.write if header else out.write
        if split:
            from cpalign.write.sam_pieces import split_records

            for chunk in split_records(alignments, names):
                write(chunk.encode())
        else:
            for each in alignments:
                write(_record(each, *names.of(each.pair)).encode())
        if header:
            _write_header(names.header_lines, out)
            out.writelines(records)


def write_hits_as_sam(
    parts: Iterable[Alignment], out: BinaryIO, *, header: bool, references: Mapping[str, int]
) -> None:
    """The header lists every record of the genome, so later shards can follow it."""
    from cpalign.write.sam_pieces import hit_records

    names = genome_names(references)
    if header:
        lines = (f"@SQ\tSN:{names[own]}\tLN:{size}\n" for own, size in references.items() if size)
        _write_header(map(str.encode, lines), out)
    out.writelines(map(str.encode, hit_records(parts, names)))


def _write_header(references: Iterable[bytes], out: BinaryIO) -> None:
    out.write(b"@HD\tVN:1.6\tSO:unsorted\n")
    out.writelines(references)
    out.write(f"@PG\tID:cpalign\tPN:cpalign\tVN:{VERSION}\n".encode())


def _record(alignment: Alignment, reference: str, query: str) -> str:
    y, tally = alignment.pair.y, alignment.tally
    letters, qualities = y.sequence, y.qualities or "*"
    tags = shared_tags(alignment, tally)
    flag = SECONDARY if is_secondary(alignment) else 0
    if tally.matches:
        before, after = tally.y_start, len(letters) - tally.y_stop
        if alignment.strand == "-":
            flag |= REVERSE
            letters, qualities, before, after = alignment.aligned_y, qualities[::-1], after, before
        states, posterior, x_bases, y_bases = tally.span
        place = (
            f"{reference}\t{tally.x_start + 1}\t{mapping_quality(alignment)}\t"
            f"{clip(before)}{cigar(states)}{clip(after)}"
        )
        tags += f"\tMD:Z:{md_string(states, x_bases, y_bases)}"
        tags += f"\tpp:Z:{phred_letters(posterior)}"
    else:
        flag |= UNMAPPED
        place = NO_PLACE
    letters = without_u(letters) or "*"
    return f"{query}\t{flag}\t{place}\t{NO_MATE}\t{letters}\t{qualities}{tags}\n"


def clip(bases: int, operation: str = "S") -> str:
    return f"{bases}{operation}" if bases else ""


def without_u(letters: str) -> str:
    """BAM has no code for U."""
    return letters.replace("U", "T").replace("u", "t")
