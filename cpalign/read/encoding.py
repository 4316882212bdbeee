"""From an input's plain bytes to blocks of lines, whatever the encoding and the line ending."""

import codecs
import re
from collections.abc import Iterator

from cpalign.read.chunks import DecodingError, by_prefix

# UTF-32 comes first, as its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Where text may be cut: not inside a character, and not between a number and the letters beside it.
_SAFE_CUT = re.compile(rb"(?<![0-9])[^0-9\x80-\xbf]")
_CUT_WITHIN_BYTES = 64


def line_blocks(head: bytes, chunks: Iterator[bytes], longest_line: int) -> Iterator[bytes]:
    """Whole lines that each end in LF. A line over `longest_line` bytes may come in parts.

    UTF-16 and UTF-32 become UTF-8. Other bytes are left for `decode_line`.
    """
    if encoding := _wide_encoding(head):
        chunks = (text.encode() for text in codecs.iterdecode(chunks, encoding))
    rest, after_cr = b"", False
    for chunk in chunks:
        lf_of_crlf, after_cr = after_cr and chunk.startswith(b"\n"), chunk.endswith(b"\r")
        chunk = chunk[lf_of_crlf:]
        if b"\r" in chunk:
            chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        rest += chunk
        end = rest.rfind(b"\n") + 1
        if not end and len(rest) > longest_line + _CUT_WITHIN_BYTES:
            cut = _SAFE_CUT.search(rest, len(rest) - _CUT_WITHIN_BYTES)
            end = cut.start() if cut else len(rest) - 1
        if end:
            yield rest[:end]
            rest = rest[end:]
    if rest:
        yield rest + b"\n"


def decode_line(line: bytes) -> str:
    """Decodes a line as UTF-8, or else as Windows' Latin-1, and drops a byte-order mark.

    The mark may start any line, since `cat` leaves it wherever a file began.
    """
    while line.startswith(codecs.BOM_UTF8):
        line = line[len(codecs.BOM_UTF8) :]
    try:
        return line.decode() or " "
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")


def _wide_encoding(head: bytes) -> str | None:
    if marked := by_prefix(head, _BYTE_ORDER_MARKS):
        return marked
    if b"\0" not in head:
        return None
    # Without its mark, UTF-16 still shows: most characters are a zero and another byte.
    for encoding, low, high in (
        ("utf-16-le", head[0::2], head[1::2]),
        ("utf-16-be", head[1::2], head[0::2]),
    ):
        if 0 not in low and high.count(0) > 0.8 * len(high):
            return encoding
    raise DecodingError("this is a binary file, not FASTA, FASTQ, GenBank or EMBL")
