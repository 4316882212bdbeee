"""Pairs with a known true alignment, from a process that is not a pair-HMM.

Two lineages descend from a window of DNA in continuous time. Transitions are KAPPA times as
fast as transversions, and faster again inside a CpG; rates vary by region; indel lengths follow a
power law.
"""

import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from Bio import SeqIO

from cpalign import Pair, Record

KAPPA = 4.0
TRANSITION = {"A": "G", "G": "A", "C": "T", "T": "C"}
TRANSVERSIONS = {"A": "CT", "G": "CT", "C": "AG", "T": "AG"}
REGION_LENGTH = 150
INDEL_LENGTHS = range(1, 301)
INDEL_WEIGHTS = [length**-1.7 for length in INDEL_LENGTHS]


@dataclass
class Site:
    base: str
    #: Its place in the root; None for an inserted base.
    origin: int | None
    rate: float


def read_dna(path: Path, records: int | None = None) -> str:
    """The known bases of a FASTA file, or of its first few records, joined."""
    with path.open() as file:
        text = "".join(str(each.seq) for each in islice(SeqIO.parse(file, "fasta"), records))
    return "".join(base for base in text.upper() if base in "ACGT")


class Evolver:
    """Roots and insertions are windows of `source`.

    `distance` is in substitutions a non-CpG site, and `indels` in events a substitution.
    """

    def __init__(
        self, source: str, *, distance: float, cpg: float, indels: float = 0.1, seed: int = 1
    ) -> None:
        self._source = source
        self._distance, self._cpg, self._indels = distance, cpg, indels
        self._random = random.Random(seed)

    def pairs(self, count: int, length: int) -> Iterator[Pair]:
        """Each has its true alignment as `given`."""
        for number in range(1, count + 1):
            x, y, columns = self.descendants(self._window(length))
            yield Pair(
                number, Record(f"p{number}_x", x), Record(f"p{number}_y", y), columns.encode()
            )

    def descendants(self, root: str) -> tuple[str, str, str]:
        """x, y, and their true columns."""
        x, y = self._both_lineages(root, self._regional_rates(root))
        return _letters(x), _letters(y), _true_columns(x, y)

    def _both_lineages(self, root: str, rates: list[float]) -> tuple[list[Site], list[Site]]:
        return self._descend(root, rates), self._descend(root, rates)

    def _window(self, length: int) -> str:
        start = self._random.randrange(len(self._source) - length)
        return self._source[start : start + length]

    def _regional_rates(self, root: str) -> list[float]:
        rates: list[float] = []
        while len(rates) < len(root):
            rate = self._random.gammavariate(4, 1 / 4)
            rates += [rate] * (1 + int(self._random.expovariate(1 / REGION_LENGTH)))
        return rates[: len(root)]

    def _descend(
        self,
        root: str,
        rates: list[float],
        kept: Mapping[str, float] | None = None,
        indel_speed: float = 1.0,
    ) -> list[Site]:
        """By thinning: events are proposed at the highest rate that any site can have.

        `kept` is the chance that a substitution to each base takes place.
        """
        sites = [Site(base, origin, rates[origin]) for origin, base in enumerate(root)]
        transition, transversion = KAPPA / (KAPPA + 2), 2 / (KAPPA + 2)
        indels = self._indels * indel_speed
        in_a_cpg = transition * self._cpg + transversion + indels
        ceiling = max(rates) * in_a_cpg

        def substitute(site: Site, base: str) -> None:
            if kept is None or self._random.random() < kept[base]:
                site.base = base

        time = self._distance / 2
        while sites and (time := time - self._random.expovariate(ceiling * len(sites))) > 0:
            at = self._random.randrange(len(sites))
            site = sites[at]
            if (draw := self._random.random() * ceiling / site.rate) > in_a_cpg:
                continue
            in_cpg = site.base in "CG" and "CG" in _letters(sites[max(at - 1, 0) : at + 2])
            if (draw := draw - transition * (self._cpg if in_cpg else 1)) < 0:
                substitute(site, TRANSITION[site.base])
            elif (draw := draw - transversion) < 0:
                substitute(site, self._random.choice(TRANSVERSIONS[site.base]))
            elif draw < indels:
                (length,) = self._random.choices(INDEL_LENGTHS, INDEL_WEIGHTS)
                if self._random.random() < 0.5:
                    del sites[at : at + length]
                else:
                    sites[at:at] = [Site(base, None, site.rate) for base in self._window(length)]
        return sites


def _letters(sites: list[Site]) -> str:
    return "".join(site.base for site in sites)


def _true_columns(x: list[Site], y: list[Site]) -> str:
    shared = ({site.origin for site in x} & {site.origin for site in y}) - {None}
    columns, i, j = [], 0, 0
    while i < len(x) or j < len(y):
        if i < len(x) and x[i].origin not in shared:
            column = "X"
        elif j < len(y) and y[j].origin not in shared:
            column = "Y"
        else:
            column = "M"
        columns.append(column)
        i, j = i + (column != "Y"), j + (column != "X")
    return "".join(columns)
