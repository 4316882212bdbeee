"""SAM for pieces: a primary record for each y, and supplementary or secondary ones."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import TYPE_CHECKING

from cpalign.pairs import Record, reverse_complement
from cpalign.write.placed import Placed, placed
from cpalign.write.sam_names import SamNames, legal_query_name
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

_SUPPLEMENTARY = 0x800


def split_records(pieces: Iterable[Alignment], names: SamNames) -> Iterator[str]:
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
            others = "".join(entries[:k] + entries[k + 1 :])
            yield f"\tSA:Z:{others}\n" if others else "\n"


def hit_records(parts: Iterable[Alignment], references: Mapping[str, str]) -> Iterator[str]:
    """Hard-clipped, or each would hold a chromosome. `references` are the names to write."""
    for record in placed(parts):
        pair = record.pair
        assert pair.piece is not None
        if record.tally.matches or pair.piece.role == "primary":
            yield from _chunks(record, references[pair.x.name], legal_query_name(pair.y.name), None)
            yield "\n"


def _chunks(record: Placed, reference: str, query: str, y: Record | None) -> Iterator[str]:
    """All but the newline. Without `y`, the record has only its own bases."""
    tally, piece = record.tally, record.pair.piece
    assert piece is not None
    flag = SECONDARY * is_secondary(record) | _SUPPLEMENTARY * (piece.role == "supplementary")
    letters, qualities = (y.sequence, y.qualities or "*") if y else ("", "*")
    if not tally.matches:
        yield f"{query}\t{flag | UNMAPPED}\t{NO_PLACE}\t{NO_MATE}\t{without_u(letters) or '*'}"
        yield f"\t{qualities}{shared_tags(record, tally)}"
        return
    if record.strand == "-":
        flag, letters, qualities = flag | REVERSE, reverse_complement(letters), qualities[::-1]
    before, after = (clip(bases, "S" if y else "H") for bases in _clipped(record))
    yield f"{query}\t{flag}\t{reference}\t{tally.x_start + 1}\t{mapping_quality(record)}\t{before}"
    yield from record.edits(lambda span: cigar(span.states), after="M")
    yield f"{after}\t{NO_MATE}\t"
    yield from map(without_u, [letters] if y else (span.y for span in record.spans()))
    yield f"\t{qualities}{shared_tags(record, tally)}\tMD:Z:"
    yield from record.edits(lambda span: md_string(span.states, span.x, span.y))
    yield "\tpp:Z:"
    yield from (phred_letters(span.posterior) for span in record.spans())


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
