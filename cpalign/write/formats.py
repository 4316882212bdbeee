"""The alignment formats by name. A new one is a function from an alignment to its text.

The command line imports this module to list them, so it loads neither NumPy nor Biopython.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from cpalign.errors import UsageError
from cpalign.write.alignment_tables import (
    CODING_SUMMARY_HEADER,
    SUMMARY_HEADER,
    TSV_HEADER,
    coding_summary_chunks,
    format_tsv,
    summary_chunks,
)
from cpalign.write.chain import chain_chunks
from cpalign.write.clustal import format_clustal
from cpalign.write.fasta import format_fasta
from cpalign.write.maf import MAF_HEADER, maf_chunks
from cpalign.write.names import named_by_place
from cpalign.write.paf import paf_chunks
from cpalign.write.phylip import format_phylip
from cpalign.write.placed import Placed, placed
from cpalign.write.pretty import format_pretty
from cpalign.write.stockholm import format_stockholm
from cpalign.write.tsv import with_piece_column

if TYPE_CHECKING:
    from cpalign.options import Gaps
    from cpalign.results.alignment import Alignment
    from cpalign.write.page import Notes
    from cpalign.write.sam_names import SamNames
    from cpalign.write.sam_tags import KeptTags

#: The lengths of the records of the target's genome and of the query's, by name.
Genomes = tuple[Mapping[str, int], Mapping[str, int]]


class _Format(NamedTuple):
    """How one format is written.

    Its function keeps no state, so that the outputs of shards can be joined.

    SAM, BAM and HTML depend on every pair, and have neither.
    """

    extensions: tuple[str, ...]
    #: The writer of a format without coordinates. A piece's coordinates go into its names.
    text: Callable[[Alignment], str] | None = None
    #: The writer of a format with coordinates.
    chunks: Callable[[Placed], Iterable[str]] | None = None
    header: str = ""
    gaps: Gaps = "likeliest"
    is_table: bool = False


_FORMATS = {
    "fasta": _Format((".fa", ".fasta", ".fas", ".fna", ".afa", ".mfa"), format_fasta),
    "tsv": _Format((".tsv", ".tab"), format_tsv, header=TSV_HEADER, is_table=True),
    "summary": _Format((".summary",), chunks=summary_chunks, header=SUMMARY_HEADER, is_table=True),
    "pretty": _Format((".pretty",), format_pretty),
    "stockholm": _Format((".sto", ".stk", ".sth", ".stockholm"), format_stockholm),
    "clustal": _Format((".aln", ".clw", ".clustal"), format_clustal),
    "maf": _Format((".maf",), chunks=maf_chunks, header=MAF_HEADER),
    "sam": _Format((".sam",), gaps="left"),
    "bam": _Format((".bam",), gaps="left"),
    "html": _Format((".html", ".htm")),
    "paf": _Format((".paf",), chunks=paf_chunks, gaps="left"),
    "phylip": _Format((".phy", ".phylip"), format_phylip),
    "chain": _Format((".chain",), chunks=chain_chunks),
}

FORMATS = tuple(_FORMATS)
#: The format that each file extension stands for.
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
    split: bool = False,
    codons: bool = False,
    genomes: Genomes | None = None,
    kept_tags: KeptTags | None = None,
    notes: Notes | None = None,
) -> None:
    """Write alignments as they come, in UTF-8.

    `header=False` leaves out what a file has only once. `colour` matters to `pretty` alone.
    `sam_names` are those that earlier shards took. With `split`, the alignments are pieces of
    pairs. With `genomes`, they lie in records of those, and unless `split` are parts of hits.
    `notes` go on an HTML page.
    """
    if format not in _FORMATS:
        raise UsageError(f"unknown format {format!r}; choose from {', '.join(FORMATS)}")
    records = placed(alignments, in_parts=bool(genomes and not split))
    if format == "html":
        from cpalign.write.page import write_page

        write_page(records, out, notes)
        return
    if format in ("sam", "bam"):
        from cpalign.write.sam import write_sam

        hits = None if split else genomes
        sam = partial(write_sam, records, names=sam_names, kept=kept_tags, hits_between=hits)
        if format == "sam":
            sam(out, header=header)
        else:
            from cpalign.write.bam import write_as_bam

            write_as_bam(sam, out)
        return
    chosen = _FORMATS[format]
    if colour and format == "pretty":
        chosen = chosen._replace(text=partial(format_pretty, colour=True))
    if format == "maf":
        chosen = chosen._replace(chunks=partial(maf_chunks, genomes=genomes))
    if codons and format == "summary":
        chosen = chosen._replace(header=CODING_SUMMARY_HEADER, chunks=coding_summary_chunks)
    is_numbered = split and chosen.is_table
    if header:
        out.write((with_piece_column(chosen.header) if is_numbered else chosen.header).encode())

    def write(alignment: Alignment, text: str) -> None:
        if is_numbered and alignment.pair.piece:
            text = with_piece_column(text, alignment.pair.piece.number)
        out.write(text.encode())

    if chosen.text:
        for alignment in alignments:
            write(alignment, chosen.text(named_by_place(alignment) if split else alignment))
    elif chosen.chunks:
        for record in records:
            for chunk in chosen.chunks(record):
                write(record.alignment, chunk)
