from collections.abc import Callable

def fingerprint(name: str, sequence: str) -> int:
    """64 signed bits that stand for a named sequence, whatever the case of its letters."""

def is_plain_name(name: str) -> bool:
    """Whether it holds only ASCII letters, digits and `_.:/|-`, as nearly all names do."""

class Claims:
    """Names are kept as 64-bit hashes, so two may pass for one, once in 10^19 comparisons."""

    def __init__(self, slot_bits: int, overflow: Callable[[int, int], int]) -> None:
        """Once the table is full, `overflow(hash, owner)` answers the claims that it lacks."""

    def claim(self, kind: str, name: str, owner: int) -> int:
        """The owner that was first to claim this name of this kind."""
