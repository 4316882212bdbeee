"""Each record with each other one. The records wait on a shelf, so memory stays flat."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing

from cpalign.compute.spool import Shelf
from cpalign.pairs import CodingStretch, Record, SamExtras

#: The fields of each record: tuples are pickled ten times as fast as dataclasses are.
Records = Shelf[tuple[str, str, str | None, CodingStretch | None, SamExtras | None]]


def shelved(records: Iterable[Record], stack: ExitStack) -> Records:
    """The shelf is closed with `stack`."""
    shelf: Records = stack.enter_context(closing(Shelf()))
    for record in records:
        shelf.append(
            (record.header, record.sequence, record.qualities, record.coding, record.extras)
        )
    return shelf


def each_with_later(shelf: Records) -> Iterator[tuple[Record, Record]]:
    return ((x, y) for x, after in _entries(shelf) for y, _ in _entries(shelf, after))


def each_with_each(xs: Records, ys: Records) -> Iterator[tuple[Record, Record]]:
    return ((x, y) for x, _ in _entries(xs) for y, _ in _entries(ys))


def _entries(shelf: Records, place: int = 0) -> Iterator[tuple[Record, int]]:
    return ((Record(*fields), after) for fields, after in shelf.entries(place))
