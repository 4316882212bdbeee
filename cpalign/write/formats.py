"""The alignment formats by name. A new one is a function from an alignment to its text.

The command line imports this module to list them, so it loads neither NumPy nor Biopython.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from cpalign.errors import UsageError
from cpalign.write.alignment_tables import SUMMARY_HEADER, TSV_HEADER, format_summary, format_tsv
from cpalign.write.clustal import format_clustal
from cpalign.write.fasta import format_fasta
from cpalign.write.maf import MAF_HEADER, format_maf
from cpalign.write.paf import format_paf
from cpalign.write.phylip import format_phylip
from cpalign.write.pretty import format_pretty
from cpalign.write.stockholm import format_stockholm

if TYPE_CHECKING:
    from cpalign.alignment import Alignment
    from cpalign.options import Gaps
    from cpalign.write.sam_names import SamNames


class _Format(NamedTuple):
    extensions: tuple[str, ...]
    #: Sees one alignment and keeps no state, so that the outputs of shards concatenate.
    #: None for SAM, whose header depends on every pair.
    text: Callable[[Alignment], str] | None
    header: str = ""
    gaps: Gaps = "likeliest"


_FORMATS = {
    "fasta": _Format((".fa", ".fasta", ".fas", ".fna", ".afa", ".mfa"), format_fasta),
    "tsv": _Format((".tsv", ".tab"), format_tsv, TSV_HEADER),
    "summary": _Format((".summary",), format_summary, SUMMARY_HEADER),
    "pretty": _Format((".pretty",), format_pretty),
    "stockholm": _Format((".sto", ".stk", ".sth", ".stockholm"), format_stockholm),
    "clustal": _Format((".aln", ".clw", ".clustal"), format_clustal),
    "maf": _Format((".maf",), format_maf, MAF_HEADER),
    "sam": _Format((".sam",), None, gaps="left"),
    "paf": _Format((".paf",), format_paf, gaps="left"),
    "phylip": _Format((".phy", ".phylip"), format_phylip),
}

FORMATS = tuple(_FORMATS)
#: The format that each stands for.
EXTENSIONS = {extension: name for name, each in _FORMATS.items() for extension in each.extensions}


def usual_gaps(format: str) -> Gaps:
    """Where the programs that read this format expect an indel to be."""
    return _FORMATS[format].gaps


def write_alignments(
    alignments: Iterable[Alignment],
    out: BinaryIO,
    format: str,
    *,
    header: bool = True,
    colour: bool = False,
    sam_names: SamNames | None = None,
) -> None:
    """Write alignments as they come, in UTF-8.

    `header=False` leaves out what a file has only once. `colour` matters to `pretty` alone.
    `sam_names` are those that earlier shards took.
    """
    if format not in _FORMATS:
        raise UsageError(f"unknown format {format!r}; choose from {', '.join(FORMATS)}")
    chosen = _FORMATS[format]
    if chosen.text is None:
        from cpalign.write.sam import write_sam

        write_sam(alignments, out, header=header, names=sam_names)
        return
    text = _coloured_pretty if colour and format == "pretty" else chosen.text
    if header:
        out.write(chosen.header.encode())
    for alignment in alignments:
        out.write(text(alignment).encode())


def _coloured_pretty(alignment: Alignment) -> str:
    return format_pretty(alignment, colour=True)
