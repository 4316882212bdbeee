"""A model's parameters: their names, which are held, and the coordinates of the free ones."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

import numpy as np

from cpalign.errors import UsageError
from cpalign.models.hmm import Array
from cpalign.models.parameters import (
    Assignments,
    Block,
    Coordinates,
    assigned,
    by_cell,
    defaults_of,
)


class ParameterSpace(ABC):
    """Converts between the three forms that a model's parameters take.

    - *Assignments* are by name, as users give them.
    - *Values* are an array with one number for each of `names` on its last axis. Each such number
      is a *cell*: a scalar parameter, or one probability of a distribution.
    - A *point* holds only the free parameters, on the log or logit scale: what a fit moves.

    Leading axes of values and points hold a batch.
    """

    def __init__(self, name: str, regimes: int, held: Assignments) -> None:
        self.name = name
        self.regimes = regimes
        self.blocks = self.make_blocks()
        self.names = list(defaults_of(self.blocks))
        self._column = {cell: k for k, cell in enumerate(self.names)}
        self.held = self.cells_of(held)
        self.coordinates = Coordinates(self.blocks, self.held)

    @abstractmethod
    def make_blocks(self) -> list[Block]:
        """The parameters, in the order in which they are reported."""

    def by_regime(self, name: str) -> tuple[str, ...]:
        """The names of a parameter that differs by regime."""
        if self.regimes == 1:
            return (name,)
        return tuple(f"{name}_{regime + 1}" for regime in range(self.regimes))

    def knows(self, name: str) -> bool:
        return name in self._column or any(name == block.name for block in self.blocks)

    def cells_of(self, assignments: Assignments) -> dict[str, float]:
        """The assignments by cell, with their names and ranges checked."""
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

    def named(self, values: Array) -> dict[str, float]:
        """One set of values, as assignments."""
        return dict(zip(self.names, values.tolist(), strict=True))

    def changed(self, values: Mapping[str, float], changes: Assignments) -> dict[str, float]:
        return assigned(self.blocks, values, self.cells_of(changes))

    def values_at(self, points: Array) -> Array:
        return self.coordinates.values(points)

    def point_of(self, values: Array) -> Array:
        return self.coordinates.point(values)

    def pick(self, values: Array, cells: Sequence[str]) -> Array:
        """The named cells, along the last axis."""
        return values[..., [self._column[cell] for cell in cells]]

    def get(self, values: Array, cell: str) -> Array:
        return values[..., self._column[cell]]

    def reported(self, values: Array) -> dict[str, Array]:
        """Every parameter by name, and those that follow from them."""
        return {name: values[..., k] for k, name in enumerate(self.names)}

    def regime_renaming(self, values: Array) -> dict[str, str]:
        """For each cell, the cell whose value it takes when regimes are sorted by divergence."""
        return {}

    def in_regime_order(self, values: Array) -> Array:
        """The same model with the least diverged regime first, unless a held value would move.

        A batch of values is reordered as a whole, as its last one requires.
        """
        last = values.reshape(-1, len(self.names))[-1]
        sources = self.regime_renaming(last)
        if any(sources.get(name, name) != name for name in self.held):
            return values
        return self.pick(values, [sources.get(name, name) for name in self.names])
