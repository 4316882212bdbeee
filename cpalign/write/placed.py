"""An alignment in the coordinates of the whole sequences, for the formats that give it one record.

A whole pair is one piece, so each of these formats has one writer for pairs, pieces and hits.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from itertools import groupby
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from cpalign.results.alignment import Alignment
    from cpalign.write.parts import Totals
    from cpalign_ext.columns import Tally

    #: The fields of `Span`.
    Columns = tuple[bytes, NDArray[np.float32], str, str]
    #: A function that spells an alignment, such as a cs tag, from its states and the letters of x
    #: and y.
    Spelling = Callable[[bytes, str, str], str]


class Placed:
    """`alignment` gives what holds for all of it, such as its names and its strand."""

    __slots__ = ("_tally", "alignment", "tally")

    def __init__(self, alignment: Alignment) -> None:
        self.alignment, self._tally = alignment, alignment.tally
        if piece := alignment.pair.piece:
            self._tally.move(piece.x_offset, piece.y_offset)
        self.tally: Tally | Totals = self._tally

    def spans(self) -> Iterable[Columns]:
        """The columns from the first match to the last, in stretches that end with a match."""
        return (self._tally.span,)

    @property
    def compared(self) -> int:
        """The columns of the spans, but for those of introns."""
        return self.tally.stop - self.tally.start

    def posteriors(self) -> Iterable[NDArray[np.float32]]:
        """The posteriors of the columns that are `compared`, in chunks."""
        return (self._tally.span[1],)

    def qualities(self) -> str:
        """The qualities of y's bases in the spans, in y's own direction; empty if it has none."""
        pair, tally = self.alignment.pair, self.tally
        offset = pair.offsets[1]
        return (pair.y.qualities or "")[tally.y_start - offset : tally.y_stop - offset]

    def edits(self, spell: Spelling, before: str = "", after: str = "") -> Iterable[str]:
        """A string of edits, such as a CIGAR, in chunks.

        `spell` gives a run of matches as a count between `before` and `after`.
        """
        states, _, x, y = self._tally.span
        return (spell(states, x, y),)


def placed(alignments: Iterable[Alignment], *, in_parts: bool) -> Iterator[Placed]:
    """A record for each alignment, or for the parts of a hit together.

    Each is valid until the next is asked for.
    """
    if not in_parts:
        yield from map(Placed, alignments)
        return
    from cpalign.write.parts import PlacedParts

    for _, parts in groupby(alignments, record_key):
        with closing(PlacedParts(parts)) as record:
            yield record


def record_key(alignment: Alignment) -> tuple[int, int, int | None]:
    """A key that the parts of one record share."""
    pair = alignment.pair
    return pair.number, pair.piece.number if pair.piece else 1, alignment.sample
