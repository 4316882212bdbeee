"""Boxes of the lattice, and the part of an alignment that lies in one."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from cpalign.pairs import Pair, Piece, stretch_of
from cpalign.results.alignment import Alignment, MatchPosteriors, Strand

M, X, Y = b"MXY"


class Box(NamedTuple):
    """A stretch of x and one of y, on a strand. As in PAF: from 0, on the forward strands."""

    x_start: int
    x_stop: int
    y_start: int
    y_stop: int
    strand: Strand

    def on(self, side: Literal["x", "y"]) -> tuple[int, int]:
        return self[:2] if side == "x" else self[2:4]

    @property
    def x_bases(self) -> int:
        return self.x_stop - self.x_start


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
