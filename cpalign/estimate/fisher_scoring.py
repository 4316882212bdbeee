"""The M-step for models whose tables are smooth functions of a few parameters."""

from __future__ import annotations  # or each start would import numpy.random

from typing import NamedTuple

import numpy as np

from cpalign.estimate.differences import slopes, with_neighbours
from cpalign.estimate.m_step import Improvement, MStep
from cpalign.models.hmm import TINY, Array, Tables

MOST_STEPS = 20
#: The M-step ends when what is left to gain is this share of what it has gained, or is negligible.
CLOSE_ENOUGH = 0.02
NEGLIGIBLE_GAIN = 1e-7
#: In coordinates: further than this, the quadratic approximation is not trusted.
LONGEST_STEP = 2.0
#: The information is corrected after a step that met this many times the curvature it predicted.
OVERSHOOT = 1.5
#: Keeps the information invertible along a parameter that no count bears on.
RIDGE = 1e-6

#: Under Gibbs sampling, the deviation of a normal prior for a model that has none of its own.
VAGUE_DEVIATION = 3.0
#: Metropolis proposals for each draw, and the degrees of freedom of their Student law.
PROPOSALS = 8
PROPOSAL_FREEDOM = 8


class Quadratic(NamedTuple):
    """The M-step's objective around a point."""

    value: float
    gradient: Array
    information: Array


def _missed_curvature(step: Array, here: Quadratic, there: Quadratic, learnt: Array) -> Array:
    """A rank-one secant update. Without it, a parameter near its bound swings to and fro."""
    expected = (here.information + learnt) @ step
    excess = here.gradient - there.gradient - expected
    if not excess @ step > (OVERSHOOT - 1) * (expected @ step):
        return np.zeros_like(learnt)
    update: Array = np.outer(excess, excess) / (excess @ step)
    return update


class FisherScoring(MStep):
    """Maximises by Fisher scoring, with all the derivatives from one batch of tables."""

    _latest: tuple[bytes, Tables] | None = None

    def log_prior(self, point: Array) -> float:
        return -0.5 * float(np.sum(self._deviations(point, vague=False) ** 2))

    def tables_at(self, point: Array) -> Tables:
        return Tables(*(table[0] for table in self._tables_around(point)))

    def score(self, counts: Tables, point: Array) -> Array:
        return self._expand_counts(counts.flat(), counts.totals().flat(), point).gradient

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
        target = np.log(super().tables_at(inside).flat() + TINY) @ counts.flat()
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
        """On `with_neighbours`. The latest are kept, because an E-step and an M-step both ask."""
        key = point.tobytes()
        if self._latest is None or self._latest[0] != key:
            self._latest = key, super().tables_at(with_neighbours(point))
        return self._latest[1]

    def _expand_counts(self, counts: Array, totals: Array, point: Array) -> Quadratic:
        chances = self._tables_around(point).flat()
        logs, expected = np.log(chances + TINY), totals * chances[0]
        log_slopes = slopes(logs)
        # Centring the counts cancels the differences' first-order error, which grows with the data.
        gradient = log_slopes @ (counts - expected)
        return Quadratic(float(logs[0] @ counts), gradient, (log_slopes * expected) @ log_slopes.T)

    def _expand(self, counts: Array, totals: Array, point: Array, vague: bool) -> Quadratic:
        value, gradient, information = self._expand_counts(counts, totals, point)
        if vague or self.family.has_prior:
            deviations = self._deviations(with_neighbours(point), vague)
            prior_slopes = slopes(deviations)
            value -= 0.5 * float(deviations[0] @ deviations[0])
            gradient -= prior_slopes @ deviations[0]
            information += prior_slopes @ prior_slopes.T
        return Quadratic(value, gradient, information + RIDGE * np.eye(point.size))

    def _newton_step(self, point: Array, local: Quadratic) -> Array:
        """Leaves alone the coordinates that press on a bound, and damps a step that is too long."""
        bounds = self.family.coordinates
        limit = np.where(local.gradient > 0, bounds.upper, bounds.lower)
        free = point != limit
        gradient, information = local.gradient[free], local.information[np.ix_(free, free)]
        step = np.zeros_like(point)
        step[free] = np.linalg.solve(information, gradient)
        if np.abs(step).max(initial=0) > LONGEST_STEP:
            damping = np.diag(np.abs(gradient) / LONGEST_STEP + RIDGE)
            step[free] = np.linalg.solve(information + damping, gradient)
            step *= min(1, LONGEST_STEP / np.abs(step).max())
        return step

    def _climb(self, counts: Tables, point: Array, vague: bool) -> tuple[Improvement, Array]:
        flat, totals = counts.flat(), counts.totals().flat()
        first = local = self._expand(flat, totals, point, vague)
        step = self._newton_step(point, local)
        learnt = np.zeros_like(local.information)
        for _ in range(MOST_STEPS):
            promised = step @ local.gradient / 2
            if promised < max(CLOSE_ENOUGH * (local.value - first.value), NEGLIGIBLE_GAIN):
                break
            trial = self.family.coordinates.inside(point + step)
            there = self._expand(flat, totals, trial, vague)
            missed = _missed_curvature(trial - point, local, there, learnt)
            learnt += missed
            if there.value >= local.value:
                point, local = trial, there
            elif not missed.any():
                step /= 4
                continue
            step = self._newton_step(point, local._replace(information=local.information + learnt))
        return Improvement(point, local.value - first.value, first.gradient), local.information
