"""FASTA and FASTQ. Runs of ordinary records go to a quick scanner, and the rest are read here.

Biopython's parsers take longer to import than a gene takes to align. They also join comments into
the sequence, take any character for a base, and cannot say on which line they are.
"""

import io
import re
from collections.abc import Iterator

from cpalign.errors import DataError
from cpalign.pairs import Record
from cpalign.read.lines import Lines
from cpalign.read.place import excerpt
from cpalign_ext.scan import plain_fasta, plain_fastq

_NOT_A_QUALITY = re.compile("[^!-~]")


def fasta_records(lines: Lines) -> Iterator[Record]:
    while lines.peek():
        yield from lines.take_plain_records(plain_fasta)
        yield Record(lines.take_header(), lines.take_sequence((">",), comments=True))


def fastq_records(lines: Lines) -> Iterator[Record]:
    while line := lines.peek():
        if records := lines.take_plain_records(plain_fastq):
            yield from records
        elif line.isspace():
            lines.take()
        elif line.lstrip().startswith("@"):
            yield _fastq_record(lines)
        else:
            lines.take()
            raise _invalid(lines, f"expected '@' after the qualities, found '{excerpt(line)}'")


def _fastq_record(lines: Lines) -> Record:
    header = lines.take_header()
    sequence = lines.take_sequence(("+",), comments=False, copies=2)
    plus = lines.take_start().strip()
    if not plus:
        raise _invalid(lines, "the file ends before the qualities")
    if plus[1:] not in ("", header):
        raise _invalid(lines, "the headers of the sequence and of the qualities differ")
    # Qualities may start with "@" or "+", so only their number tells where they end.
    qualities = io.StringIO()
    while qualities.tell() < len(sequence) and (line := lines.take()):
        for part in lines.parts(line):
            part = part.rstrip()
            if stray := _NOT_A_QUALITY.search(part):
                raise _invalid(lines, f"{stray.group()!a} is not a quality; are some missing?")
            qualities.write(part)
            if qualities.tell() > len(sequence):
                break
    if qualities.tell() != len(sequence):
        counts = f"{len(sequence):,} and {qualities.tell():,}"
        raise _invalid(lines, f"the lengths of the sequence and of the qualities differ ({counts})")
    return Record(header, sequence, qualities.getvalue())


def _invalid(lines: Lines, cause: str) -> DataError:
    return lines.place.error(f"not valid FASTQ: {cause}")
