"""A cursor over the lines of an input, which never holds much of a long one."""

import logging
import re
from collections.abc import Iterator, Sequence

from cpalign.pairs import Record
from cpalign.read.encoding import decode_line, line_blocks
from cpalign.read.letters import LETTER, SPACES, letters_of
from cpalign.read.place import LONGEST_HEADER, Place

logger = logging.getLogger(__name__)

#: A line of more bytes than this may be read in parts. A header never is, even in UTF-8.
LONGEST_WHOLE_LINE = 4 * (LONGEST_HEADER + 1)
COMMENT_STARTS = (";", "#", "!")

_PLAIN_LINES = re.compile(rf"(?:[\n{LETTER}]*\n)?".encode())


class Lines:
    def __init__(self, blocks: Iterator[bytes], place: Place) -> None:
        self.place = place
        self._blocks = blocks
        self._block, self._at = b"", 0

    def peek(self) -> str:
        """What `take` would give."""
        if not self._fill():
            return ""
        return decode_line(self._block[self._at : self._line_end()])

    def take(self) -> str:
        """The next line with its newline, or the first part of a very long one; "" at the end."""
        part = self._take_part()
        self.place.line += bool(part)
        return part

    def parts(self, first: str) -> Iterator[str]:
        """All of the line of which `take` gave `first`."""
        yield (part := first)
        while not part.endswith("\n") and (part := self._take_part()):
            yield part

    def skip(self) -> None:
        for _ in self.parts(self.take()):
            pass

    def take_start(self) -> str:
        """The next line; of a very long one, only the first part."""
        line = self.take()
        for _ in self.parts(line):
            pass
        return line

    def take_header(self) -> str:
        """Begins a record at a line that starts with its mark."""
        line = self.take()
        self.place.begin_record(line.lstrip()[1:].rstrip())
        if not line.endswith("\n"):
            raise self.place.long_header()
        return self.place.header

    def take_letters(
        self, ends: tuple[str, ...], *, comments: bool, copies: int = 1
    ) -> Iterator[str]:
        """A sequence in pieces, up to a line that starts with one of `ends`, or the input's end."""
        bases = 0
        for letters in filter(None, self.letters(ends, comments=comments)):
            bases += len(letters)
            self.place.check_sequence(bases, copies)
            yield letters

    def peek_run(self, pattern: re.Pattern[bytes]) -> str:
        """The whole ASCII lines from here on that `pattern` matches, within the block in hand."""
        self._fill()
        found = pattern.match(self._block, self._at)
        return found.group().decode() if found else ""

    def skip_records(self, run: str, records: Sequence[Record]) -> None:
        """Moves past what `peek_run` gave, which held these records."""
        self._skip_run(run)
        self.place.count += len(records)
        self.place.header = records[-1].header

    def _skip_run(self, run: str) -> None:
        self._at += len(run)
        self.place.line += run.count("\n")

    def letters(self, ends: tuple[str, ...], *, comments: bool) -> Iterator[str]:
        """As `take_letters`, for a caller that does not hold them all."""
        while self._fill():
            if run := self.peek_run(_PLAIN_LINES):
                self._skip_run(run)
                yield run.replace("\n", "")
            elif (line := self.peek().lstrip(SPACES)).startswith(ends):
                return
            elif comments and line.startswith(COMMENT_STARTS):
                self.skip()
            else:
                columns = 0
                for part in self.parts(self.take()):
                    yield letters_of(part, columns)
                    columns += len(part)

    def _take_part(self) -> str:
        if part := self.peek():
            self._at = self._line_end()
        return part

    def _line_end(self) -> int:
        return self._block.find(b"\n", self._at) + 1 or len(self._block)

    def _fill(self) -> bool:
        """Whether anything is left."""
        if self._at == len(self._block):
            self._block, self._at = next(self._blocks, b""), 0
        return bool(self._block)


def table_lines(head: bytes, chunks: Iterator[bytes], place: Place, copies: int) -> Iterator[str]:
    """Whole lines of a file that a program wrote, for a reader that holds `copies` of each.

    A line that is cut in its last field may still be valid, so a missing newline gets a warning.
    """
    last = b""
    lines = Lines(line_blocks(head, (last := chunk for chunk in chunks), LONGEST_WHOLE_LINE), place)
    while first := lines.take():
        parts, size = [], 0
        for part in lines.parts(first):
            parts.append(part)
            place.check_line(size := size + len(part), copies)
        yield "".join(parts)
    if last.strip(b"\0")[-1:] not in b"\r\n":
        logger.warning(f"{place}: the last line has no newline; is the file cut short?")
