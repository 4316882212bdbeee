"""Alignments scored against true ones. Columns are bytes: M, X or Y for each."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from cpalign import Alignment, Pair

CALIBRATION_BINS = 10


def _positions(columns: bytes) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """From 1, with 0 in a gap."""
    states = np.frombuffer(columns, np.uint8)
    has_x, has_y = states != ord("Y"), states != ord("X")
    return has_x.cumsum() * has_x, has_y.cumsum() * has_y


def right_columns(truth: Pair, columns: bytes) -> NDArray[np.bool_]:
    """Whether each column gives its bases their true partner, a gap counting as one."""
    assert truth.given is not None
    true_i, true_j = _positions(truth.given)
    partner_of_x, partner_of_y = np.r_[0, true_j[true_i > 0]], np.r_[0, true_i[true_j > 0]]
    i, j = _positions(columns)
    if (np.count_nonzero(i), np.count_nonzero(j)) != (len(truth.x.sequence), len(truth.y.sequence)):
        raise ValueError(f"an alignment does not spell {truth}")
    return np.where(i > 0, partner_of_x[i] == j, partner_of_y[j] == 0)


def error(truths: Sequence[Pair], alignments: Iterable[bytes]) -> float:
    """The share of bases with the wrong partner."""
    right = 0
    for truth, columns in zip(truths, alignments, strict=True):
        bases = 1 + (np.frombuffer(columns, np.uint8) == ord("M"))
        right += int(bases @ right_columns(truth, columns))
    return 1 - right / sum(truth.bases for truth in truths)


def calibration_error(alignments: Sequence[Alignment]) -> float:
    """How far stated probabilities are from the share of right columns, averaged over bins."""
    stated = np.concatenate([each.posterior for each in alignments]).astype(float)
    right = np.concatenate([right_columns(each.pair, each.states) for each in alignments])
    bins = np.minimum((stated * CALIBRATION_BINS).astype(int), CALIBRATION_BINS - 1)
    return float(np.abs(np.bincount(bins, stated - right)).sum() / len(stated))
