"""SAM."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import closing
from itertools import chain
from typing import TYPE_CHECKING, BinaryIO

from cpalign.spool import Spool
from cpalign.version import VERSION
from cpalign.write.sam_names import SamNames, changed_names
from cpalign.write.sam_tags import KeptTags
from cpalign_ext.mapping import sam_record

if TYPE_CHECKING:
    from cpalign.alignment import Alignment
    from cpalign.write.formats import Genomes


def write_sam(
    alignments: Iterable[Alignment],
    out: BinaryIO,
    *,
    header: bool,
    names: SamNames | None = None,
    split: bool = False,
    kept: KeptTags | None = None,
) -> None:
    """Write SAM. The header lists every reference, so the records wait until all are known."""
    kept = kept or KeptTags()
    with closing(names or SamNames()) as names, closing(Spool()) as records:
        write = records.write if header else out.write
        if split:
            from cpalign.write.sam_pieces import split_records

            for chunk in split_records(alignments, names, kept):
                write(chunk.encode())
        else:
            for each in alignments:
                reference, query = names.of(each.pair)
                line = sam_record(each, reference, query)
                write((f"{line[:-1]}{kept.of(each.pair.y)}\n" if kept.names else line).encode())
        if header:
            read_groups = (f"{line}\n".encode() for line in kept.read_groups)
            _write_header(chain(names.header_lines, read_groups), out)
            out.writelines(records)


def write_hits_as_sam(
    parts: Iterable[Alignment], out: BinaryIO, *, header: bool, genomes: Genomes
) -> None:
    """The header lists every record of the genome, so later shards can follow it."""
    from cpalign.write.sam_pieces import hit_records

    references, queries = genomes
    names = changed_names(references, "reference")
    if header:
        lines = (
            f"@SQ\tSN:{names.get(own, own)}\tLN:{size}\n"
            for own, size in references.items()
            if size
        )
        _write_header(map(str.encode, lines), out)
    out.writelines(map(str.encode, hit_records(parts, names, changed_names(queries, "query"))))


def _write_header(lines: Iterable[bytes], out: BinaryIO) -> None:
    out.write(b"@HD\tVN:1.6\tSO:unsorted\n")
    out.writelines(lines)
    out.write(f"@PG\tID:cpalign\tPN:cpalign\tVN:{VERSION}\n".encode())
