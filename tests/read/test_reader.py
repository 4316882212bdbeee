"""Files as they really come: each gives the clean file's pairs, or an error that says where."""

import bz2
import codecs
import gzip
import io
import logging
import lzma
import os
import random
import subprocess
import sys
import threading
import tracemalloc
from pathlib import Path

import pytest
from Bio import SeqIO, bgzf
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

from cpalign.errors import DataError, UsageError
from cpalign.pairs import Pair, Record
from cpalign.read.pairing import read_pairs

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

SAMPLES = Path(__file__).parents[2].parent / "shared/data/formats"

CLEAN = ">gène one\nACGTacgt\nNRYU\n>two\nTTGCA\n"
PAIR = Pair(1, Record("gène one", "ACGTacgtNRYU"), Record("two", "TTGCA"))
FASTQ = "@gène one\nACGTacgt\nNRYU\n+\n@IIIIIII\n#III\n@two\nTTGCA\n+two\n@III+\n"


def bgzip(data):
    buffer = io.BytesIO()
    writer = bgzf.BgzfWriter(fileobj=buffer)
    writer.write(data)
    writer.flush()
    return buffer.getvalue()


COMPRESSORS = {
    "gzip": lambda data: gzip.compress(data, mtime=0),
    "bgzip": bgzip,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": zstd.compress,
}


def flat_file(kind):
    records = [
        SeqRecord(Seq(letters), name, name[:2], about, annotations={"molecule_type": "DNA"})
        for name, about, letters in [("AB1.1", "first", "ACGTN" * 30), ("AB2.3", "second", "TTG")]
    ]
    return "".join(record.format(kind) for record in records)


@pytest.fixture
def read(tmp_path):
    """Read pairs from files in1 and in2 that hold the given text or bytes."""

    def read(*contents, **options):
        paths = [tmp_path / f"in{number}" for number in range(1, len(contents) + 1)]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return list(read_pairs(*paths, **options))

    return read


def fasta(names):
    return "".join(f">{name}\nACGT\n" for name in names)


SAME_AS_CLEAN = {
    "clean": CLEAN,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "bom": "\ufeff" + CLEAN,
    "bom from cat": CLEAN.replace(">", "\ufeff>") + "\ufeff",
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "latin-1": CLEAN.encode("latin-1"),
    "blank lines": "\n \n" + CLEAN.replace("\n", "\n\n\t\n"),
    "comments": "# made today\n" + CLEAN.replace("\n", "\n; a cat\n"),
    "no final newline": CLEAN.rstrip(),
    "indented": "  " + CLEAN.replace("\n", " \n  "),
    "numbers": ">gène one\n  1 ACGT\tacgt 8\n9NRYU12\n>two\nTT 2 GCA\n",
    "fastq": FASTQ,
    "fastq from windows": "\ufeff\r\n" + FASTQ.replace("\n", "\r\n") + "\r\n",
    "compressed twice": gzip.compress(bz2.compress(CLEAN.encode("utf-16"))),
}


@pytest.mark.parametrize("variant", SAME_AS_CLEAN)
def test_variants_read_as_the_clean_file(read, variant):
    assert read(SAME_AS_CLEAN[variant]) == [PAIR]


@pytest.mark.parametrize("kind", COMPRESSORS)
def test_concatenated_archives_on_standard_input(monkeypatch, kind):
    data = b"".join(COMPRESSORS[kind](part.encode()) for part in (CLEAN[:15], "", CLEAN[15:]))
    trickle = io.BufferedReader(io.BytesIO(data))
    monkeypatch.setattr(trickle, "read1", lambda size: trickle.read(1))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(trickle))
    assert list(read_pairs("-")) == [PAIR]
    assert not sys.stdin.closed


@pytest.mark.parametrize("kind", COMPRESSORS)
def test_large_archive_whole_truncated_and_damaged(read, kind):
    letters = "".join(random.Random(1).choices("ACGT", k=300_000))
    data = COMPRESSORS[kind](f">a\nAC\n>b\n{letters}\n".encode())
    assert read(data)[0].y.sequence == letters
    with pytest.raises(DataError, match=r"in1.* data is truncated"):
        read(data[:-10])
    with pytest.raises(DataError, match=r"in1, record 2 .* data is damaged"):
        read(data + b"\xff" + data[1:])


@pytest.mark.parametrize("kind", ["genbank", "embl"])
def test_flat_files(read, kind):
    expected = Pair(1, Record("AB1.1 first", "ACGTN" * 30), Record("AB2.3 second", "TTG"))
    text = flat_file(kind)
    assert read(text) == read("\n" + text.replace("\n", " \r\n\r\n")) == [expected]
    with pytest.raises(DataError, match=r"record 2 .* truncated"):
        read(text.removesuffix("//\n"))
    line = text[: text.index("acgtn")].count("\n") + 1
    with pytest.raises(DataError, match=rf"record 1 \(AB1?\), line {line}: 'e' .* protein"):
        read(text.replace("acgtn", "acetn", 1))


def test_one_line_of_megabases(read):
    letters = "ACGTN" * 1_000_000
    assert read(f">a\n{letters}\n>b\n{letters} ")[0].y.sequence == letters


def test_odd_names_and_empty_records_pass_through(read):
    headers = ["same", "same", "", "x" * 10_000, "=1+1\t>a \x01b", " spaced"]
    pairs = read("".join(f">{header}\n" for header in headers) + "NNN")
    assert [record.header for pair in pairs for record in (pair.x, pair.y)] == headers
    assert [pair.bases for pair in pairs] == [0, 0, 3]


def test_gaps_are_removed_with_one_notice(read, caplog):
    with caplog.at_level(logging.INFO):
        pairs = read(">a\nA-C\n>b\n.G\n", ">c\nT--\n>d\n---\n")
    assert [(pair.x.sequence, pair.y.sequence) for pair in pairs] == [("AC", "T"), ("G", "")]
    assert [record.levelname for record in caplog.records] == ["INFO"]


def test_aligned_input(read, caplog):
    with caplog.at_level(logging.INFO):
        pairs = read(">a\nAC-.-T\n>b\nA-G-.t\n", aligned=True)
    assert pairs == [Pair(1, Record("a", "ACT"), Record("b", "AGt"), b"MXYM")]
    assert not caplog.records
    with pytest.raises(DataError, match=r"in1: pair 1 \(a, b\) is not aligned.* 3 and 2"):
        read(">a\nA-C\n>b\nAC\n", aligned=True)


ERRORS = {
    ">a\nAC\n>b\nAC\nMKLV\n": r"record 2 \(b\), line 5: 'L' in column 3 .* protein",
    ">a\nACXX\n": r"record 1 \(a\), line 2: 'X' .* write N",
    ">a\n\nAC?T\n": r"record 1 \(a\), line 3: '\?' in column 3",
    ">a\nAC0T\n": r"record 1 \(a\), line 2: '0' in column 3",
    ">\nAC\u200bT\n": r"record 1, line 2: the invisible character U\+200B \(zero width space\)",
    ">a\nA\u0421GT\n": r"record 1 \(a\), line 2: .*cyrillic",
    ">a\nACGT>next\nAC\n": r"record 1 \(a\), line 2: '>' in column 5: the newline .* is missing",
    "\nACGT\n>b\nAC\n": r"line 2: no header before 'ACGT'",
    "@a\nAC\n+\nII\n@b\nAC\nAE\n+\nIIII\n": r"record 2 \(b\), line 7: 'E'",
    "@a\nAC\n+\nII\n@b\nACGT\n+\nII": r"record 2 \(b\), line 8: not valid FASTQ",
    "@HD\tVN:1.6\n": "line 1: this is a SAM file",
    "LOCUS       a\nCONTIG      join(b:1..9)\n//\n": r"record 1 \(a\), line 3: .* no sequence",
}


@pytest.mark.parametrize("text", ERRORS)
def test_errors_name_file_record_line_and_cause(read, text):
    with pytest.raises(DataError, match="in1, " + ERRORS[text]):
        read(text)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no sequences"),
        (b"\n; nothing\n", "no sequences"),
        (gzip.compress(b""), "no sequences"),
        (bytes(range(256)), "binary file"),
        (gzip.compress(b"BAM\x01\0\0"), "BAM file"),
        (b"PK\x03\x04", "zip archive"),
        (CLEAN.encode("utf-16")[:-1], "truncated"),
    ],
    ids=["empty", "comments", "empty gzip", "binary", "bam", "zip", "cut utf-16"],
)
def test_inputs_that_hold_no_sequences(read, content, cause):
    with pytest.raises(DataError, match=f"in1.*: .*{cause}"):
        read(content)


def test_unreadable_paths(tmp_path):
    for path in (tmp_path, tmp_path / "absent"):
        with pytest.raises(DataError, match=f"cannot read .*{path.name}"):
            list(read_pairs(path))
    with pytest.raises(UsageError, match="standard input"):
        read_pairs("-", "-")


@pytest.mark.parametrize(
    ("files", "expected"),
    [(["abcd"], ["ab", "cd"]), (["ab", "cd"], ["ac", "bd"]), (["a", "bcd"], ["ab", "ac", "ad"])],
)
def test_pairing(read, files, expected):
    found = [(pair.number, pair.x.name + pair.y.name) for pair in read(*map(fasta, files))]
    assert found == list(enumerate(expected, 1))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (["abc"], r"record 3 \(c\) has no partner.* --all-pairs"),
        (["ab", "cde"], "in1 ends after record 2, but .*in2 goes on with e; .* --all-pairs"),
        (["ab", "c"], "in2 ends after record 1, .* give its file first"),
        (["a", ""], "in2: no sequences"),
    ],
)
def test_counts_that_do_not_pair(read, files, message):
    with pytest.raises(DataError, match=message):
        read(*map(fasta, files))


def test_two_named_pipes_from_one_writer(tmp_path):
    paths = [tmp_path / "x", tmp_path / "y"]
    for path in paths:
        os.mkfifo(path)

    def feed():
        with open(paths[0], "w") as x, open(paths[1], "w") as y:
            x.write(fasta("ab"))
            y.write(fasta("cd"))

    threading.Thread(target=feed, daemon=True).start()
    assert [pair.y.name for pair in read_pairs(*paths)] == ["c", "d"]


def test_memory_is_flat(tmp_path):
    path = tmp_path / "many.fa"
    path.write_text(f">a\n{'ACGT' * 500}\n" * 4000)
    tracemalloc.start()
    count = sum(1 for _ in read_pairs(path))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert count == 2000
    assert peak < path.stat().st_size / 10


def test_importing_loads_no_heavy_library():
    code = "import sys, cpalign.read.pairing, cpalign.write.formats; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not {"Bio", "numpy"} & set(run.stdout.split())


@pytest.mark.skipif(not SAMPLES.is_dir(), reason="the public samples are not beside the checkout")
def test_public_samples_agree_with_biopython():
    paths = sorted(SAMPLES.iterdir())
    assert paths
    for path in paths:
        if path.suffix == ".pro":
            with pytest.raises(DataError, match=r"protein|no header"):
                list(read_pairs(path, path))
            continue
        kind = "fastq" if ".fastq" in path.name else "genbank" if path.suffix == ".gb" else "fasta"
        with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as text:
            expected = [(r.id, str(r.seq).replace("-", "")) for r in SeqIO.parse(text, kind)]
        assert [(p.y.name, p.y.sequence) for p in read_pairs(path, path)] == expected, path.name


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(data) + 1)
        stop = start + rng.choice([0, 1, 1, 8, len(data)])
        markup = [b"", b"\n", b"\r", b">", b"@", b"+", b"//\n", b" ", b"\0", codecs.BOM_UTF8]
        data[start:stop] = rng.choice([*markup, rng.randbytes(2), data[: rng.randrange(90)]])
    return bytes(data)


@pytest.mark.parametrize("kind", ["fasta", "fastq", "genbank", "embl"])
def test_fuzzed_input_gives_pairs_or_our_own_error(read, kind):
    rng = random.Random(kind)
    text = {"fasta": CLEAN * 2, "fastq": FASTQ * 2}.get(kind) or flat_file(kind)
    wrappers = [bytes] * 6 + [COMPRESSORS[name] for name in ("gzip", "bzip2", "zstd")]
    records, messages = [], []
    for _ in range(500):
        data, wrap = text.encode(rng.choice(["utf-8"] * 4 + ["utf-16"])), rng.choice(wrappers)
        data = wrap(mutated(data, rng)) if rng.random() < 0.7 else mutated(wrap(data), rng)
        try:
            records += [record for pair in read(data) for record in (pair.x, pair.y)]
        except DataError as error:
            messages.append(str(error))
    assert records
    assert messages
    assert all(message.isprintable() and "in1" in message for message in messages)
    assert set("".join(record.sequence for record in records).upper()) <= set("ACGTURYSWKMBDHVN")
    assert b"\n" not in "".join(record.header for record in records).encode()
