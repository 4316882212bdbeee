"""SAM."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import closing
from typing import TYPE_CHECKING, BinaryIO

from cpalign.spool import Spool
from cpalign.version import VERSION
from cpalign.write.sam_names import SamNames, genome_names
from cpalign_ext.mapping import sam_record

if TYPE_CHECKING:
    from cpalign.alignment import Alignment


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
                reference, query = names.of(each.pair)
                write(sam_record(each, reference, query).encode())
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
