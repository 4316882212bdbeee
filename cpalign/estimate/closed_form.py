"""The textbook M-step, for models whose tables are their parameters: normalised counts."""

from __future__ import annotations  # or each start would import numpy.random

import numpy as np
from numpy.typing import NDArray

from cpalign.estimate.m_step import Improvement, MStep
from cpalign.models.family import Family
from cpalign.models.hmm import TINY, Array, Tables

#: Added to every count, so that an event never seen stays possible.
PSEUDO_COUNT = 0.1
#: Under Gibbs sampling, the weight of each cell in the Dirichlet prior: Jeffreys'.
PRIOR_WEIGHT = 0.5


class ClosedForm(MStep):
    def __init__(self, family: Family, cell_sources: NDArray[np.intp]) -> None:
        super().__init__(family)
        self._sources = cell_sources

    def log_prior(self, point: Array) -> float:
        values = self.family.values_at(point)
        return PSEUDO_COUNT * float(np.log(values[values > 0]).sum())

    def maximise(self, counts: Tables, point: Array) -> Improvement:
        weights = self._counts_by_cell(counts) + PSEUDO_COUNT
        best = self.family.coordinates.point(weights)
        old, new = self.family.values_at(point), self.family.values_at(best)
        gradient = [np.zeros(0)]
        for free, _ in self.family.coordinates.shared:
            expected = weights[free].sum() * old[free] / (old[free].sum() + TINY)
            gradient.append((weights[free] - expected)[:-1])
        gain = float(weights @ np.log((new + TINY) / (old + TINY)))
        return Improvement(best, gain, np.concatenate(gradient))

    def score(self, counts: Tables, point: Array) -> Array:
        no_counts = Tables(*map(np.zeros_like, counts))
        return self.maximise(counts, point).gradient - self.maximise(no_counts, point).gradient

    def draw(self, counts: Tables, point: Array, random: np.random.Generator) -> Array:
        """An exact draw: independent gammas, taken as ratios, are Dirichlet."""
        gammas = random.gamma(self._counts_by_cell(counts) + PRIOR_WEIGHT)
        return self.family.coordinates.point(gammas)

    def _counts_by_cell(self, counts: Tables) -> Array:
        flat = counts.flat()[: self._sources.size]
        return np.bincount(self._sources, flat, len(self.family.names)).astype(float)
