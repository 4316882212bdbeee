"""Regimes that differ in distance, whose mean can be read, started and held like a parameter."""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from cpalign.errors import UsageError
from cpalign.models.family import Family
from cpalign.models.hmm import TINY, Array
from cpalign.models.parameters import Assignments, Coordinates, Scalar, by_cell
from cpalign.options import Ends

DISTANCE = Scalar("distance", 0.3, high=10)
#: With the mean distance held, only the ratios between regimes are fitted. The first regime's cell
#: is then pinned to this value, and `values_at` rescales all of them to the held mean.
RATIO_UNIT = 0.01


class RegimeFamily(Family):
    """A family whose first cells are the regimes' distances.

    With several regimes, it has a distribution `share`.
    """

    means: ClassVar[tuple[Scalar, ...]] = (DISTANCE,)

    def __init__(self, name: str, regimes: int, held: Assignments, ends: Ends) -> None:
        self._held_distance: float | None = None
        super().__init__(name, regimes, self._without_mean(held, regimes), ends)
        self.values_of(held)
        if self._is_mean_alone(held):
            self._held_distance = by_cell([DISTANCE], {"distance": held["distance"]})["distance"]
            self.held[self.distances[0]] = RATIO_UNIT
            self.coordinates = Coordinates(self.blocks, self.held)

    @property
    def distances(self) -> tuple[str, ...]:
        return self.by_regime("distance")

    def regime_renaming(self, values: Array) -> dict[str, str]:
        order = np.argsort(self.pick(values, self.distances), kind="stable")
        return {
            name: names[old]
            for names in (self.distances, self.by_regime("share"))
            for name, old in zip(names, order, strict=True)
        }

    def reported(self, values: Array) -> dict[str, Array]:
        return {"distance": self.mean_distance(values), **super().reported(values)}

    def changed(self, values: Mapping[str, float], changes: Assignments) -> dict[str, float]:
        result = super().changed(values, self._without_mean(changes, self.regimes))
        if self.regimes == 1 or "distance" not in changes:
            return result
        wanted = by_cell([DISTANCE], {"distance": changes["distance"]})["distance"]
        mean = float(self.mean_distance(np.array([result[name] for name in self.names])))
        if self._is_mean_alone(changes):
            result |= {
                name: (result[name] + TINY) * wanted / (mean + TINY) for name in self.distances
            }
        elif not math.isclose(mean, wanted, rel_tol=0.01):
            raise UsageError(
                f"distance is the mean of {' and '.join(self.distances)} by their shares, "
                f"here {mean:.4g} and not {wanted:g}: give either it or them"
            )
        return result

    def values_of(self, *layers: Assignments) -> Array:
        if self._held_distance is None:
            return super().values_of(*layers)
        held = {name: value for name, value in self.held.items() if name not in self.distances}
        free = type(self)(self.name, self.regimes, held, self.ends)
        return self._scaled(free.values_of(*layers), self._held_distance)

    def values_at(self, points: Array) -> Array:
        values = super().values_at(points)
        return values if self._held_distance is None else self._scaled(values, self._held_distance)

    def point_of(self, values: Array) -> Array:
        if self._held_distance is not None:
            unit = self.held[self.distances[0]] / (self.get(values, self.distances[0]) + TINY)
            values = self._scaled(values, self.mean_distance(values) * unit)
        return super().point_of(values)

    @staticmethod
    def _without_mean(assignments: Assignments, regimes: int) -> Assignments:
        return {
            name: value for name, value in assignments.items() if name != "distance" or regimes == 1
        }

    def _is_mean_alone(self, assignments: Assignments) -> bool:
        return "distance" in assignments and not any(name in assignments for name in self.distances)

    def _scaled(self, values: Array, distance: float | Array) -> Array:
        scaled = values.copy()
        scaled[..., : self.regimes] *= (distance / (self.mean_distance(values) + TINY))[..., None]
        return scaled

    def shares(self, values: Array) -> Array:
        if self.regimes == 1:
            return np.ones_like(values[..., :1])
        return self.pick(values, self.by_regime("share"))

    def mean_distance(self, values: Array) -> Array:
        mean: Array = np.sum(self.shares(values) * self.pick(values, self.distances), axis=-1)
        return mean
