"""The programs that come next in a pipeline get what they need from the output."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pysam
import pytest

import cpalign
from cpalign import Model, Pair, Record
from cpalign.pairs import reverse_complement
from support import fasta_records, pairs_of, random_dna, related, tsv_rows, write_fasta

MODEL = Model.named("hky-cpg", {"distance": 0.03})


def run_tool(line):
    """A shell pipeline's output. Skips the test if one of its programs is not installed."""
    for step in line.split("|"):
        if not shutil.which(program := step.split()[0]):
            pytest.skip(f"needs {program}")
    run = subprocess.run(["bash", "-o", "pipefail", "-c", line], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    return run


@pytest.fixture
def align(command):
    """Aligns with a fixed model, as a fit would take most of a test's time."""
    cpalign.save_model(MODEL, "model.json")
    return lambda line: command(f"align --params model.json --threads 1 --strand both {line}")


@pytest.fixture
def variants(align, random):
    """Writes x.fa, and y.fa with a copy on each strand. Returns the variants as VCF has them."""
    found = []
    x = y = random_dna(random, 100)
    for unit in ["A", "CA", "TTG", "C", "GT", "AAC"]:
        # The G or C before the repeat differs from its last base, so the indel can go no further.
        anchor = "C" if unit[-1] == "G" else "G"
        is_deletion = len(found) % 4 == 0
        alleles = (anchor + unit, anchor)
        found.append((len(x) + 1, *(alleles if is_deletion else alleles[::-1])))
        flanks = random_dna(random, 60), random_dna(random, 60)
        x += anchor + unit * 5 + flanks[0] + "A" + flanks[1]
        y += anchor + unit * (4 if is_deletion else 6) + flanks[0] + "G" + flanks[1]
        found.append((len(x) - 60, "A", "G"))
    Path("x.fa").write_text(f">x\n{x}\n")
    Path("y.fa").write_text(f">forward\n{y}\n>reverse\n{reverse_complement(y)}\n")
    return found


def records(text):
    return [line.split("\t") for line in text.splitlines() if not line.startswith(("#", "@"))]


def tags(fields):
    return {field[:2]: field[5:] for field in fields if re.match(r"\w\w:[AifZ]:", field)}


def test_bcftools_calls_the_variants_and_moves_none(align, variants):
    align("x.fa y.fa -o out.sam")
    calls = "samtools sort out.sam | bcftools mpileup -B -m 1 -f x.fa - | bcftools call -mv"
    called = records(run_tool(f"{calls} --ploidy 1 | bcftools norm -f x.fa").stdout)
    assert [(int(row[1]), row[3], row[4]) for row in called] == variants
    indels = [position for position, old, new in variants if len(old) != len(new)]
    for read in pysam.AlignmentFile("out.sam"):
        assert [end for _, end in read.get_blocks()[:-1]] == indels


def test_tags_are_those_of_minimap2(align, variants):
    for format, options, same in [("paf", "-c --cs", "NM tp cs cg"), ("sam", "-a --MD", "NM MD")]:
        ours = records(align(f"x.fa y.fa --format {format}").out)
        theirs = records(run_tool(f"minimap2 -t 1 {options} x.fa y.fa").stdout)
        assert len(ours) == 2
        for our, their in zip(ours, theirs, strict=True):
            assert our[:11] == their[:11]
            assert all(tags(our)[tag] == tags(their)[tag] for tag in same.split())


def test_samtools_computes_the_same_md_and_nm(align, random):
    pairs = []
    for _ in range(20):
        x, y = related(random, 200, 0.1, 0.04)
        x, y = x[:50] + "N" + x[51:90].lower() + x[90:], y[:48] + "NNNN" + y[52:]
        pairs.append((x, reverse_complement(y) if len(pairs) % 2 else y))
    write_fasta("pairs.fa", pairs_of(*pairs))
    align("pairs.fa -o out.sam")
    Path("bare.sam").write_text(re.sub(r"\t(MD|NM):\S+", "", Path("out.sam").read_text()))
    theirs = records(run_tool("samtools calmd bare.sam pairs.fa").stdout)
    for our, their in zip(records(Path("out.sam").read_text()), theirs, strict=True):
        assert (tags(our)["MD"], tags(our)["NM"]) == (tags(their)["MD"], tags(their)["NM"])


@pytest.mark.parametrize("format", ["clustal", "stockholm"])
def test_hmmbuild_reads_it(align, random, format):
    write_fasta("pair.fa", pairs_of(related(random, 100, indels=0)))
    align(f"pair.fa --format {format} -o out")
    run_tool("hmmbuild --dna --cpu 0 out.hmm out")
    assert re.search(r"LENG +100\n.*NSEQ +2\n", Path("out.hmm").read_text(), re.DOTALL)


def test_paml_reads_phylip(align, random):
    codons = ["GCT", "AAA", "GAT", "TTC", "CCG", "ATG", "CAC"]
    x = "".join(random.choice(codons, 80))
    y = x.replace("GCTAAA", "GCCAAA").replace("GATTTC", "GAGTTC")
    name = "gene(1):" + "long" * 30
    write_fasta("pairs.fa", [Pair(k, Record(name, x), Record(name, y)) for k in (1, 2)])
    align("pairs.fa -o out.phy")
    Path("yn00.ctl").write_text("seqfile = out.phy\noutfile = result\nndata = 2\n")
    run_tool("yn00 yn00.ctl </dev/null")
    result = Path("result").read_text()
    assert len(re.findall(r"ns = +2\s+ls = +80", result)) == 2
    assert "gene_1__longlonglonglo_pair2_y" in result


def test_clustalw_reads_clustal(align, random):
    write_fasta("pair.fa", pairs_of(related(random, 150)))
    align("pair.fa -o out.aln")
    run_tool("clustalw -infile=out.aln -convert -output=fasta -outfile=theirs.fa")
    assert fasta_records(Path("theirs.fa").read_text()) == fasta_records(align("pair.fa").out)


def test_last_converts_maf_to_our_chain_and_sam(align, variants):
    align("x.fa y.fa --gaps left -o out.maf")
    theirs = records(run_tool("maf-convert sam out.maf").stdout)
    for our, their in zip(records(align("x.fa y.fa --format sam").out), theirs, strict=True):
        assert (our[:4], our[9]) == (their[:4], their[9])
    ours = align("x.fa y.fa --gaps left --format chain").out
    scores = re.compile(r"chain \S+")
    theirs = run_tool("maf-convert chain out.maf").stdout
    assert scores.sub("", theirs).split() == scores.sub("", ours).split()


@pytest.mark.parametrize("hits", ["hits.paf", "hits.sam"])
def test_racon_polishes_with_our_hits(align, random, hits):
    truth = random_dna(random, 1500)
    Path("draft.fa").write_text(f">draft\n{truth[:700] + truth[703:]}\n")
    reads = [truth, reverse_complement(truth)] * 3
    Path("reads.fa").write_text("".join(f">r{k}\n{read}\n" for k, read in enumerate(reads)))
    align(f"draft.fa reads.fa -o {hits}")
    ((_, polished),) = fasta_records(run_tool(f"racon reads.fa {hits} draft.fa").stdout)
    assert truth[20:-20] in polished


def test_bedtools_fetches_the_doubtful_stretches(align, command, variants):
    command("map x.fa y.fa --params model.json --doubt doubt.bed")
    ((_, x),) = fasta_records(Path("x.fa").read_text())
    fetched = fasta_records(run_tool("bedtools getfasta -fi x.fa -bed doubt.bed").stdout)
    stretches = [x[int(row[1]) : int(row[2])] for row in records(Path("doubt.bed").read_text())]
    assert [letters for _, letters in fetched] == stretches != []


def test_sam_shards_merge_to_the_whole_run(align, random):
    first, second = related(random, 80), related(random, 90)
    sequences = [first, second, first, second, related(random, 70)]
    write_fasta("pairs.fa", [Pair(1, Record("x", x), Record("y", y)) for x, y in sequences])
    assert "'x' is written as 'x_pair2_x'" in align("pairs.fa -o whole.sam").err
    for shard in ("1", "2-3", "4-"):
        align(f"pairs.fa --range {shard} -o shard{shard}.sam")
    merged = run_tool("samtools merge -O sam - shard1.sam shard2-3.sam shard4-.sam").stdout
    whole = run_tool("samtools view -h whole.sam").stdout
    assert sorted(records(merged)) == sorted(records(whole))
    assert re.findall("@SQ.*", merged) == re.findall("@SQ.*", whole)


def test_left_alignment_keeps_the_letters_and_leaves_no_gap_that_could_move(random):
    xs = [random_dna(random, 150, "AAAAAC" + "GT"[: k % 3]) for k in range(30)]
    pairs = pairs_of(*((x, x[:30] + x[33:70] + x[68:110] + x[111:]) for x in xs))
    settings = cpalign.Settings(threads=1)
    drawn = (
        cpalign.align(pairs, MODEL, settings, samples=3, gaps=gaps)
        for gaps in ("likeliest", "left")
    )
    moved = 0
    for before, after in zip(*drawn, strict=True):
        moved += before.states != after.states
        columns = [list(zip(*each.rows, strict=True)) for each in (before, after)]
        assert [c for c in columns[0] if "-" not in c] == [c for c in columns[1] if "-" not in c]
        first, last = after.states.index(b"M"), after.states.rindex(b"M")
        for gap in re.finditer(b"(?<=M)(X+|Y+)", after.states[:last]):
            row = after.rows[gap.group().startswith(b"Y")]
            assert gap.start() == first + 1 or row[gap.start() - 1] != row[gap.end() - 1]
    assert moved > 45


def test_gaps_option_and_its_defaults(align, command, variants):
    for format, default, other in [("paf", "left", "likeliest"), ("fasta", "likeliest", "left")]:
        line = f"x.fa y.fa --format {format}"
        assert align(line).out == align(f"{line} --gaps {default}").out
        assert align(line).out != align(f"{line} --gaps {other}").out
    posterior = "posterior --params model.json --threads 1 x.fa y.fa --range 1"
    columns = tsv_rows(command(f"{posterior} --gaps left").out)
    assert (
        "".join(c["y"] for c in columns) == fasta_records(align("x.fa y.fa --gaps left").out)[1][1]
    )
    # Each column has its own posterior, and not that of the column whose place it took.
    matrix = tsv_rows(command(f"{posterior} --matrix --threshold 0.001").out)
    chances = {(row["x_pos"], row["y_pos"]): float(row["posterior"]) for row in matrix}
    matches = [column for column in columns if column["state"] == "M"]
    np.testing.assert_allclose(
        [float(column["posterior"]) for column in matches],
        [chances[column["x_pos"], column["y_pos"]] for column in matches],
        atol=1e-5,
    )
