"""The M-step for models whose tables are smooth functions of a few parameters."""

from __future__ import annotations  # or each start would import numpy.random

from functools import partial

import numpy as np

from cpalign.estimate.differences import slopes, with_neighbours
from cpalign.estimate.m_step import Improvement, MStep
from cpalign.estimate.newton import RIDGE, Quadratic, ascend
from cpalign.models.hmm import TINY, Array, Tables

#: The M-step ends when what is left to gain is this share of what it has gained, or is negligible.
CLOSE_ENOUGH = 0.02
NEGLIGIBLE_GAIN = 1e-7

#: Under Gibbs sampling, the deviation of a normal prior for a model that has none of its own.
VAGUE_DEVIATION = 3.0
#: Metropolis proposals for each draw, and the degrees of freedom of their Student law.
PROPOSALS = 8
PROPOSAL_FREEDOM = 8


class FisherScoring(MStep):
    """Maximises by Fisher scoring, with all the derivatives from one batch of tables."""

    _latest: tuple[bytes, Tables] | None = None

    def log_prior(self, point: Array) -> float:
        return -0.5 * float(np.sum(self._deviations(point, vague=False) ** 2))

    def tables_at(self, point: Array) -> Tables:
        return Tables(*(table[0] for table in self._tables_around(point)))

    def score(self, counts: Tables, point: Array) -> Array:
        return self._expand_counts(counts.flat(), counts.totals().flat(), point).gradient

    def information(self, counts: Tables, point: Array) -> Array:
        """Under a prior, this is the expected information, as the counts peak somewhere else."""
        if not self.family.has_prior:
            return super().information(counts, point)
        return self._expand_counts(counts.flat(), counts.totals().flat(), point).information

    def expand(self, counts: Tables, point: Array) -> Quadratic:
        """The M-step's objective. With the counts expected at `point`, its gradient is that of
        the penalised likelihood.
        """
        return self._expand(counts.flat(), counts.totals().flat(), point, vague=False)

    def maximise(self, counts: Tables, point: Array) -> Improvement:
        return self._climb(counts, point, vague=False)[0]

    def draw(self, counts: Tables, point: Array, random: np.random.Generator) -> Array:
        """Metropolis steps, with proposals from a Student law around the posterior's mode."""
        vague = not self.family.has_prior
        mode = point
        for _ in range(2):  # so close to the mode that the proposals do not depend on `point`
            (mode, _, _), information = self._climb(counts, mode, vague)
        root = np.linalg.cholesky(information)
        spread = np.sqrt(PROPOSAL_FREEDOM / random.chisquare(PROPOSAL_FREEDOM, PROPOSALS))
        offsets = np.linalg.solve(root.T, random.standard_normal((point.size, PROPOSALS)) * spread)
        points = np.vstack([point, mode + offsets.T])

        inside = self.family.coordinates.inside(points)
        target = np.log(self.tables_of(inside).flat() + TINY) @ counts.flat()
        target -= 0.5 * np.sum(self._deviations(inside, vague) ** 2, axis=-1)
        target[np.any(inside != points, axis=-1)] = -np.inf
        distances = np.sum(((points - mode) @ root) ** 2, axis=-1)
        weights = target + (PROPOSAL_FREEDOM + point.size) / 2 * np.log1p(
            distances / PROPOSAL_FREEDOM
        )
        current = 0
        for proposal, threshold in enumerate(-random.exponential(size=PROPOSALS), 1):
            if weights[proposal] - weights[current] > threshold:
                current = proposal
        chosen: Array = points[current]
        return chosen

    def _deviations(self, points: Array, vague: bool) -> Array:
        if vague:
            return (points - self.family.point_of(self.family.values_of())) / VAGUE_DEVIATION
        return self.family.prior_deviations(self.family.values_at(points))

    def _tables_around(self, point: Array) -> Tables:
        """The tables at `with_neighbours(point)`.

        The latest are kept, because an E-step and an M-step both ask.
        """
        key = point.tobytes()
        if self._latest is None or self._latest[0] != key:
            self._latest = key, self.tables_of(with_neighbours(point))
        return self._latest[1]

    def _expand_counts(self, counts: Array, totals: Array, point: Array) -> Quadratic:
        chances = self._tables_around(point).flat()
        logs, expected = np.log(chances + TINY), totals * chances[0]
        log_slopes = slopes(logs)
        # Centring the counts cancels the differences' first-order error, which grows with the data.
        gradient = log_slopes @ (counts - expected)
        return Quadratic(float(logs[0] @ counts), gradient, (log_slopes * expected) @ log_slopes.T)

    def _expand(self, counts: Array, totals: Array, point: Array, vague: bool) -> Quadratic:
        local = self._expand_counts(counts, totals, point)
        if vague or self.family.has_prior:
            deviations = self._deviations(with_neighbours(point), vague)
            local = local.with_normal_terms(deviations[0], slopes(deviations))
        return local._replace(information=local.information + RIDGE * np.eye(point.size))

    def _climb(self, counts: Tables, point: Array, vague: bool) -> tuple[Improvement, Array]:
        expand = partial(self._expand, counts.flat(), counts.totals().flat(), vague=vague)
        first = expand(point)
        point, local = ascend(
            expand,
            point,
            first,
            self.family.coordinates,
            tolerance=NEGLIGIBLE_GAIN,
            share_of_gain=CLOSE_ENOUGH,
        )
        return Improvement(point, local.value - first.value, first.gradient), local.information
