"""Reading ahead in the input, so that a fit can sample it before the first pair is aligned."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import fields
from operator import attrgetter
from typing import Any

from cpalign.compute.spool import Shelf
from cpalign.pairs import Pair, Record

#: The fit draws its sample from the first so many bases. Reading them takes a second or two, and as
#: many bytes in a temporary file.
HORIZON = 64 * 10**6
#: The fixed cost of a pair, as a number of bases.
PAIR_OVERHEAD = 50
#: Pairs are put aside in groups of about this many bases.
GROUP_BASES = 200_000

# Tuples are pickled ten times as fast as dataclasses are.
_fields_of_record = attrgetter(*(field.name for field in fields(Record)))
_rest_of_pair = attrgetter(*(field.name for field in fields(Pair)[3:]))


class LookAhead:
    """`pairs` gives those up to the horizon. Then `again` gives all of them."""

    def __init__(self, pairs: Iterable[Pair], *, keep: bool) -> None:
        #: Whether the input ended before the horizon.
        self.saw_all = False
        self._pairs = pairs
        self._unread = iter(pairs)
        self._keep = keep and not isinstance(pairs, Sequence)
        self._shelf: Shelf[list[tuple[Any, ...]]] | None = None
        self._first_group: list[Pair] = []

    def pairs(self, *, to_the_end: bool = False) -> Iterator[Pair]:
        bases = group_end = 0
        last_x = None
        group: list[tuple[Any, ...]] = []
        try:
            for pair in self._unread:
                # A reference that many reads share counts once, and is put aside once.
                x = None if pair.x is last_x else pair.x
                last_x = pair.x
                if self._keep and bases < GROUP_BASES:
                    self._first_group.append(pair)
                elif self._keep:
                    y = _fields_of_record(pair.y)
                    group.append((pair.number, x and _fields_of_record(x), y, _rest_of_pair(pair)))
                    if bases > group_end:
                        self._put_aside(group)
                        group, group_end = [], bases + GROUP_BASES
                bases += PAIR_OVERHEAD + len(pair.y.sequence) + len(pair.y.header)
                bases += len(x.sequence) + len(x.header) if x else 0
                yield pair
                if bases > HORIZON and not to_the_end:
                    break
            else:
                self.saw_all = True
            if group:
                self._put_aside(group)
        except BaseException:
            self.close()
            raise

    def again(self) -> Iterator[Pair]:
        if not self._keep:
            yield from self._pairs
            return
        with closing(self):
            x = self._first_group[-1].x
            self._first_group.reverse()
            while self._first_group:
                yield self._first_group.pop()
            for group in self._shelf or ():
                for number, new_x, y, rest in group:
                    x = Record(*new_x) if new_x else x
                    yield Pair(number, x, Record(*y), *rest)
        yield from self._unread

    def close(self) -> None:
        if self._shelf:
            self._shelf.close()

    def _put_aside(self, group: list[tuple[Any, ...]]) -> None:
        self._shelf = self._shelf or Shelf()
        self._shelf.append(group)
