"""The X of `map`: all its records in memory, end to end, so that one index serves them all."""

from bisect import bisect_right
from contextlib import ExitStack

from cpalign.errors import DataError, printable
from cpalign.pairs import Record
from cpalign.read.pairing import open_reader, ungapped

#: Between two records. No seed extends across this many.
SPACER = "N" * 16
#: The letters three times over, and the index.
BYTES_PER_BASE = 8
#: What a record costs beyond its letters, in bases.
RECORD_OVERHEAD = 80
#: Of the memory allowed. The rest is for the pairs being aligned.
MEMORY_SHARE = 0.4
#: Beyond this, chance matches of the index's longest k-mers would crowd out the true ones.
MOST_BASES = 500_000_000


class Reference:
    def __init__(self, path: str, max_memory: int) -> None:
        self._records: list[Record] = []
        #: Of each record, by name, in the order of the file.
        self.lengths: dict[str, int] = {}
        #: Where each record begins and ends in `joined`.
        self.extents: list[tuple[int, int]] = []
        #: What it all takes in memory.
        self.bytes = 0
        with ExitStack() as stack:
            reader = open_reader(path, max_memory, stack)
            for record in map(ungapped, reader):
                self._add(record, reader.name, max_memory)
        letters = ["", *(record.sequence for record in self._records), ""]
        self.joined = Record("X", SPACER.join(letters))
        self._begins = [begin for begin, _ in self.extents]

    def record_at(self, position: int) -> tuple[Record, int]:
        """The record that holds a base of `joined`, and where it begins there."""
        index = bisect_right(self._begins, position) - 1
        return self._records[index], self._begins[index]

    def _add(self, record: Record, source: str, max_memory: int) -> None:
        name, length = record.name, len(record.sequence)
        if name in self.lengths:
            raise DataError(f"{source}: two records are named {printable(name)}")
        self.bytes += BYTES_PER_BASE * (length + RECORD_OVERHEAD) + len(record.header)
        room = min(MEMORY_SHARE * max_memory, BYTES_PER_BASE * MOST_BASES)
        if self.bytes > room:
            remedy = "give a larger --max-memory, or " if room < BYTES_PER_BASE * MOST_BASES else ""
            raise DataError(
                f"{source}: at record {printable(name[:60])}, X passes the "
                f"{room / BYTES_PER_BASE / 1e6:,.0f} Mb that map can hold; "
                f"{remedy}map with minimap2 and give its hits to `cpalign realign`"
            )
        begin = (self.extents[-1][1] if self.extents else 0) + len(SPACER)
        self._records.append(Record(record.header, record.sequence))
        self.extents.append((begin, begin + length))
        self.lengths[name] = length
