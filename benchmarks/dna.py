"""Synthetic DNA, and aligned stretches that add up to a pair with a known true alignment."""

import math
import random
import re
from dataclasses import dataclass
from itertools import pairwise

from benchmarks.evolve import Evolver
from cpalign import Pair, Record
from cpalign.pairs import reverse_complement

#: Of the CpGs that chance would give, the share that a mammalian genome keeps.
CPG_KEPT = 0.25
#: The lengths of a genome's repeat families, as of an Alu, an LTR and a LINE's 3' end.
FAMILY_LENGTHS = (300, 450, 1200)


@dataclass(frozen=True)
class Aligned:
    """Stretches of x and y, and their true columns: M, X or Y for each. `+` joins them."""

    x: str
    y: str
    columns: str

    def __add__(self, other: "Aligned") -> "Aligned":
        return Aligned(self.x + other.x, self.y + other.y, self.columns + other.columns)

    def swapped(self) -> "Aligned":
        return Aligned(self.y, self.x, self.columns.translate(str.maketrans("XY", "YX")))

    def as_pair(self, number: int, name: str = "pair") -> Pair:
        x, y = Record(f"{name}{number}_x", self.x), Record(f"{name}{number}_y", self.y)
        return Pair(number, x, y, self.columns.encode())


def matched(x: str, y: str | None = None) -> Aligned:
    """Base for base; by default, x with itself."""
    return Aligned(x, x if y is None else y, "M" * len(x))


def unmatched(x: str = "", y: str = "") -> Aligned:
    return Aligned(x, y, "X" * len(x) + "Y" * len(y))


class Dna(random.Random):
    """A seeded source of sequences and of changes to them. None of it is a pair-HMM."""

    def size(self, least: int, most: int) -> int:
        """Log-uniform, so that each order of magnitude is tried as often."""
        return round(math.exp(self.uniform(math.log(least), math.log(most))))

    def plain(self, length: int, gc: float = 0.45) -> str:
        """Without repeats, and short of CpG."""
        weights = (1 - gc, gc, gc, 1 - gc)
        return re.sub(
            "CG",
            lambda _: "CG" if self.random() < CPG_KEPT else self.choice(("TG", "CA")),
            "".join(self.choices("ACGT", weights, k=length)),
        )

    def families(self) -> list[str]:
        return [self.plain(length, gc=0.55) for length in FAMILY_LENGTHS]

    def repeat_copy(self, families: list[str]) -> str:
        """An old copy of a transposon: diverged, on either strand, and often cut short."""
        family = self.choice(families)
        start = self.choice((0, self.randrange(len(family) - 100)))
        copy = self.substituted(family[start:], self.uniform(0.03, 0.15))
        return self.choice((copy, reverse_complement(copy)))

    def genome(self, length: int, families: list[str] | None = None) -> str:
        """About 40% transposons, and a microsatellite every few kb."""
        families = families or self.families()
        pieces, total = [], 0
        while total < length:
            piece = self.plain(self.size(100, 2000), self.uniform(0.38, 0.52))
            if self.random() < 0.3:
                piece += self.plain(self.randint(1, 4)) * self.randint(6, 20)
            pieces.append(piece + self.repeat_copy(families))
            total += len(pieces[-1])
        return "".join(pieces)[:length]

    def window(self, dna: str, length: int) -> str:
        start = self.randint(0, len(dna) - length)
        return dna[start : start + length]

    def other_base(self, base: str) -> str:
        return self.choice("ACGT".replace(base, ""))

    def substituted(self, dna: str, share: float) -> str:
        return self.sequenced(dna, share, 0).y

    def sequenced(self, dna: str, substitutions: float, indels: float) -> Aligned:
        """`dna` as x, and a read of it as y, with these errors a base.

        Half of the inserted bases lengthen a homopolymer, as a nanopore's do.
        """
        errors = substitutions + indels
        read, columns, done = [], [], 0
        while errors and (at := done + int(self.expovariate(-math.log1p(-errors)))) < len(dna):
            read.append(dna[done:at])
            columns.append("M" * (at - done))
            length = 1 + int(self.expovariate(1.2))
            if self.random() < substitutions / errors:
                read.append(self.other_base(dna[at]))
                columns.append("M")
                done = at + 1
            elif self.random() < 0.5:
                done = min(at + length, len(dna))
                columns.append("X" * (done - at))
            else:
                read += [self.choice((dna[at], self.choice("ACGT"))) for _ in range(length)]
                columns.append("Y" * length)
                done = at
        return Aligned(dna[:done], "".join(read), "".join(columns)) + matched(dna[done:])

    def evolved(self, root: str, distance: float, *, gc: float = 0.45) -> Aligned:
        """Two descendants of `root`, by the process of `evolve.py`."""
        inserts = self.plain(2000, gc)
        evolver = Evolver(inserts, distance=distance, cpg=8, seed=self.getrandbits(64))
        return Aligned(*evolver.descendants(root))

    def invaded(self, root: str, distance: float, families: list[str], *, copies: int) -> Aligned:
        """As `evolved`, with new transposons. Each is in one lineage only, so it has no partner."""
        cuts = sorted(self.sample(range(100, len(root) - 100, 50), copies))
        truth = self.evolved(root[: cuts[0]], distance)
        for begin, end in pairwise([*cuts, len(root)]):
            copy = unmatched(self.repeat_copy(families))
            truth += self.choice((copy, copy.swapped())) + self.evolved(root[begin:end], distance)
        return truth

    def with_gaps_slid(self, truth: Aligned) -> Aligned:
        """Each lone gap at a uniformly drawn one of the places that spell the same columns.

        No aligner can tell those places apart, so only then can its posteriors be calibrated.
        """
        columns = list(truth.columns)
        sequences, passed, done = {"X": truth.x, "Y": truth.y}, {"X": 0, "Y": 0}, 0
        for run in re.finditer("X+|Y+", truth.columns):
            (begin, end), gap = run.span(), run[0][0]
            for side in passed:
                passed[side] += begin - done
            dna, first, last = sequences[gap], passed[gap], passed[gap] + end - begin
            passed[gap], done = last, end
            if truth.columns[begin - 1 : begin] + truth.columns[end : end + 1] != "MM":
                continue  # an overhang, or one side of a replaced block
            left = right = 0
            while (
                begin - left > 1
                and columns[begin - left - 1] == "M"
                and dna[first - left - 1] == dna[last - left - 1]
            ):
                left += 1
            while (
                end + right < len(columns) - 1
                and columns[end + right] == "M"
                and dna[first + right] == dna[last + right]
            ):
                right += 1
            before = self.randint(0, left + right)
            columns[begin - left : end + right] = (
                "M" * before + run[0] + "M" * (left + right - before)
            )
        return Aligned(truth.x, truth.y, "".join(columns))
