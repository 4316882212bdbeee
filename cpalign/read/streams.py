"""From the bytes of an input to its text. Content decides, and nothing is read twice."""

from __future__ import annotations

import codecs
import io
import sys
from collections.abc import Callable, Iterator
from itertools import chain
from typing import TYPE_CHECKING, Any, TextIO

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

_HEAD_BYTES = 512
_CHUNK_BYTES = 1 << 16
# A download is sometimes compressed twice; much more than that is a broken file.
_MAX_COMPRESSIONS = 4

_COMPRESSIONS = {
    b"\x1f\x8b": "gzip",
    b"BZh": "bzip2",
    b"\xfd7zXZ\x00": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"\x50\x2a\x4d\x18": "zstd",  # The skippable frame with which pzstd starts.
}
# UTF-32 comes first, as its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BINARY_FORMATS = {
    b"BAM\x01": "a BAM file; convert it with samtools fasta",
    b"CRAM\x03": "a CRAM file; convert it with samtools fasta",
    b"\x43\x27\x41\x1a": "a 2bit file; convert it with twoBitToFa",
    b"PK\x03\x04": "a zip archive or an Office document; unpack it or save it as plain text",
    b"{\\rtf": "rich text; save it as plain text",
}


class DecodingError(Exception):
    """The bytes are not text. The message is the cause, and the caller adds the place."""


def open_text(stream: io.BufferedIOBase) -> TextIO:
    """Decompress and decode, with any line ending as LF. Closing the text leaves `stream` open.

    Bytes that are not UTF-8 come through as surrogates: pass lines that are not ASCII to `repair`.
    """
    head, chunks = _peek(_chunks(stream))
    for _ in range(_MAX_COMPRESSIONS):
        compression = _by_prefix(head, _COMPRESSIONS)
        if compression is None:
            break
        head, chunks = _peek(_decompressed(chunks, compression))
    encoding = _encoding(head)
    errors = "surrogateescape" if encoding == "utf-8" else "strict"
    return io.TextIOWrapper(io.BufferedReader(_ChunkFile(chunks), _CHUNK_BYTES), encoding, errors)


def repair(line: str) -> str:
    """Read a line that is not UTF-8 as Windows' Latin-1, and drop a byte-order mark.

    The mark may start any line, since `cat` leaves it wherever a file began.
    """
    raw = line.lstrip("\ufeff").encode("utf-8", "surrogateescape")
    try:
        return raw.decode("utf-8") or "\n"
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")


class _ChunkFile(io.RawIOBase):
    """A readable file over an iterator of chunks, none of them empty."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._unread = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: WriteableBuffer) -> int:
        view = memoryview(buffer)
        data = self._unread or memoryview(next(self._chunks, b""))
        size = min(len(view), len(data))
        view[:size], self._unread = data[:size], data[size:]
        return size


def _chunks(stream: io.BufferedIOBase) -> Iterator[bytes]:
    return iter(lambda: stream.read1(_CHUNK_BYTES), b"")


def _peek(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The first bytes, and all the chunks again. A pipe may deliver a byte at a time."""
    start = b""
    for chunk in chunks:
        start += chunk
        if len(start) >= _HEAD_BYTES:
            break
    return start[:_HEAD_BYTES], chain([start], chunks) if start else chunks


def _decompressed(chunks: Iterator[bytes], kind: str) -> Iterator[bytes]:
    damage: tuple[type[Exception], ...]
    if kind == "gzip":
        import gzip
        import zlib

        plain = _chunks(gzip.GzipFile(fileobj=io.BufferedReader(_ChunkFile(chunks)), mode="rb"))
        damage = (gzip.BadGzipFile, zlib.error)
    elif kind == "bzip2":
        import bz2

        plain, damage = _every_stream(chunks, bz2.BZ2Decompressor), (OSError,)
    elif kind == "xz":
        import lzma

        plain, damage = _every_stream(chunks, lzma.LZMADecompressor), (lzma.LZMAError,)
    else:
        if sys.version_info >= (3, 14):
            from compression import zstd
        else:
            from backports import zstd

        plain, damage = _every_stream(chunks, zstd.ZstdDecompressor), (zstd.ZstdError,)
    try:
        yield from plain
    except EOFError as error:
        raise DecodingError(f"the {kind} data is truncated") from error
    except damage as error:
        raise DecodingError(f"the {kind} data is damaged ({error})") from error


def _every_stream(chunks: Iterator[bytes], new_decompressor: Callable[[], Any]) -> Iterator[bytes]:
    """Decompress concatenated streams. BZ2File and LZMAFile may drop a damaged one in silence."""
    for data in chunks:
        while data := data.lstrip(b"\0"):  # Streams may be padded.
            decompressor = new_decompressor()
            while not decompressor.eof:
                if decompressor.needs_input and not data and not (data := next(chunks, b"")):
                    raise EOFError
                if plain := decompressor.decompress(data, _CHUNK_BYTES):
                    yield plain
                data = b""
            data = decompressor.unused_data


def _encoding(head: bytes) -> str:
    if marked := _by_prefix(head, _BYTE_ORDER_MARKS):
        return marked
    if known := _by_prefix(head, _BINARY_FORMATS):
        raise DecodingError(f"this is {known}")
    if b"\0" not in head:
        return "utf-8"
    if head[257:262] == b"ustar":
        raise DecodingError("this is a tar archive; unpack it")
    # Without its mark, UTF-16 still shows: most characters are a zero and another byte.
    for encoding, low, high in (
        ("utf-16-le", head[0::2], head[1::2]),
        ("utf-16-be", head[1::2], head[0::2]),
    ):
        if 0 not in low and high.count(0) > 0.8 * len(high):
            return encoding
    raise DecodingError("this is a binary file, not FASTA, FASTQ, GenBank or EMBL")


def _by_prefix(head: bytes, table: dict[bytes, str]) -> str | None:
    return next((value for prefix, value in table.items() if head.startswith(prefix)), None)
