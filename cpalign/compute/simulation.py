"""Pairs drawn from a model."""

from collections.abc import Iterator

from cpalign.compute.binding import compile_model
from cpalign.models.floors import Floors
from cpalign.models.model import Model, unpack
from cpalign.pairs import Pair, Record
from cpalign_ext import engine

#: The memory for each simulated column, with the copies that are made to write it.
BYTES_PER_COLUMN = 8


def draw_pairs(model: Model, length: int, count: int, seed: int) -> Iterator[Pair]:
    """Simulates pairs, without floors. Each depends on the seed and its own number alone."""
    family, values = unpack(model)
    compiled = compile_model(family.with_floors(Floors()), values, model.background)

    def draw(number: int) -> Pair:
        x, y, columns = engine.simulate(compiled, length, seed, number)
        return Pair(number, Record(f"pair{number}_x", x), Record(f"pair{number}_y", y), columns)

    return map(draw, range(1, count + 1))
