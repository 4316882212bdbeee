"""The records of one input, whose content decides how it is read."""

import io
import os
import re
import stat
from collections.abc import Iterator
from contextlib import suppress

from cpalign.errors import DataError
from cpalign.pairs import Record
from cpalign.read.binary_files import binary_records
from cpalign.read.chunks import DecodingError, chunks_of
from cpalign.read.compression import decompressed
from cpalign.read.encoding import line_blocks
from cpalign.read.fastx import fasta_records, fastq_records
from cpalign.read.letters import LetterError, with_plain_spaces
from cpalign.read.lines import COMMENT_STARTS, LONGEST_WHOLE_LINE, Lines
from cpalign.read.place import Place, excerpt
from cpalign.read.qualities import with_qualities_watched
from cpalign.read.sam_files import sam_lines, sam_reads


class RecordReader:
    """Iterates once over the records of an input. Their sequences may hold gaps."""

    def __init__(self, stream: io.BufferedIOBase, name: str, max_memory: int | None) -> None:
        self.name = name
        self._place = Place(name, max_memory)
        self._stream = stream
        self._file_bytes = _size_of(stream)
        self._bytes_read = 0
        self._has_ended = False

    @property
    def count(self) -> int:
        """Records begun so far, some of which may be waiting to be yielded."""
        return self._place.count

    @property
    def expected_count(self) -> float | None:
        """A guess at the number of records in the whole input, by its size.

        None for a pipe that has not ended.
        """
        if self._has_ended:
            return self.count
        if not (self._file_bytes and self._bytes_read):
            return None
        return self.count * self._file_bytes / self._bytes_read

    def __iter__(self) -> Iterator[Record]:
        return self.records(in_pieces=False)

    def records(self, *, in_pieces: bool) -> Iterator[Record]:
        """`in_pieces` is as for `fasta_records`."""
        place = self._place
        try:
            head, chunks = decompressed(self._chunks(), place.room)
            yield from with_qualities_watched(_records(head, chunks, place, in_pieces), self.name)
        except (DecodingError, LetterError) as error:
            raise place.error(str(error)) from error
        except UnicodeError as error:
            raise place.error("the UTF-16 or UTF-32 text is truncated or damaged") from error
        except OSError as error:
            raise place.error(f"cannot read: {error.strerror or error}") from error
        self._has_ended = True

    def _chunks(self) -> Iterator[bytes]:
        for chunk in chunks_of(self._stream):
            self._bytes_read += len(chunk)
            yield chunk


def _size_of(stream: io.BufferedIOBase) -> int | None:
    with suppress(OSError):
        status = os.fstat(stream.fileno())
        if stat.S_ISREG(status.st_mode):
            return status.st_size
    return None


def _records(
    head: bytes, chunks: Iterator[bytes], place: Place, in_pieces: bool
) -> Iterator[Record]:
    if lines := sam_lines(head, chunks, place):
        return sam_reads(lines, place)
    return binary_records(head, chunks, place) or _text_records(
        Lines(line_blocks(head, chunks, LONGEST_WHOLE_LINE), place), in_pieces
    )


def _text_records(lines: Lines, in_pieces: bool) -> Iterator[Record]:
    """Choose a parser by the first line that says anything."""
    while line := lines.peek():
        first = with_plain_spaces(line).lstrip()
        if first.startswith(">"):
            return fasta_records(lines, in_pieces=in_pieces)
        if first.startswith("@"):
            return fastq_records(lines)
        if first and (records := _rarer_records(lines, first)):
            return records
        lines.skip()
        if first and not first.startswith(COMMENT_STARTS):
            raise lines.place.error(
                f"no header before '{excerpt(first)}'; expected FASTA, which starts with a line "
                "such as '>name', or FASTQ, GenBank, EMBL or an alignment"
            )
    raise DataError(f"{lines.place.name}: no sequences")


def _rarer_records(lines: Lines, first: str) -> Iterator[Record] | None:
    from cpalign.read.alignment_files import alignment_format, alignment_records
    from cpalign.read.flat_files import EMBL, GENBANK, flat_file_records

    if re.match(r"LOCUS\s|ID   ", first):
        return flat_file_records(lines, GENBANK if first.startswith(GENBANK.first) else EMBL)
    format = alignment_format(first)
    return alignment_records(lines, format) if format else None
