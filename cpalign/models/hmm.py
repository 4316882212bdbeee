"""The one set of tables that every model fills, and that the lattice counts into."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

BASES = "ACGT"
A, C, G, T = range(4)
#: The row of a gap or background table for a base that follows nothing, or an ambiguity code.
NO_CONTEXT = 4
#: With free ends (semi-global or local alignment), the chance that an end of a sequence overhangs,
#: in a model that does not estimate it.
FLANK_CHANCE = 0.05
#: With free ends, the least prior chance that a pair is unrelated.
UNRELATED_PRIOR = 0.01
#: The last row of the table of flanks. Before it come x's start and end, then y's.
WHOLE_PAIR = 4
#: Stands in for a probability of zero under a logarithm or in a divisor.
TINY = 1e-300


class Tables(NamedTuple):
    """Probabilities, or counts of the same events. Any leading axes hold a batch of them.

    For the lattice there is one leading axis, with an entry for each rate category.
    States are ordered: matches, gaps that hold a base of x, gaps that hold a base of y.
    """

    transitions: Array  #: [from, to]
    plain: Array  #: h, a match column after a gap: [match state, base a of x, base b of y]
    context: Array  #: h~, a match column after match column c/d: [match state, c, d, a, b]
    gap_x: Array  #: f, a base of x against a gap: [previous base or NO_CONTEXT, base]
    gap_y: Array  #: g, likewise
    flanks: Array  #: with free ends: [an end of a sequence or WHOLE_PAIR, is not flank or is]
    calls: Array  #: [a call that its quality makes suspect was read truly, or is a guess]

    def flat(self) -> Array:
        """Every cell at every rate, along one last axis."""
        batch = self.transitions.shape[:-3]
        return np.concatenate([table.reshape(*batch, -1) for table in self], axis=-1)

    def totals(self) -> "Tables":
        """In each cell, the sum of the distribution that it belongs to."""
        axes = ((-1,), (-2, -1), (-2, -1), (-1,), (-1,), (-1,), (-1,))
        return Tables(
            *(
                np.broadcast_to(table.sum(axis, keepdims=True), table.shape)
                for table, axis in zip(self, axes, strict=True)
            )
        )

    def towards(self, other: "Tables", step: float) -> "Tables":
        """The tables `step` of the way from these to `other`."""
        return Tables(*(own + step * (new - own) for own, new in zip(self, other, strict=True)))


class RateCategories(NamedTuple):
    """The relative rates at which a batch's pairs may have evolved, and their prior weights."""

    #: The rates, slowest first, under the name that model files give them.
    speeds: tuple[float, ...] = (1.0,)
    weights: tuple[float, ...] = (1.0,)


def without_context(frequencies: Array) -> Array:
    """A gap table that ignores the previous base."""
    return np.repeat(frequencies[..., None, :], NO_CONTEXT + 1, axis=-2)


def flank_table(at_ends: Array, unrelated_share: Array) -> Array:
    """An unrelated pair is all flank. `unrelated_share` is of the pairs beyond the least prior."""
    unrelated = UNRELATED_PRIOR + (1 - UNRELATED_PRIOR) * unrelated_share
    chances = np.concatenate([at_ends, unrelated[..., None]], axis=-1)
    return np.stack([1 - chances, chances], axis=-1)


def call_table(miscall_share: Array) -> Array:
    return np.stack([1 - miscall_share, miscall_share], axis=-1)


def stated_tables(values: Array) -> tuple[Array, Array]:
    """Flanks and calls, for a model that fits neither: the same for each of a batch of values."""
    batch = values.shape[:-1]
    flanks = flank_table(np.full((*batch, WHOLE_PAIR), FLANK_CHANCE), np.zeros(batch))
    return flanks, call_table(np.ones(batch))


def in_every_context(plain: Array) -> Array:
    """An h~ that equals h."""
    *outer, _, _ = plain.shape
    return np.broadcast_to(plain[..., None, None, :, :], (*outer, 4, 4, 4, 4)).copy()


def normalised(weights: Array, axis: int | tuple[int, ...] = -1) -> Array:
    """Scaled to sum to one along `axis`."""
    result: Array = weights / weights.sum(axis, keepdims=True)
    return result
