"""The bounded, reproducible part of the input that a model is fitted to."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from cpalign.compute.resources import Resources
from cpalign.errors import DataError
from cpalign.models.hmm import NO_CONTEXT, Array
from cpalign.options import FitOptions
from cpalign.pairs import Pair, Record, reverse_complement
from cpalign_ext import engine

#: Bases of both sequences together: long enough to hold a transposon with its flanks.
STRETCH_BASES = 10_000


@dataclass(frozen=True)
class Training:
    #: Whole pairs from the start of the input, then perhaps stretches of the next.
    pairs: list[Pair]
    whole_pairs: int
    is_all_input: bool

    @property
    def bases(self) -> int:
        return sum(pair.bases for pair in self.pairs)

    def __str__(self) -> str:
        parts = [f"the first {self.whole_pairs:,} pairs"] if self.whole_pairs else []
        if self.whole_pairs == 1:
            parts = ["the first pair"]
        if len(self.pairs) > self.whole_pairs:
            parts.append(f"stretches of pair {self.pairs[-1].number}")
        return f"{' and '.join(parts)} ({self.bases:,} bases)"

    def dinucleotide_counts(self, reverse: Iterable[bool]) -> Array:
        """[x or y, previous base or none, base], with each y on the strand that `reverse` gives."""
        x = "N".join(pair.x.sequence for pair in self.pairs)
        y = "N".join(
            reverse_complement(pair.y.sequence) if turned else pair.y.sequence
            for pair, turned in zip(self.pairs, reverse, strict=True)
        )
        codes = np.full(256, NO_CONTEXT, np.uint8)
        codes[list(b"ACGTUacgtu")] = [0, 1, 2, 3, 3] * 2
        counts = []
        for text in (x, y):
            bases = codes[np.frombuffer(f"N{text}".encode(), np.uint8)]
            counts.append(np.bincount(5 * bases[:-1] + bases[1:], minlength=25))
        return np.array(counts, float).reshape(2, 5, 5)[..., :4]


def take_training(
    pairs: Iterable[Pair], options: FitOptions, resources: Resources, states: int
) -> tuple[Training, Iterator[Pair]]:
    """Reads no further than it must. Returns the training data, and all the pairs again."""
    remaining = iter(pairs)
    limit = float("inf") if options.train_bases == "all" else options.train_bases
    read: list[Pair] = []
    used = 0
    for pair in remaining:
        resources.admit(pair, states, pair.bases)
        read.append(pair)
        # An empty pair counts as one base, or a file of them would be held in memory.
        if used + max(pair.bases, 1) > limit:
            is_long = pair.bases > min(limit, 2 * STRETCH_BASES)
            stretches = _stretches(pair, int(limit) - used, resources) if is_long else []
            whole = _without_blanks(read[:-1])
            return Training(whole + stretches, len(whole), False), chain(read, remaining)
        used += max(pair.bases, 1)
        if used > resources.most_bases:
            raise DataError(
                f"the fit can hold {resources.most_bases:,} bases in the memory allowed; "
                "give a lower --train-bases or a higher --max-memory"
            )
    if not read:
        raise DataError("there is no pair to fit a model to")
    whole = _without_blanks(read)
    return Training(whole, len(whole), True), iter(read)


def _without_blanks(pairs: list[Pair]) -> list[Pair]:
    """Unless that leaves none. Under global ends, a blank record would count as a huge deletion."""
    return [pair for pair in pairs if not (pair.x.is_blank or pair.y.is_blank)] or pairs


def _stretches(pair: Pair, bases: int, resources: Resources) -> list[Pair]:
    """Spread evenly over the pair, each from one anchor to another."""
    x, y = pair.x.sequence, pair.y.sequence
    with resources.working_on([pair]):
        reverse, points = engine.waypoints(
            x, y, resources.runtime, strand=resources.settings.strand
        )
    count = -(-bases // STRETCH_BASES)
    rows = points.sum(axis=1)
    boxes = []
    last = 0
    for part in range(count if len(points) else 0):
        first = max(last, part * len(points) // count)
        last = int(np.searchsorted(rows, rows[first] + bases // count, side="right")) - 1
        if last > first:
            boxes.append((*points[first], *points[last]))
    if not boxes and bases > 1:
        i, j = points[0] if len(points) else (0, 0)
        side = min(bases, STRETCH_BASES) // 2
        boxes.append((i, j, i + side, min(j + side, len(y))))

    def cut(record: Record, begin: int, end: int) -> Record:
        return replace(record, sequence=record.sequence[begin:end])

    return [
        Pair(
            pair.number,
            cut(pair.x, i, end_i),
            cut(pair.y, len(y) - end_j, len(y) - j) if reverse else cut(pair.y, j, end_j),
        )
        for i, j, end_i, end_j in boxes
    ]
