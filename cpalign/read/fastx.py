"""FASTA and FASTQ, which Biopython parses.

Its parsers would join comments into the sequence, take any character for a base and hold a record
of any size, and they cannot say on which line they are. So they get checked lines: a run of plain
records as it stands, and any other record by itself, cleaned as it is read.
"""

import io
import re
from collections.abc import Iterator
from itertools import chain, starmap

from Bio.SeqIO.FastaIO import SimpleFastaParser
from Bio.SeqIO.QualityIO import FastqGeneralIterator

from cpalign.errors import DataError
from cpalign.pairs import Record
from cpalign.read.letters import LETTER, NOT_A_QUALITY
from cpalign.read.lines import Lines
from cpalign.read.place import LONGEST_HEADER, excerpt

_ASCII_HEADER = rf"[\x01-\t\v-\x7f]{{0,{LONGEST_HEADER}}}"
# Runs of records that need no cleaning. A FASTA record is whole only where the next one starts.
_PLAIN_FASTA = re.compile(rf"(?:>{_ASCII_HEADER}(?=\n)[\n{LETTER}]*\n(?=>))*".encode())
_PLAIN_FASTQ = re.compile(rf"(?:@({_ASCII_HEADER})\n[{LETTER}]*\n\+\1?\n[!-~]*\n)*".encode())

#: Biopython's complaints in our words, which leave out a header that may be very long.
_CAUSES = {
    r"Lengths of .* (\(\d+ and \d+\))": (
        r"the lengths of the sequence and of the qualities differ \1"
    ),
    "Sequence and quality captions": "the headers of the sequence and of the qualities differ",
    "End of file|Unexpected end": "the file ends before the qualities",
}


class MoreLetters(Record):
    """The next letters of the record before."""

    __slots__ = ()


def fasta_records(lines: Lines, *, in_pieces: bool) -> Iterator[Record]:
    """`in_pieces`, a record may go on in `MoreLetters`, and then has no limit on its length."""
    while lines.peek():
        if text := lines.peek_run(_PLAIN_FASTA):
            records = _parse_fasta(io.StringIO(text))
            lines.skip_records(text, records)
            yield from records
        header = ">" + lines.take_header()
        if in_pieces:
            yield from _parse_fasta(iter([header]))
            for letters in lines.letters((">",), comments=True):
                yield from starmap(MoreLetters, SimpleFastaParser(iter([header, letters])))
        else:
            yield from _parse_fasta(chain([header], lines.take_letters((">",), comments=True)))


def fastq_records(lines: Lines) -> Iterator[Record]:
    while line := lines.peek():
        if records := _plain_fastq_records(lines):
            yield from records
        elif line.isspace():
            lines.take()
        elif line.lstrip().startswith("@"):
            yield from _one_fastq_record(lines)
        else:
            lines.take()
            raise _invalid(lines, f"expected '@' after the qualities, found '{excerpt(line)}'")


def _parse_fasta(text: Iterator[str]) -> list[Record]:
    return [Record(*fields) for fields in SimpleFastaParser(text)]


def _parse_fastq(text: io.TextIOBase) -> list[Record]:
    return [Record(*fields) for fields in FastqGeneralIterator(text)]  # type: ignore[arg-type]


def _plain_fastq_records(lines: Lines) -> list[Record]:
    """The next run of four-line records.

    Empty if one is not valid: read singly, it will show its place.
    """
    text = lines.peek_run(_PLAIN_FASTQ)
    try:
        records = _parse_fastq(io.StringIO(text)) if text else []
    except ValueError:
        return []
    if not records or 4 * len(records) != text.count("\n"):
        return []
    lines.skip_records(text, records)
    return records


def _one_fastq_record(lines: Lines) -> list[Record]:
    try:
        return _parse_fastq(_TextFile(_fastq_lines(lines)))
    except UnicodeError:  # from the decoder, and not from Biopython
        raise
    except ValueError as error:
        causes = (
            found.expand(ours)
            for theirs, ours in _CAUSES.items()
            if (found := re.match(theirs, str(error)))
        )
        raise _invalid(lines, next(causes, excerpt(str(error), 200))) from error


def _fastq_lines(lines: Lines) -> Iterator[str]:
    yield "@" + lines.take_header()
    bases = 0
    for letters in lines.take_letters(("+",), comments=False, copies=2):
        bases += len(letters)
        yield letters
    if plus := lines.take_start().strip():
        yield plus
        yield _take_qualities(lines, bases) or "\n"


def _take_qualities(lines: Lines, bases: int) -> str:
    """Qualities may start with "@" or "+", so only their number tells where they end."""
    qualities = io.StringIO()
    while qualities.tell() < bases and (line := lines.take()):
        for part in lines.parts(line):
            part = part.rstrip()
            if stray := NOT_A_QUALITY.search(part):
                raise _invalid(lines, f"{stray.group()!a} is not a quality; are some missing?")
            qualities.write(part)
            if qualities.tell() > bases:
                break
    return qualities.getvalue()


def _invalid(lines: Lines, cause: str) -> DataError:
    return lines.place.error(f"not valid FASTQ: {cause}")


class _TextFile(io.TextIOBase):
    """Lines, as the open file that Biopython's FASTQ parser asks for."""

    def __init__(self, lines: Iterator[str]) -> None:
        self._lines = lines

    def readline(self, size: int = -1, /) -> str:  # type: ignore[override]
        return next(self._lines, "")

    def read(self, size: int | None = -1, /) -> str:
        return "" if size == 0 else "".join(self._lines)
