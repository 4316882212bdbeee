"""The default model and its null: HKY substitution, with or without faster CpG transitions."""

import math
from copy import copy

import numpy as np
from numpy.typing import NDArray

from cpalign.models import cpg
from cpalign.models.composition import Composition, chain_of
from cpalign.models.family import Family
from cpalign.models.far_regime import FAR_DISTANCE, with_far_regime
from cpalign.models.floors import with_mismatch_runs
from cpalign.models.hmm import (
    FLANK_CHANCE,
    TINY,
    UNRELATED_PRIOR,
    Array,
    Tables,
    call_table,
    flank_table,
    normalised,
)
from cpalign.models.indels import regime_transitions
from cpalign.models.parameters import Assignments, Block, Distribution, Scalar, by_cell, frequencies
from cpalign.models.regimes import DISTANCE, RegimeFamily
from cpalign.options import Ends

MU = frequencies("mu")
FLANK = Scalar("flank_chance", FLANK_CHANCE, high=1)
FLANKS = [f"flank_chance_{end}" for end in ("x_start", "x_end", "y_start", "y_end")]
INDEL_RATES = ["short_indel_rate", "long_indel_rate"]
INDEL_LENGTHS = ["short_indel_length", "long_indel_length"]
#: The most diverged regime's distance over the least diverged one's: at the start, and a priori.
REGIME_RATIO = 3.0
#: Typical numbers of indels for each substitution.
SHORT_INDELS, LONG_INDELS = 0.08, 0.012
SHORT_INDEL_LENGTH = 2.5
#: A pair that is further apart than all the training pairs expects at least this share of the
#: typical indels.
LEAST_INDELS = 0.25
#: A far stretch may have this many times the pair's indels for each substitution. With no excess,
#: the BRAliBase set loses 2%; with no limit, E. coli on Klebsiella slips out of frame.
FAR_INDEL_EXCESS = 2.5
#: The prior's centre for `cpg_factor`: between genomes that do not methylate CpG, and mammals.
CPG_FACTOR = 3.0
#: The search for a second peak starts with `x_share` at least this far from a half.
LOPSIDED_SHARE = 0.4
#: Two lineages may both be moving to this many times their ancestor's odds of G or C, or to this
#: fraction of them: from 45% GC to 62%, or to 29%.
SHARED_DRIFT = 2.0
#: The model's own error. An estimate corrects for changes that later ones have hidden, by a share
#: near the distance. Real rates vary more than two regimes do, which makes that correction wrong by
#: this share of itself.
MODEL_ERROR = 0.125
#: The CpG ratio of the most depleted genomes.
LEAST_CPG_RATIO = 0.1
#: The prior's centre for `miscall_share`: most errors of short reads and traces are wrong letters.
MISCALL_SHARE = 0.98
#: The parameters that model files before version 3 lack.
ADDED_LATER = ("gc_drift", *FLANKS, "unrelated_share", "miscall_share")


class Hky(RegimeFamily):
    """`hky-cpg` and `hky`. The null keeps the ancestor's CpG ratio, so that composition alone
    never counts as context.
    """

    default_ends = "free"
    default_regimes = 2
    has_prior = True
    profiled = ("distance", "kappa", "cpg_factor", "gc_drift", "x_share")
    has_floors = True
    means = (DISTANCE, FLANK)
    context = "CpG"
    #: Multiplies the odds of G or C in both lineages.
    _shared_drift = 1.0

    def __init__(self, name: str, regimes: int, held: Assignments, ends: Ends) -> None:
        unused = {"flank_chance": FLANK_CHANCE, "unrelated_share": 0} if ends == "global" else {}
        super().__init__(name, regimes, {**unused, **held}, ends)

    def make_blocks(self) -> list[Block]:
        count = self.regimes
        rates = normalised(np.geomspace(1, REGIME_RATIO, count)) * count
        blocks: list[Block] = [
            Scalar(name, DISTANCE.default * rate, DISTANCE.high)
            for name, rate in zip(self.distances, rates, strict=True)
        ]
        blocks.append(Scalar("kappa", 3, high=1000, may_be_low=False))
        if self.name == "hky-cpg":
            blocks.append(Scalar("cpg_factor", CPG_FACTOR, high=1000, may_be_low=False))
        blocks += [
            Scalar("x_share", 0.5, high=1),
            Scalar("cpg_ratio", 0.5, high=4, may_be_low=False),
            MU,
            Scalar("short_indel_rate", 0.02, high=2),
            Scalar("short_indel_length", SHORT_INDEL_LENGTH, low=1, high=1e6),
            Scalar("long_indel_rate", 0.003, high=2),
            Scalar("long_indel_length", 60, low=1, high=1e6),
        ]
        if count > 1:
            blocks.append(Distribution("share", self.by_regime("share"), (1 / count,) * count))
            blocks.append(Scalar("regime_length", 100, low=1, high=1e6))
        return [
            *blocks,
            Scalar("gc_drift", 1, high=1000, may_be_low=False),
            *(Scalar(name, FLANK_CHANCE, high=1) for name in FLANKS),
            Scalar("unrelated_share", 0, high=1),
            Scalar("miscall_share", 1, high=1),
        ]

    def cells_of(self, assignments: Assignments) -> dict[str, float]:
        """`flank_chance` stands for each end that is not given by its own name."""
        named = {name: value for name, value in assignments.items() if name != FLANK.name}
        if FLANK.name in assignments:
            (chance,) = by_cell([FLANK], {FLANK.name: assignments[FLANK.name]}).values()
            named = dict.fromkeys(FLANKS, chance) | named
        return super().cells_of(named)

    def reported(self, values: Array) -> dict[str, Array]:
        cells = list(super().reported(values).items())
        place = 1 + [name for name, _ in cells].index(INDEL_LENGTHS[-1])
        cells.insert(place, (FLANK.name, self.pick(values, FLANKS).mean(-1)))
        return dict(cells)

    @property
    def states(self) -> int:
        return 3 * self.regimes + 2

    def headline(self) -> list[str]:
        shown = list(self.profiled)
        shown += [name for both in zip(INDEL_RATES, INDEL_LENGTHS, strict=True) for name in both]
        return [name for name in shown if self.knows(name)]

    def guess(self, composition: Composition, distance: float) -> Assignments:
        return {
            "distance": distance,
            "cpg_ratio": min(float(composition.cpg_ratio), 2),
            "mu": composition.frequencies.tolist(),
            "short_indel_rate": SHORT_INDELS * distance,
            "long_indel_rate": LONG_INDELS * distance,
            "unrelated_share": UNRELATED_PRIOR,
            "miscall_share": MISCALL_SHARE,
        }

    def other_starts(self, values: Array) -> list[Assignments]:
        """Time may run either way: what y has lost, x may have gained."""
        if "x_share" in self.held:
            return []
        lean = float(self.get(values, "x_share")) - 0.5
        return [{"x_share": 0.5 - math.copysign(max(abs(lean), LOPSIDED_SHARE), lean)}]

    def alternatives(self, values: Array) -> list[Family]:
        """Drift in both lineages at once. It moves the rate of C to T that a CpG is set against.

        It needs two branches, so it fades as one sequence comes to be the ancestor.
        """
        others: list[Family] = []
        x_share = float(self.get(values, "x_share"))
        for drift in (SHARED_DRIFT, 1 / SHARED_DRIFT):
            others.append(other := copy(self))
            other._shared_drift = drift ** (4 * x_share * (1 - x_share))
        return others

    def model_error(self, values: Array, name: str) -> float:
        known = self.reported(values)
        size = known[name]
        if name == "cpg_factor":
            # CG against TG also comes from TG turning into CG, and TG is this much commoner.
            size = size + 1 / max(float(known["cpg_ratio"]), LEAST_CPG_RATIO)
        return MODEL_ERROR * float(known["distance"] * size)

    def timed_cells(self) -> list[str]:
        return [*self.distances, *INDEL_RATES]

    def at_unseen_rates(self, values: Array, rates: Array) -> Array:
        """Keeps a least indel rate, since close pairs without indels say little of a far one."""
        faster = self.at_rates(values, rates)
        for name, typical in zip(INDEL_RATES, (SHORT_INDELS, LONG_INDELS), strict=True):
            own = faster[:, self.names.index(name)]
            np.maximum(
                own, (own > 0) * LEAST_INDELS * typical * self.mean_distance(faster), out=own
            )
        return faster

    def tables(self, values: Array) -> Tables:
        shares, distances = self.shares(values), self.pick(values, self.distances)
        transitions = regime_transitions(
            shares,
            (distances + TINY) / (self.mean_distance(values)[..., None] + TINY),
            self.get(values, "regime_length") if self.regimes > 1 else np.ones(()),
            self.pick(values, INDEL_RATES),
            self.pick(values, INDEL_LENGTHS),
        )
        joint = self._two_columns(values)
        first, second = (np.einsum(f"...cdab->...{kept}", joint) for kept in ("cd", "ab"))
        # Gaps emit as flanks do: otherwise the alignment could absorb an overhang
        # as a gap, only because gaps suit its base composition better.
        if self.background is None:
            mixed = np.einsum("...k,...kcdab->...cdab", shares, joint)
            gap_x, gap_y = chain_of(mixed.sum((-3, -1))), chain_of(mixed.sum((-4, -2)))
        else:
            batch = values.shape[:-1]
            gap_x, gap_y = (np.broadcast_to(chain, (*batch, 5, 4)) for chain in self.background)
        return Tables(
            transitions,
            normalised(second, (-2, -1)),
            with_mismatch_runs(joint / first[..., None, None], self.floors.mismatch_run_chance),
            gap_x,
            gap_y,
            flank_table(self.pick(values, FLANKS), self.get(values, "unrelated_share")),
            call_table(self.get(values, "miscall_share")),
        )

    def with_far_regime(self, tables: Tables, values: Array) -> Tables:
        """The far regime has the fitted kinds of substitution, and the usual indels unless the
        pair has far fewer, as genes do.
        """
        alone = Hky(self.name, 1, {}, self.ends)
        own = {name: value for name, value in self.named(values).items() if alone.knows(name)}
        typical = SHORT_INDELS * self.mean_distance(values) + TINY
        excess = FAR_INDEL_EXCESS * float(self.get(values, "short_indel_rate") / typical)
        share = min(max(excess, LEAST_INDELS), 1)
        far = {
            "distance": FAR_DISTANCE,
            "short_indel_rate": share * SHORT_INDELS * FAR_DISTANCE,
            "short_indel_length": SHORT_INDEL_LENGTH,
            "long_indel_rate": LONG_INDELS * FAR_DISTANCE,
        }
        far_tables = alone.tables(alone.values_of(own, far))
        return with_far_regime(
            tables, far_tables, self.shares(values), self.floors.far_regime_chance
        )

    def prior_terms(self, values: Array) -> dict[str, Array]:
        """Weak: log-normal laws whose deviation is a factor of 2 to 7."""
        # A prior is on what a value has above its least, which is 1 for a mean length.
        lows = {block.name: block.low for block in self.blocks if isinstance(block, Scalar)}
        above_low = values - [lows.get(name, 0) for name in self.names]
        log = dict(zip(self.names, np.moveaxis(np.log(above_low + TINY), -1, 0), strict=True))

        def logit(name: str) -> Array:
            log_odds: Array = log[name] - np.log(1 - self.get(values, name) + TINY)
            return log_odds

        # Indel rates follow the distance, so that identical sequences expect no gaps either.
        log_distance = np.log(self.mean_distance(values) + TINY)
        terms = {
            "distance": (log_distance - math.log(0.15)) / 2.0,
            "kappa": (log["kappa"] - math.log(3)) / 1.0,
            "gc_drift": log["gc_drift"] / 1.0,
            "x_share": logit("x_share") / 3.0,
            "cpg_ratio": (log["cpg_ratio"] - math.log(0.5)) / 1.0,
            "short_indel_rate": (log["short_indel_rate"] - log_distance - math.log(SHORT_INDELS))
            / 1.2,
            "short_indel_length": (log["short_indel_length"] - math.log(1.5)) / 1.0,
            "long_indel_rate": (log["long_indel_rate"] - log_distance - math.log(LONG_INDELS))
            / 1.2,
            "long_indel_length": (log["long_indel_length"] - math.log(50)) / 1.5,
            "unrelated_share": (logit("unrelated_share") - math.log(UNRELATED_PRIOR)) / 2.0,
            "miscall_share": (logit("miscall_share") + math.log(1 / MISCALL_SHARE - 1)) / 2.0,
        }
        terms |= {end: (logit(end) - math.log(FLANK_CHANCE)) / 2.0 for end in FLANKS}
        terms |= {cell: (log[cell] - math.log(0.25)) / 0.7 for cell in MU.cells}
        if self.name == "hky-cpg":
            terms["cpg_factor"] = (log["cpg_factor"] - math.log(CPG_FACTOR)) / 1.8
        if self.regimes > 1:
            terms["regime_length"] = (log["regime_length"] - math.log(100)) / 1.5
            terms |= {cell: log[cell] + math.log(self.regimes) for cell in self.by_regime("share")}
            ratio = math.log(REGIME_RATIO) / (self.regimes - 1)
            for slower, faster in zip(self.distances, self.distances[1:], strict=False):
                terms[f"{faster}/{slower}"] = (log[faster] - log[slower] - ratio) / 0.7
        return terms

    def targets(self, values: Array) -> Array:
        """[..., x or y, base]: the frequencies towards which each lineage is moving.

        Two sequences show how far their lineages have drifted apart, which `gc_drift` measures as
        if y alone had changed. They hardly show how both drift together. So the lineages are taken
        to move in opposite directions, each in proportion to its branch.
        """
        x_share = self.pick(values, ["x_share"])
        parts = (np.array([0, 1]) - x_share) / (x_share**2 + (1 - x_share) ** 2)
        pulls = self.pick(values, ["gc_drift"]) ** parts * self._shared_drift
        return cpg.with_gc_odds_times(self.pick(values, MU.cells)[..., None, :], pulls)

    def descent(self, values: Array) -> tuple[Array, Array, Array]:
        """The ancestor's law, and for each regime what becomes of it in x and in y.

        `values` is [row, cell].
        """
        mu, kappa = self.pick(values, MU.cells), self.get(values, "kappa")
        factor = self.get(values, "cpg_factor") if self.name == "hky-cpg" else np.ones_like(kappa)
        start = cpg.two_site_start(Composition(mu, self.get(values, "cpg_ratio")).dinucleotides())

        # From here on a row is a branch: x's, then y's, for each row of `values`.
        targets = self.targets(values).reshape(-1, 4)
        mu, kappa, factor = (each.repeat(2, axis=0) for each in (mu, kappa, factor))
        own, which = _distinct_rows(np.column_stack([mu, targets, kappa, factor]))
        rates = cpg.hky_rates(mu[own], targets[own], kappa[own])
        generators = cpg.two_site_generator(mu[own], rates, factor[own])
        x_share = self.get(values, "x_share")
        shares = np.column_stack([x_share, 1 - x_share]).reshape(-1, 1)
        ends = cpg.descend(
            generators, which, shares * self.pick(values, self.distances).repeat(2, 0)
        )
        return start, ends[0::2], ends[1::2]

    def _two_columns(self, values: Array) -> Array:
        """The law of two neighbouring columns. It takes most of a fit's time outside the engine,
        so it is computed once for values that differ only in their indel parameters.
        """
        rows = values.reshape(-1, values.shape[-1])
        substitution = [*self.names[: self.names.index(INDEL_RATES[0])], "gc_drift"]
        own, which = _distinct_rows(self.pick(rows, substitution))
        joint = np.add(cpg.two_columns(*self.descent(rows[own])), TINY, order="C")[which]
        return joint.reshape(*values.shape[:-1], *joint.shape[1:])


def _distinct_rows(rows: Array) -> tuple[list[int], NDArray[np.intp]]:
    """Where each distinct row first stands, and for each row which of those it is."""
    firsts: dict[bytes, int] = {}
    twins = [firsts.setdefault(row.tobytes(), k) for k, row in enumerate(rows)]
    distinct = list(firsts.values())
    return distinct, np.searchsorted(distinct, twins)
