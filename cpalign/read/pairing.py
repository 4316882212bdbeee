"""Pairs of sequences from one or two inputs."""

import io
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain, compress, zip_longest
from typing import cast

from cpalign.errors import DataError, UsageError, printable
from cpalign.pairs import Pair, Record
from cpalign.read.records import RecordReader
from cpalign_ext.columns import column_states

logger = logging.getLogger(__name__)

Source = str | os.PathLike[str]


def read_pairs(
    first: Source, second: Source | None = None, *, aligned: bool = False, all_pairs: bool = False
) -> Iterator[Pair]:
    """Read pairs one at a time from a file of sequences or alignments, compressed or not.

    One input gives records 1 and 2, 3 and 4, and so on. Two give record k of each, or the first's
    only record with each of the second's. `-` is standard input. With `all_pairs`, one input gives
    each record with each later one, and two give each of the first with each of the second.

    Gaps are removed from the sequences; if `aligned`, the alignment they spell is `Pair.given`.
    Bad input raises DataError when the iteration reaches it.
    """
    paths = [os.fspath(path) for path in (first, second) if path is not None]
    return iter(PairSource(paths, aligned=aligned, all_pairs=all_pairs))


class PairSource:
    """The pairs of `read_pairs`, and how many there seem to be."""

    def __init__(
        self, paths: list[str], *, aligned: bool, all_pairs: bool, max_memory: int | None = None
    ) -> None:
        if paths == ["-", "-"]:
            raise UsageError("only one of the two inputs can be standard input")
        self._paths, self._aligned, self._all_pairs = paths, aligned, all_pairs
        self._max_memory = max_memory
        self._readers: list[RecordReader] = []
        self._total: int | None = None

    @property
    def expected_count(self) -> float | None:
        """An estimate that gets better as the input is read; None if there is nothing to go by."""
        if self._all_pairs or not self._readers:
            return self._total
        records = self._readers[-1].expected_count
        return records and records / (2 if len(self._paths) == 1 else 1)

    def each_y_with(self, x: Record) -> Iterator[Pair]:
        """Pairs each record of the second input with this x, in place of the first input."""
        with ExitStack() as stack:
            (reader,) = self._readers = [open_reader(self._paths[1], self._max_memory, stack)]
            yield from _pairs(((x, y) for y in reader), reader.name, aligned=False)

    def __iter__(self) -> Iterator[Pair]:
        with ExitStack() as stack:
            # Open both before reading either: one program may be feeding two named pipes.
            readers = self._readers = [
                open_reader(path, self._max_memory, stack) for path in self._paths
            ]
            source = " and ".join(reader.name for reader in readers)
            if self._all_pairs:
                rows = self._every_pair(readers, source, stack)
            elif len(readers) == 1:
                rows = _consecutive(readers[0])
            else:
                rows = _side_by_side(*readers)
            yield from _pairs(rows, source, self._aligned)

    def _every_pair(
        self, readers: list[RecordReader], source: str, stack: ExitStack
    ) -> Iterator[tuple[Record, Record]]:
        from cpalign.read.all_pairs import each_with_each, each_with_later, shelved

        xs, *others = [shelved(each, stack) for each in readers]
        self._total = len(xs) * len(others[0]) if others else len(xs) * (len(xs) - 1) // 2
        if not self._total:
            raise DataError(f"{source}: it has one record; give at least two, or a second file")
        counts = " and ".join(f"{len(shelf):,}" for shelf in (xs, *others))
        pairs = "1 pair" if self._total == 1 else f"{self._total:,} pairs"
        logger.info("%s: %s records make %s", source, counts, pairs)
        return each_with_each(xs, *others) if others else each_with_later(xs)


def _pairs(rows: Iterator[tuple[Record, Record]], source: str, aligned: bool) -> Iterator[Pair]:
    gaps_noticed = aligned
    last_x = None
    for number, (x_row, y_row) in enumerate(rows, 1):
        if x_row is not last_x:  # One long x may stand against many y.
            x, last_x = ungapped(x_row), x_row
        y = ungapped(y_row)
        pair = Pair(number, x, y)
        if aligned:
            pair = _with_alignment(pair, x_row.sequence, y_row.sequence, source)
        if not (gaps_noticed or (x is x_row and y is y_row)):
            logger.info("%s: gaps ('-' and '.') were removed, first from %s", source, pair)
            gaps_noticed = True
        yield pair


def open_reader(path: str, max_memory: int | None, stack: ExitStack) -> RecordReader:
    if path == "-":
        if sys.stdin is None:
            raise DataError("cannot read standard input: it is closed")
        return RecordReader(cast(io.BufferedIOBase, sys.stdin.buffer), "standard input", max_memory)
    try:
        return RecordReader(stack.enter_context(open(path, "rb")), printable(path), max_memory)
    except OSError as error:
        raise DataError(f"cannot read {printable(path)}: {error.strerror}") from error


def _consecutive(reader: RecordReader) -> Iterator[tuple[Record, Record]]:
    records = iter(reader)
    for x in records:
        y = next(records, None)
        if y is None:
            raise DataError(
                f"{reader.name}: record {reader.count} ({_name(x)}) has no partner; "
                "give an even number of records, a second file, or --all-pairs"
            )
        yield x, y
    if reader.count > 2:
        logger.info(
            f"{reader.name}: read {reader.count // 2:,} pairs, of records 1 and 2, 3 and 4, and so "
            "on; for each record with every other, give --all-pairs"
        )


def _side_by_side(first: RecordReader, second: RecordReader) -> Iterator[tuple[Record, Record]]:
    xs, ys = iter(first), iter(second)
    x1 = next(xs)
    yield x1, next(ys)
    x2 = next(xs, None)
    if x2 is None:
        yield from ((x1, y) for y in ys)
        return
    for x, y in zip_longest(chain([x2], xs), ys):
        if x is None or y is None:
            short, long = (first, second) if x is None else (second, first)
            hint = (
                "to find each record's place among those of the first file, use `cpalign map`; "
                "for each with each, give --all-pairs"
            )
            if short.count == 1:
                hint = "to align one record with many, give its file first"
            raise DataError(
                f"unequal numbers of records: {short.name} ends after record {short.count}, "
                f"but {long.name} goes on with {_name(x or y)}; {hint}"
            )
        yield x, y


def ungapped(record: Record) -> Record:
    """The record itself, if it has no gap."""
    row, qualities = record.sequence, record.qualities
    if "-" not in row and "." not in row:
        return record
    if qualities:
        qualities = "".join(compress(qualities, (letter not in "-." for letter in row)))
    return Record(record.header, row.replace("-", "").replace(".", ""), qualities)


def _with_alignment(pair: Pair, x_row: str, y_row: str, source: str) -> Pair:
    if len(x_row) != len(y_row):
        raise DataError(
            f"{source}: {pair} is not aligned: its rows have {len(x_row)} and {len(y_row)} columns"
        )
    given = column_states(x_row.replace(".", "-"), y_row.replace(".", "-"))
    return Pair(pair.number, pair.x, pair.y, given)


def _name(record: Record) -> str:
    return printable(record.name[:60]) or "unnamed"
