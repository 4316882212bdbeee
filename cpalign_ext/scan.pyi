"""The scanners start at `at`, the start of a line, and read only whole lines.

Each returns what it read, where it stopped, and the number of lines between.
"""

from typing import TypeVar

_Record = TypeVar("_Record")  # `Record`, whose three fields are set directly

#: The IUPAC nucleotide codes in both cases, and the gap characters.
LETTERS: str

def is_plain(line: str) -> bool:
    """Whether a line holds nothing but LETTERS before its newline."""

def plain_lines(block: bytes, at: int) -> tuple[str, int, int]:
    """Lines that hold nothing but LETTERS, joined."""

def plain_fasta(
    block: bytes, at: int, longest_header: int, record: type[_Record]
) -> tuple[list[_Record], int, int]:
    """Records of an ASCII header and plain lines, as far as the next one starts in the block."""

def plain_fastq(
    block: bytes, at: int, longest_header: int, record: type[_Record]
) -> tuple[list[_Record], int, int]:
    """Valid records of four ASCII lines."""
