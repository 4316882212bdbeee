"""SAM and BAM as reads, as hits and as output; and the same reads given to `realign`."""

import gzip
import re
from pathlib import Path

import pysam
import pytest

import cpalign
from cpalign import DataError, Model
from cpalign.pairs import reverse_complement
from support import mutated, random_dna

GIVEN = "--params model.json --threads 1"
HEADER = "@HD\tVN:1.6\n@RG\tID:run1\tSM:sample\n"


@pytest.fixture
def reads(command, random):
    """Name to bases and qualities. Each has junk at its start, and the odd ones are reversed."""
    x = random_dna(random, 2000)
    Path("x.fa").write_text(f">x\n{x}\n")
    cpalign.save_model(Model.named("hky", {"distance": 0.03}), "model.json")
    found = {}
    for k in range(4):
        y = mutated(random, x[400 * k : 400 * k + 300], 0.02, 0.005)
        y = random_dna(random, 20) + (reverse_complement(y) if k % 2 else y)
        found[f"r{k}"] = y, "".join(chr(33 + q) for q in random.integers(20, 41, len(y)))
    Path("y.fq").write_text("".join(f"@{k}\n{y}\n+\n{q}\n" for k, (y, q) in found.items()))
    return found


def lines_of(path):
    with pysam.AlignmentFile(path, check_sq=False) as file:
        return str(file.header), [record.to_string() for record in file.fetch(until_eof=True)]


def as_read(path):
    return {p.y.name: (p.y.sequence, p.y.qualities) for p in cpalign.read_pairs("x.fa", path)}


@pytest.mark.usefixtures("reads")
@pytest.mark.parametrize("line", ["align x.fa y.fq --strand both", "align x.fa y.fq --split"])
def test_bam_holds_what_sam_does(command, line):
    for name in ("out.sam", "out.bam"):
        command(f"{line} {GIVEN} -o {name}")
    assert gzip.decompress(Path("out.bam").read_bytes()).startswith(b"BAM\1")
    assert lines_of("out.bam") == lines_of("out.sam")
    assert len(lines_of("out.bam")[1]) >= 4


@pytest.mark.parametrize("name", ["out.sam", "out.bam", "out.sam.gz"])
def test_reads_come_back_once_and_as_they_were_sequenced(command, reads, name):
    command(f"align x.fa y.fq --strand both --samples 2 {GIVEN} -o {name}")
    assert as_read(name) == reads


def test_mates_are_told_apart_and_a_header_is_not_needed(reads):
    rows = (f"r\t{flag}\t*\t0\t0\t*\t*\t0\t0\tACGG\t*\n" for flag in (77, 141))
    Path("y.sam").write_text("".join(rows))
    assert as_read("y.sam") == {"r/1": ("ACGG", None), "r/2": ("ACGG", None)}


@pytest.mark.parametrize("pairing", ["", "--all-pairs"])
def test_tags_and_read_groups_are_kept_if_asked_for(command, reads, pairing):
    tags = "RG:Z:run1\tMM:Z:C+m,0;\tML:B:C,200\tzz:i:1"
    rows = (f"{k}\t4\t*\t0\t0\t*\t*\t0\t0\t{y}\t{q}\t{tags}\n" for k, (y, q) in reads.items())
    Path("y.sam").write_text(HEADER + "".join(rows))
    line = f"align x.fa y.sam --strand both {pairing} {GIVEN} -o out.bam"
    command(f"{line} --keep-tags RG,MM,ML")
    header, records = lines_of("out.bam")
    assert "@RG\tID:run1\tSM:sample" in header
    assert all(record.endswith(tags.removesuffix("\tzz:i:1")) for record in records)
    command(line)
    assert "RG" not in lines_of("out.bam")[0]
    assert "writes itself" in command(f"{line} --keep-tags NM", status=2).err


@pytest.mark.parametrize("damage", [("ML:B:C,200", "ML:B:C,2x"), ("ID:run1", "IDrun1")])
def test_a_damaged_tag_or_read_group_is_not_kept(command, reads, damage):
    row = f"r0\t4\t*\t0\t0\t*\t*\t0\t0\t{reads['r0'][0]}\t*\tRG:Z:run1\tML:B:C,200\n"
    Path("y.sam").write_text((HEADER + row).replace(*damage))
    said = command(f"align x.fa y.sam {GIVEN} --keep-tags RG,ML -o out.bam", status=1).err
    assert re.search(r"y\.sam.* is not valid SAM", said)


@pytest.mark.parametrize("hits", ["hits.sam", "hits.bam"])
def test_hits_in_sam_are_those_in_paf_and_reads_keep_their_qualities(command, reads, hits):
    for name in (hits, "hits.paf"):
        command(f"align x.fa y.fq --strand both {GIVEN} -o {name}")
    Path("y.fq.gz").write_bytes(gzip.compress(Path("y.fq").read_bytes()))
    command(f"realign x.fa y.fq hits.paf {GIVEN} -o from_paf.sam")
    command(f"realign x.fa y.fq.gz {hits} {GIVEN} -o from_sam.bam")
    from_paf, from_sam = (
        [line.split("\t")[:11] for line in lines_of(name)[1]]
        for name in ("from_paf.sam", "from_sam.bam")
    )
    assert from_paf == from_sam
    assert [fields[1] for fields in from_sam] == ["0", "16", "0", "16"]
    for name, flag, *_, letters, qualities in from_sam:
        if flag == "16":
            letters, qualities = reverse_complement(letters), qualities[::-1]
        start = reads[name][0].index(letters)
        assert qualities == reads[name][1][start : start + len(letters)]


@pytest.mark.usefixtures("reads")
def test_a_bam_file_that_is_cut_anywhere_is_refused(command, random):
    command(f"align x.fa y.fq --strand both {GIVEN} -o out.bam")
    whole = Path("out.bam").read_bytes()
    for length in [*random.integers(2, len(whole), 30), len(whole) - 28]:
        Path("cut.bam").write_bytes(whole[:length])
        with pytest.raises(DataError, match=r"cut\.bam"):
            as_read("cut.bam")


def test_the_primary_hit_is_the_first_with_a_match_also_over_shards(command, random):
    x, junk = random_dna(random, 230), random_dna(random, 30)
    Path("x.fa").write_text(f">t\n{x}\n")
    Path("y.fa").write_text(
        f">#q@1\n{junk}{x[30:]}\n>#q_1\n{x}\n>lost\n{random_dna(random, 230)}\n"
    )
    spans = [("#q@1", 0, 30), ("lost", 0, 30), ("#q_1", 0, 230)]
    spans += [("#q@1", 30, 130), ("#q@1", 130, 230), ("lost", 40, 70)]
    rows = (f"{q}\t230\t{a}\t{b}\t+\tt\t230\t{a}\t{b}\t0\t0\t60\n" for q, a, b in spans)
    Path("hits.paf").write_text("".join(rows))
    line = "realign x.fa y.fa hits.paf --min-posterior 0.99 --format sam --no-header"
    whole = command(line).out
    found = [row.split("\t")[:2] for row in whole.splitlines()]
    assert found == [["#q_1", "0"], ["#q_1_2", "0"], ["#q_1_2", "2048"], ["lost", "4"]]
    assert "".join(command(f"{line} --range {k}").out for k in range(1, 7)) == whole
