"""A genome on disk, from which htslib fetches stretches through an index."""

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
from cpalign.read.compression import decompressed
from cpalign.read.place import Place

_NUCLEOTIDES = b"ACGTURYSWKMBDHVNacgturyswkmbdhvn"
#: For a record's name and length, in htslib and in Python.
_BYTES_PER_RECORD = 400


class NoIndex(Exception):
    """The file is not one that htslib can index."""


def check_record_count(name: str, count: int, max_memory: int) -> None:
    if count > (most := 2 * Place(name, max_memory).room // _BYTES_PER_RECORD):
        raise DataError(f"{name}: it has over {most:,} records; give a larger --max-memory")


class IndexedFasta:
    """Plain or bgzipped. Without an index that is up to date, it gets a temporary one."""

    def __init__(self, path: str, max_memory: int) -> None:
        self.name = printable(path)
        is_compressed = _is_bgzipped(path)
        suffixes = (".fai", ".gzi") if is_compressed else (".fai",)
        has_index = all(_is_fresh(path + suffix, path) for suffix in suffixes)
        count = _occurrences(b"\n", path + ".fai") if has_index else _occurrences(b">", path)
        check_record_count(self.name, count, max_memory)
        with ExitStack() as stack:
            stem = path
            if not has_index:
                try:
                    folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="cpalign-"))
                except OSError as error:
                    raise no_room(error.strerror) from error
                stem = os.path.join(folder, "index")
                self._build_index(path, stem)
            with open(stem + ".fai", "rb") as index:
                if not all(map(bytes.isascii, index)):  # pysam takes names to be UTF-8
                    raise NoIndex
            with self._reading():
                # An absolute path, which htslib cannot take for a URL.
                self._file = pysam.FastaFile(
                    os.path.abspath(path),
                    os.path.abspath(stem + ".fai"),
                    os.path.abspath(stem + ".gzi") if is_compressed else None,
                )
        self.lengths = dict(zip(self._file.references, self._file.lengths, strict=True))

    def close(self) -> None:
        self._file.close()

    def stretch(self, record: str, start: int, stop: int) -> Record:
        with self._reading():
            letters = self._file.fetch(record, start, stop)
        if len(letters) != stop - start:
            raise self._mismatch()
        if strays := letters.encode().translate(None, _NUCLEOTIDES):
            stray = strays.decode()[0]
            if stray == ">":
                raise self._mismatch()
            raise DataError(
                f"{self.name}, record {printable(record)}, position "
                f"{start + letters.index(stray) + 1:,}: {stray!r} is not a nucleotide code"
            )
        return Record(record, letters)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        verbosity = pysam.set_verbosity(0)
        try:
            yield
        except (OSError, ValueError) as error:
            raise self._mismatch() from error
        finally:
            pysam.set_verbosity(verbosity)

    def _mismatch(self) -> DataError:
        return DataError(
            f"{self.name}: the file is damaged, or its index is of another file; "
            "make a new one with `samtools faidx`"
        )

    def _build_index(self, path: str, stem: str) -> None:
        """In another process, since htslib tells what is wrong only on standard error."""
        program = (
            f"import sys; sys.path[:] = {sys.path!r}; import pysam; pysam.faidx(*sys.argv[1:])"
        )
        arguments = [os.path.abspath(path), "--fai-idx", f"{stem}.fai", "--gzi-idx", f"{stem}.gzi"]
        done = subprocess.run(
            [sys.executable, "-c", program, *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
        )
        if twice := re.search(r'duplicate sequence "(.*)"', done.stderr):
            raise DataError(f"{self.name}: two records are named {printable(twice[1])}")
        if done.returncode:
            raise NoIndex


def _is_fresh(index: str, path: str) -> bool:
    return os.path.isfile(index) and os.path.getmtime(index) >= os.path.getmtime(path)


def _is_bgzipped(path: str) -> bool:
    """Raises NoIndex for what is neither that nor plain FASTA, and for a pipe."""
    if not os.path.isfile(path) or path == "-":
        raise NoIndex
    try:
        with open(path, "rb") as file:
            head = file.read(16)
            file.seek(0)
            text, _ = decompressed(chunks_of(file), 0)
    except (OSError, DecodingError) as error:
        raise NoIndex from error
    is_bgzipped = head.startswith(b"\x1f\x8b") and head[12:14] == b"BC"
    if not (text.startswith(b">") and (is_bgzipped or head.startswith(b">"))):
        raise NoIndex
    return is_bgzipped


def _occurrences(mark: bytes, path: str) -> int:
    try:
        with open(path, "rb") as file:
            return sum(chunk.count(mark) for chunk in decompressed(chunks_of(file), 0)[1])
    except (OSError, DecodingError) as error:
        raise NoIndex from error
