"""The records of one input: Biopython's parsers, fed with lines that were checked first.

Left alone, those parsers skip text before the first header, join comments into the sequence and
take any character for a base. They also cannot say on which line they are.
"""

import io
import warnings
from collections.abc import Iterator
from itertools import chain
from typing import Any, TextIO, cast

from cpalign.errors import DataError, printable
from cpalign.pairs import Record
from cpalign.read.letters import LetterError, letters_of
from cpalign.read.streams import DecodingError, open_text, repair
from cpalign_ext.text import is_clean

_COMMENT_STARTS = (";", "#", "!")
_SAM_HEADER_STARTS = ("@HD\t", "@SQ\t")
_SHOWN_CHARACTERS = 40

#: A header, and a sequence that may hold gaps.
Entry = tuple[str, str]


class RecordReader:
    """Iterates once over FASTA, FASTQ, GenBank or EMBL, and knows where it is."""

    def __init__(self, stream: io.BufferedIOBase, name: str) -> None:
        self.name = name
        #: Records begun so far.
        self.count = 0
        self._stream = stream
        self._header = ""
        self._line = 0

    def __iter__(self) -> Iterator[Entry]:
        try:
            with open_text(self._stream) as text:
                yield from self._parse(self._numbered(text))
        except (DecodingError, LetterError) as error:
            raise self._error(str(error)) from error
        except UnicodeError as error:
            raise self._error("the UTF-16 or UTF-32 text is truncated or damaged") from error
        except OSError as error:
            raise self._error(f"cannot read: {error.strerror or error}") from error

    def _error(self, cause: str) -> DataError:
        place = [self.name]
        if self.count:
            name = _excerpt(Record(self._header, "").name)
            place.append(f"record {self.count} ({name})" if name else f"record {self.count}")
        if self._line:
            place.append(f"line {self._line}")
        return DataError(f"{', '.join(place)}: {printable(cause)}")

    def _numbered(self, text: TextIO) -> Iterator[str]:
        for self._line, line in enumerate(text, 1):
            yield line if line.isascii() else repair(line)

    def _begin_record(self, header: str) -> None:
        self.count += 1
        self._header = header
        if "\0" in header:
            raise self._error("the header holds a zero byte; the file is binary or damaged")

    def _parse(self, lines: Iterator[str]) -> Iterator[Entry]:
        """Choose a parser by the first line that says anything."""
        for line in lines:
            first = line.lstrip()
            if first and not first.startswith(_COMMENT_STARTS):
                break
        else:
            raise DataError(f"{self.name}: no sequences")
        lines = chain([first], lines)
        if first.startswith(">"):
            return self._fasta(lines)
        if first.startswith(_SAM_HEADER_STARTS):
            raise self._error("this is a SAM file; convert it with samtools fasta")
        if first.startswith("@"):
            return self._fastq(lines)
        if first.startswith("LOCUS "):
            return self._flat_file(lines, "GenBank", "LOCUS ", "ORIGIN")
        if first.startswith("ID   "):
            return self._flat_file(lines, "EMBL", "ID   ", "SQ   ")
        raise self._error(
            f"no header before '{_excerpt(first)}'; expected FASTA, which starts with a line "
            "such as '>name', or FASTQ, GenBank or EMBL"
        )

    def _fasta(self, lines: Iterator[str]) -> Iterator[Entry]:
        from Bio.SeqIO.FastaIO import SimpleFastaParser

        def checked() -> Iterator[str]:
            for line in lines:
                if is_clean(line):
                    yield line
                elif (text := line.lstrip(" \t")).startswith(">"):
                    self._begin_record(text[1:])
                    yield text
                elif not text.startswith(_COMMENT_STARTS):
                    yield letters_of(line) + "\n"

        entries: Iterator[Entry] = SimpleFastaParser(checked())
        return entries

    def _fastq(self, lines: Iterator[str]) -> Iterator[Entry]:
        from Bio.SeqIO.QualityIO import FastqGeneralIterator

        title = next(lines)
        in_sequence = True

        def checked() -> Iterator[str]:
            nonlocal title, in_sequence
            yield title
            for line in lines:
                if not in_sequence:
                    title = line
                elif line[0] == "+":
                    in_sequence = False
                elif not is_clean(line):
                    line = letters_of(line) + "\n"
                yield line

        # Only the parser can tell a title from qualities that start with "@". When it yields a
        # record, the last line it took is the next title, or else the input has ended.
        self._begin_record(title[1:])
        handle = _LineHandle(checked())
        try:
            for header, sequence, _ in FastqGeneralIterator(cast(TextIO, handle)):
                yield header, sequence
                if not handle.ended:
                    self._begin_record(title[1:])
                    in_sequence = True
        except UnicodeError:
            raise
        except ValueError as error:
            raise self._error(f"not valid FASTQ: {_excerpt(str(error), 200)}") from error

    def _flat_file(
        self, lines: Iterator[str], kind: str, record_start: str, sequence_start: str
    ) -> Iterator[Entry]:
        for line in lines:
            if not line.strip() or line.startswith(_COMMENT_STARTS):
                continue
            if not line.startswith(record_start):
                raise self._error(f"expected {record_start.strip()}, found '{_excerpt(line)}'")
            self._begin_record(line[len(record_start) :].replace(";", " "))
            annotation, pieces = [line], []
            for line in lines:
                if line.rstrip() == "//":
                    break
                if not line.strip():
                    continue
                if not annotation[-1].startswith(sequence_start):
                    annotation.append(line)
                elif not line.startswith(_COMMENT_STARTS):
                    pieces.append(letters_of(line))
            else:
                raise self._error(f"the {kind} record is truncated: it has no closing '//'")
            if not annotation[-1].startswith(sequence_start):
                raise self._error(f"the {kind} record has no sequence")
            # These formats are in lower case by convention; it does not mean masked.
            yield self._flat_file_header(annotation, kind), "".join(pieces).upper()

    def _flat_file_header(self, annotation: list[str], kind: str) -> str:
        """The accession and the description, as in the databases' own FASTA."""
        from Bio.GenBank.Scanner import EmblScanner, GenBankScanner

        scanner: Any = GenBankScanner() if kind == "GenBank" else EmblScanner()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # They are about annotation, which is not used.
                record = scanner.parse(io.StringIO("".join(annotation) + "//\n"), do_features=False)
            name = record.id if record.id not in (None, "", ".", "<unknown id>") else record.name
        except Exception as error:  # The scanner also fails by assertion and by bad index.
            raise self._error(f"not valid {kind}: {_excerpt(str(error), 200)}") from error
        return " ".join(f"{name} {record.description}".split())


class _LineHandle(io.TextIOBase):
    """Lines in the shape of an open text file, which Biopython's FASTQ parser insists on."""

    def __init__(self, lines: Iterator[str]) -> None:
        self.ended = False
        self._lines = self._noting_the_end(lines)

    def _noting_the_end(self, lines: Iterator[str]) -> Iterator[str]:
        yield from lines
        self.ended = True

    def __iter__(self) -> Iterator[str]:  # type: ignore[override]
        return self._lines

    def readline(self, size: int = -1, /) -> str:  # type: ignore[override]
        return next(self._lines, "")

    def read(self, size: int | None = -1, /) -> str:
        return "" if size == 0 else "".join(self._lines)


def _excerpt(text: str, length: int = _SHOWN_CHARACTERS) -> str:
    text = text.strip()
    return printable(text if len(text) <= length else text[:length] + "...")
