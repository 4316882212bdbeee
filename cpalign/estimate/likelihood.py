"""A model family on its training data: what every method of estimation works with."""

import math
from collections.abc import Iterator, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from cpalign.compute.binding import calls_of, compile_tables
from cpalign.compute.resources import Resources
from cpalign.estimate.closed_form import ClosedForm
from cpalign.estimate.fisher_scoring import FisherScoring
from cpalign.estimate.m_step import MStep
from cpalign.estimate.training import Training
from cpalign.models.composition import Composition, chain_of, composition_factors
from cpalign.models.family import Family
from cpalign.models.floors import GREATEST_DISTANCE, without_block_gaps
from cpalign.models.hmm import TINY, UNRELATED_PRIOR, WHOLE_PAIR, Array, RateCategories, Tables
from cpalign.models.parameters import Assignments
from cpalign_ext import engine

#: Between two calls of `adapt_bands`, a band holds the cells with more posterior mass than this.
KEEP_ABOVE = 1e-4


class Iterate(NamedTuple):
    """A point that a method passed through. The likelihood is NaN where it was not computed."""

    point: Array
    log_likelihood: float


class Estimate(NamedTuple):
    point: Array
    log_likelihood: float
    converged: bool
    trace: list[Iterate]
    #: Lower peaks of the likelihood that are not far behind.
    rivals: tuple[Array, ...] = ()


class Likelihood:
    """Sums over bands that stay fixed from one call of `adapt_bands` to the next."""

    def __init__(self, family: Family, training: Training, resources: Resources) -> None:
        self.training = training
        self._latest: tuple[bytes, float, Tables] | None = None
        self._adapted: tuple[bytes, float] | None = None
        #: See `choose_null`.
        self.has_local_null = False
        #: Each pair's rate category.
        self.categories: Sequence[int] = [0] * len(training.pairs)
        self.seed = resources.settings.seed
        self._set = engine.TrainingSet(
            [calls_of(pair, resources.settings) for pair in training.pairs],
            resources.runtime,
            strand=resources.settings.strand,
            whole_lattice=resources.settings.band == "none",
            free_ends=family.ends == "free",
            # A lean band leaves large boxes out, which needs block gaps to cross them. With nothing
            # to fit there is only one pass, and no need to save.
            lean=family.floors.block_gap_chance > 0 and family.coordinates.size > 0,
        )
        counts = training.dinucleotide_counts(map(self._set.is_reverse, range(len(training.pairs))))
        self._composition = Composition.from_counts(counts.sum(axis=0))
        self.background = chain_of(Composition.from_counts(counts).dinucleotides())
        self.m_step = _m_step_for(self._for_this_data(family))

    @property
    def family(self) -> Family:
        return self.m_step.family

    def use_rates(self, rates: RateCategories, by_pair: Sequence[int] = ()) -> None:
        """Sets the rate categories, and each pair's own: by default the first."""
        self.categories = by_pair or [0] * len(self.training.pairs)
        self._set.set_rates(self.categories)
        self._latest = self._adapted = None
        self.m_step = _m_step_for(self.family.with_rates(rates))

    def under(self, family: Family) -> "Likelihood":
        """The same bands and rates, for the same model with other parameters held."""
        other = copy(self)
        family = self._for_this_data(family.with_rates(self.family.rates))
        other.m_step, other._latest = _m_step_for(family), None
        return other

    def guess(self) -> Assignments:
        """Starting values from the data.

        Anchors lie in the best conserved stretches, so the less of the pair they cover, the more
        their distance is raised.
        """
        anchored, differing = self._set.anchor_summary()
        jukes_cantor = -0.75 * math.log(1 - min(differing, 0.5) / 0.75)
        return self.family.guess(self._composition, jukes_cantor * (1 + (1 - anchored) ** 2))

    def choose_null(self, start: Array, local: bool | None = None) -> None:
        """The local null, if `local` or else if some pair may be unrelated.

        It keeps a fit from aligning strangers by their composition. But it also charges a diverged
        stretch for its composition, so that a fit to a true pair may drop one, or not, by its
        start. Clear homologues are therefore fitted against the background alone.
        """
        if not (self.family.floors.repeat_chance and self.family.ends == "free"):
            return
        if local is None:
            # The bands are found under the likelier answer, since the other must find them again.
            self._use_null(local=not self._set.are_all_anchored())
            self.adapt_bands(start)
            local = len(self.training.pairs) - self.related_pairs(start) > UNRELATED_PRIOR
        self._use_null(local=local)

    def adapt_bands(self, point: Array) -> float:
        """Finds the bands that hold the posterior at `point`. Returns the log-likelihood."""
        if self._adapted is None or self._adapted[0] != point.tobytes():
            self._latest = None
            total = self._set.adapt_bands(self._compile(point), KEEP_ABOVE)
            if self.has_local_null:
                counts = self.expected_counts(point)[1]
                total += self._of_composition(counts, self.m_step.tables_at(point))
            self._adapted = point.tobytes(), total
        return self._adapted[1]

    def by_pair_and_rate(self, point: Array, rates: Array, within: float = math.inf) -> Array:
        """Log-likelihoods, had each pair evolved at each of these multiples of `point`'s rates.

        Those that are not `within` so many nats of the pair's best may be minus infinity.
        """
        family = self.family.with_rates(RateCategories(tuple(rates), (1.0,) * len(rates)))
        tables = family.tables_by_rate(family.values_at(point))
        return self._set.log_likelihoods(self._compile_tables(family, tables), within)

    def expected_counts(self, point: Array) -> tuple[float, Tables]:
        """The E-step, by forward-backward. Also returns the log-likelihood.

        The latest is kept, because each thing that is asked about a peak starts from its counts.
        """
        if self._latest is None or self._latest[0] != point.tobytes():
            found = self._set.expected_counts(self._compile(point))
            self._latest = point.tobytes(), *self._completed(*found, point)
        return self._latest[1:]

    def gain_by_turnover(self, old: tuple[Array, Tables], new: tuple[Array, Tables]) -> float:
        """The part of a step's gain that comes from the composition of other bases being counted.

        No M-step seeks that part, so a climb that heeded it would go round in circles.
        """
        if not self.has_local_null:
            return 0.0
        turnover = Tables(*map(np.subtract, new[1], old[1]))
        # Not by `tables_at`: the old point would push the new one's derivatives out of its cache.
        both = self.m_step.tables_of(old[0]), self.m_step.tables_at(new[0])
        return sum(self._of_composition(turnover, tables) for tables in both) / 2

    def is_saturated(self, point: Array) -> bool:
        """Whether doubtful pairs are being taken as related beyond recognition, which is to say
        nothing: at such a distance, any alignment of any two sequences has odds of one.
        """
        if not self.has_local_null:
            return False
        distance = self.family.reported(self.family.values_at(point))["distance"]
        return bool(distance > GREATEST_DISTANCE)

    def related_pairs(self, point: Array) -> float:
        """How many have a homologous core, in expectation, by the null that `align` uses.

        A fit with no prior can suit strangers too, and pays Akaike's nat for each parameter. Global
        ends take all the pairs for homologous, so those stand or fall together, from even odds.
        """
        tables = self.m_step.tables_at(point)
        evidence = self._set.log_odds(compile_tables(self.family, tables, self.background))
        if not self.family.has_prior:
            evidence = evidence - point.size / evidence.size
        if self.family.ends == "free":
            related, unrelated = tables.flanks[0, WHOLE_PAIR] + TINY
            log_odds = evidence + math.log(related / unrelated)
        else:
            log_odds = np.full(evidence.size, evidence.sum())
        return float(np.sum(1 + np.tanh(log_odds / 2)) / 2)

    def counts_at_each(self, points: Array) -> Iterator[Tables]:
        """E-steps, with the tables of all the points from one batch."""
        for tables in zip(*self.m_step.tables_of(points), strict=True):
            model = self._compile_tables(self.family, Tables(*tables))
            yield self._fitted_part(Tables(*self._set.expected_counts(model)[1]))

    def sampled_counts(
        self, point: Array, paths: int, iteration: int, window: int | None = None
    ) -> tuple[float, Tables]:
        model = self._compile(point)
        found = self._set.sampled_counts(model, paths, self.seed, iteration, window or 0)
        return self._completed(*found, point)

    def last_draws(self, point: Array) -> list[tuple[bool, list[bytes]]]:
        """For each whole pair: whether it is on the reverse strand, and the latest alignments."""
        model = self._compile(point)
        return [
            (self._set.is_reverse(k), self._set.alignments(model, k))
            for k in range(self.training.whole_pairs)
        ]

    def _use_null(self, *, local: bool) -> None:
        if local != self.has_local_null:
            self.has_local_null, self._latest, self._adapted = local, None, None

    def _completed(
        self, in_lattice: float, counts: "engine._Tables", point: Array
    ) -> tuple[float, Tables]:
        fitted = self._fitted_part(Tables(*counts))
        if self.has_local_null:
            in_lattice += self._of_composition(fitted, self.m_step.tables_at(point))
        return in_lattice, fitted

    def _of_composition(self, counts: Tables, tables: Tables) -> float:
        """Under the local null, the lattice takes no evidence from composition. But that of the
        paired bases does tell of the parameters, so the likelihood gets it back.
        """
        plain, context = composition_factors(tables, self.background)
        return -float(
            np.vdot(counts.plain, np.log(plain)) + np.vdot(counts.context, np.log(context))
        )

    def _for_this_data(self, family: Family) -> Family:
        return family.with_background(self.background).with_floors(family.floors.for_estimates())

    def _fitted_part(self, counts: Tables) -> Tables:
        return without_block_gaps(counts) if self.family.has_floors else counts

    def _compile(self, point: Array) -> engine.CompiledModel:
        return self._compile_tables(self.family, self.m_step.tables_at(point))

    def _compile_tables(self, family: Family, tables: Tables) -> engine.CompiledModel:
        return compile_tables(family, tables, self.background, local_null=self.has_local_null)


def _m_step_for(family: Family) -> MStep:
    sources = family.cell_sources()
    return FisherScoring(family) if sources is None else ClosedForm(family, sources)
