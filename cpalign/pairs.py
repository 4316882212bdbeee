"""Sequences and pairs of them, as plain data."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Literal, NamedTuple

from cpalign.errors import printable

#: The longest sequence, in bases. Beyond it, the exponent of a lattice cell could overflow.
LONGEST_SEQUENCE = 50_000_000

_COMPLEMENT_DNA = str.maketrans("ACGTURYKMBDHVacgturykmbdhv", "TGCAAYRMKVHDBtgcaayrmkvhdb")
_COMPLEMENT_RNA = _COMPLEMENT_DNA | str.maketrans("Aa", "Uu")

Role = Literal["primary", "supplementary", "secondary"]


class SamExtras(NamedTuple):
    """What a read had in SAM or BAM beside its bases."""

    #: The read's SAM tags, with tabs between them.
    tags: str
    #: The @RG lines of its file.
    read_groups: tuple[str, ...]
    #: The name of that file.
    source: str


class CodingStretch(NamedTuple):
    """An annotated gene without introns, from its first whole codon. Positions count from 0."""

    start: int
    stop: int
    is_reverse: bool


_NOT_N = re.compile("[^Nn]")


@dataclass(frozen=True, slots=True)
class Record:
    """A sequence of IUPAC nucleotide letters, in the case it came in, and its whole header."""

    header: str
    sequence: str
    #: Base qualities as Phred+33, one for each letter. A poor call counts for less as evidence.
    qualities: str | None = field(default=None, repr=False, compare=False)
    #: The coding stretch, if this is a GenBank or EMBL record with one CDS in one piece.
    coding: CodingStretch | None = field(default=None, repr=False, compare=False)
    extras: SamExtras | None = field(default=None, repr=False, compare=False)

    @property
    def name(self) -> str:
        """The header's first word; empty if there is none."""
        words = self.header.split(maxsplit=1)
        return words[0] if words else ""

    @property
    def is_blank(self) -> bool:
        """Empty, or all N."""
        return not _NOT_N.search(self.sequence)


@dataclass(frozen=True, slots=True)
class Piece:
    """Where a pair's two stretches lie in longer sequences, in whose coordinates it is written."""

    #: Counts from 1 among the pieces of a pair.
    number: int
    #: The bases before each stretch, on the forward strand.
    x_offset: int
    y_offset: int
    #: The lengths of the whole sequences.
    x_length: int
    y_length: int
    #: As in SAM: y has one primary piece, and a secondary one is another place for the same bases.
    role: Role = "primary"
    #: The pair that was split. None for a hit, whose genomes are not in memory.
    whole: "Pair | None" = field(default=None, repr=False)
    #: For a hit: whether it is its query's last, not counting secondary ones.
    is_last: bool = True
    #: For a spliced hit: the start and stop of each intron on the whole x, from 0.
    introns: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True, slots=True)
class Pair:
    """Two sequences to align. `number` counts from 1 in the input, and seeds the pair's draws.

    `given` is an alignment to be rated, if one came with the pair: M, X or Y for each column.
    With a `piece`, x and y hold stretches of longer sequences, under the headers of those.
    """

    number: int
    x: Record
    y: Record
    given: bytes | None = None
    piece: Piece | None = None

    @property
    def bases(self) -> int:
        """Both lengths together."""
        return len(self.x.sequence) + len(self.y.sequence)

    @property
    def offsets(self) -> tuple[int, int]:
        """The bases of the whole sequences that come before x and y."""
        return (self.piece.x_offset, self.piece.y_offset) if self.piece else (0, 0)

    @property
    def whole_lengths(self) -> tuple[int, int]:
        """The lengths of the sequences that x and y are stretches of, or else their own."""
        if self.piece:
            return self.piece.x_length, self.piece.y_length
        return len(self.x.sequence), len(self.y.sequence)

    def __str__(self) -> str:
        return printable(f"pair {self.number} ({self.x.name[:60]}, {self.y.name[:60]})")


def select(pairs: Iterable[Pair], numbers: range | None) -> Iterator[Pair]:
    """The pairs with these numbers, or all. Reads no further than the last pair wanted."""
    if numbers is None:
        return iter(pairs)
    wanted = takewhile(lambda pair: pair.number < numbers.stop, pairs)
    return (pair for pair in wanted if pair.number in numbers)


def qualities_from(scores: Iterable[int]) -> str:
    """Phred scores as the letters of FASTQ, of which `~` is the last."""
    return "".join(chr(min(ord("!") + score, ord("~"))) for score in scores)


def rated_qualities(record: Record) -> str | None:
    """A record's qualities, or None if they are placeholders: some tools write the lowest where
    they have none.
    """
    return record.qualities if record.qualities and record.qualities.strip('!"#') else None


def stretch_of(record: Record, start: int, stop: int) -> Record:
    """A part of a record, with its qualities. Positions count from 0."""
    qualities = record.qualities and record.qualities[start:stop]
    return Record(record.header, record.sequence[start:stop], qualities)


def on_other_strand(record: Record) -> Record:
    qualities = record.qualities and record.qualities[::-1]
    return Record(record.header, reverse_complement(record.sequence), qualities)


def reverse_complement(sequence: str) -> str:
    """The other strand, with case kept, and U for T in a sequence written with U alone."""
    is_rna = ("U" in sequence or "u" in sequence) and not ("T" in sequence or "t" in sequence)
    return sequence.translate(_COMPLEMENT_RNA if is_rna else _COMPLEMENT_DNA)[::-1]
