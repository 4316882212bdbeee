"""The alignment formats by name. A new one is a function from an alignment to its text.

The command line imports this module to list them, so it loads neither NumPy nor Biopython.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from cpalign.errors import UsageError
from cpalign.write.alignment_tables import (
    CODING_SUMMARY_HEADER,
    SUMMARY_HEADER,
    TSV_HEADER,
    format_coding_summary,
    format_summary,
    format_tsv,
)
from cpalign.write.chain import chain_chunks
from cpalign.write.clustal import format_clustal
from cpalign.write.fasta import format_fasta
from cpalign.write.maf import MAF_HEADER, format_maf, maf_chunks
from cpalign.write.names import named_by_place
from cpalign.write.paf import format_paf, paf_chunks
from cpalign.write.phylip import format_phylip
from cpalign.write.placed import Placed, placed
from cpalign.write.pretty import format_pretty
from cpalign.write.stockholm import format_stockholm
from cpalign.write.tsv import with_piece_column

if TYPE_CHECKING:
    from cpalign.alignment import Alignment
    from cpalign.options import Gaps
    from cpalign.pairs import Pair
    from cpalign.write.page import Notes
    from cpalign.write.sam_names import SamNames
    from cpalign.write.sam_tags import KeptTags

#: The lengths of the records of the target's genome and of the query's, by name.
Genomes = tuple[Mapping[str, int], Mapping[str, int]]


class _Format(NamedTuple):
    extensions: tuple[str, ...]
    #: Sees one alignment and keeps no state, so that the outputs of shards concatenate.
    #: None for SAM, BAM and HTML, which depend on every pair.
    text: Callable[[Alignment], str] | None
    header: str = ""
    gaps: Gaps = "likeliest"
    #: For a piece, if the format has coordinates. If not, they go into the names.
    chunks: Callable[[Placed], Iterable[str]] | None = None
    is_table: bool = False


_FORMATS = {
    "fasta": _Format((".fa", ".fasta", ".fas", ".fna", ".afa", ".mfa"), format_fasta),
    "tsv": _Format((".tsv", ".tab"), format_tsv, TSV_HEADER, is_table=True),
    "summary": _Format(
        (".summary",),
        format_summary,
        SUMMARY_HEADER,
        chunks=lambda record: [format_summary(record)],
        is_table=True,
    ),
    "pretty": _Format((".pretty",), format_pretty),
    "stockholm": _Format((".sto", ".stk", ".sth", ".stockholm"), format_stockholm),
    "clustal": _Format((".aln", ".clw", ".clustal"), format_clustal),
    "maf": _Format((".maf",), format_maf, MAF_HEADER, chunks=maf_chunks),
    "sam": _Format((".sam",), None, gaps="left"),
    "bam": _Format((".bam",), None, gaps="left"),
    "html": _Format((".html", ".htm"), None),
    "paf": _Format((".paf",), format_paf, gaps="left", chunks=paf_chunks),
    "phylip": _Format((".phy", ".phylip"), format_phylip),
    "chain": _Format(
        (".chain",), lambda each: "".join(chain_chunks(Placed([each]))), chunks=chain_chunks
    ),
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
    split: bool = False,
    codons: bool = False,
    genomes: Genomes | None = None,
    kept_tags: KeptTags | None = None,
    notes: Notes | None = None,
) -> None:
    """Write alignments as they come, in UTF-8.

    `header=False` leaves out what a file has only once. `colour` matters to `pretty` alone.
    `sam_names` are those that earlier shards took. With `split`, the alignments are pieces of
    pairs. With `genomes`, they are parts of hits between those. `notes` go on an HTML page.
    """
    if format not in _FORMATS:
        raise UsageError(f"unknown format {format!r}; choose from {', '.join(FORMATS)}")
    chosen = _FORMATS[format]
    if format == "html":
        from cpalign.write.page import write_page

        write_page(alignments, out, notes)
        return
    if chosen.text is None:
        from cpalign.write.sam import write_hits_as_sam, write_sam

        def sam(file: BinaryIO, header: bool = True) -> None:
            if genomes:
                write_hits_as_sam(alignments, file, header=header, genomes=genomes)
            else:
                write_sam(
                    alignments, file, header=header, names=sam_names, split=split, kept=kept_tags
                )

        if format == "sam":
            sam(out, header)
        else:
            from cpalign.write.bam import write_as_bam

            write_as_bam(sam, out)
        return
    text = _coloured_pretty if colour and format == "pretty" else chosen.text
    if genomes and format == "maf":
        shared = genomes[0].keys() & genomes[1].keys()
        chosen = chosen._replace(chunks=partial(maf_chunks, in_both_genomes=shared))
    is_numbered = split and chosen.is_table
    if codons and format == "summary":
        chosen, text = chosen._replace(header=CODING_SUMMARY_HEADER), format_coding_summary
    if header:
        out.write((with_piece_column(chosen.header) if is_numbered else chosen.header).encode())
    if split or genomes:
        for pair, chunk in _piece_chunks(alignments, text, chosen.chunks):
            if is_numbered and pair.piece:
                chunk = with_piece_column(chunk, pair.piece.number)
            out.write(chunk.encode())
    else:
        for alignment in alignments:
            out.write(text(alignment).encode())


def _piece_chunks(
    pieces: Iterable[Alignment],
    text: Callable[[Alignment], str],
    chunks: Callable[[Placed], Iterable[str]] | None,
) -> Iterator[tuple[Pair, str]]:
    if chunks is None:
        return ((piece.pair, text(named_by_place(piece))) for piece in pieces)
    return ((record.pair, chunk) for record in placed(pieces) for chunk in chunks(record))


def _coloured_pretty(alignment: Alignment) -> str:
    return format_pretty(alignment, colour=True)
