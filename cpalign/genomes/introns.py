"""A spliced hit is aligned to its exons alone. The introns stay where the mapper put them."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from cpalign.genomes.columns import X, Y
from cpalign.pairs import Pair, Record
from cpalign.results.alignment import Alignment

#: In place of X, for a base of an intron.
INTRON = ord("N")


def in_introns(introns: tuple[tuple[int, int], ...], start: int, bases: int) -> NDArray[np.bool_]:
    """Whether each of so many bases of the whole x, from `start` on, lies in an intron."""
    is_inside = np.zeros(bases, bool)
    for begin, end in introns:
        is_inside[max(begin - start, 0) : max(end - start, 0)] = True
    return is_inside


def exons_of(pair: Pair, guide: bytes) -> tuple[Record, bytes]:
    """x and an alignment of it, both without the introns."""
    if (is_intron := _in_introns_of(pair)) is None:
        return pair.x, guide
    letters = np.frombuffer(pair.x.sequence.encode(), np.uint8)[~is_intron]
    guide = marked(guide, is_intron).replace(bytes([INTRON]), b"")
    return Record(pair.x.header, letters.tobytes().decode()), guide


def with_introns(alignment: Alignment) -> Alignment:
    """Columns for the exons become columns for the whole pair. An intron's have no posterior."""
    if (is_intron := _in_introns_of(alignment.pair)) is None:
        return alignment
    states = np.frombuffer(alignment.states, np.uint8)
    after_exon_bases = np.r_[0, np.flatnonzero(states != Y) + 1]
    places = after_exon_bases[(~is_intron).cumsum()[is_intron]]
    chances = alignment.state_posterior
    return replace(
        alignment,
        states=np.insert(states, places, X).tobytes(),
        posterior=np.insert(alignment.posterior, places, np.nan),
        state_posterior=None if chances is None else np.insert(chances, places, np.nan, axis=0),
    )


def marked(states: bytes, is_intron: NDArray[np.bool_]) -> bytes:
    """The states, with `INTRON` in the columns of the introns' bases."""
    columns = np.frombuffer(states, np.uint8).copy()
    columns[np.flatnonzero(columns != Y)[is_intron]] = INTRON
    return columns.tobytes()


def _in_introns_of(pair: Pair) -> NDArray[np.bool_] | None:
    if not (pair.piece and pair.piece.introns):
        return None
    return in_introns(pair.piece.introns, pair.piece.x_offset, len(pair.x.sequence))
