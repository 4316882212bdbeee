"""From counts of a pair-HMM's events to parameters: the step that all four methods share."""

from __future__ import annotations  # or each start would import numpy.random

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from cpalign.estimate.differences import SCORE_STEP, slopes, with_neighbours
from cpalign.models.family import Family
from cpalign.models.hmm import TINY, Array, Tables


class Improvement(NamedTuple):
    """The result of an M-step."""

    point: Array
    #: The rise in the expected complete log-likelihood plus the log prior.
    gain: float
    #: The gradient of the log-likelihood plus the log prior, at the point where the step began.
    gradient: Array


class MStep(ABC):
    """Either `ClosedForm` or `FisherScoring`. Counts have an axis for the rate categories."""

    def __init__(self, family: Family) -> None:
        self.family = family

    def tables_of(self, points: Array) -> Tables:
        """Leading axes hold a batch."""
        return self.family.tables_by_rate(self.family.values_at(points))

    def tables_at(self, point: Array) -> Tables:
        """The tables at a point from which an M-step will follow."""
        return self.tables_of(point)

    def information(self, counts: Tables, point: Array) -> Array:
        """The complete information: what the counts would give, had the alignment been seen."""
        scores = np.array([self.score(counts, at) for at in with_neighbours(point, SCORE_STEP)])
        return -slopes(scores, SCORE_STEP)

    def objective(self, counts: Tables, point: Array) -> float:
        """What `maximise` raises: the log-likelihood of the counts, plus the log prior."""
        chances = self.tables_at(point).flat()
        return float(np.log(chances + TINY) @ counts.flat()) + self.log_prior(point)

    @abstractmethod
    def log_prior(self, point: Array) -> float:
        """The logarithm of the prior density, up to a constant."""

    @abstractmethod
    def score(self, counts: Tables, point: Array) -> Array:
        """The gradient of the log-likelihood, from the counts expected at `point`."""

    @abstractmethod
    def maximise(self, counts: Tables, point: Array) -> Improvement:
        """The parameters that make the counts likeliest, with the prior, sought from `point`."""

    @abstractmethod
    def draw(self, counts: Tables, point: Array, random: np.random.Generator) -> Array:
        """For Gibbs sampling: a move that leaves the posterior, given the counts, invariant."""
