"""What is too long is refused while it is read, before it fills the memory."""

import gzip
import tracemalloc

import pytest

from cpalign import DataError
from cpalign.read.compression import zstd_module
from cpalign.read.pairing import PairSource
from cpalign.read.place import LONGEST_HEADER

MEGABYTE = 10**6
#: Leaves a record room for 2 million letters.
MAX_MEMORY = 68 * MEGABYTE


def pairs_and_peak(path, max_memory=MAX_MEMORY, all_pairs=False):
    """The number of pairs or the error, and the most memory that reading took."""
    source = PairSource([str(path)], aligned=False, all_pairs=all_pairs, max_memory=max_memory)
    tracemalloc.start()
    try:
        return sum(1 for _ in source), tracemalloc.get_traced_memory()[1]
    except DataError as error:
        return str(error), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("start", "repeated", "cause"),
    [
        (">a\n", "A", "sequence passes 2,000,000 bases"),
        (">a\n", "ACGT" * 15 + "\n", "sequence passes 2,000,000 bases"),
        ("@a\n", "A", "sequence passes 1,000,000 bases"),
        ("@a\nAC\n+\n", "I", "lengths of the sequence and of the qualities differ"),
        ("LOCUS a\nORIGIN\n", "a", "sequence passes"),
        ("LOCUS a\nDEFINITION", " a" * 30 + "\n", "header passes"),
        ("# STOCKHOLM 1.0\na ", "A", "alignment is too large"),
        ("ABIF", "A", "trace is too large"),
        (">", "a", "header passes the limit of 100,000"),
        ("@", "a", "header passes the limit of 100,000"),
        (";", "a", "no sequences"),
        ("", "A", "no header"),
    ],
)
def test_a_huge_record_takes_little_memory(tmp_path, start, repeated, cause):
    megabyte = gzip.compress((repeated * (MEGABYTE // len(repeated))).encode())
    (tmp_path / "in").write_bytes(gzip.compress(start.encode()) + 40 * megabyte)
    pairs_and_peak(tmp_path / "in")  # The first reading may import a library.
    message, peak = pairs_and_peak(tmp_path / "in")
    assert cause in message
    assert peak < 8 * MEGABYTE


def test_the_longest_sequence_whatever_the_memory(tmp_path):
    (tmp_path / "in").write_bytes(gzip.compress(b">a\n") + 200 * gzip.compress(b"A" * MEGABYTE))
    message, peak = pairs_and_peak(tmp_path / "in", max_memory=None)
    assert "record 1 (a), line 2: the sequence passes the limit of 50,000,000" in message
    assert peak < 70 * MEGABYTE


@pytest.mark.parametrize("letter", "aé")
def test_the_longest_header(read, letter):
    header = letter * LONGEST_HEADER
    assert read(f">{header}\nA\n>b\nA\n")[0].x.header == header
    with pytest.raises(DataError, match=r"record 1 .* header passes"):
        read(f">{header}a\nA\n>b\nA\n")


def test_a_large_zstd_window_counts_only_once_it_fills(tmp_path):
    zstd = zstd_module()
    compressor = zstd.ZstdCompressor(options={zstd.CompressionParameter.window_log: 21})
    data = bytearray(compressor.compress(b">a\n%s\n" % (b"A" * 10_000) * 300) + compressor.flush())
    data[5] = (30 - 10) << 3  # as zstd --long=30 writes to a pipe
    (tmp_path / "in").write_bytes(data)
    assert pairs_and_peak(tmp_path / "in", max_memory=200 * MEGABYTE)[0] == 150
    assert "window of the zstd data is too large" in pairs_and_peak(tmp_path / "in")[0]


def test_all_pairs_keep_no_records_in_memory(tmp_path):
    (tmp_path / "in").write_text(f">a\n{'ACGT' * 50_000}\n" * 50)
    count, peak = pairs_and_peak(tmp_path / "in", all_pairs=True)
    assert count == 50 * 49 // 2
    assert peak < 4 * MEGABYTE
