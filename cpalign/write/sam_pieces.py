"""SAM for pieces: a primary record for each y, and supplementary or secondary ones."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import TYPE_CHECKING

from cpalign.pairs import Record, reverse_complement
from cpalign.read.sam_files import SUPPLEMENTARY
from cpalign.write.placed import Placed, placed
from cpalign.write.sam_names import SamNames
from cpalign.write.sam_tags import KeptTags
from cpalign_ext.edits import cigar, md_string
from cpalign_ext.mapping import (
    NO_MATE,
    NO_PLACE,
    REVERSE,
    SECONDARY,
    UNMAPPED,
    clip,
    is_secondary,
    mapping_quality,
    shared_tags,
    without_u,
)
from cpalign_ext.text import phred_letters

if TYPE_CHECKING:
    from cpalign.alignment import Alignment

#: BAM has 28 bits for the length of a CIGAR operation.
_LONGEST_OPERATION = 2**28 - 1


def split_records(pieces: Iterable[Alignment], names: SamNames, kept: KeptTags) -> Iterator[str]:
    """Each record has all of y, soft-clipped, and names the other pieces in SA."""
    for _, group in groupby(pieces, lambda each: (each.pair.number, each.sample)):
        records = [Placed([piece]) for piece in group]
        piece = records[0].pair.piece
        assert piece is not None
        assert piece.whole is not None
        reference, query = names.of(piece.whole)
        entries = [_sa_entry(record, reference) for record in records]
        for k, record in enumerate(records):
            yield from _chunks(record, reference, query, piece.whole.y)
            yield kept.of(piece.whole.y)
            others = "".join(entries[:k] + entries[k + 1 :])
            yield f"\tSA:Z:{others}\n" if others else "\n"


def hit_records(
    parts: Iterable[Alignment], references: Mapping[str, str], queries: Mapping[str, str]
) -> Iterator[str]:
    """Hard-clipped, or each would hold a chromosome. The mappings have the names that change."""
    # A primary hit with no match column waits, since the query's next hit may take its place.
    unmapped, its_query = "", ""
    for record in placed(parts):
        pair = record.pair
        assert pair.piece is not None
        role, names = (
            pair.piece.role,
            (references.get(pair.x.name, pair.x.name), queries.get(pair.y.name, pair.y.name)),
        )
        if pair.y.name != its_query:
            yield unmapped
            unmapped, its_query = "", pair.y.name
        if record.tally.matches:
            takes_its_place = bool(unmapped) and role == "supplementary"
            unmapped = "" if takes_its_place else unmapped
            yield from _chunks(record, *names, None, is_primary=takes_its_place)
            yield "\n"
        elif role == "primary":
            unmapped = "".join(_chunks(record, *names, None)) + "\n"
    yield unmapped


def _chunks(
    record: Placed, reference: str, query: str, y: Record | None, *, is_primary: bool = False
) -> Iterator[str]:
    """All but the newline. Without `y`, the record has only its own bases."""
    tally, piece = record.tally, record.pair.piece
    assert piece is not None
    is_supplementary = piece.role == "supplementary" and not is_primary
    flag = SECONDARY * is_secondary(record) | SUPPLEMENTARY * is_supplementary
    letters, qualities = (y.sequence, y.qualities) if y else ("", record.qualities())
    qualities = qualities or "*"
    if not tally.matches:
        yield f"{query}\t{flag | UNMAPPED}\t{NO_PLACE}\t{NO_MATE}\t{without_u(letters) or '*'}"
        yield f"\t{qualities}{shared_tags(record, tally)}"
        return
    if record.strand == "-":
        flag, letters, qualities = flag | REVERSE, reverse_complement(letters), qualities[::-1]
    before, after = (clip(bases) if y else _hard_clip(bases) for bases in _clipped(record))
    yield f"{query}\t{flag}\t{reference}\t{tally.x_start + 1}\t{mapping_quality(record)}\t{before}"
    yield from record.edits(lambda span: cigar(span.states), after="M")
    yield f"{after}\t{NO_MATE}\t"
    yield from map(without_u, [letters] if y else (span.y for span in record.spans()))
    yield f"\t{qualities}{shared_tags(record, tally)}\tMD:Z:"
    yield from record.edits(lambda span: md_string(span.states, span.x, span.y))
    yield "\tpp:Z:"
    yield from (phred_letters(span.posterior) for span in record.spans())


def _hard_clip(bases: int) -> str:
    whole, rest = divmod(bases, _LONGEST_OPERATION)
    return clip(_LONGEST_OPERATION, "H") * whole + clip(rest, "H")


def _clipped(record: Placed) -> tuple[int, int]:
    """The bases of y before and after it, along the aligned strand."""
    before, after = record.tally.y_start, record.y_length - record.tally.y_stop
    return (before, after) if record.strand == "+" else (after, before)


def _sa_entry(record: Placed, reference: str) -> str:
    """With all the gaps as one, as minimap2 has it: else SA would grow with pieces x columns."""
    tally = record.tally
    x_bases, y_bases = tally.x_stop - tally.x_start, tally.y_stop - tally.y_start
    gap = clip(abs(x_bases - y_bases), "D" if x_bases > y_bases else "I")
    before, after = (clip(bases, "S") for bases in _clipped(record))
    return (
        f"{reference},{tally.x_start + 1},{record.strand},"
        f"{before}{min(x_bases, y_bases)}M{gap}{after},"
        f"{mapping_quality(record)},{tally.stop - tally.start - tally.identical};"
    )
