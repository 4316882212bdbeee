"""SAM."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import closing
from itertools import chain, groupby
from typing import TYPE_CHECKING, BinaryIO

from cpalign.compute.spool import Spool
from cpalign.pairs import Pair, reverse_complement
from cpalign.version import VERSION
from cpalign.write.sam_names import SamNames, changed_names
from cpalign.write.sam_tags import KeptTags
from cpalign_ext.sam import clip, clipped_bases, mapping_quality, write_record

if TYPE_CHECKING:
    from cpalign.write.formats import Genomes
    from cpalign.write.placed import Placed


def write_sam(
    records: Iterable[Placed],
    out: BinaryIO,
    *,
    header: bool = True,
    names: SamNames | None = None,
    kept: KeptTags | None = None,
    hits_between: Genomes | None = None,
) -> None:
    """The header lists every reference and read group. Until all are known, the records wait."""
    kept = kept or KeptTags()
    names = names or SamNames(hits_between[0] if hits_between else None)
    waits = header and (not names.knows_all_references or bool(kept.names))
    with closing(names), closing(Spool()) as waiting:
        if header and not waits:
            _write_header(names.header_lines, out)
        write = waiting.write if waits else out.write
        if hits_between:
            queries = changed_names(hits_between[1], "query")
            _write_hits(records, lambda text: write(text.encode()), names, queries)
        else:
            for _, pieces in groupby(records, _pair_and_sample):
                write(_lines_of(list(pieces), names, kept).encode())
        if waits:
            read_groups = (f"{line}\n".encode() for line in kept.read_groups)
            _write_header(chain(names.header_lines, read_groups), out)
            out.writelines(waiting)


def _pair_and_sample(record: Placed) -> tuple[int, int | None]:
    return record.alignment.pair.number, record.alignment.sample


def _whole(pair: Pair) -> Pair:
    return (pair.piece and pair.piece.whole) or pair


def _lines_of(pieces: list[Placed], names: SamNames, kept: KeptTags) -> str:
    """The records of one pair.

    Each has all of y, soft-clipped, and names the other pieces in SA.
    """
    chunks: list[str] = []
    wholes = [_whole(piece.alignment.pair) for piece in pieces]
    references = list(map(names.of_reference, wholes))
    y, query = wholes[0].y, names.of_query(wholes[0])
    entries = list(map(_sa_entry, pieces, references)) if len(pieces) > 1 else []
    for k, record in enumerate(pieces):
        letters, qualities = y.sequence, y.qualities or ""
        if record.alignment.strand == "-" and record.tally.matches:
            letters, qualities = reverse_complement(letters), qualities[::-1]
        write_record(chunks.append, record, references[k], query, letters, qualities, k > 0)
        if kept.names:
            chunks.append(kept.of(y))
        chunks.append(f"\tSA:Z:{''.join(entries[:k] + entries[k + 1 :])}\n" if entries else "\n")
    return "".join(chunks)


def _write_hits(
    hits: Iterable[Placed], write: Callable[[str], object], names: SamNames, queries: dict[str, str]
) -> None:
    """Hard-clipped, or each would hold a chromosome. `queries` has the names that change."""
    for hit in hits:
        pair = hit.alignment.pair
        assert pair.piece is not None
        role, name = pair.piece.role, pair.y.name
        # A query is unmapped if none of its hits has a match column, which its last one shows.
        if hit.tally.matches or (role == "primary" and pair.piece.is_last):
            qualities = hit.qualities()[:: 1 if hit.alignment.strand == "+" else -1]
            reference, query = names.of_reference(pair), queries.get(name, name)
            write_record(write, hit, reference, query, None, qualities, role == "supplementary")
            write("\n")


def _sa_entry(record: Placed, reference: str) -> str:
    """A piece as an entry of the SA tag.

    Its gaps are added up, as in minimap2, to keep the tag short.
    """
    alignment, tally = record.alignment, record.tally
    x_bases, y_bases = tally.x_stop - tally.x_start, tally.y_stop - tally.y_start
    gap = clip(abs(x_bases - y_bases), "D" if x_bases > y_bases else "I")
    before, after = (clip(bases, "S") for bases in clipped_bases(record))
    return (
        f"{reference},{tally.x_start + 1},{alignment.strand},"
        f"{before}{min(x_bases, y_bases)}M{gap}{after},"
        f"{mapping_quality(alignment)},{record.compared - tally.identical};"
    )


def _write_header(lines: Iterable[bytes], out: BinaryIO) -> None:
    out.write(b"@HD\tVN:1.6\tSO:unsorted\n")
    out.writelines(lines)
    out.write(f"@PG\tID:cpalign\tPN:cpalign\tVN:{VERSION}\n".encode())
