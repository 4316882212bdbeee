"""A genome on disk, from which htslib fetches stretches through an index."""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import pysam

from cpalign.errors import DataError, UsageError, printable
from cpalign.spool import no_room

_NUCLEOTIDES = b"ACGTURYSWKMBDHVNacgturyswkmbdhvn"
_REWRITE = "`seqkit seq` writes a FASTA file that can be indexed"


class IndexedFasta:
    """Plain or bgzipped. Without an index that is up to date, it gets a temporary one."""

    def __init__(self, path: str) -> None:
        self.name = printable(path)
        is_compressed = _is_bgzipped(path, self.name)
        suffixes = (".fai", ".gzi") if is_compressed else (".fai",)
        with ExitStack() as stack:
            stem = path
            if not all(_is_fresh(path + suffix, path) for suffix in suffixes):
                try:
                    folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="cpalign-"))
                except OSError as error:
                    raise no_room(error.strerror) from error
                stem = os.path.join(folder, "index")
                self._build_index(path, stem)
            with self._reading():
                # An absolute path, which htslib cannot take for a URL.
                self._file = pysam.FastaFile(
                    os.path.abspath(path),
                    os.path.abspath(stem + ".fai"),
                    os.path.abspath(stem + ".gzi") if is_compressed else None,
                )
        #: Of each record, in the order of the file.
        self.lengths = dict(zip(self._file.references, self._file.lengths, strict=True))

    def close(self) -> None:
        self._file.close()

    def fetch(self, record: str, start: int, stop: int) -> str:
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
        return letters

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
            cause = re.search(r"^\[E::\w+\] (.*)", done.stderr, re.MULTILINE)
            said = printable(cause[1]) if cause else "htslib failed"
            raise DataError(
                f"{self.name}: cannot index it ({said}); "
                f"the lines of a record must be of one length, and {_REWRITE}"
            )


def _is_fresh(index: str, path: str) -> bool:
    return os.path.isfile(index) and os.path.getmtime(index) >= os.path.getmtime(path)


def _is_bgzipped(path: str, name: str) -> bool:
    """Refuses what is neither that nor plain FASTA."""
    if path == "-" or (os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))):
        raise UsageError(f"{name}: a genome is read through an index, so it cannot be a pipe")
    try:
        with open(path, "rb") as file:
            head = file.read(16)
    except OSError as error:
        raise DataError(f"cannot read {name}: {error.strerror}") from error
    if head.startswith(b"\x1f\x8b"):
        if head[12:14] == b"BC":
            return True
        raise DataError(
            f"{name}: gzip data cannot be indexed; unpack it, or use `gzip -dc FILE | bgzip`"
        )
    if not head.lstrip().startswith(b">"):
        cause = "this is not FASTA, plain or bgzipped" if head else "no sequences"
        raise DataError(f"{name}: {cause}")
    return False
