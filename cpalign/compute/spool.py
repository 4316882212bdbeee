"""Bytes that wait for their turn: in memory while they are few, then in a temporary file."""

import pickle
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO, Generic, TypeVar

from cpalign.errors import DataError

Item = TypeVar("Item")

_MEMORY_BYTES = 1 << 20
_SIZE_BYTES = 8


def no_room(cause: object) -> DataError:
    return DataError(f"cannot use a temporary file: {cause}; set TMPDIR to a folder with room")


class Spool:
    """Written to the end first, then read any number of times."""

    def __init__(self) -> None:
        self._file: BinaryIO | None = None
        self._bytes_in_file = 0
        self._tail = bytearray()

    def __len__(self) -> int:
        return self._bytes_in_file + len(self._tail)

    def __iter__(self) -> Iterator[bytes]:
        """All of it, in chunks."""
        return (self.read(start, _MEMORY_BYTES) for start in range(0, len(self), _MEMORY_BYTES))

    def write(self, data: bytes) -> None:
        self._tail += data
        if len(self._tail) > _MEMORY_BYTES:
            self._spill()

    def read(self, start: int, size: int) -> bytes:
        if self._file is None:
            return bytes(self._tail[start : start + size])
        if self._tail:
            self._spill()
        self._file.seek(start)
        return self._file.read(size)

    def close(self) -> None:
        if self._file:
            with suppress(OSError):  # What could not be written is no longer wanted.
                self._file.close()

    def _spill(self) -> None:
        import tempfile

        try:
            self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115
            self._file.write(self._tail)
            self._file.flush()
        except OSError as error:
            raise no_room(error.strerror) from error
        self._bytes_in_file += len(self._tail)
        self._tail.clear()


class Shelf(Generic[Item]):
    """Objects in a spool, which can be gone through again, from any of them on."""

    def __init__(self) -> None:
        self._spool = Spool()
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Item]:
        return (item for item, _ in self.entries())

    def append(self, item: Item) -> int:
        """Returns its place."""
        data, place = pickle.dumps(item), len(self._spool)
        self._spool.write(len(data).to_bytes(_SIZE_BYTES, "little") + data)
        self._count += 1
        return place

    def at(self, place: int) -> Item:
        return next(self.entries(place))[0]

    def entries(self, place: int = 0) -> Iterator[tuple[Item, int]]:
        """The items from `place` on, each with the place of the next."""
        while place < len(self._spool):
            size = int.from_bytes(self._spool.read(place, _SIZE_BYTES), "little")
            item = pickle.loads(self._spool.read(place + _SIZE_BYTES, size))
            place += _SIZE_BYTES + size
            yield item, place

    def close(self) -> None:
        self._spool.close()
