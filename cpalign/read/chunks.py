"""An input as an iterator of chunks of bytes, none of them empty. Nothing is read twice."""

import io
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import TypeVar

Value = TypeVar("Value")

CHUNK_BYTES = 1 << 16
_HEAD_BYTES = 512


class DecodingError(Exception):
    """The bytes cannot be read. The message is the cause, and the caller adds the place."""


def chunks_of(stream: io.BufferedIOBase) -> Iterator[bytes]:
    return iter(lambda: stream.read1(CHUNK_BYTES), b"")


def peek(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The first bytes, and all the chunks again. A pipe may deliver a byte at a time."""
    start = b""
    for chunk in chunks:
        start += chunk
        if len(start) >= _HEAD_BYTES:
            break
    return start[:_HEAD_BYTES], chain([start], chunks) if start else chunks


def by_prefix(head: bytes, table: Mapping[bytes, Value]) -> Value | None:
    return next((value for prefix, value in table.items() if head.startswith(prefix)), None)
