"""Sanger traces, SnapGene and 2bit, in the smallest files that their formats allow."""

import gzip
import struct

import pytest

from cpalign import DataError, Record


def trace(**tags):
    """ABIF: a header, the data, and a directory of 28 bytes for each tag."""
    data, directory = b"", b""
    for tag, value in tags.items():
        kind = 18 if tag == "SMPL1" else 2  # text after its length, or characters
        size = len(value)
        entry = tag[:4].encode(), int(tag[4:]), kind, 1, size, size, 34 + len(data), 0
        data, directory = data + value, directory + struct.pack(">4sI2H4I", *entry)
    root = b"tdir", 1, 1023, 28, len(tags), len(directory), 34 + len(data), 0
    return b"ABIF" + struct.pack(">H4sI2H4I", 101, *root) + data + directory


def two_bit(name):
    """TCAGTCAG, with the third base unknown and the last two masked."""
    header = struct.pack("<4IB", 0x1A412743, 0, 1, 0, len(name)) + name
    record = struct.pack("<8I", 8, 1, 2, 1, 1, 6, 2, 0) + bytes([0b00011011] * 2)
    return header + struct.pack("<I", len(header) + 4) + record


FILES = {
    "trace": (
        trace(SMPL1=b"\x06read 1", PBAS2=b"ACGTNK", PCON2=bytes([0, 10, 20, 30, 40, 100])),
        Record("read 1", "ACGTNK", "!+5?I~"),
    ),
    "unrated trace": (
        trace(SMPL1=b"\x04read", PBAS2=b"ACGTN", PCON2=bytes(5)),
        Record("read", "ACGTN"),
    ),
    "snapgene": (
        b"\x09\0\0\0\x0eSnapGene\0\1\0\1\0\1" + b"\0\0\0\0\x07\x01ACGTac",
        Record("", "ACGTac"),
    ),
    "2bit": (two_bit(b"chr1"), Record("chr1", "TCNGTCag")),
}


@pytest.mark.parametrize("kind", FILES)
def test_whole_and_truncated(read, kind):
    data, expected = FILES[kind]
    (pair,) = read(data, gzip.compress(data))
    assert pair.x == pair.y == expected
    assert pair.x.qualities == expected.qualities
    for size in range(14, len(data)):
        with pytest.raises(DataError, match="in1"):
            read(data[:size], data)


def test_a_trace_with_no_base_calls(read):
    with pytest.raises(DataError, match=r"in1.*trace"):
        read(trace(SMPL1=b"\x06ladder"))


@pytest.mark.parametrize(
    ("start", "advice"),
    [(b"CRAM\3\0", "samtools view"), (b".scf\0", "export it"), (b"\4\x22\x4d\x18", "lz4 -dc")],
)
def test_others_are_named(read, start, advice):
    with pytest.raises(DataError, match=advice):
        read(start)
