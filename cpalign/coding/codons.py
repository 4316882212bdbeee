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
FRAMES = (1, 2, 3, -1, -2, -3)
STOP, BROKEN, UNKNOWN = "*", "!", "X"
GAP_CODON = "---"

#: The columns of one codon, as cpalign_ext/decode/codons.hpp lays them out.
_SLOT = re.compile(rb"M.{0,2}|X{1,3}|Y{1,3}")
_AS_DNA = str.maketrans("acgturyswkmbdhvnU", "ACGTTRYSWKMBDHVNT")


class Site(NamedTuple):
    """Where a codon starts: 1-based, on the sequence as it was given."""

    sequence: Literal["x", "y"]
    position: int


class Coding(NamedTuple):
    """What the caller knows of the genes."""

    genetic_code: int
    #: x's reading frame: 1 to 3, or -1 to -3 from the end of its other strand. None means "find
    #: it".
    frame: int | None


class Reading(NamedTuple):
    """The stretch of a sequence that is read as codons: 1-based and inclusive, as it was given."""

    start: int
    end: int
    strand: Literal["+", "-"]

    def position(self, bases_before: int) -> int:
        return self.start + bases_before if self.strand == "+" else self.end - bases_before


@dataclass(frozen=True, slots=True)
class Codons:
    """What `codons=True` adds to an alignment."""

    #: The coding stretches of x and y, on the coding strand, with three columns to a codon. Where
    #: bases fill no codon, both rows have gaps.
    rows: tuple[str, str]
    #: A letter for each three columns: `*` is a stop, `!` a broken codon and `-` a gap.
    amino_acids: tuple[str, str]
    #: The codons of one or two bases.
    frameshifts: tuple[Site, ...]
    #: The stop codons that do not end their sequence, in the frame that the alignment restores.
    inner_stops: tuple[Site, ...]
    #: How x and y were read.
    readings: tuple[Reading, Reading]
    #: The alignment's columns that the rows hold, in their order.
    columns: range
    #: False if no frame was convincing, so that both sequences were read whole.
    has_frame: bool = True


def read_codons(
    states: bytes,
    rows: tuple[str, str],
    readings: tuple[Reading, Reading],
    first_column: int,
    genetic_code: int,
) -> Codons:
    """Reads codons from the columns of a gene, which start at the pair's `first_column`."""
    slots = [slot.span() for slot in _SLOT.finditer(states)]
    translation = translation_of(genetic_code)
    framed, proteins = [], []
    frameshifts: list[Site] = []
    stops: list[Site] = []
    sides: tuple[Literal["x", "y"], ...] = ("x", "y")
    for side, row, reading in zip(sides, rows, readings, strict=True):
        codons = [row[begin:end].ljust(3, "-") for begin, end in slots]
        protein = "".join(map(translation.__getitem__, codons))
        length = len(row) - row.count("-")
        for letter, before in _faults(protein, codons):
            site = Site(side, reading.position(before))
            if letter == BROKEN:
                frameshifts.append(site)
            elif before + 3 < length:
                stops.append(site)
        framed.append("".join(codons))
        proteins.append(protein)
    columns = range(first_column, first_column + len(states))
    return Codons(
        (framed[0], framed[1]),
        (proteins[0], proteins[1]),
        tuple(frameshifts),
        tuple(stops),
        readings,
        columns if readings[0].strand == "+" else columns[::-1],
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
    """The amino acid of each codon, under the NCBI table with this number."""
    from Bio.Data.CodonTable import ambiguous_dna_by_id as tables

    if genetic_code not in tables:
        known = ", ".join(map(str, sorted(tables)))
        raise UsageError(f"genetic-code must be one of NCBI's {known}, not {genetic_code!r}")
    return Translation(tables[genetic_code])


@cache
def genetic_codes() -> list[tuple[int, ...]]:
    """NCBI's numbers, grouped by their stop codons. Codes with no sure stop would fit any DNA."""
    from Bio.Data.CodonTable import unambiguous_dna_by_id as tables

    groups: dict[frozenset[str], list[int]] = {}
    for number, table in sorted(tables.items()):
        if stops := frozenset(table.stop_codons).difference(table.forward_table):
            groups.setdefault(stops, []).append(number)
    return [tuple(numbers) for numbers in groups.values()]
