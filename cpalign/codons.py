"""An alignment of coding DNA, read codon by codon."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Literal, NamedTuple

from cpalign.errors import UsageError

if TYPE_CHECKING:
    from Bio.Data.CodonTable import CodonTable

STANDARD_CODE = 1
STOP, BROKEN, UNKNOWN = "*", "!", "X"
GAP_CODON = "---"

#: The columns of one codon, as cpalign_ext/decode/codons.hpp lays them out.
_SLOT = re.compile(rb"M.{0,2}|X{1,3}|Y{1,3}")
_AS_DNA = str.maketrans("acgturyswkmbdhvnU", "ACGTTRYSWKMBDHVNT")


class Site(NamedTuple):
    """Where a codon starts: 1-based, on the sequence as it was given."""

    sequence: Literal["x", "y"]
    position: int


@dataclass(frozen=True, slots=True)
class Codons:
    """What `codons=True` adds to an alignment."""

    #: x and y with three columns to a codon. Where bases fill no codon, both rows have gaps.
    rows: tuple[str, str]
    #: A letter for each three columns: `*` is a stop, `!` a broken codon and `-` a gap.
    amino_acids: tuple[str, str]
    #: The codons of one or two bases, a last one included.
    frameshifts: tuple[Site, ...]
    #: The stop codons that do not end their sequence, in the frame that the alignment restores.
    inner_stops: tuple[Site, ...]


def read_codons(states: bytes, rows: tuple[str, str], reverse: bool, genetic_code: int) -> Codons:
    """From the columns of the codon decoder. With `reverse`, y's row is its other strand."""
    slots = [slot.span() for slot in _SLOT.finditer(states)]
    translation = translation_of(genetic_code)
    framed, proteins = [], []
    frameshifts: list[Site] = []
    stops: list[Site] = []
    sides: tuple[Literal["x", "y"], ...] = ("x", "y")
    for side, row in zip(sides, rows, strict=True):
        codons = [row[begin:end].ljust(3, "-") for begin, end in slots]
        protein = "".join(map(translation.__getitem__, codons))
        length = len(row) - row.count("-")
        for letter, before in _faults(protein, codons):
            site = Site(side, length - before if reverse and side == "y" else before + 1)
            if letter == BROKEN:
                frameshifts.append(site)
            elif before + 3 < length:
                stops.append(site)
        framed.append("".join(codons))
        proteins.append(protein)
    return Codons(
        (framed[0], framed[1]), (proteins[0], proteins[1]), tuple(frameshifts), tuple(stops)
    )


def _faults(protein: str, codons: list[str]) -> Iterator[tuple[str, int]]:
    """Each stop or broken codon, with the number of bases before it."""
    bases = counted = 0
    for fault in re.finditer(f"[{STOP}{BROKEN}]", protein):
        bases += len("".join(codons[counted : fault.start()]).replace("-", ""))
        counted = fault.start()
        yield fault.group(), bases


class Translation(dict[str, str]):
    """The amino acid of three columns, in any case and with any IUPAC letters."""

    def __init__(self, table: "CodonTable") -> None:
        super().__init__({GAP_CODON: "-"})
        self._table = table

    def __missing__(self, codon: str) -> str:
        self[codon] = self._translated(codon.translate(_AS_DNA))
        return self[codon]

    def _translated(self, codon: str) -> str:
        from Bio.Data.CodonTable import TranslationError

        if "-" in codon:
            return BROKEN
        # A few codes read a codon as a stop only at the end of a gene: its amino acid comes first.
        try:
            return self._table.forward_table[codon]
        except (KeyError, TranslationError):
            return STOP if codon in self._table.stop_codons else UNKNOWN


@cache
def translation_of(genetic_code: int) -> Translation:
    """By the number of NCBI's table."""
    from Bio.Data.CodonTable import ambiguous_dna_by_id as tables

    if genetic_code not in tables:
        known = ", ".join(map(str, sorted(tables)))
        raise UsageError(f"genetic-code must be one of NCBI's {known}, not {genetic_code!r}")
    return Translation(tables[genetic_code])
