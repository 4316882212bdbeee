"""What every model offers: parameters to tables, and counts to parameters."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from copy import copy
from typing import ClassVar, NamedTuple

import numpy as np

from cpalign.errors import UsageError
from cpalign.models.composition import Composition
from cpalign.models.hmm import BASES, Array, RateCategories, Tables
from cpalign.models.parameters import (
    Assignments,
    Block,
    Coordinates,
    Distribution,
    assigned,
    by_cell,
    defaults_of,
)
from cpalign.options import MOST_REGIMES, Ends

#: For derivatives by forward differences, in coordinates.
DIFFERENCE_STEP = 1e-6
#: Stands in for a probability of zero under a logarithm.
TINY = 1e-300


class Improvement(NamedTuple):
    """The result of an M-step."""

    point: Array
    #: In the expected complete log-likelihood plus the log prior.
    gain: float
    #: Of the log-likelihood plus the log prior, at the point where the step began.
    gradient: Array


def frequencies(name: str) -> Distribution:
    """A distribution over the four bases."""
    return Distribution(name, tuple(f"{name}_{base}" for base in BASES), (0.25,) * 4)


def with_neighbours(point: Array) -> Array:
    """The point, then one a little further along each axis."""
    return point + DIFFERENCE_STEP * np.eye(point.size + 1, point.size, -1)


def slopes(at_neighbours: Array) -> Array:
    """[coordinate, ...]: derivatives, from a function's values on `with_neighbours`."""
    result: Array = (at_neighbours[1:] - at_neighbours[0]) / DIFFERENCE_STEP
    return result


class Family(ABC):
    """A model with its number of regimes, and with some parameters held.

    A subclass gives `blocks`, `tables` and the way to estimate. Values are arrays with one number
    for each of `names` on the last axis; points are the free ones in `coordinates`.
    """

    default_ends: ClassVar[Ends] = "global"
    default_regimes: ClassVar[int] = 1
    most_regimes: ClassVar[int] = MOST_REGIMES
    #: Further starts for a fit with several regimes.
    default_restarts: ClassVar[int] = 0
    rates = RateCategories()
    #: [x or y, previous base or none, base]: the chains of flanks, once the sequences are known.
    background: Array | None = None

    def __init__(self, name: str, regimes: int, held: Assignments, ends: Ends) -> None:
        self.name = name
        self.regimes = regimes
        self.ends = ends
        self.blocks = self.make_blocks()
        self.names = list(defaults_of(self.blocks))
        self._column = {cell: k for k, cell in enumerate(self.names)}
        self.held = self.cells_of(held)
        self.coordinates = Coordinates(self.blocks, self.held)

    @abstractmethod
    def make_blocks(self) -> list[Block]:
        """The parameters, in the order in which they are reported."""

    @abstractmethod
    def headline(self) -> list[str]:
        """The parameters worth a line after a fit."""

    @abstractmethod
    def guess(self, composition: Composition, distance: float) -> Assignments:
        """Starting values, from a first look at the sequences."""

    @abstractmethod
    def tables(self, values: Array) -> Tables: ...

    @abstractmethod
    def log_prior(self, point: Array) -> float:
        """Up to a constant."""

    @abstractmethod
    def maximise(self, counts: Tables, point: Array) -> Improvement:
        """The M-step, from `point`."""

    @abstractmethod
    def draw(self, counts: Tables, point: Array, random: np.random.Generator) -> Array:
        """A move that leaves the parameters' posterior, given the counts, invariant."""

    def timed_cells(self) -> list[str]:
        """The parameters that grow with time, if the model can give each pair a rate of its own."""
        return []

    def regime_renaming(self, values: Array) -> dict[str, str]:
        """Whose value each cell takes, for the least diverged regime to come first."""
        return {}

    def in_regime_order(self, values: Array) -> Array:
        """The same model in regime order, unless that would change a held value.

        A batch of values is reordered as a whole, as its last one requires.
        """
        last = values.reshape(-1, len(self.names))[-1]
        sources = self.regime_renaming(last)
        if any(sources.get(name, name) != name for name in self.held):
            return values
        return self.pick(values, [sources.get(name, name) for name in self.names])

    def reported(self, values: Array) -> dict[str, Array]:
        """Every parameter by name, and those that follow from them."""
        return {name: values[..., k] for k, name in enumerate(self.names)}

    def transition_chances(self, values: Array) -> tuple[float, float] | None:
        """That a site differs by a transition inside and outside a CpG, if the model tells."""
        return None

    @property
    def states(self) -> int:
        """How many the hidden chain has."""
        return self.regimes + 2

    def knows(self, name: str) -> bool:
        return name in self._column or any(name == block.name for block in self.blocks)

    def cells_of(self, assignments: Assignments) -> dict[str, float]:
        """Checked values by cell."""
        for name in assignments:
            if not self.knows(name):
                known = [block.name for block in self.blocks]
                raise UsageError(
                    f"model {self.name} has no parameter {name!r}; it has {', '.join(known)}"
                )
        return by_cell(self.blocks, assignments)

    def values_of(self, *layers: Assignments) -> Array:
        """The defaults, changed by each layer in turn and last by the held values."""
        values = defaults_of(self.blocks)
        for changes in (*layers, self.held):
            values = self.changed(values, changes)
        return np.array([values[name] for name in self.names])

    def changed(self, values: Mapping[str, float], changes: Assignments) -> dict[str, float]:
        return assigned(self.blocks, values, self.cells_of(changes))

    def values_at(self, points: Array) -> Array:
        return self.coordinates.values(points)

    def point_of(self, values: Array) -> Array:
        return self.coordinates.point(values)

    def with_rates(self, rates: RateCategories) -> "Family":
        other = copy(self)
        other.rates = rates
        return other

    def with_background(self, background: Array) -> "Family":
        other = copy(self)
        other.background = background
        return other

    def sped_up(self, values: Array, speeds: Array) -> Array:
        """[..., speed, cell]: the values after each multiple of their time."""
        timed = self.timed_cells()
        scaled: Array = values[..., None, :] * speeds[:, None] ** [
            name in timed for name in self.names
        ]
        return scaled

    def tables_by_rate(self, values: Array) -> Tables:
        return self.tables(self.sped_up(values, np.array(self.rates.speeds)))

    def tables_at(self, point: Array) -> Tables:
        return self.tables_by_rate(self.values_at(point))

    @abstractmethod
    def score(self, counts: Tables, point: Array) -> Array:
        """The gradient of the log-likelihood, from the counts expected at `point`."""

    def pick(self, values: Array, cells: Sequence[str]) -> Array:
        """The named cells, along the last axis."""
        return values[..., [self._column[cell] for cell in cells]]

    def get(self, values: Array, cell: str) -> Array:
        return values[..., self._column[cell]]

    def by_regime(self, name: str) -> tuple[str, ...]:
        """The names of a parameter that differs by regime."""
        if self.regimes == 1:
            return (name,)
        return tuple(f"{name}_{regime + 1}" for regime in range(self.regimes))
