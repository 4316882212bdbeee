"""Files as they really come: each gives the clean file's pairs, or an error that says where."""

import bz2
import codecs
import gzip
import io
import logging
import os
import random
import re
import sys
import threading
import tracemalloc
from pathlib import Path

import pytest
from Bio import SeqIO

from cpalign.errors import DataError, UsageError
from cpalign.pairs import Pair, Record
from cpalign.read import fastx
from cpalign.read.compression import BGZF_END
from cpalign.read.pairing import read_pairs
from input_files import COMPRESSORS, bgzip, flat_file, zstd

SAMPLES = Path(__file__).parents[2].parent / "shared/data/formats"

CLEAN = ">gène one\nACGTacgt\nNRYU\n>two\nTTGCA\n"
PAIR = Pair(1, Record("gène one", "ACGTacgtNRYU"), Record("two", "TTGCA"))
FASTQ = "@gène one\nACGTacgt\nNRYU\n+\n@IIIIIII\n#III\n@two\nTTGCA\n+two\n@III+\n"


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
    "non-breaking spaces": CLEAN.replace("gt\n", "\u2009gt\xa0\n\xa0\n").replace(">", "\xa0>"),
    "latin-1 non-breaking space": (CLEAN + "\xa0").encode("latin-1"),
    "zstd after a skippable frame": b"\x5e\x2a\x4d\x18\1\0\0\0!" + zstd.compress(CLEAN.encode()),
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
    with pytest.raises(DataError, match=r"record 1 .* truncated"):
        read(text[: text.index("\n") + 1] + text)
    line = text[: text.index("acgtn")].count("\n") + 1
    with pytest.raises(DataError, match=rf"record 1 \(AB1?\), line {line}: 'e' .* protein"):
        read(text.replace("acgtn", "acetn", 1))


@pytest.mark.parametrize("variant", ["crlf", "cr", "utf-16", "fastq from windows"])
def test_a_chunk_may_end_anywhere(read, monkeypatch, variant):
    monkeypatch.setattr("cpalign.read.chunks.CHUNK_BYTES", 1)
    monkeypatch.setattr("cpalign.read.chunks._HEAD_BYTES", 8)
    assert read(SAME_AS_CLEAN[variant]) == [PAIR]
    with pytest.raises(DataError, match="line 4: 'E'"):
        read(">name\r\nACGT\r\n\r\nE\r\n")


def test_bgzf_that_was_cut_between_blocks(read):
    whole = bgzip(CLEAN.encode())
    for data in (whole, whole + whole, gzip.compress(CLEAN.encode()) + whole):
        with pytest.raises(DataError, match="looks cut short"):
            read(data.removesuffix(BGZF_END))
    assert len(read(whole + gzip.compress(CLEAN.encode()))) == 2


@pytest.mark.parametrize(
    ("locus", "name"),
    [
        ("NODE_1_length_150_cov_10.123456150 bp   DNA linear", "NODE_1_length_150_cov_10.123456"),
        ("Exported File      150 bp ds-DNA     circular SYN 20-DEC-2026", "Exported_File"),
        ("pUC19\t150 bp\tDNA", "pUC19"),
        ("bare", "bare"),
    ],
)
def test_locus_lines_of_other_programs(read, caplog, locus, name):
    text = f"LOCUS       {locus}\nACCESSION   \nVERSION\nORIGIN\n  1 {'acgtn' * 30}\n//\n"
    assert read(text * 2)[0].y == Record(name, "ACGTN" * 30)
    assert not caplog.records


@pytest.mark.parametrize("kind", ["genbank", "embl"])
def test_a_flat_file_that_has_lost_letters(read, caplog, kind):
    assert len(read(flat_file(kind).replace("acgtnacgtn", "", 1))[0].x.sequence) == 140
    (warning,) = caplog.messages
    assert "record 1" in warning
    assert "says 150 bases, but the sequence has 140" in warning


@pytest.mark.parametrize(
    ("region", "name"), [("11..160", "AB1.1:11-160"), ("complement(11..160)", "AB1.1:c160-11")]
)
def test_a_region_is_named_as_one(read, region, name):
    text = flat_file("genbank").replace("ACCESSION   AB1", f"ACCESSION   AB1 REGION: {region}")
    assert read(text)[0].x.header == f"{name} first"


def test_qualities_stay_with_their_letters(read):
    (pair,) = read(FASTQ)
    assert (pair.x.qualities, pair.y.qualities) == ("@IIIIIII#III", "@III+")
    (pair,) = read("@a\nA-C.\n+\n1234\n@b\n\n+\n\n")
    assert (pair.x.qualities, pair.y.qualities) == ("13", "")
    assert read(CLEAN)[0].x.qualities is None


def test_messages_hold_no_control_characters(read):
    assert str(read(">a\x1b[31m\nAC\n>b\x07\n")[0]) == "pair 1 (a_[31m, b_)"


def test_long_lines_are_read_in_parts(read):
    numbered = "ACGTACGTAC 10 \xa0" * 70_000
    text = f">a\n;{'é' * 600_000}\n{numbered}\n>b\n"
    assert read(text)[0].x.sequence == "ACGTACGTAC" * 70_000
    with pytest.raises(DataError, match="line 3: 'E' in column 1050001"):
        read(text.replace("\n>b", "E\n>b"))
    (pair,) = read(f"@a\n{'A' * 10**6}\n+\n{'@' * 10**6}\n" * 2)
    assert pair.y.qualities == "@" * 10**6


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
    "@a\nAC\n+\nIII\n": r"record 1 \(a\), line 4: not valid FASTQ: .* \(2 and 3\)",
    "@a\nACG\n+\nI I\n": r"record 1 \(a\), line 4: not valid FASTQ: ' ' is not a quality",
    "@a\nAC\n+b\nII\n": r"record 1 \(a\), line 3: not valid FASTQ: the headers",
    "@a\nAC\n+\nII\nII\n": r"record 1 \(a\), line 5: not valid FASTQ: expected '@'",
    "@a\nAC\n": r"record 1 \(a\), line 2: not valid FASTQ: the file ends",
    "@HD\tVN:1.6\n": "line 1: no sequences",
    "LOCUS       a\nCONTIG      join(b:1..9)\n//\n": r"record 1 \(a\), line 3: .* its parts",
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
        (gzip.compress(b"BAM\x01\0\0"), "BAM data is truncated"),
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


@pytest.mark.parametrize("memory", [0, 1 << 20], ids=["on disk", "in memory"])
def test_all_pairs(read, monkeypatch, memory):
    monkeypatch.setattr("cpalign.compute.spool._MEMORY_BYTES", memory)
    for files, expected in [(["abcd"], "ab ac ad bc bd cd"), (["ab", "cde"], "ac ad ae bc bd be")]:
        pairs = read(*map(fasta, files), all_pairs=True)
        found = [(pair.number, pair.x.name + pair.y.name) for pair in pairs]
        assert found == list(enumerate(expected.split(), 1))
    assert read(FASTQ, all_pairs=True)[0].y.qualities == "@III+"
    with pytest.raises(DataError, match="in1: it has one record"):
        read(fasta("a"), all_pairs=True)


def test_the_number_of_pairs_is_told(read, caplog):
    with caplog.at_level(logging.INFO):
        read(fasta("ab"))
        assert not caplog.records
        read(fasta("abcd"))
        read(fasta("abcd"), all_pairs=True)
    assert re.search("read 2 pairs.*--all-pairs", caplog.messages[0])
    assert caplog.messages[1].endswith("4 records make 6 pairs")


@pytest.mark.parametrize("name", ["align", "posterior", "fit --per-pair", "bic --per-pair"])
def test_commands_shard_all_pairs(command, name):
    Path("in.fa").write_text("".join(f">{n}\nACGTTGCA{n}AGGCTTAACG\n" for n in "ACG"))
    line = f"{name} in.fa --all-pairs --model tkf91 --iterations 2 --threads 1"
    shards = command(f"{line} --range 1-2").out, command(f"{line} --range 3- --no-header").out
    assert all(shards)
    assert "".join(shards) == command(line).out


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


@pytest.mark.parametrize(
    ("parser", "text"),
    [("SimpleFastaParser", CLEAN * 2), ("FastqGeneralIterator", FASTQ + "@a\nA\n+\nI\n" * 2)],
    ids=["fasta", "fastq"],
)
def test_every_record_comes_from_biopython(read, monkeypatch, parser, text):
    parse = getattr(fastx, parser)
    monkeypatch.setattr(fastx, parser, lambda lines: (("Bio", *rest) for _, *rest in parse(lines)))
    assert [record.header for pair in read(text) for record in (pair.x, pair.y)] == ["Bio"] * 4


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


@pytest.mark.parametrize("kind", ["fasta", "fastq"])
def test_reading_runs_of_plain_lines_changes_no_result_and_no_message(read, monkeypatch, kind):
    rng = random.Random(kind)
    text = {
        "fasta": ">a one\nACGT\nac\n>b \nTTGCA\n\n>c\n>d\nN\n",
        "fastq": "@a one\nACGT\n+\n@II+\n@b \nTT\n+b \n+I\n@c\n\n+\n\n@d\nN\n+\n#\n",
    }[kind]
    inputs = [mutated(text.encode() * 2, rng) for _ in range(400)]

    def outcome(data):
        try:
            return [(pair, pair.x.qualities, pair.y.qualities) for pair in read(data)]
        except DataError as error:
            return str(error)

    quick = list(map(outcome, inputs))
    monkeypatch.setattr("cpalign.read.lines.Lines.peek_run", lambda *_: "")
    assert list(map(outcome, inputs)) == quick
    assert {type(each) for each in quick} == {list, str}
