"""An alignment of a pair, with how sure it is, as plain data."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpalign.coding.codons import Codons
from cpalign.pairs import Pair, reverse_complement
from cpalign.results.window import Overhangs, Window
from cpalign_ext.columns import Tally, gapped_rows

if TYPE_CHECKING:
    from Bio import Align

Strand = Literal["+", "-"]


class MatchPosteriors(NamedTuple):
    """Chances that two bases are homologous, sorted by `x_pos`, then along the aligned strand of y.

    Positions are 1-based on the sequences as they were given.
    """

    x_pos: NDArray[np.int32]
    y_pos: NDArray[np.int32]
    posterior: NDArray[np.float32]


class Span(NamedTuple):
    """The columns from an alignment's first match column to its last. `Tally` says where they lie.

    A read on a long reference has millions of overhanging columns, which this never touches.
    """

    states: bytes
    posterior: NDArray[np.float32]
    #: The letters in these columns, without gaps; those of y are on the aligned strand.
    x: str
    y: str


@dataclass(frozen=True, slots=True, eq=False)
class Alignment:
    """Every base of both sequences, in columns. An overhang is a run of gap columns at an end.

    On strand "-" the columns run along x and along the reverse complement of y.
    """

    pair: Pair
    strand: Strand
    #: One letter a column: M (two bases), X (a base of x against a gap) or Y.
    states: bytes
    #: The chance that each column is right; NaN where it is not known.
    posterior: NDArray[np.float32]
    #: The natural logarithm of the pair's likelihood, summed over all alignments.
    log_likelihood: float
    #: The natural logarithm of the odds that the sequences are homologous, against unrelated.
    log_odds: float
    #: Counts from 1 for an alignment drawn from the posterior.
    sample: int | None = None
    #: Columns x 3: P(M), P(X), P(Y) at each column's lattice point. Filled by `posterior`.
    state_posterior: NDArray[np.float32] | None = None
    #: Filled by `posterior` when it is given a threshold.
    matrix: MatchPosteriors | None = None
    #: The chance that y belongs elsewhere on x, on the other strand, or nowhere.
    placement_error: float = math.nan
    #: Filled when the pair was aligned as coding DNA.
    codons: Codons | None = None
    #: Stands in for `states` and `posterior` until they are asked for.
    _window: Window | None = field(default=None, init=False, repr=False)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            if name not in ("states", "posterior") or self._window is None:
                raise AttributeError(f"'Alignment' object has no attribute {name!r}")
            whole = getattr(self._window, f"whole_{name}")()
            object.__setattr__(self, name, whole)
            return whole

    @property
    def aligned_y(self) -> str:
        """The letters of y on the strand that was aligned."""
        sequence = self.pair.y.sequence
        return sequence if self.strand == "+" else reverse_complement(sequence)

    @property
    def rows(self) -> tuple[str, str]:
        """x and y as they are aligned, with `-` in the gaps."""
        return gapped_rows(self.states, self.pair.x.sequence, self.aligned_y)

    @property
    def positions(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Each column's 1-based position on x and on y as they were given; 0 in a gap."""
        states = np.frombuffer(self.states, np.uint8)
        has_x, has_y = states != ord("Y"), states != ord("X")
        x_pos, y_pos = has_x.cumsum(dtype=np.int64), has_y.cumsum(dtype=np.int64)
        if self.strand == "-":
            y_pos = len(self.pair.y.sequence) + 1 - y_pos
        x_offset, y_offset = self.pair.offsets
        return (x_pos + x_offset) * has_x, (y_pos + y_offset) * has_y

    @property
    def tally(self) -> Tally:
        """Counts of columns, and the span between the overhangs, from one pass."""
        reverse = self.strand == "-"
        if self._window:
            return self._window.tally(self.pair, reverse)
        return Tally(self.states, self.pair.x.sequence, self.aligned_y, reverse, self.posterior)

    @property
    def span(self) -> Span:
        """The alignment without its overhangs; empty if it has no match column."""
        return Span(*self.tally.span)

    @property
    def identity(self) -> float:
        """The share of match columns that hold the same base twice; NaN if there are none."""
        return self.tally.identity

    @property
    def expected_accuracy(self) -> float:
        """The share of bases expected to be in the right column; NaN if there are none."""
        return self.tally.expected_accuracy

    def format(self, name: str) -> str:
        """As `cpalign align --format NAME` writes it, but with the gaps where they are here."""
        from cpalign.interop import as_text

        return as_text(self, name)

    def to_biopython(self) -> "Align.Alignment":
        """This alignment as Biopython's, with the log-odds as its `score`, and `posterior` among
        its `column_annotations`.
        """
        from cpalign.interop import to_biopython

        return to_biopython(self)

    def _repr_html_(self) -> str:
        from cpalign.interop import as_notebook_html

        return as_notebook_html(self)


def with_overhangs(alignment: Alignment, overhangs: Overhangs) -> Alignment:
    """Makes a new alignment, whose columns are those between `overhangs`, stand for the whole."""
    object.__setattr__(
        alignment, "_window", Window(alignment.states, alignment.posterior, *overhangs)
    )
    object.__delattr__(alignment, "states")
    object.__delattr__(alignment, "posterior")
    return alignment
