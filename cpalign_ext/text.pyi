from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

#: The IUPAC nucleotide codes in both cases, and the gap characters.
LETTERS: str

def is_clean(line: str) -> bool:
    """Whether a line holds nothing but LETTERS before its newline."""

def gapped_rows(states: bytes, x: str, y: str) -> tuple[str, str]:
    """Both sequences with `-` in their gaps."""

def column_states(x_row: str, y_row: str) -> bytes:
    """M, X or Y for each column of two gapped rows. Columns of two gaps are left out."""

def cigar(states: bytes) -> str:
    """The columns as runs of M, D and I, with x as the reference."""

class Tally:
    """Counts over an alignment, and the span from its first match column to its last.

    Spans are 0-based and half-open, and are all zero if there is no match column.
    """

    #: Columns with two bases.
    matches: int
    #: Those with the same base twice, whatever the case. U is T; an ambiguity code never counts.
    identical: int
    identity: float
    expected_accuracy: float
    #: The span in columns.
    start: int
    stop: int
    #: The span on each sequence as it was given, whichever strand was aligned.
    x_start: int
    x_stop: int
    y_start: int
    y_stop: int

    def __init__(
        self, states: bytes, x: str, y: str, reverse: bool, posterior: NDArray[np.float32]
    ) -> None: ...

def confidence_digits(posterior: NDArray[np.float32]) -> str:
    """Each probability to the nearest tenth: 0 to 9, then `*`, as in Stockholm's PP lines."""

def phred_letters(posterior: NDArray[np.float32]) -> str:
    """The chance of each being wrong as Phred+33, up to a quality of 60."""

def posterior_rows(
    label: bytes,
    states: bytes,
    x: str,
    y: str,
    reverse: bool,
    posterior: NDArray[np.float32],
    state_posterior: NDArray[np.float32] | None,
) -> Iterator[bytes]:
    """The posterior table in chunks of whole rows, each row starting with the cells in `label`."""

def matrix_rows(
    label: bytes,
    x: str,
    y: str,
    reverse: bool,
    x_pos: NDArray[np.int32],
    y_pos: NDArray[np.int32],
    posterior: NDArray[np.float32],
) -> Iterator[bytes]:
    """The table of match posteriors, in the same way. `y` is the strand that was aligned."""
