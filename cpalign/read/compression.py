"""Compressed input, known by its content, and decompressed a chunk at a time.

Neither xopen nor the standard library's file classes would do: they pass a BGZF file that was cut
between blocks, and may drop a damaged bzip2 or xz stream in silence.
"""

import io
import sys
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

from cpalign.read.chunks import CHUNK_BYTES, DecodingError, by_prefix, chunks_of, peek

#: The empty block that ends a BGZF file, from section 4.1.2 of the SAM specification.
BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")

# A download is sometimes compressed twice; much more than that is a broken file.
_MAX_COMPRESSIONS = 4
# Enough of a stream's start to tell BGZF, or the window of zstd.
_STREAM_HEAD_BYTES = 16

_ZSTD_FRAME = b"\x28\xb5\x2f\xfd"
_COMPRESSIONS = {
    b"\x1f\x8b": "gzip",
    b"BZh": "bzip2",
    b"\xfd7zXZ\x00": "xz",
    _ZSTD_FRAME: "zstd",
    **{bytes([0x50 + kind]) + b"\x2a\x4d\x18": "zstd" for kind in range(16)},  # skippable frames
}
_LARGE_WINDOW = (
    "the window of the zstd data is too large for the memory; "
    "raise --max-memory, or pipe it through zstd -dc --long=31"
)


def zstd_module() -> ModuleType:
    return import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")


def decompressed(chunks: Iterator[bytes], most_window: int) -> tuple[bytes, Iterator[bytes]]:
    """The first plain bytes, and all of them. zstd may keep `most_window` bytes to look back on."""
    head, chunks = peek(chunks)
    for _ in range(_MAX_COMPRESSIONS):
        kind = by_prefix(head, _COMPRESSIONS)
        if kind is None:
            break
        head, chunks = peek(_one_layer(chunks, kind, most_window))
    return head, chunks


def plain_bytes(stream: io.BufferedIOBase, most: int) -> bytes:
    """The content of a small file, or the first `most` bytes of a large one."""
    content = bytearray()
    for chunk in decompressed(chunks_of(stream), sys.maxsize)[1]:
        content += chunk
        if len(content) >= most:
            break
    return bytes(content[:most])


def _one_layer(chunks: Iterator[bytes], kind: str, most_window: int) -> Iterator[bytes]:
    """Concatenated streams of one kind."""
    new_decompressor, damage = _library(kind)
    head, size = b"", 0  # Of the last stream: its first bytes, and how many it has given.
    for data in chunks:
        while data := data.lstrip(b"\0"):  # Streams may be padded.
            decompressor, head, size = new_decompressor(), b"", 0
            while not decompressor.eof:
                if decompressor.needs_input and not data and not (data := next(chunks, b"")):
                    raise DecodingError(f"the {kind} data is truncated")
                head += data[: _STREAM_HEAD_BYTES - len(head)]
                try:
                    plain, data = decompressor.decompress(data, CHUNK_BYTES), b""
                except damage as error:
                    if kind == "zstd" and "memory" in str(error):
                        raise DecodingError(_LARGE_WINDOW) from error
                    raise DecodingError(f"the {kind} data is damaged ({error})") from error
                size += len(plain)
                # A window takes memory only as it fills.
                if size > most_window and _zstd_window(head) > most_window:
                    raise DecodingError(_LARGE_WINDOW)
                if plain:
                    yield plain
            data = decompressor.unused_data
    if size and is_bgzf(head):
        raise DecodingError(
            "the file looks cut short: it is BGZF and lacks the end block; "
            "if you know that it is whole, pipe it through gunzip"
        )


def _library(kind: str) -> tuple[Callable[[], Any], type[Exception]]:
    """What makes a decompressor, and what that raises on damage."""
    if kind == "gzip":
        return _GzipDecompressor, zlib.error
    if kind == "bzip2":
        import bz2

        return bz2.BZ2Decompressor, OSError
    if kind == "xz":
        import lzma

        return lzma.LZMADecompressor, lzma.LZMAError
    zstd = zstd_module()
    window = zstd.DecompressionParameter.window_log_max
    return partial(zstd.ZstdDecompressor, options={window: window.bounds()[1]}), zstd.ZstdError


class _GzipDecompressor:
    """zlib's, with the interface that the other three share."""

    def __init__(self) -> None:
        self._zlib = zlib.decompressobj(wbits=16 + zlib.MAX_WBITS)
        self.needs_input, self.eof, self.unused_data = True, False, b""

    def decompress(self, data: bytes, most: int) -> bytes:
        plain = self._zlib.decompress(self._zlib.unconsumed_tail + data, most)
        self.needs_input = len(plain) < most
        self.eof, self.unused_data = self._zlib.eof, self._zlib.unused_data
        return plain


def is_bgzf(head: bytes) -> bool:
    return head[:4] == BGZF_END[:4] and head[12:16] == BGZF_END[12:16]


def _zstd_window(head: bytes) -> int:
    """A zstd frame's window in bytes, by section 3.1.1.1 of RFC 8878; else 0."""
    if not head.startswith(_ZSTD_FRAME):
        return 0
    is_one_segment = head[4] & 0x20  # Its window is all of its content.
    return sys.maxsize if is_one_segment else 1 << (10 + (head[5] >> 3))
