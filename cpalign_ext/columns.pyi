from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

def gapped_rows(states: bytes, x: str, y: str) -> tuple[str, str]:
    """Both sequences with `-` in their gaps."""

def column_states(x_row: str, y_row: str) -> bytes:
    """M, X or Y for each column of two gapped rows. Columns of two gaps are left out."""

class Tally:
    """Counts over an alignment, and the span from its first match column to its last.

    Spans are 0-based and half-open, and are all zero if there is no match column.
    """

    #: Of both sequences.
    bases: int
    #: Columns with two bases.
    matches: int
    #: Those with the same base twice, whatever the case. U is T; an ambiguity code never counts.
    identical: int
    identity: float
    #: The same, over the match columns that hold no ambiguity code.
    known_identity: float
    #: How many those are.
    unambiguous: int
    #: The mean posterior of the bases whose posterior is known; NaN if there are none.
    expected_accuracy: float
    #: How many those are.
    rated: int
    #: The span in columns.
    start: int
    stop: int
    #: The span on each sequence as it was given, whichever strand was aligned.
    x_start: int
    x_stop: int
    y_start: int
    y_stop: int
    #: The span's states and posteriors, and its letters of x and of y's aligned strand.
    span: tuple[bytes, NDArray[np.float32], str, str]

    def __init__(
        self,
        states: bytes,
        x: str,
        y: str,
        reverse: bool,
        posterior: NDArray[np.float32],
        *,
        x_before: int = 0,
        y_before: int = 0,
        x_after: int = 0,
        y_after: int = 0,
        outside_posterior: float = 0.0,
        outside_known: int = 0,
    ) -> None:
        """The columns may be a window, with only overhangs outside; the result is the whole's.

        The keywords count the bases before and after the window, those of y along the aligned
        strand. `outside_known` of them have a known posterior, with `outside_posterior` as its sum.
        """
    def move(self, x_offset: int, y_offset: int) -> None:
        """Puts a piece's span in the coordinates of the whole sequences."""

def confidence_digits(posterior: NDArray[np.float32]) -> str:
    """Each probability to the nearest tenth: 0 to 9, then `*`, as in HMMER. NaN is `?`."""

def phred(error: float) -> int:
    """A chance of error as a Phred quality, up to 60."""

def phred_letters(posterior: NDArray[np.float32]) -> str:
    """The chance of each being wrong as Phred+33, up to a quality of 60. NaN is a space."""

def six_decimals(value: float) -> str:
    """`f"{value:.6f}"`, several times as fast."""

def posterior_rows(
    label: bytes,
    states: bytes,
    x: str,
    y: str,
    reverse: bool,
    posterior: NDArray[np.float32],
    state_posterior: NDArray[np.float32] | None,
    x_offset: int = 0,
    y_offset: int = 0,
    columns_before: int = 0,
    piece: int = 0,
) -> Iterator[bytes]:
    """The posterior table in chunks of whole rows, each row starting with the cells in `label`.

    The offsets are those of a piece. Unless `piece` is 0, it ends each row.
    """

def matrix_rows(
    label: bytes,
    x: str,
    y: str,
    reverse: bool,
    x_pos: NDArray[np.int32],
    y_pos: NDArray[np.int32],
    posterior: NDArray[np.float32],
    x_offset: int = 0,
    y_offset: int = 0,
    piece: int = 0,
) -> Iterator[bytes]:
    """The table of match posteriors, in the same way. `y` is the strand that was aligned."""
