"""Compressed output, chosen by the end of a file's name. The same text gives the same bytes.

xopen is not used: its gzip bytes depend on which accelerators are installed, and it writes no BGZF.
"""

import os
import struct
import zlib
from collections.abc import Callable
from typing import Protocol

from cpalign.errors import UsageError, printable
from cpalign.read.compression import BGZF_END, zstd_module

# On DNA, higher levels cost several times as much for a few per cent.
_GZIP_LEVEL = 4
# xz's default preset takes 94 MB of memory, and this one 9.
_XZ_PRESET = 1
# As in htslib: even text that does not shrink fits in a block of 64 KiB.
_BGZF_BLOCK_BYTES = 0xFF00

_NOT_WRITTEN = (".7z", ".br", ".lz", ".lz4", ".lzma", ".lzo", ".rar", ".tar", ".tgz", ".z", ".zip")


class Compressor(Protocol):
    def compress(self, data: bytes, /) -> bytes: ...
    def flush(self) -> bytes: ...


class _Bgzf:
    """Gzip in blocks that state their size, so that samtools and tabix can index the file."""

    def __init__(self) -> None:
        self._waiting = b""

    def compress(self, data: bytes) -> bytes:
        data = self._waiting + data
        whole = len(data) - len(data) % _BGZF_BLOCK_BYTES
        self._waiting = data[whole:]
        starts = range(0, whole, _BGZF_BLOCK_BYTES)
        return b"".join(self._block(data[start : start + _BGZF_BLOCK_BYTES]) for start in starts)

    def flush(self) -> bytes:
        return (self._block(self._waiting) if self._waiting else b"") + BGZF_END

    @staticmethod
    def _block(text: bytes) -> bytes:
        deflate = zlib.compressobj(_GZIP_LEVEL, wbits=-zlib.MAX_WBITS)
        body = deflate.compress(text) + deflate.flush()
        body += struct.pack("<II", zlib.crc32(text), len(text))
        # Every block starts as the empty one does, up to two bytes with its size less one.
        start = BGZF_END[:16]
        return start + struct.pack("<H", len(start) + 2 + len(body) - 1) + body


def _gzip() -> Compressor:
    # zlib's own gzip header holds no name and no time.
    return zlib.compressobj(_GZIP_LEVEL, wbits=16 + zlib.MAX_WBITS)


def _bzip2() -> Compressor:
    import bz2

    return bz2.BZ2Compressor()


def _xz() -> Compressor:
    import lzma

    return lzma.LZMACompressor(preset=_XZ_PRESET)


def _zstd() -> Compressor:
    zstd = zstd_module()
    compressor: Compressor = zstd.ZstdCompressor(
        options={zstd.CompressionParameter.checksum_flag: 1}
    )
    return compressor


_COMPRESSORS: dict[str, Callable[[], Compressor]] = {
    **dict.fromkeys((".gz", ".gzip"), _gzip),
    **dict.fromkeys((".bgz", ".bgzf"), _Bgzf),
    **dict.fromkeys((".bz2", ".bzip2"), _bzip2),
    ".xz": _xz,
    **dict.fromkeys((".zst", ".zstd"), _zstd),
}


def split_compression(path: str) -> tuple[str, str]:
    """The name without the extension of a compression, and that extension, which may be empty."""
    stem, extension = os.path.splitext(path)
    return (stem, extension.lower()) if extension.lower() in _COMPRESSORS else (path, "")


def compressor_for(path: str) -> Compressor | None:
    """Raises UsageError if the name promises an archive or a compression that is not written."""
    stem, extension = split_compression(path)
    if (inner := os.path.splitext(stem)[1].lower()) in _NOT_WRITTEN:
        raise UsageError(
            f"{printable(path)}: cpalign does not write {inner} files; "
            "for compression, end the name in .gz, .bgz, .bz2, .xz or .zst"
        )
    return _COMPRESSORS[extension]() if extension else None
