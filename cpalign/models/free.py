"""The paper's free models: every cell of the tables is a parameter."""

from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from cpalign.models.composition import Composition
from cpalign.models.family import Family
from cpalign.models.hmm import BASES, Array, Tables, stated_tables
from cpalign.models.parameters import Assignments, Block, Distribution, frequencies

COLUMNS = tuple(a + b for a, b in product(BASES, BASES))


class Free(Family):
    """`free`, `free-cc` and `free-full`, which differ in the contexts that have their own table."""

    default_restarts = 4

    @property
    def state_names(self) -> list[str]:
        return [name.replace("_", "") for name in self.by_regime("M")] + ["X", "Y"]

    def headline(self) -> list[str]:
        opening = [f"pi_{state}{gap}" for state in self.state_names[:-2] for gap in "XY"]
        tables = dict.fromkeys(["h", self.table_after("CC")])
        return opening + [name for table in tables for name in self.by_regime(f"{table}_GA")]

    def guess(self, composition: Composition, distance: float) -> Assignments:
        return dict.fromkeys("fg", composition.frequencies.tolist())

    def table_after(self, column: str) -> str:
        """The name of the table that a match state emits by after `column`."""
        if self.name == "free-full":
            return f"h{column}"
        return "hC" if self.name == "free-cc" and column == "CC" else "h"

    @property
    def match_tables(self) -> list[str]:
        return list(dict.fromkeys(["h", *map(self.table_after, COLUMNS)]))

    def make_blocks(self) -> list[Block]:
        blocks: list[Block] = []
        for source, row in zip(self.state_names, _starting_transitions(self.regimes), strict=True):
            cells = tuple(f"pi_{source}{target}" for target in self.state_names)
            blocks.append(Distribution(f"pi_{source}", cells, tuple(row)))
        blocks += [frequencies("f"), frequencies("g")]
        identities = [0.85] if self.regimes == 1 else np.linspace(0.92, 0.7, self.regimes).tolist()
        for table, (regime, identity) in product(self.match_tables, enumerate(identities)):
            cells = tuple(self.by_regime(f"{table}_{column}")[regime] for column in COLUMNS)
            start = tuple(identity / 4 if same else (1 - identity) / 12 for same in np.eye(4).flat)
            blocks.append(Distribution(self.by_regime(table)[regime], cells, start))
        return blocks

    @cached_property
    def _sources(self) -> tuple[NDArray[np.intp], ...]:
        """For each cell of each table that is fitted, the parameter that fills it."""

        def positions(names: list[str], *shape: int) -> NDArray[np.intp]:
            return np.array([self._column[name] for name in names], np.intp).reshape(shape)

        def match_cells(tables: list[str]) -> list[str]:
            cells = product(range(self.regimes), tables, COLUMNS)
            return [self.by_regime(f"{table}_{column}")[regime] for regime, table, column in cells]

        count = len(self.state_names)
        return (
            positions(
                [f"pi_{u}{v}" for u, v in product(self.state_names, self.state_names)], count, count
            ),
            positions(match_cells(["h"]), -1, 4, 4),
            positions(
                match_cells([self.table_after(column) for column in COLUMNS]), -1, 4, 4, 4, 4
            ),
            *(positions([f"{gap}_{base}" for base in BASES] * 5, 5, 4) for gap in "fg"),
        )

    def tables(self, values: Array) -> Tables:
        transitions, plain, context, f, g = (values[..., sources] for sources in self._sources)
        return Tables(transitions, plain, context, f, g, *stated_tables(values))

    def cell_sources(self) -> NDArray[np.intp]:
        return np.concatenate([table.ravel() for table in self._sources])

    def regime_renaming(self, values: Array) -> dict[str, str]:
        identity = np.einsum("kaa->k", self.tables(values).plain)
        order = np.argsort(-identity, kind="stable")
        was = [*(self.state_names[regime] for regime in order), "X", "Y"]
        sources = {
            f"pi_{u}{v}": f"pi_{old_u}{old_v}"
            for (u, old_u), (v, old_v) in product(zip(self.state_names, was, strict=True), repeat=2)
        }
        for table, column in product(self.match_tables, COLUMNS):
            names = self.by_regime(f"{table}_{column}")
            sources.update({name: names[old] for name, old in zip(names, order, strict=True)})
        return sources


def _starting_transitions(regimes: int) -> Array:
    stay, switch = 0.96, 0.02
    matrix = np.full((regimes + 2, regimes + 2), (1 - stay) / 2)
    matrix[:regimes, :regimes] = stay * ((1 - switch) * np.eye(regimes) + switch / regimes)
    matrix[regimes:, :regimes] = 0.4 / regimes
    matrix[regimes:, regimes:] = [[0.59, 0.01], [0.01, 0.59]]
    return matrix
