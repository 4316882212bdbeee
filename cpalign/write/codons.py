"""What the formats need of an alignment that was made by codons."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeVar

from cpalign.coding.codons import STOP

if TYPE_CHECKING:
    from cpalign.coding.codons import Codons
    from cpalign.results.alignment import Alignment

Value = TypeVar("Value")


def framed_rows(alignment: Alignment) -> tuple[str, str]:
    """The rows, with three columns to a codon if the alignment has codons."""
    return alignment.codons.rows if alignment.codons else alignment.rows


def framed(values: Sequence[Value], codons: Codons, blank: Value) -> list[Value]:
    """From a value for each column of the alignment, one for each of the codons' rows.

    The columns that only fill up a codon get `blank`.
    """
    remaining = (values[column] for column in codons.columns)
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
