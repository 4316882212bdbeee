"""Biopython's objects in and out, and an alignment as text, for programs and notebooks."""

from __future__ import annotations

import html
import io
from typing import TYPE_CHECKING

import numpy as np

from cpalign.errors import DataError, UsageError
from cpalign.pairs import Record, qualities_from
from cpalign.read.letters import LetterError, letters_of
from cpalign.read.pairing import ungapped
from cpalign.write.formats import write_alignments

if TYPE_CHECKING:
    from Bio import Align
    from Bio.Seq import MutableSeq, Seq
    from Bio.SeqRecord import SeqRecord

    from cpalign.results.alignment import Alignment

    AnySequence = str | Seq | MutableSeq | SeqRecord | Record


def as_record(sequence: AnySequence, name: str) -> Record:
    """`name` is for a sequence that has none."""
    from Bio.Seq import MutableSeq, Seq
    from Bio.SeqRecord import SeqRecord

    qualities = None
    if isinstance(sequence, Record):
        return sequence
    if isinstance(sequence, SeqRecord):
        name = sequence.id if sequence.id and sequence.id != "<unknown id>" else name
        qualities = qualities_from(sequence.letter_annotations.get("phred_quality", ())) or None
        text = str(sequence.seq or "")
    elif isinstance(sequence, str | Seq | MutableSeq):
        text = str(sequence)
    else:
        raise UsageError(f"{name} must be a str, Seq or SeqRecord, not {type(sequence).__name__}")
    try:
        return ungapped(Record(name, letters_of("".join(text.split())), qualities))
    except LetterError as error:
        raise DataError(f"{name}: {error}") from error


def to_biopython(alignment: Alignment) -> Align.Alignment:
    from Bio import Align
    from Bio.Seq import Seq
    from Bio.SeqRecord import SeqRecord

    x, y = alignment.pair.x, alignment.pair.y
    states = np.frombuffer(alignment.states, np.uint8)
    passed = np.pad(np.cumsum([states != ord("Y"), states != ord("X")], axis=1), ((0, 0), (1, 0)))
    # Biopython wants the two positions wherever the kind of column changes, and at both ends.
    corners = passed[:, np.unique([0, *(np.flatnonzero(np.diff(states)) + 1), len(states)])]
    if alignment.strand == "-":
        corners[1] = len(y.sequence) - corners[1]
    records = [SeqRecord(Seq(each.sequence), each.name, description="") for each in (x, y)]
    converted = Align.Alignment(records, corners)
    vars(converted).update(
        score=alignment.log_odds, column_annotations={"posterior": alignment.posterior}
    )
    return converted


def as_text(alignment: Alignment, format: str) -> str:
    if format == "bam":
        raise UsageError("BAM is not text; ask for sam")
    out, piece = io.BytesIO(), alignment.pair.piece
    genomes = None
    if piece and not piece.whole:
        x, y = alignment.pair.x, alignment.pair.y
        genomes = {x.name: piece.x_length}, {y.name: piece.y_length}
    is_piece, is_coding = bool(piece and piece.whole), bool(alignment.codons)
    write_alignments([alignment], out, format, split=is_piece, codons=is_coding, genomes=genomes)
    return out.getvalue().decode()


def as_notebook_html(alignment: Alignment) -> str:
    """The page in a frame, so that its style and script stay out of the notebook's."""
    page = html.escape(as_text(alignment, "html"))
    frame = 'sandbox="allow-scripts allow-forms" width="100%" height="800"'
    return f'<iframe {frame} srcdoc="{page}"></iframe>'
