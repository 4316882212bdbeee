"""How far apart the sequences of a pair are, as plain data."""

import math
from array import array
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cpalign.pairs import Pair, Record
from cpalign.results.alignment import Strand

#: The memory for each pair of a distance matrix: its distance, and its two cells in each of two
#: square arrays.
MATRIX_BYTES_PER_PAIR = 40


@dataclass(frozen=True, slots=True)
class Distance:
    """Every number but `log_odds` is NaN where there is no evidence of homology.

    The distance and its limits are NaN too where the pair is saturated, or mostly unaligned.
    """

    pair: Pair
    #: Substitutions a site outside CpGs, and the limits of its 95% interval.
    distance: float
    low: float
    high: float
    #: The number of columns with two known bases. This and the next fields are averages over the
    #: alignments.
    compared: float
    #: Differences seen, with no correction for two hits at a site. The CpG may be in x or in y.
    cpg_transitions: float
    other_transitions: float
    transversions: float
    #: Runs of gap columns, overhangs aside.
    indels: float
    strand: Strand
    #: The natural logarithm of the odds that the sequences are homologous, against unrelated.
    log_odds: float
    #: The share of the pair that the distance rests on. Overhangs and insertions do not count.
    coverage: float = math.nan


class DistanceMatrix:
    """Gathers the distances of each record to each later one, which must come in that order."""

    def __init__(self) -> None:
        self._upper = array("d")
        self._first: Record | None = None
        self._names: list[str] = []

    def add(self, found: Distance) -> None:
        if self._first is None:
            self._first = found.pair.x
            self._names.append(self._first.name)
        if found.pair.x == self._first:
            self._names.append(found.pair.y.name)
        self._upper.append(found.distance)

    @property
    def names(self) -> list[str]:
        """The names of the records, in their order."""
        records = (1 + math.isqrt(1 + 8 * len(self._upper))) // 2
        return self._names[:records]  # a copy of the first record has added more

    def square(self) -> NDArray[np.float64]:
        count = len(self.names)
        square = np.zeros((count, count))
        square[np.triu(np.ones_like(square, bool), 1)] = self._upper
        return square + square.T
