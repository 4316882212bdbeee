"""Sequence names, made fit for formats that separate their fields with white space."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from cpalign.errors import printable
from cpalign.pairs import Pair, Record

if TYPE_CHECKING:
    from cpalign.results.alignment import Alignment


def numbered(name: str, number: int, side: str) -> str:
    """A name that says where it is in the input, such as `chr1_pair3_x`, or `pair3_x` if empty."""
    place = f"pair{number}_{side}"
    return f"{name}_{place}" if name else place


def visible_names(pair: Pair) -> tuple[str, str]:
    """The names of x and y, each one word that is not empty."""
    return (
        printable(pair.x.name) or numbered("", pair.number, "x"),
        printable(pair.y.name) or numbered("", pair.number, "y"),
    )


def distinct_names(pair: Pair) -> tuple[str, str]:
    """Visible names that differ. No other pair has a say, so that shards agree with a whole run."""
    x_name, y_name = visible_names(pair)
    if x_name == y_name:
        return numbered(x_name, pair.number, "x"), numbered(y_name, pair.number, "y")
    return x_name, y_name


def row_names(pair: Pair, reserved: tuple[str, ...]) -> list[str]:
    """Distinct names that do not start with anything `reserved`."""
    names = distinct_names(pair)
    # Both get the prefix, so that they still differ.
    prefix = "_" if any(name.startswith(reserved) for name in names) else ""
    return [prefix + name for name in names]


def identifier(alignment: Alignment) -> str:
    """The alignment's own name, such as `pair3`, `pair3_sample2` or `pair3_piece2`."""
    pair = alignment.pair
    sample = "" if alignment.sample is None else f"_sample{alignment.sample}"
    piece = f"_piece{pair.piece.number}" if pair.piece and pair.piece.whole else ""
    return f"pair{pair.number}{sample}{piece}"


def named_by_place(alignment: Alignment) -> Alignment:
    """A piece with names such as `chr1:101-200`, as samtools reads them, unless it is the whole."""
    pair = alignment.pair
    if pair.bases == sum(pair.whole_lengths):
        return alignment
    records = []
    for record, name, offset in zip(
        (pair.x, pair.y), visible_names(pair), pair.offsets, strict=True
    ):
        words = [
            f"{name}:{offset + 1}-{offset + len(record.sequence)}",
            *record.header.split(None, 1)[1:],
        ]
        records.append(Record(" ".join(words), record.sequence))
    return replace(alignment, pair=replace(pair, x=records[0], y=records[1]))
