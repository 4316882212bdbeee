"""FASTA output, plain and aligned. A sequence takes one line; headers are as they came in."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, BinaryIO

from cpalign.pairs import Pair, Record
from cpalign.write.codons import framed_rows
from cpalign_ext.columns import gapped_rows

if TYPE_CHECKING:
    from cpalign.coding.codons import Reading
    from cpalign.results.alignment import Alignment


def format_fasta(alignment: Alignment) -> str:
    """Two records of gapped rows."""
    pair = alignment.pair
    x_row, y_row = framed_rows(alignment)
    x_note, y_note = "", " strand=-" if alignment.strand == "-" else ""
    if alignment.codons:
        x_note, y_note = map(_coding_note, (pair.x, pair.y), alignment.codons.readings)
    sample = "" if alignment.sample is None else f" sample={alignment.sample}"
    return f">{pair.x.header}{x_note}{sample}\n{x_row}\n>{pair.y.header}{y_note}{sample}\n{y_row}\n"


def _coding_note(record: Record, reading: Reading) -> str:
    start, end, strand = reading
    part = "" if (start, end) == (1, len(record.sequence)) else f" coding={start}-{end}"
    return part + (" strand=-" if strand == "-" else "")


def write_pairs(pairs: Iterable[Pair], out: BinaryIO, *, aligned: bool = False) -> None:
    """Write two records for each pair: its sequences, or if `aligned` the rows of `Pair.given`."""
    for pair in pairs:
        x, y = pair.x.sequence, pair.y.sequence
        if aligned:
            if pair.given is None:
                raise ValueError(f"{pair} came without an alignment")
            x, y = gapped_rows(pair.given, x, y)
        out.write(f">{pair.x.header}\n{x}\n>{pair.y.header}\n{y}\n".encode())
