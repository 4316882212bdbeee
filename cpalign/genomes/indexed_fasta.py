"""A genome on disk, from which htslib fetches stretches through an index.

This is only a shortcut. A file that htslib might read otherwise than `RecordReader` does is left
to that, which also has the messages for bad input.
"""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import pysam

from cpalign.compute.spool import no_room
from cpalign.errors import DataError, printable
from cpalign.pairs import Record
from cpalign.read.chunks import DecodingError, chunks_of
from cpalign.read.compression import decompressed, is_bgzf
from cpalign.read.encoding import line_blocks
from cpalign.read.genome_records import check_names
from cpalign.read.lines import LONGEST_WHOLE_LINE
from cpalign.read.place import LONGEST_HEADER

_NUCLEOTIDES = b"ACGTURYSWKMBDHVNacgturyswkmbdhvn"
_PLAIN_HEADER = re.compile(rb"(?m)^>[!-~][\t -~]{0,%d}$" % (LONGEST_HEADER - 1))


class NoIndex(Exception):
    """The file is not plain FASTA that htslib can index."""


class IndexedFasta:
    """Plain or bgzipped. Without an index that is up to date, it gets a temporary one."""

    def __init__(self, path: str, max_memory: int) -> None:
        self.name = printable(path)
        if path == "-" or not os.path.isfile(path):
            raise NoIndex
        path = os.path.abspath(path)  # which htslib cannot take for a URL
        try:
            is_compressed, records, bases = _survey(path, self.name, max_memory)
            with ExitStack() as stack, _quietly():
                stem = path
                suffixes = (".fai", ".gzi") if is_compressed else (".fai",)
                if not all(_is_fresh(path + suffix, path) for suffix in suffixes):
                    stem = _temporary_index(path, stack)
                self._file = pysam.FastaFile(
                    path, stem + ".fai", stem + ".gzi" if is_compressed else None
                )
        except (OSError, ValueError, DecodingError) as error:
            raise NoIndex from error
        self.lengths = dict(zip(self._file.references, self._file.lengths, strict=True))
        # An index leaves out a record whose name is taken.
        if (len(self.lengths), sum(self.lengths.values())) != (records, bases):
            self.close()
            raise NoIndex

    def close(self) -> None:
        self._file.close()

    def stretch(self, record: str, start: int, stop: int) -> Record:
        try:
            with _quietly():
                letters = self._file.fetch(record, start, stop)
        except (OSError, ValueError):
            letters = ""
        if len(letters) != stop - start or letters.encode().translate(None, _NUCLEOTIDES):
            raise DataError(
                f"{self.name}: its index is of another file; make a new one with `samtools faidx`"
            )
        return Record(record, letters)


@contextmanager
def _quietly() -> Iterator[None]:
    verbosity = pysam.set_verbosity(0)
    try:
        yield
    finally:
        pysam.set_verbosity(verbosity)


def _survey(path: str, name: str, max_memory: int) -> tuple[bool, int, int]:
    """Whether the file is bgzipped, and its numbers of records and of bases."""
    records = bases = name_bytes = 0
    with open(path, "rb") as file:
        is_compressed = is_bgzf(file.peek())
        if not (is_compressed or file.peek().startswith(b">")):
            raise NoIndex
        head, chunks = decompressed(chunks_of(file), 0)
        if not head.startswith(b">"):
            raise NoIndex
        for block in line_blocks(head, chunks, LONGEST_WHOLE_LINE):
            if b">" in block:
                names = [header.split()[0] for header in _PLAIN_HEADER.findall(block)]
                records, name_bytes = records + len(names), name_bytes + sum(map(len, names))
                check_names(name, records, name_bytes, max_memory)
                block = _PLAIN_HEADER.sub(b"", block)
            others = block.translate(None, _NUCLEOTIDES)
            if others.strip(b"\n"):
                raise NoIndex
            bases += len(block) - len(others)
    return is_compressed, records, bases


def _temporary_index(path: str, stack: ExitStack) -> str:
    """Makes an index, and returns its path without the suffix.

    Another process does the work, so that a signal need not wait.
    """
    try:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="cpalign-"))
    except OSError as error:
        raise no_room(error.strerror) from error
    stem = os.path.join(folder, "index")
    program = f"import sys; sys.path[:] = {sys.path!r}; import pysam; pysam.faidx(*sys.argv[1:])"
    arguments = [path, "--fai-idx", f"{stem}.fai", "--gzi-idx", f"{stem}.gzi"]
    done = subprocess.run(
        [sys.executable, "-c", program, *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"TMPDIR": folder},  # pysam has temporary files of its own
    )
    if done.returncode:
        raise NoIndex
    return stem


def _is_fresh(index: str, path: str) -> bool:
    return os.path.isfile(index) and os.path.getmtime(index) >= os.path.getmtime(path)
