"""Alignments scored against true ones. Columns are bytes: M, X or Y for each."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpalign import Alignment, Pair

CALIBRATION_BINS = 10
#: A column stated at this posterior or more counts as sure.
SURE = 0.99


def _positions(columns: bytes) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """From 1, with 0 in a gap."""
    states = np.frombuffer(columns, np.uint8)
    has_x, has_y = states != ord("Y"), states != ord("X")
    return has_x.cumsum() * has_x, has_y.cumsum() * has_y


def right_columns(truth: Pair, columns: bytes, *, opposite: bool = False) -> NDArray[np.bool_]:
    """Whether each column gives its bases their true partner, a gap counting as one.

    With `opposite`, the columns run along the wrong strand of y, so only gaps can be right.
    """
    assert truth.given is not None
    true_i, true_j = _positions(truth.given)
    partner_of_x, partner_of_y = np.r_[0, true_j[true_i > 0]], np.r_[0, true_i[true_j > 0]]
    i, j = _positions(columns)
    if (np.count_nonzero(i), np.count_nonzero(j)) != (len(truth.x.sequence), len(truth.y.sequence)):
        raise ValueError(f"an alignment does not spell {truth}")
    if opposite:
        return np.where(i > 0, (partner_of_x[i] == 0) & (j == 0), partner_of_y[-j] == 0)
    return np.where(i > 0, partner_of_x[i] == j, partner_of_y[j] == 0)


def error(truths: Sequence[Pair], alignments: Iterable[bytes]) -> float:
    """The share of bases with the wrong partner."""
    right = 0
    for truth, columns in zip(truths, alignments, strict=True):
        bases = 1 + (np.frombuffer(columns, np.uint8) == ord("M"))
        right += int(bases @ right_columns(truth, columns))
    return 1 - right / sum(truth.bases for truth in truths)


class Grades(NamedTuple):
    """Columns of alignments beside the truth. A share of nothing is NaN."""

    #: The posterior of each column. NaN claims nothing, and is left out wherever claims count.
    stated: NDArray[np.float64]
    right: NDArray[np.bool_]
    is_match: NDArray[np.bool_]
    true_matches: int

    @classmethod
    def of(cls, truth: Pair, found: Alignment, *, opposite: bool = False) -> "Grades":
        assert truth.given is not None
        return cls(
            found.posterior.astype(float),
            right_columns(truth, found.states, opposite=opposite),
            np.frombuffer(found.states, np.uint8) == ord("M"),
            truth.given.count(b"M"),
        )

    @classmethod
    def joined(cls, parts: Iterable["Grades"]) -> "Grades":
        stated, right, is_match, true_matches = zip(*parts, strict=True)
        return cls(*map(np.concatenate, (stated, right, is_match)), sum(true_matches))

    @property
    def error(self) -> float:
        """The share of bases with the wrong partner."""
        bases = 1 + self.is_match
        return _share(bases @ ~self.right, bases.sum())

    @property
    def missed(self) -> float:
        """The share of the true match columns that the alignments lack."""
        return 1 - _share(np.sum(self.right & self.is_match), self.true_matches)

    @property
    def calibration_error(self) -> float:
        """How far stated probabilities are from the share of right columns, averaged over bins."""
        known = ~np.isnan(self.stated)
        stated, right = self.stated[known], self.right[known]
        bins = np.minimum((stated * CALIBRATION_BINS).astype(int), CALIBRATION_BINS - 1)
        return _share(np.abs(np.bincount(bins, stated - right)).sum(), len(stated))

    @property
    def sure_and_wrong_columns(self) -> int:
        return int(np.sum((self.stated >= SURE) & ~self.right))

    @property
    def sure_and_wrong(self) -> float:
        """The share of the sure columns that are wrong."""
        return _share(self.sure_and_wrong_columns, np.sum(self.stated >= SURE))

    def without_right_gaps(self) -> "Grades":
        """A long gap or overhang is easy to get right, and its columns would hide a lost exon."""
        kept = self.is_match | ~self.right
        return Grades(self.stated[kept], self.right[kept], self.is_match[kept], self.true_matches)


def graded(alignments: Iterable[Alignment]) -> Grades:
    """Of alignments whose pairs came with their truth."""
    return Grades.joined(Grades.of(each.pair, each) for each in alignments)


def _share(part: float, whole: float) -> float:
    return float(part / whole) if whole else math.nan
