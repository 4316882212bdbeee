"""Boxes of the lattice, and the part of an alignment that lies in one."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpalign.alignment import Alignment, MatchPosteriors, Strand
from cpalign.pairs import Pair, Piece, stretch_of
from cpalign_ext.text import Tally

M, X, Y = b"MXY"


class Box(NamedTuple):
    """A stretch of x and one of y, on a strand. As in PAF: from 0, on the forward strands."""

    x_start: int
    x_stop: int
    y_start: int
    y_stop: int
    strand: Strand

    @property
    def y_bases(self) -> int:
        return self.y_stop - self.y_start

    def gaps_to(self, later: "Box") -> tuple[float, int]:
        """The bases of x and of y on the way to a box further along y; -inf if it is turned."""
        x_gap = later.x_start - self.x_stop if self.strand == "+" else self.x_start - later.x_stop
        return x_gap if later.strand == self.strand else -math.inf, later.y_start - self.y_stop


def match_positions(tally: Tally, strand: Strand) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Of each match column in the pair's x and y, from 0 on the forward strands."""
    states = np.frombuffer(tally.span[0], np.uint8)
    x_pos = np.flatnonzero(states[states != Y] == M) + tally.x_start
    along_y = np.flatnonzero(states[states != X] == M)
    return x_pos, tally.y_start + along_y if strand == "+" else tally.y_stop - 1 - along_y


def span_box(alignment: Alignment) -> Box:
    """From the first match column to the last, on the whole sequences."""
    tally, (x, y) = alignment.tally, alignment.pair.offsets
    return Box(
        x + tally.x_start, x + tally.x_stop, y + tally.y_start, y + tally.y_stop, alignment.strand
    )


def as_one_piece(pair: Pair) -> Pair:
    piece = Piece(1, 0, 0, len(pair.x.sequence), len(pair.y.sequence), whole=pair)
    return replace(pair, piece=piece)


def narrowed(pair: Pair, box: Box) -> Pair:
    """A piece of a piece. The box is on the whole sequences."""
    assert pair.piece is not None
    x, y = pair.offsets
    return Pair(
        pair.number,
        stretch_of(pair.x, box.x_start - x, box.x_stop - x),
        stretch_of(pair.y, box.y_start - y, box.y_stop - y),
        piece=replace(pair.piece, x_offset=box.x_start, y_offset=box.y_start),
    )


def cropped(alignment: Alignment, box: Box) -> Alignment:
    """The columns of a piece that hold the bases in the box.

    A match that reaches across the edge of the box becomes a gap of unknown posterior.
    """
    x_pos, y_pos = alignment.positions
    has_x = (x_pos > box.x_start) & (x_pos <= box.x_stop)
    has_y = (y_pos > box.y_start) & (y_pos <= box.y_stop)
    kept = has_x | has_y
    states = np.frombuffer(alignment.states, np.uint8)[kept]
    posterior, chances, matrix = alignment.posterior[kept], alignment.state_posterior, None
    is_torn = (states == M) & (has_x != has_y)[kept]
    states[is_torn] = np.where(has_x[kept][is_torn], X, Y)
    posterior[is_torn] = np.nan
    if chances is not None:
        chances = chances[kept]
        chances[is_torn] = np.nan
    if alignment.matrix is not None:
        i, j, listed = alignment.matrix
        inside = (i > box.x_start) & (i <= box.x_stop) & (j > box.y_start) & (j <= box.y_stop)
        matrix = MatchPosteriors(i[inside], j[inside], listed[inside])
    return replace(
        alignment,
        pair=narrowed(alignment.pair, box),
        states=states.tobytes(),
        posterior=posterior,
        state_posterior=chances,
        matrix=matrix,
    )
