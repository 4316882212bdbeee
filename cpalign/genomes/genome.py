"""Named sequences, of which any stretch can be had without holding them all."""

from collections.abc import Mapping
from contextlib import ExitStack
from typing import Protocol

from cpalign.compute.spool import Spool
from cpalign.genomes.indexed_fasta import IndexedFasta, NoIndex
from cpalign.pairs import Record
from cpalign.read.genome_records import check_names, genome_records
from cpalign.read.pairing import open_reader


class Genome(Protocol):
    name: str

    @property
    def lengths(self) -> Mapping[str, int]:
        """The length of each record, in the order of the file."""

    def stretch(self, record: str, start: int, stop: int) -> Record: ...

    def close(self) -> None: ...


def open_genome(path: str, max_memory: int) -> Genome:
    """Opens a genome through an index if the file allows one.

    Else it is read, or refused, as `align` would.
    """
    try:
        return IndexedFasta(path, max_memory)
    except NoIndex:
        return SpooledGenome(path, max_memory)


class SpooledGenome:
    """Any input, copied to a temporary file: each record's letters, and then its qualities."""

    def __init__(self, path: str, max_memory: int) -> None:
        self.lengths: dict[str, int] = {}
        self._starts: dict[str, int] = {}
        self._rated: set[str] = set()
        self._spool = Spool()
        with ExitStack() as on_error, ExitStack() as reading:
            on_error.callback(self.close)
            reader = open_reader(path, max_memory, reading)
            self.name = reader.name
            characters = 0
            for piece, is_new in genome_records(reader, self.lengths):
                if is_new:
                    name, characters = piece.name, characters + len(piece.name)
                    self.lengths[name], self._starts[name] = 0, len(self._spool)
                    check_names(self.name, len(self.lengths), characters, max_memory)
                self.lengths[name] += len(piece.sequence)
                self._spool.write(piece.sequence.encode())
                if piece.qualities:
                    self._rated.add(name)
                    self._spool.write(piece.qualities.encode())
            on_error.pop_all()

    def stretch(self, record: str, start: int, stop: int) -> Record:
        def text(skipped: int) -> str:
            return self._spool.read(self._starts[record] + skipped + start, stop - start).decode()

        return Record(
            record, text(0), text(self.lengths[record]) if record in self._rated else None
        )

    def close(self) -> None:
        self._spool.close()
