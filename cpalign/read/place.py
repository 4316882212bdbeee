"""Where a reader is in its input, for its messages, and the limits that hold while it reads."""

from cpalign.errors import DataError, printable
from cpalign.pairs import LONGEST_SEQUENCE, Record

#: The longest header, in characters.
LONGEST_HEADER = 100_000

# What the interpreter and its libraries take of --max-memory.
_BYTES_BEFORE_READING = 60 * 10**6
# The memory for each letter read: y in pieces and then whole, beside x, with some to spare for a
# decompressor.
_BYTES_PER_LETTER = 4
# A record of this many letters is read under any memory limit. Whether it can be aligned is decided
# later, and more exactly.
_ALWAYS_READ = 10**6

_SHOWN_CHARACTERS = 40


class Place:
    def __init__(self, name: str, max_memory: int | None) -> None:
        self.name = name
        #: Records and lines begun so far.
        self.count = self.line = 0
        self.header = ""
        #: The most that one record may hold, in letters, or one decompressor, in bytes.
        self.room = 2**62
        if max_memory is not None:
            self.room = max((max_memory - _BYTES_BEFORE_READING) // _BYTES_PER_LETTER, _ALWAYS_READ)

    def __str__(self) -> str:
        parts = [self.name]
        if self.count:
            name = excerpt(Record(self.header, "").name)
            parts.append(f"record {self.count} ({name})" if name else f"record {self.count}")
        if self.line:
            parts.append(f"line {self.line}")
        return ", ".join(parts)

    def error(self, cause: str) -> DataError:
        return DataError(f"{self}: {printable(cause)}")

    def begin_record(self, header: str) -> None:
        self.count += 1
        self.header = header
        if "\0" in header:
            raise self.error("the header holds a zero byte; the file is binary or damaged")
        self.check_header(len(header))

    def check_header(self, characters: int) -> None:
        if characters > LONGEST_HEADER:
            raise self.long_header()

    def long_header(self) -> DataError:
        return self.error(
            f"the header passes the limit of {LONGEST_HEADER:,} characters; "
            "is the newline after it missing?"
        )

    def check_line(self, characters: int, copies: int) -> None:
        if characters * copies > self.room:
            raise self.error("the line is too long; give a larger --max-memory")

    def check_sequence(self, bases: int, copies: int = 1) -> None:
        """Called as a sequence grows. One with qualities takes the memory of two `copies`."""
        if bases > LONGEST_SEQUENCE:
            raise self.error(
                f"the sequence passes the limit of {LONGEST_SEQUENCE:,} bases; "
                "cut the pair into colinear pieces"
            )
        if bases * copies > self.room:
            raise self.error(
                f"the sequence passes {self.room // copies:,} bases, too many for the memory; "
                "give a larger --max-memory"
            )


def excerpt(text: str, length: int = _SHOWN_CHARACTERS) -> str:
    text = text.strip()
    return printable(text if len(text) <= length else text[:length] + "...")


def with_region(name: str, first: int, last: int, *, reverse: bool) -> str:
    """The name of a stretch of a sequence, as NCBI gives it. Positions count from 1."""
    return f"{name}:c{last}-{first}" if reverse else f"{name}:{first}-{last}"
