"""An alignment's posteriors, binned to a size that does not grow with its length."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpalign.models.hmm import Array
from cpalign.results.alignment import Alignment, MatchPosteriors, Strand
from cpalign.write.names import distinct_names

TRACK_BINS = 1000
#: The grid sizes, across and up. A cell takes about two pixels, so that a path one cell wide can be
#: seen.
LATTICE_CELLS, OFFSET_CELLS = (130, 110), (480, 110)
#: The close-up's side, in bases.
CLOSE_UP = 50


class Track(NamedTuple):
    """Means over bins of `step` columns."""

    step: int
    edges: Array
    #: [bin, M X Y]
    states: Array
    posterior: Array


class Cloud(NamedTuple):
    """In each cell of a grid, the highest chance that two bases in it are homologous."""

    #: [up, across]
    chances: NDArray[np.float32]
    #: Left, right, bottom and top.
    extent: tuple[float, float, float, float]


class Sketch(NamedTuple):
    """All that the picture of one pair needs. Positions are on the sequences as they were given."""

    number: int
    names: tuple[str, str]
    strand: Strand
    expected_accuracy: float
    track: Track
    lattice: Cloud
    #: Up is the position along the aligned strand of y, less that on x.
    offsets: Cloud
    #: A close-up of the stretch where the posterior is most divided, with the alignment's matches
    #: there.
    close_up: Cloud
    close_up_matches: tuple[NDArray[np.int64], NDArray[np.int64]]


def sketch_of(alignment: Alignment) -> Sketch:
    """Needs an alignment from `posterior` with a `matrix`."""
    pair, matrix = alignment.pair, alignment.matrix
    if matrix is None or alignment.state_posterior is None:
        raise ValueError(f"the alignment of {pair} has no matrix")
    x_length, y_length = len(pair.x.sequence), len(pair.y.sequence)
    x_span, y_span = range(1, max(x_length, 1) + 1), range(1, max(y_length, 1) + 1)
    along_y = matrix.y_pos if alignment.strand == "+" else y_length + 1 - matrix.y_pos
    offsets = along_y - matrix.x_pos
    x_near, y_near = _most_disputed(matrix, x_span, y_span)
    x_pos, y_pos = alignment.positions
    is_near = _within(x_pos, x_near) & _within(y_pos, y_near)
    return Sketch(
        pair.number,
        distinct_names(pair),
        alignment.strand,
        alignment.expected_accuracy,
        _track(alignment.state_posterior, alignment.posterior),
        _cloud(matrix, x_span, y_span, LATTICE_CELLS),
        _cloud(matrix._replace(y_pos=offsets), x_span, _span_around(offsets), OFFSET_CELLS),
        _cloud(matrix, x_near, y_near, (CLOSE_UP, CLOSE_UP)),
        (x_pos[is_near], y_pos[is_near]),
    )


def _track(states: NDArray[np.float32], posterior: NDArray[np.float32]) -> Track:
    step = max(-(-posterior.size // TRACK_BINS), 1)
    starts = np.arange(0, posterior.size, step)
    edges = np.append(starts, posterior.size)
    sizes = np.diff(edges)
    return Track(
        step,
        edges + 0.5,
        np.add.reduceat(states, starts) / sizes[:, None],
        np.add.reduceat(posterior, starts) / sizes,
    )


def _cloud(matrix: MatchPosteriors, across: range, up: range, most: tuple[int, int]) -> Cloud:
    """A sum would mottle a sure path wherever it clips the corner of a cell; a maximum does not."""
    width, height = min(len(across), most[0]), min(len(up), most[1])
    shown = _within(matrix.x_pos, across) & _within(matrix.y_pos, up)
    column = (matrix.x_pos[shown].astype(np.int64) - across.start) * width // len(across)
    row = (matrix.y_pos[shown].astype(np.int64) - up.start) * height // len(up)
    chances = np.zeros(height * width, np.float32)
    np.maximum.at(chances, row * width + column, matrix.posterior[shown])
    extent = (across.start - 0.5, across.stop - 0.5, up.start - 0.5, up.stop - 0.5)
    return Cloud(chances.reshape(height, width), extent)


def _most_disputed(matrix: MatchPosteriors, x_span: range, y_span: range) -> tuple[range, range]:
    if matrix.posterior.size == 0:
        return x_span[:CLOSE_UP], y_span[:CLOSE_UP]
    doubt = matrix.posterior * (1 - matrix.posterior)
    so_far = np.bincount(matrix.x_pos, doubt, x_span.stop).cumsum()
    side = min(CLOSE_UP, len(x_span))
    first = int(np.argmax(so_far[side:] - so_far[:-side]))
    x_near = x_span[first : first + side]
    partners = matrix.y_pos[_within(matrix.x_pos, x_near)]
    middle = int(np.median(partners if partners.size else matrix.y_pos))
    lowest = max(min(middle - CLOSE_UP // 2, len(y_span) - CLOSE_UP), 0)
    return x_near, y_span[lowest : lowest + CLOSE_UP]


def _span_around(offsets: NDArray[np.int32]) -> range:
    low, high = (int(offsets.min()), int(offsets.max())) if offsets.size else (0, 0)
    margin = max((high - low) // 20, 5)
    return range(low - margin, high + margin + 1)


def _within(positions: NDArray[np.int32] | NDArray[np.int64], span: range) -> NDArray[np.bool_]:
    return (positions >= span.start) & (positions < span.stop)
