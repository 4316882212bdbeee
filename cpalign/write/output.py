"""Output files that appear whole or not at all."""

from __future__ import annotations

import errno
import io
import os
import stat
import sys
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from typing import TYPE_CHECKING, BinaryIO

from cpalign.errors import DataError, UsageError, printable
from cpalign.write.compression import Compressor, compressor_for

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_BUFFER_BYTES = 1 << 16


@contextmanager
def open_output(
    path: str | None, *, inputs: Sequence[str] = (), appears_with: ExitStack | None = None
) -> Iterator[BinaryIO]:
    """Open `path` for writing bytes; None and `-` are standard output.

    A regular file is replaced only when the block ends without an exception, or later still, when
    `appears_with` does. Pipes and devices are written in place.
    A name that ends in `.gz`, `.zst` or the like is compressed.

    Raises UsageError if the output is one of `inputs`, and DataError if it cannot be written.
    BrokenPipeError passes through.
    """
    path = "-" if path is None else os.fspath(path)
    name = "standard output" if path == "-" else printable(path)
    _refuse_to_overwrite(path, name, inputs)
    compressor = compressor_for(path)
    with ExitStack() as block:
        file = (appears_with or block).enter_context(_destination(path, name))
        sink = _Sink(file, name, compressor)
        # Someone at a terminal is waiting for each result.
        out = io.BufferedWriter(sink, 1 if file.isatty() else _BUFFER_BYTES)
        try:
            yield out
            out.flush()
            sink.finish()
        except Exception:
            # Let a pipe's reader have the whole records that came before the error.
            with suppress(DataError, OSError):
                out.flush()
            raise
        finally:
            # This drops what is still buffered: after Ctrl-C, a full pipe must not hold us up.
            sink.close()


class _Sink(io.RawIOBase):
    """Compresses, and names the output in errors as they arise: a command may have two open."""

    def __init__(self, file: BinaryIO, name: str, compressor: Compressor | None) -> None:
        self._file = file
        self._name = name
        self._compressor = compressor

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._file.isatty()

    def write(self, data: ReadableBuffer) -> int:
        self._send(self._compressor.compress(bytes(data)) if self._compressor else data)
        return memoryview(data).nbytes

    def finish(self) -> None:
        if self._compressor:
            self._send(self._compressor.flush())

    def _send(self, data: ReadableBuffer) -> None:
        rest = memoryview(data)
        with _reported(self._name):
            while rest:
                rest = rest[self._file.write(rest) :]


@contextmanager
def _reported(name: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise DataError(f"cannot write {name}: {error.strerror or error}") from error


def _destination(path: str, name: str) -> AbstractContextManager[BinaryIO]:
    """The unbuffered file that takes the bytes."""
    with _reported(name):
        if path == "-":
            return nullcontext(_standard_output())
        try:
            mode = os.stat(path).st_mode
        except FileNotFoundError:
            if not os.path.basename(path):
                raise
            return _replacement(path, name, None)
        descriptor = _descriptor_behind(path)
        if descriptor is not None:
            # Opening it anew would truncate a file that the shell opened with `>>`.
            return open(descriptor, "wb", buffering=0, closefd=False)
        if not stat.S_ISREG(mode):
            return open(path, "wb", buffering=0)
        if not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        return _replacement(path, name, stat.S_IMODE(mode))


def _standard_output() -> BinaryIO:
    if sys.stdout is None:
        raise OSError(errno.EBADF, os.strerror(errno.EBADF))
    sys.stdout.flush()
    # Bytes left in Python's own buffer would fail a second time, and noisily, at exit.
    return getattr(sys.stdout.buffer, "raw", sys.stdout.buffer)


@contextmanager
def _replacement(path: str, name: str, permissions: int | None) -> Iterator[BinaryIO]:
    """A temporary file beside the one that `path` leads to, which takes its place on success."""
    target = os.path.realpath(path)
    temporary = os.path.join(os.path.dirname(target), f".cpalign-{os.urandom(8).hex()}.tmp")
    try:
        with _reported(name):
            file = open(temporary, "xb", buffering=0)  # noqa: SIM115
        with file:
            if permissions is not None:
                with suppress(OSError):  # Not every file system has permissions.
                    os.chmod(temporary, permissions)
            yield file
            with _reported(name):
                file.close()  # A network file system may report a full disk only now.
                os.replace(temporary, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(temporary)
        raise


def _descriptor_behind(path: str) -> int | None:
    """The open descriptor that an existing path such as /dev/stdout or /dev/fd/3 stands for."""
    descriptors = os.path.realpath("/dev/fd")
    while True:
        folder, leaf = os.path.split(path)
        if leaf.isdecimal() and os.path.realpath(folder) == descriptors:
            return int(leaf)
        if not os.path.islink(path):
            return None
        path = os.path.join(folder, os.readlink(path))


def _refuse_to_overwrite(path: str, name: str, inputs: Sequence[str]) -> None:
    output = _regular_file(1 if path == "-" else path)
    if output is None:
        return
    for source in inputs:
        if _regular_file(0 if source == "-" else source) == output:
            raise UsageError(f"{name} is also an input; write to another file")


def _regular_file(path_or_descriptor: str | int) -> tuple[int, int] | None:
    """What identifies a regular file under any of its names; None for anything else."""
    try:
        status = os.stat(path_or_descriptor)
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None
