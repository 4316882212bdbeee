"""Named parameters, and the unconstrained coordinates in which the free ones are fitted."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cpalign.errors import UsageError
from cpalign.models.hmm import BASES, Array

#: Parameter values as users give them: a number for a name, or one for each cell of a distribution.
Assignments = Mapping[str, float | Sequence[float]]

#: A fit keeps this far from a limit, so that every logarithm is finite.
MARGIN = 1e-7
#: A distribution typed with a few decimals may miss one by this much, and is rescaled.
SUM_TOLERANCE = 0.011


@dataclass(frozen=True)
class Scalar:
    """A number in [low, high], fitted as log(value - low), or as a logit if it is a fraction."""

    name: str
    default: float
    high: float
    low: float = 0.0
    may_be_low: bool = True

    @property
    def is_fraction(self) -> bool:
        return self.high == 1

    @property
    def cells(self) -> tuple[str, ...]:
        return (self.name,)


@dataclass(frozen=True)
class Distribution:
    """Chances that sum to one, fitted as log-ratios to the last free cell."""

    name: str
    cells: tuple[str, ...]
    default: tuple[float, ...]


Block = Scalar | Distribution


def frequencies(name: str) -> Distribution:
    """A distribution over the four bases."""
    return Distribution(name, tuple(f"{name}_{base}" for base in BASES), (0.25,) * 4)


def defaults_of(blocks: Sequence[Block]) -> dict[str, float]:
    """The default value of each cell, in the order of the blocks."""
    return {
        cell: float(value)
        for block in blocks
        for cell, value in zip(block.cells, np.atleast_1d(block.default), strict=True)
    }


def by_cell(blocks: Sequence[Block], assignments: Assignments) -> dict[str, float]:
    """Spreads whole distributions over their cells, and checks every value's range."""
    owners = {name: block for block in blocks for name in (block.name, *block.cells)}
    values: dict[str, float] = {}
    for name, given in assignments.items():
        block = owners[name]
        cells = block.cells if name == block.name else (name,)
        numbers = np.atleast_1d(given).tolist()
        if len(numbers) != len(cells):
            wanted = f"{len(cells)} values, separated by commas" if len(cells) > 1 else "one value"
            raise UsageError(f"parameter {name} takes {wanted}, not {len(numbers)}")
        for cell, number in zip(cells, numbers, strict=True):
            values[cell] = _in_range(block, cell, float(number))
    for block in blocks:
        if isinstance(block, Distribution):
            _check_sum(block, values)
    return values


def _in_range(block: Block, cell: str, value: float) -> float:
    limits = block if isinstance(block, Scalar) else Scalar(cell, 0, high=1)
    if not limits.low <= value <= limits.high or (value == limits.low and not limits.may_be_low):
        above = "at least" if limits.may_be_low else "above"
        raise UsageError(
            f"parameter {cell} must be {above} {limits.low:g} and at most {limits.high:g}, "
            f"not {value:g}"
        )
    return value


def _check_sum(block: Distribution, values: dict[str, float]) -> None:
    given = [cell for cell in block.cells if cell in values]
    total = math.fsum(values[cell] for cell in given)
    is_whole = len(given) == len(block.cells)
    if abs(total - 1) > SUM_TOLERANCE if is_whole else total > 1:
        raise UsageError(f"the values of parameter {block.name} must sum to 1, not {total:g}")
    if is_whole and abs(total - 1) > 1e-12:
        values.update({cell: values[cell] / total for cell in given})


def assigned(
    blocks: Sequence[Block], values: Mapping[str, float], changes: Mapping[str, float]
) -> dict[str, float]:
    """`values` after `changes`. The other cells of a distribution share what is left."""
    result = {**values, **changes}
    for block in blocks:
        rest = [cell for cell in block.cells if cell not in changes]
        if 0 < len(rest) < len(block.cells):
            left = 1 - sum(changes.get(cell, 0) for cell in block.cells)
            total = sum(values[cell] + MARGIN for cell in rest)
            result.update({cell: left * (values[cell] + MARGIN) / total for cell in rest})
    return result


class Coordinates:
    """Maps points, one number for each free parameter, to the values of all cells, and back.

    Both directions work on the last axis, so a batch of points costs little more than one.
    """

    def __init__(self, blocks: Sequence[Block], held: Mapping[str, float]) -> None:
        names = list(defaults_of(blocks))
        self._held = np.array([held.get(name, 0.0) for name in names])
        scalars = [b for b in blocks if isinstance(b, Scalar) and b.name not in held]
        self._scalar_cells = np.array([names.index(b.name) for b in scalars], int)
        self._low = np.array([block.low for block in scalars])
        self._is_fraction = np.array([block.is_fraction for block in scalars], bool)

        #: For each distribution: its free cells, and the probability that the held ones leave them.
        self.shared: list[tuple[list[int], float]] = []
        for block in blocks:
            free = [names.index(cell) for cell in block.cells if cell not in held]
            if isinstance(block, Distribution) and free:
                self.shared.append((free, 1 - sum(held.get(cell, 0) for cell in block.cells)))

        self.size = len(scalars) + sum(len(free) - 1 for free, _ in self.shared)
        self.lower = np.full(self.size, math.log(MARGIN))
        self.upper = -self.lower
        for k, block in enumerate(scalars):
            if not block.is_fraction:
                self.upper[k] = (
                    math.log(block.high - block.low) - MARGIN
                )  # or it may round to above

    def values(self, points: Array) -> Array:
        values = np.empty((*points.shape[:-1], self._held.size))
        values[...] = self._held
        used = self._scalar_cells.size
        grown = np.exp(points[..., :used])
        values[..., self._scalar_cells] = self._low + grown / (1 + grown * self._is_fraction)
        for free, total in self.shared:
            ratios = np.exp(points[..., used : used + len(free) - 1])
            last = total / (1 + ratios.sum(-1, keepdims=True))
            values[..., free[:-1]] = ratios * last
            values[..., free[-1:]] = last
            used += len(free) - 1
        return values

    def point(self, values: Array) -> Array:
        def log(positive: Array) -> Array:
            return np.log(np.maximum(positive, MARGIN**2))

        excess = values[..., self._scalar_cells] - self._low
        parts = [log(excess) - log(1 - excess * self._is_fraction)]
        parts += [
            log(values[..., free[:-1]]) - log(values[..., free[-1:]]) for free, _ in self.shared
        ]
        return self.inside(np.concatenate(parts, axis=-1))

    def inside(self, points: Array) -> Array:
        """The nearest points within the bounds."""
        nearest: Array = np.minimum(np.maximum(points, self.lower), self.upper)
        return nearest
