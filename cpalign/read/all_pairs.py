"""Each record with each other one. The records wait in a spool, so memory stays flat."""

import marshal
from collections.abc import Iterable, Iterator

from cpalign.pairs import Record
from cpalign.spool import Spool

_SIZE_BYTES = 8


class Shelf:
    """Records that can be gone through again, from any of them on."""

    def __init__(self, records: Iterable[Record], spool: Spool) -> None:
        self.count = 0
        self._spool = spool
        for record in records:
            data = marshal.dumps((record.header, record.sequence, record.qualities))
            spool.write(len(data).to_bytes(_SIZE_BYTES, "little") + data)
            self.count += 1

    def records(self, place: int = 0) -> Iterator[tuple[Record, int]]:
        """Each with the place of the next."""
        while place < len(self._spool):
            size = int.from_bytes(self._spool.read(place, _SIZE_BYTES), "little")
            record = Record(*marshal.loads(self._spool.read(place + _SIZE_BYTES, size)))
            place += _SIZE_BYTES + size
            yield record, place


def each_with_later(shelf: Shelf) -> Iterator[tuple[Record, Record]]:
    return ((x, y) for x, after in shelf.records() for y, _ in shelf.records(after))


def each_with_each(xs: Shelf, ys: Shelf) -> Iterator[tuple[Record, Record]]:
    return ((x, y) for x, _ in xs.records() for y, _ in ys.records())
