"""Genomes whose blocks have moved and turned, with each base's true partner."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from benchmarks.dna import Aligned, Dna
from cpalign import Alignment, Pair, Record
from cpalign.pairs import reverse_complement

LINE = 80
#: Match columns: the record of x, positions in it from 0, and the same for y.
Matches = tuple[str, NDArray[np.int64], str, NDArray[np.int64]]


class Scores(NamedTuple):
    """Over pairs of bases: the share of the true ones found, and of those found that are true."""

    recall: float
    precision: float

    def __str__(self) -> str:
        return f"{self.recall:.3f}, {self.precision:.3f}"


class Rearranged:
    """x has the blocks in order. y has them in `order`, where ~k is block k on the other strand."""

    def __init__(self, blocks: Sequence[Aligned], order: Sequence[int], records: int = 1) -> None:
        self.blocks, self._order, self._records = blocks, order, records
        self.x = self._genome("x", [block.x for block in blocks])
        turned = [blocks[k].y if k >= 0 else reverse_complement(blocks[~k].y) for k in order]
        self.y = self._genome("y", turned)

    def pair(self, number: int = 1) -> Pair:
        """The first record of each."""
        return Pair(number, Record("x1", self.x["x1"]), Record("y1", self.y["y1"]))

    def write(self, folder: Path) -> None:
        """As x.fa and y.fa."""
        for side, genome in (("x", self.x), ("y", self.y)):
            with (folder / f"{side}.fa").open("w") as file:
                for name, dna in genome.items():
                    file.write(f">{name}\n")
                    file.writelines(f"{dna[at : at + LINE]}\n" for at in range(0, len(dna), LINE))

    def true_hits(self, *, cigars: bool = False) -> Iterator[str]:
        """A line of PAF for each block, in the order of y."""
        x_places = self._places("x", [len(block.x) for block in self.blocks])
        blocks = [self.blocks[max(k, ~k)] for k in self._order]
        y_places = self._places("y", [len(block.y) for block in blocks])
        for k, block, (y_name, y_start) in zip(self._order, blocks, y_places, strict=True):
            x_name, x_start = x_places[max(k, ~k)]
            query = (y_name, len(self.y[y_name]), y_start, y_start + len(block.y))
            target = (x_name, len(self.x[x_name]), x_start, x_start + len(block.x))
            fields = [*query, "+-"[k < 0], *target, 0, len(block.columns), 60]
            if cigars:
                runs = re.findall("M+|D+|I+", block.columns.translate(str.maketrans("XY", "DI")))
                fields.append("cg:Z:" + "".join(f"{len(run)}{run[0]}" for run in runs))
            yield "\t".join(map(str, fields)) + "\n"

    def score(self, found: Iterable[Matches]) -> Scores:
        true, stated = (
            self._codes(each) for each in (paf_matches(self.true_hits(cigars=True)), found)
        )
        right = len(np.intersect1d(true, stated, assume_unique=True))
        return Scores(right / len(true), right / len(stated))

    def _codes(self, matches: Iterable[Matches]) -> NDArray[np.int64]:
        """One number for each distinct pair of bases."""
        records = self.x | self.y
        starts = dict(zip(records, accumulate(map(len, records.values()), initial=0), strict=False))
        codes = [(starts[x] + i) << 32 | (starts[y] + j) for x, i, y, j in matches]
        return np.unique(np.concatenate(codes))

    def _places(self, side: str, lengths: list[int]) -> list[tuple[str, int]]:
        """Each block's record and start. The records have about equal numbers of blocks."""
        places: list[tuple[str, int]] = []
        filled: dict[str, int] = {}
        for k, length in enumerate(lengths):
            name = f"{side}{k * self._records // len(lengths) + 1}"
            places.append((name, filled.get(name, 0)))
            filled[name] = places[-1][1] + length
        return places

    def _genome(self, side: str, stretches: list[str]) -> dict[str, str]:
        records: dict[str, list[str]] = {}
        places = self._places(side, list(map(len, stretches)))
        for (name, _), stretch in zip(places, stretches, strict=True):
            records.setdefault(name, []).append(stretch)
        return {name: "".join(own) for name, own in records.items()}


def shuffled(dna: Dna, blocks: int, *, inversions: int, moves: int, rotate: bool) -> list[int]:
    """An order for `Rearranged`. An inversion turns up to three blocks, and a move takes one."""
    order = list(range(blocks))
    for _ in range(inversions):
        start = dna.randrange(1, blocks - 1)
        stop = start + dna.randint(1, 3)
        order[start:stop] = [~k for k in reversed(order[start:stop])]
    for _ in range(moves):
        order.insert(dna.randrange(blocks), order.pop(dna.randrange(blocks)))
    origin = dna.randrange(1, blocks) if rotate else 0
    return order[origin:] + order[:origin]


def matches_of(alignments: Iterable[Alignment]) -> Iterator[Matches]:
    for each in alignments:
        x_pos, y_pos = each.positions
        both = (x_pos > 0) & (y_pos > 0)
        yield each.pair.x.name, x_pos[both] - 1, each.pair.y.name, y_pos[both] - 1


def paf_matches(lines: Iterable[str]) -> Iterator[Matches]:
    for line in lines:
        fields = line.rstrip("\n").split("\t")
        runs = re.findall(r"(\d+)(\D)", line.partition("cg:Z:")[2].split()[0])
        columns = np.repeat([operation for _, operation in runs], [int(n) for n, _ in runs])
        is_match = (columns != "I") & (columns != "D")
        i, j = (np.flatnonzero(is_match[columns != gap]) for gap in "ID")
        y_pos = int(fields[2]) + j if fields[4] == "+" else int(fields[3]) - 1 - j
        yield fields[5], int(fields[7]) + i, fields[0], y_pos
