"""Sanger traces, SnapGene and 2bit, in the smallest files that their formats allow."""

import gzip

import pytest

from cpalign import DataError, Record
from input_files import trace, two_bit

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


def test_a_trace_whose_directory_never_ends(read):
    data = bytearray(FILES["trace"][0])
    data[16:22] = b"\0\0\x7f\0\0\0"  # entries of no size, and billions of them
    with pytest.raises(DataError, match="its directory"):
        read(bytes(data))


@pytest.mark.parametrize("at", [8, 29], ids=["records", "unknown stretches"])
def test_a_2bit_file_that_claims_billions(read, at):
    data = two_bit(b"chr1")
    with pytest.raises(DataError, match="truncated or damaged"):
        read(data[:at] + b"\xff" * 4 + data[at + 4 :])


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
