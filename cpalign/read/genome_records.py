"""The records of an input that are known by their names, and may be of any length."""

import logging
from collections.abc import Container, Iterator

from cpalign.compute.resources import check_room
from cpalign.errors import DataError, printable
from cpalign.pairs import Record
from cpalign.read.fastx import MoreLetters
from cpalign.read.pairing import ungapped
from cpalign.read.records import RecordReader

logger = logging.getLogger(__name__)

#: The memory for each record, and how many copies of its name are kept: in htslib, in Python, and
#: among the rival hits.
BYTES_PER_RECORD, COPIES_OF_NAME = 300, 3


def check_names(source: str, records: int, characters: int, max_memory: int) -> None:
    needed = records * BYTES_PER_RECORD + characters * COPIES_OF_NAME
    check_room(f"{source}: the names of its records", needed, max_memory)


def genome_records(reader: RecordReader, taken: Container[str]) -> Iterator[tuple[Record, bool]]:
    """Pieces without gaps, each with whether it starts a record, whose name must not be `taken`."""
    has_noticed_gaps = False
    for row in reader.records(in_pieces=True):
        is_new = not isinstance(row, MoreLetters)
        if is_new and row.name in taken:
            raise DataError(f"{reader.name}: two records are named {printable(row.name[:60])}")
        piece = ungapped(row)
        if piece is not row and not has_noticed_gaps:
            has_noticed_gaps = True
            name = printable(row.name[:60])
            logger.info("%s: gaps ('-' and '.') were removed, first from %s", reader.name, name)
        yield piece, is_new
