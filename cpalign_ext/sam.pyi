"""SAM's record. The types of its arguments are the caller's: see `cpalign.write.placed`."""

from collections.abc import Callable
from typing import Any

def mapping_quality(alignment: Any) -> int:
    """The placement's chance of error as a Phred quality; 255 if it is unknown."""

def is_secondary(alignment: Any) -> bool:
    """True for each sample after the first, and for a hit that the mapper called secondary."""

def shared_tags(record: Any) -> str:
    """The tags that SAM and PAF share, each with a tab before it."""

def clip(bases: int, operation: str) -> str:
    """A CIGAR operation, or nothing for no bases."""

def clipped_bases(record: Any) -> tuple[int, int]:
    """The bases of y before and after a record, along the aligned strand."""

def write_record(
    write: Callable[[str], object],
    record: Any,
    reference: str,
    query: str,
    letters: str | None,
    qualities: str,
    is_supplementary: bool,
) -> None:
    """All but the newline, under names that are already legal.

    `letters` are all of y, on the aligned strand. With None, the record is hard-clipped.
    """
