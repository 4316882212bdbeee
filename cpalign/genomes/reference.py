"""The X of `map`: all its records in memory, end to end, so that one index serves them all."""

from bisect import bisect_right
from contextlib import ExitStack
from itertools import accumulate

from cpalign.errors import DataError, printable
from cpalign.pairs import Record
from cpalign.read.genome_records import genome_records
from cpalign.read.pairing import open_reader

#: Put between two records, so that no seed extends from one into the next.
SPACER = "N" * 16
#: The memory for each base: three copies of its letter, and the index.
BYTES_PER_BASE = 8
#: The fixed cost of a record, as a number of bases.
RECORD_OVERHEAD = 80
#: The share of --max-memory that the reference may take. The rest is for the pairs being aligned.
MEMORY_SHARE = 0.4
#: Beyond this, chance matches of the index's longest k-mers would crowd out the true ones.
MOST_BASES = 500_000_000


class Reference:
    def __init__(self, path: str, max_memory: int) -> None:
        #: The length of each record, by name, in the order of the file.
        self.lengths: dict[str, int] = {}
        #: What it all takes in memory.
        self.bytes = 0
        pieces: list[tuple[str, list[str]]] = []
        with ExitStack() as stack:
            reader = open_reader(path, max_memory, stack)
            for piece, is_new in genome_records(reader, self.lengths):
                if is_new:
                    self.lengths[piece.name] = 0
                    self.bytes += BYTES_PER_BASE * RECORD_OVERHEAD + len(piece.header)
                    pieces.append((piece.header, []))
                pieces[-1][1].append(piece.sequence)
                self.lengths[piece.name] += len(piece.sequence)
                self.bytes += BYTES_PER_BASE * len(piece.sequence)
                self._check_size(reader.name, piece.name, max_memory)
        self._records = [Record(header, "".join(letters)) for header, letters in pieces]
        self.joined = Record("X", SPACER.join(["", *(each.sequence for each in self._records), ""]))
        ends = accumulate(len(SPACER) + length for length in self.lengths.values())
        #: Where each record begins and ends in `joined`.
        self.extents = [(end - n, end) for end, n in zip(ends, self.lengths.values(), strict=True)]
        self._begins = [begin for begin, _ in self.extents]

    def record_at(self, position: int) -> tuple[Record, int]:
        """The record that holds a base of `joined`, and where it begins there."""
        index = bisect_right(self._begins, position) - 1
        return self._records[index], self._begins[index]

    def _check_size(self, source: str, name: str, max_memory: int) -> None:
        room = min(MEMORY_SHARE * max_memory, BYTES_PER_BASE * MOST_BASES)
        if self.bytes > room:
            remedy = "give a larger --max-memory, or " if room < BYTES_PER_BASE * MOST_BASES else ""
            raise DataError(
                f"{source}: at record {printable(name[:60])}, X passes the "
                f"{room / BYTES_PER_BASE / 1e6:,.0f} Mb that map can hold; "
                f"{remedy}map with minimap2 and give its hits to `cpalign realign`"
            )
