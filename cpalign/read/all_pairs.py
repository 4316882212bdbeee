"""Each record with each other one. The records wait in a spool, so memory stays flat."""

import pickle
from collections.abc import Iterable, Iterator

from cpalign.read.records import Entry
from cpalign.spool import Spool

_SIZE_BYTES = 8


class Shelf:
    """Entries that can be gone through again, from any of them on."""

    def __init__(self, entries: Iterable[Entry], spool: Spool) -> None:
        self.count = 0
        self._spool = spool
        for entry in entries:
            data = pickle.dumps(entry)
            spool.write(len(data).to_bytes(_SIZE_BYTES, "little") + data)
            self.count += 1

    def entries(self, place: int = 0) -> Iterator[tuple[Entry, int]]:
        """Each with the place of the next."""
        while place < len(self._spool):
            size = int.from_bytes(self._spool.read(place, _SIZE_BYTES), "little")
            entry = pickle.loads(self._spool.read(place + _SIZE_BYTES, size))
            place += _SIZE_BYTES + size
            yield entry, place


def each_with_later(shelf: Shelf) -> Iterator[tuple[Entry, Entry]]:
    return ((x, y) for x, after in shelf.entries() for y, _ in shelf.entries(after))


def each_with_each(xs: Shelf, ys: Shelf) -> Iterator[tuple[Entry, Entry]]:
    return ((x, y) for x, _ in xs.entries() for y, _ in ys.entries())
