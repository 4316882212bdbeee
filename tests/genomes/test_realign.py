"""`cpalign realign`. Parts are made small here, so that short hits are cut as long ones are."""

import gzip
import io
import os
import re
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pysam
import pytest
import readback

import cpalign
from benchmarks.dna import Dna, matched, unmatched
from benchmarks.rearranged import Rearranged, matches_of
from cpalign import FitOptions, Model, Settings
from cpalign.genomes import realign as module
from support import tsv_rows

MODEL = Model.named("hky-cpg", {"distance": 0.08})
REALIGN = "realign x.fa y.fa hits.paf --params model.json --threads 1"


def realigned(model=MODEL, **options):
    return list(cpalign.realign("x.fa", "y.fa", "hits.paf", model, Settings(threads=1), **options))


def written(genomes, *, cigars=True):
    genomes.write(Path())
    Path("hits.paf").write_text("".join(genomes.true_hits(cigars=cigars)))
    cpalign.save_model(MODEL, "model.json")
    return genomes


def read_of(dna, length):
    return dna.sequenced(dna.plain(length), 0.07, 0.015)


@pytest.fixture
def genomes(command):
    dna = Dna(1)
    blocks = [read_of(dna, length) for length in (3500, 300, 600, 3200)]
    return written(Rearranged(blocks, [2, ~1, 0, ~3], records=2))


@pytest.fixture
def small_parts(monkeypatch):
    monkeypatch.setattr(module, "PART_BASES", 2400)


@pytest.mark.parametrize("format", readback.READERS)
def test_formats_read_back_as_one_record_for_each_hit(format, genomes, small_parts, command):
    assert len(realigned(in_parts=True)) > 6
    alignments = realigned()
    assert [each.strand for each in alignments] == list("+-+-")
    assert min(genomes.score(matches_of(alignments))) > 0.98
    text = command(f"{REALIGN} --format {format} --gaps likeliest").out
    assert readback.READERS[format](text, genomes) == readback.of_api(alignments)


def test_the_summary_adds_up_the_parts(genomes, small_parts, command):
    alignments, text = realigned(), command(f"{REALIGN} --format summary").out
    readback.check_summary(text, readback.of_api(alignments), genomes)
    for row, each in zip(tsv_rows(text), alignments, strict=True):
        stated = [float(row[name]) for name in ("log_odds", "expected_accuracy", "columns")]
        assert stated == pytest.approx([each.log_odds, each.expected_accuracy, len(each.states)])


@pytest.mark.parametrize("cigars", [True, False])
def test_a_hit_in_parts_equals_the_hit_in_one(cigars, genomes, monkeypatch):
    written(genomes, cigars=cigars)
    wholes = realigned(with_states=True)
    monkeypatch.setattr(module, "PART_BASES", 2400)
    for whole, joined in zip(wholes, realigned(with_states=True), strict=True):
        assert (joined.pair, joined.states) == (whole.pair, whole.states)
        assert joined.posterior == pytest.approx(whole.posterior, abs=0.01)
        assert joined.state_posterior == pytest.approx(whole.state_posterior, abs=0.01)
        assert joined.log_likelihood == pytest.approx(whole.log_likelihood, abs=3)
        assert joined.log_odds == pytest.approx(whole.log_odds, abs=3)


@pytest.mark.parametrize("cigars", [True, False])
@pytest.mark.parametrize(
    "gap", [{"x": 9000}, {"y": 9000}, {"x": 3000, "y": 4000}, {"x": 45_000}, {"y": 45_000}], ids=str
)
def test_a_gap_longer_than_a_part_is_crossed(gap, cigars, small_parts, command):
    dna = Dna(2)
    lone = unmatched(**{side: dna.plain(length) for side, length in gap.items()})
    hit = read_of(dna, 2000) + lone + read_of(dna, 5000)
    genomes = written(Rearranged([hit], [~0]), cigars=cigars)
    assert max(part.pair.bases for part in realigned(in_parts=True)) <= 3600
    alignments = realigned()
    assert min(genomes.score(matches_of(alignments))) > 0.97
    for format in ("paf", "sam", "chain"):
        text = command(f"{REALIGN} --format {format} --gaps likeliest").out
        assert readback.READERS[format](text, genomes) == readback.of_api(alignments)


def test_a_copy_further_on_does_not_draw_a_cut_away(small_parts, command):
    dna = Dna(3)
    copy = dna.plain(1200)
    hit = read_of(dna, 600) + unmatched(x=copy) + read_of(dna, 6000) + unmatched(y=copy)
    genomes = written(Rearranged([hit + read_of(dna, 2000)], [0]), cigars=False)
    assert min(genomes.score(matches_of(realigned()))) > 0.97


def test_a_hit_in_a_satellite_keeps_the_gaps_that_the_mapper_found(command):
    dna = Dna(5)
    monomer = dna.plain(171)
    units = [dna.substituted(monomer, 0.005) for _ in range(150)]
    kept = [matched("".join(units[:40])), matched("".join(units[58:100]))]
    hit = kept[0] + unmatched("".join(units[40:58])) + kept[1]
    hit += unmatched("".join(units[100:112])) + matched("".join(units[112:]))
    written(Rearranged([hit], [0]), cigars=True)
    (found,) = realigned()
    assert found.tally.identical == found.tally.matches == 120 * 171


def test_memory_does_not_grow_with_the_hit(command, monkeypatch):
    monkeypatch.setattr(module, "PART_BASES", 20_000)
    monkeypatch.setattr("cpalign.compute.spool._MEMORY_BYTES", 1000)
    peaks = []
    for length in (20_000, 150_000, 450_000):  # the first run imports
        dna = Dna(3)
        written(Rearranged([dna.sequenced(dna.plain(length), 0.02, 0.001)], [~0]))
        tracemalloc.start()
        command(f"{REALIGN} -o out.sam --doubt doubt.bed")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 300_000  # a byte for each further base; a column takes seven


def test_min_posterior_leaves_only_what_is_certain_to_lift_over(genomes, small_parts, command):
    text = command(f"{REALIGN} --min-posterior 0.99 --format chain").out
    for (*_, lifted), each in zip(readback.chain(text, genomes), realigned(), strict=True):
        columns = zip(*each.positions, each.posterior, strict=True)
        assert lifted == {(i - 1, j - 1) for i, j, chance in columns if i and j and chance >= 0.99}
        assert len(lifted) < each.tally.matches


@pytest.mark.parametrize(("option", "below"), [("", 0.9), ("--doubt-below 1", 1)])
def test_the_bed_lists_the_doubtful_bases_of_x(option, below, genomes, small_parts, command):
    command(f"{REALIGN} --format maf --doubt doubt.bed {option}")
    expected = []
    for each in realigned():
        x_pos = each.positions[0]
        marks = "".join(np.where(each.posterior[x_pos > 0] < below, "?", "."))
        for run in re.finditer(r"\?+", marks):
            start, stop = (each.pair.piece.x_offset + at for at in run.span())
            expected.append((each.pair.x.name, start, stop, f"pair{each.pair.number}"))
    with open("doubt.bed") as file:
        rows = [
            (r.contig, r.start, r.end, r.name) for r in pysam.tabix_iterator(file, pysam.asBed())
        ]
    assert rows == expected != []


def test_one_fit_serves_files_pipes_shards_and_threads(genomes, small_parts, command, monkeypatch):
    fitted = "realign x.fa y.fa --model hky --regimes 1 --train-bases 5000 -q --format sam"
    whole = command(f"{fitted} hits.paf --threads 1").out
    piped = io.TextIOWrapper(io.BytesIO(gzip.compress(Path("hits.paf").read_bytes())))
    monkeypatch.setattr(sys, "stdin", piped)
    first = command(f"{fitted} - --range 1-2 --threads 2").out
    command(
        "fit x.fa y.fa --hits hits.paf --model hky --regimes 1 --train-bases 5000 -o model.json"
    )
    assert first + command(f"{REALIGN} --format sam --range 3- --no-header").out == whole


def test_the_fit_sees_every_part_of_the_genomes_on_its_own_strand(command):
    dna = Dna(4)
    blocks = [dna.sequenced(dna.plain(20_000), share, 0.002) for share in (0.01, 0.09)]
    written(Rearranged(blocks, [0, ~1]), cigars=False)
    with module.Realigner("x.fa", "y.fa", "hits.paf", Settings()) as realigner:
        sample = list(realigner.sample(FitOptions(train_bases=25_000)))
    assert 18_000 < sum(pair.bases for pair in sample) <= 25_000
    identities = [each.identity for each in cpalign.align(sample, MODEL, Settings(threads=1))]
    assert np.mean(identities) == pytest.approx(0.95, abs=0.015)


def test_the_mappers_doubts_and_roles_are_kept(genomes, command):
    lines = [line.split("\t")[:12] for line in genomes.true_hits()]
    lines[0][11], lines[1][11], lines[2][11] = "7", "255", "0\ttp:A:S"
    unmapped = "y1\t900\t0\t0\t*\t*\t0\t0\t0\t0\t0\t0\n"
    Path("hits.paf").write_text(unmapped + "".join("\t".join(line) + "\r\n" for line in lines))
    reads = readback.sam_reads(command(f"{REALIGN} --format sam").out)
    found = [(r.get_tag("pn"), r.mapping_quality, r.flag & 0x900) for r in reads]
    assert found[:3] == [(2, 7, 0), (3, 255, 0x800), (4, 0, 0x100)]
    assert found[3][::2] == (5, 0)


def test_a_false_hit_is_named_and_leaves_no_record(command):
    dna = Dna(5)
    written(Rearranged([unmatched(dna.plain(300), dna.plain(300))], [0]), cigars=False)
    outcome = command(REALIGN)
    assert outcome.out == ""
    assert "line 1 (x1, y1) is left with no match column" in outcome.err


def test_genomes_may_be_bgzipped_and_indexed_or_not(genomes, command):
    expected = command(REALIGN).out
    assert not list(Path().glob("*.fai"))
    for side in "xy":
        pysam.tabix_compress(f"{side}.fa", f"{side}.fa.gz")
    pysam.faidx("x.fa.gz")
    assert command(REALIGN.replace(".fa", ".fa.gz")).out == expected
    Path("y.fa.fai").write_text("y1\t5\t4\t5\t6\n")
    os.utime("y.fa.fai", (0, 0))  # of an older file
    assert command(REALIGN).out == expected


def test_records_of_one_name_in_both_genomes_keep_it(genomes, command):
    for name in ("x.fa", "y.fa", "hits.paf"):
        Path(name).write_text(re.sub(r"\b[xy](\d)\b", r"chr\1", Path(name).read_text()))
    rows = re.findall(r"^s (\S+)", command(f"{REALIGN} --format maf").out, re.M)
    assert rows[:4] == ["x.chr2", "y.chr1", "x.chr1", "y.chr1"]


BAD_HITS = {
    "unknown query": ({0: "y9"}, "the query 'y9' is not a record of y.fa"),
    "unknown target": ({5: "x9"}, "the target 'x9' is not a record of x.fa"),
    "other length": ({6: "3801"}, "the target 'x1' has 3,801 bases here, but 3,800 in x.fa"),
    "past the end": ({8: "3801"}, "3,500 to 3,801 is no stretch of the target 'x1'"),
    "no number": ({2: "-1"}, "the query start is '-1', not a whole number"),
    "no strand": ({4: "."}, "the strand is '.'"),
    "other CIGAR": ({12: "cg:Z:10M2I"}, "the CIGAR covers 10 bases of the target and 12 of the q"),
    "cut CIGAR": ({12: "cg:Z:10M2"}, "is the line cut short?"),
    "few columns": (dict.fromkeys(range(9, 13), ""), "at least 12 columns"),
}


@pytest.mark.parametrize("kind", BAD_HITS)
def test_a_bad_hit_is_named_by_its_line(kind, genomes, command):
    changes, said = BAD_HITS[kind]
    lines = Path("hits.paf").read_text().splitlines()
    lines[1] = "\t".join(changes.get(k, field) for k, field in enumerate(lines[1].split("\t")))
    Path("hits.paf").write_text("\n".join(lines))
    (message,) = command(f"{REALIGN} -o out.paf", status=1).err.splitlines()
    assert message.startswith("cpalign: error: hits.paf, line 2: ")
    assert said in message
    assert not Path("out.paf").exists()


BAD_GENOMES = {
    "gzip data is truncated": lambda text: gzip.compress(text)[:-9],
    "two records are named x1": lambda text: text + b">x1\nACGT\n",
    "record 1 (x1), line 2: 'L' in column 1 is not": lambda text: text[:4] + b"L" + text[5:],
    "expected FASTA": lambda text: text[1:],
}


@pytest.mark.parametrize("said", BAD_GENOMES)
def test_a_bad_genome_gets_one_line(said, genomes, command):
    Path("x.fa").write_bytes(BAD_GENOMES[said](Path("x.fa").read_bytes()))
    (message,) = command(REALIGN, status=1).err.splitlines()
    assert message.startswith("cpalign: error: x.fa")
    assert said in message


def test_a_repeated_name_is_refused_also_under_an_index(genomes, command):
    Path("x.fa").write_text(Path("x.fa").read_text() + ">x1\nACGT\n")
    pysam.faidx("x.fa")
    assert "two records are named x1" in command(REALIGN, status=1).err


UNTIDY = {
    "gaps": lambda text: text.replace("ACG", "AC-G"),
    "comments": lambda text: re.sub("(>.*\n)", r"\1;ACGT\n", text),
    "numbers": lambda text: re.sub("(?m)^(?=[ACGT])", "1 ", text),
    "carriage returns": lambda text: text.replace("\n", "\r"),
}


@pytest.mark.parametrize("kind", UNTIDY)
def test_a_genome_is_read_as_align_would_read_it(kind, genomes, command):
    expected = command(REALIGN).out
    Path("x.fa").write_text(UNTIDY[kind](Path("x.fa").read_text()), newline="")
    assert command(REALIGN).out == expected


def test_a_gzipped_record_may_be_longer_than_the_memory_could_hold(genomes, command):
    expected = command(REALIGN).out
    long = b">long\n" + b"N" * 12_000_000 + b"\n"
    Path("y.fa").write_bytes(gzip.compress(long + Path("y.fa").read_bytes(), 1))
    assert command(f"{REALIGN} --max-memory 100M").out == expected


@pytest.mark.parametrize("strand", "+-")
def test_a_spliced_hit_keeps_its_introns(strand, small_parts, command):
    dna = Dna(6)
    exons = [dna.plain(length) for length in (1500, 12, 300)]
    introns = [f"GT{dna.plain(length - 4)}AG" for length in (7000, 90)]
    x, y = exons[0] + introns[0] + exons[1] + introns[1] + exons[2], "".join(exons)
    Path("x.fa").write_text(f">x\n{x}\n")
    Path("y.fa").write_text(f">y\n{readback.on_strand(y, strand)}\n")
    cigar = "1500M7000N12M90N300M"
    place = f"y\t1812\t0\t1812\t{strand}\tx\t8902\t0\t8902\t1812\t1812\t60"
    Path("hits.paf").write_text(f"{place}\tcg:Z:{cigar}\n")
    line = "realign x.fa y.fa hits.paf"
    paf = command(line).out
    assert paf.startswith(f"{place}\tNM:i:0\t")
    assert paf.endswith(f"\tcs:Z::1500~gt7000ag:12~gt90ag:300\tcg:Z:{cigar}\n")
    (read,) = readback.sam_reads(command(f"{line} --format sam").out)
    assert (read.cigarstring, read.get_tag("MD"), len(read.get_tag("pp"))) == (cigar, "1812", 1812)
    rows = tsv_rows(command(f"{line} --format posterior").out)
    assert [row["posterior"] for row in rows].count("NA") == 7090


def test_too_many_records_and_too_long_a_line_name_the_limit(genomes, command):
    line = f"{REALIGN} --max-memory 100M"
    hit = Path("hits.paf").read_text().splitlines()[0]
    Path("hits.paf").write_text(f"{hit}\tzz:Z:{'A' * 2_000_000}\n")
    assert "line 1: the line is too long; give a larger --max-m" in command(line, status=1).err
    Path("y.fa").write_text("".join(f">{k}\nA\n" for k in range(100_000)))
    assert "its records would pass the limit of 100 MB" in command(line, status=1).err


def test_mistakes_on_the_command_line(genomes, command):
    assert "target's genome first" in command("realign y.fa x.fa hits.paf", status=1).err
    assert "only one input" in command("realign - y.fa -", status=2).err
    assert "also an input" in command(f"{REALIGN} -o hits.paf", status=2).err
    assert "no hit" in command(f"realign x.fa y.fa {os.devnull}", status=1).err
