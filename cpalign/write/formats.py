"""The alignment formats by name. A new one is a function from an alignment to its text.

The command line imports this module to list them, so it loads neither NumPy nor Biopython.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from cpalign.errors import UsageError
from cpalign.write.alignment_tables import SUMMARY_HEADER, TSV_HEADER, format_summary, format_tsv
from cpalign.write.fasta import format_fasta
from cpalign.write.mapping import format_paf, write_sam
from cpalign.write.msa import MAF_HEADER, format_clustal, format_maf, format_stockholm
from cpalign.write.pretty import format_pretty

if TYPE_CHECKING:
    from cpalign.alignment import Alignment


class _Format(NamedTuple):
    extensions: tuple[str, ...]
    #: Sees one alignment and keeps no state, so that the outputs of shards concatenate.
    #: None for SAM, whose header depends on every pair.
    text: Callable[[Alignment], str] | None
    header: str = ""


_FORMATS = {
    "fasta": _Format((".fa", ".fasta", ".fas", ".fna", ".afa", ".mfa"), format_fasta),
    "tsv": _Format((".tsv",), format_tsv, TSV_HEADER),
    "summary": _Format((".summary",), format_summary, SUMMARY_HEADER),
    "pretty": _Format((".pretty",), format_pretty),
    "stockholm": _Format((".sto", ".stk", ".sth", ".stockholm"), format_stockholm),
    "clustal": _Format((".aln", ".clw", ".clustal"), format_clustal),
    "maf": _Format((".maf",), format_maf, MAF_HEADER),
    "sam": _Format((".sam",), None),
    "paf": _Format((".paf",), format_paf),
}

FORMATS = tuple(_FORMATS)


def guess_format(path: str | None) -> str | None:
    """The format that a file name's extension stands for, before any `.gz`; None if unknown."""
    extension = os.path.splitext((path or "").lower().removesuffix(".gz"))[1]
    return next((name for name, each in _FORMATS.items() if extension in each.extensions), None)


def write_alignments(
    alignments: Iterable[Alignment],
    out: BinaryIO,
    format: str,
    *,
    header: bool = True,
    colour: bool = False,
) -> None:
    """Write alignments as they come, in UTF-8.

    `header=False` leaves out what a file has only once. `colour` matters to `pretty` alone.
    """
    if format not in _FORMATS:
        raise UsageError(f"unknown format {format!r}; choose from {', '.join(FORMATS)}")
    chosen = _FORMATS[format]
    if chosen.text is None:
        write_sam(alignments, out, header=header)
        return
    text = _coloured_pretty if colour and format == "pretty" else chosen.text
    if header:
        out.write(chosen.header.encode())
    for alignment in alignments:
        out.write(text(alignment).encode())


def _coloured_pretty(alignment: Alignment) -> str:
    return format_pretty(alignment, colour=True)
