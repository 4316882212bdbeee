"""Batches that each hold a random mixture of events, on real DNA, with their true alignments.

A list of shapes tests the inputs that someone thought of. A mixture also tests how they combine.
"""

from collections.abc import Callable

from benchmarks.dna import Aligned, Dna, matched, unmatched
from cpalign.pairs import reverse_complement


class Mixture:
    """One batch. It has its own distance, its own spread of rates, and its own common events."""

    def __init__(self, dna: Dna, source: str) -> None:
        self._dna, self._source = dna, source
        self._distance = dna.size(5, 400) / 1000
        self._spread = dna.choice((0, 0.5, 1.2))
        self._events: list[Callable[[], Aligned]] = [
            self._long_gap,
            self._replaced_block,
            self._inversion,
            self._duplication,
            self._microsatellite,
        ]
        self._weights = [dna.random() ** 2 for _ in self._events]
        self._strangers, self._fragments, self._tails = (dna.random() ** 3 for _ in range(3))
        self._unused = ""

    def batch(self) -> list[Aligned]:
        return [self._pair() for _ in range(self._dna.size(1, 16))]

    def _pair(self) -> Aligned:
        dna = self._dna
        if dna.random() < self._strangers / 2:
            return self._unrelated(dna.size(50, 1500), dna.size(50, 1500))
        # One window gives all of a pair's ancestral stretches, so that no two of them overlap.
        self._unused = dna.window(self._source, 6000)
        distance = self._distance * dna.lognormvariate(0, self._spread / 2)
        truth = self._end() + self._patch(distance)
        for _ in range(dna.randint(0, 4)):
            if dna.random() < 0.6:
                truth += dna.choices(self._events, self._weights)[0]()
            truth += self._patch(distance)
        return truth + self._end()

    def _ancestral(self, least: int, most: int) -> str:
        length = self._dna.size(least, most)
        stretch, self._unused = self._unused[:length], self._unused[length:]
        return stretch

    def _patch(self, distance: float) -> Aligned:
        own = min(distance * self._dna.lognormvariate(0, self._spread), 1.0)
        return self._dna.evolved(self._ancestral(80, 700), own)

    def _unrelated(self, x_bases: int, y_bases: int) -> Aligned:
        """For x, real DNA read backwards, which keeps its composition and its repeats.

        y's is synthetic: any two long stretches of one genome share a transposon.
        """
        return unmatched(self._dna.window(self._source, x_bases)[::-1], self._dna.genome(y_bases))

    def _in_one(self, bases: int) -> Aligned:
        return self._unrelated(*self._dna.choice(((bases, 0), (0, bases))))

    def _end(self) -> Aligned:
        dna = self._dna
        if dna.random() < self._tails:
            return self._unrelated(dna.size(10, 1500), dna.size(10, 1500))
        return self._in_one(dna.size(10, 3000) if dna.random() < self._fragments else 0)

    def _long_gap(self) -> Aligned:
        return self._in_one(self._dna.size(30, 4000))

    def _replaced_block(self) -> Aligned:
        return self._unrelated(self._dna.size(20, 1000), self._dna.size(20, 1000))

    def _inversion(self) -> Aligned:
        block = self._ancestral(50, 600)
        return unmatched(block, reverse_complement(block))

    def _duplication(self) -> Aligned:
        unit = self._ancestral(10, 600)
        return matched(unit) + self._either_way(unmatched(unit))

    def _microsatellite(self) -> Aligned:
        dna = self._dna
        unit = dna.plain(dna.randint(1, 6))
        return matched(unit * dna.randint(6, 30)) + self._either_way(
            unmatched(unit * dna.randint(0, 8))
        )

    def _either_way(self, truth: Aligned) -> Aligned:
        return self._dna.choice((truth, truth.swapped()))
