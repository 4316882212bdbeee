"""What the formats need of an alignment that was made by codons."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, TypeVar

from cpalign.codons import STOP

if TYPE_CHECKING:
    from cpalign.alignment import Alignment
    from cpalign.codons import Codons

Value = TypeVar("Value")


def framed_rows(alignment: Alignment) -> tuple[str, str]:
    """The rows, with three columns to a codon if the alignment has codons."""
    return alignment.codons.rows if alignment.codons else alignment.rows


def framed(values: Iterable[Value], codons: Codons, blank: Value) -> list[Value]:
    """A value for each column, with `blank` in the columns that only fill up a codon."""
    remaining = iter(values)
    return [blank if a == b == "-" else next(remaining) for a, b in zip(*codons.rows, strict=True)]


def rows_without_stops(codons: Codons) -> list[str]:
    """With NNN for each stop codon: PAML refuses a file that has one, even at the end."""
    return [
        "".join(
            "NNN" if letter == STOP else row[3 * place : 3 * place + 3]
            for place, letter in enumerate(protein)
        )
        for row, protein in zip(codons.rows, codons.amino_acids, strict=True)
    ]
