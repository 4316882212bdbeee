"""The workflows in examples/ give the bytes of a single run."""

import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from benchmarks.dna import Dna
from benchmarks.rearranged import Rearranged

EXAMPLES = Path(__file__).parents[1] / "examples"
PAIRS = 5
MAKE = ["make", "-f", EXAMPLES / "Makefile"]
SNAKEMAKE = [sys.executable, "-m", "snakemake", "-s", EXAMPLES / "Snakefile"]


def require(name, is_present):
    if not is_present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")


def run(*arguments, succeeds=True):
    """With this interpreter's cpalign, and with no say for a make that runs the tests."""
    environment = {name: value for name, value in os.environ.items() if "MAKE" not in name}
    environment["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    environment["XDG_CACHE_HOME"] = os.path.abspath("cache")
    done = subprocess.run(arguments, env=environment, capture_output=True, text=True, timeout=600)
    assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture
def single_run(command):
    """Simulates the input, and gives what one `align` writes for it."""

    def align(pairs, options):
        command(f"simulate --pairs {PAIRS} --length 150 -o {pairs}")
        command(f"align {pairs} --threads 1 -o single {options}")
        return Path("single").read_bytes()

    return align


@pytest.mark.parametrize("shards", [1, 4])  # the fourth is past the last pair
def test_make_equals_a_single_run(single_run, shards):
    require("make", shutil.which("make"))
    expected = single_run("pairs.fa", "--format maf")
    make = [*MAKE, "PAIRS=pairs.fa", f"SHARDS={shards}"]
    run(*make)
    assert Path("results/alignments.maf").read_bytes() == expected
    assert Path(f"results/shards/1-of-{shards}.maf").read_text().count("\na ") == -(
        -PAIRS // shards
    )
    run(*make, "--question")  # nothing is left to do


def test_make_loses_no_pair_of_an_input_that_it_cannot_count(single_run):
    require("make", shutil.which("make"))
    expected = single_run("pairs.fa", "--format tsv --model tkf91")
    Path("pairs.fa").write_text(Path("pairs.fa").read_text(), newline="\r")
    run(*MAKE, "PAIRS=pairs.fa", "SHARDS=2", "FORMAT=tsv", "FIT_OPTIONS=--model tkf91")
    assert Path("results/alignments.tsv").read_bytes() == expected


def test_make_leaves_no_result_for_bad_input(command):
    require("make", shutil.which("make"))
    Path("odd.fa").write_text(">x\nACGT\n")
    assert "cpalign: error" in run(*MAKE, "PAIRS=odd.fa", succeeds=False)
    assert [path for path in Path("results").rglob("*") if path.is_file()] == []


@pytest.mark.skipif(sys.version_info < (3, 11), reason="Snakemake 8 needs Python 3.11")
def test_snakemake_equals_a_single_run_and_passes_on_its_resources(single_run):
    require("Snakemake", find_spec("snakemake"))
    expected = single_run("pairs.fa.gz", "--format tsv --model hky --strand both")
    settings = ["pairs=pairs.fa.gz", "shards=2", "format=tsv", "strand=both", "out=my results"]
    log = run(
        *SNAKEMAKE,
        *("--cores", "1", "--printshellcmds", "--set-resources", "align:mem_mb=900"),
        *("--config", *settings, "fit_options=--model hky"),
    )
    assert Path("my results/alignments.tsv").read_bytes() == expected
    assert log.count("--threads 1 --max-memory $((900 - 250))M") == 2


@pytest.mark.skipif(sys.version_info < (3, 11), reason="Snakemake 8 needs Python 3.11")
def test_the_genomes_workflow_equals_a_single_run(command):
    require("Snakemake", find_spec("snakemake"))
    require("minimap2", shutil.which("minimap2"))
    dna = Dna(1)
    blocks = [dna.sequenced(dna.plain(length), 0.03, 0.005) for length in (2000, 1500, 1500)]
    Rearranged(blocks, [2, ~1, 0], records=3).write(Path())
    settings = ["target=x.fa", "query=y.fa", "shards=2", "format=sam", "fit_options=--model tkf91"]
    run(*SNAKEMAKE[:-1], EXAMPLES / "genomes.smk", "--cores", "1", "--config", *settings)
    command("realign x.fa y.fa results/hits.paf --model tkf91 -o single.sam --doubt single.bed")
    assert Path("results/realigned.sam").read_text() == Path("single.sam").read_text()
    assert Path("single.sam").read_text().count("pn:i:") == 3
    doubts = [Path(name).read_text().splitlines() for name in ("results/doubt.bed", "single.bed")]
    assert sorted(doubts[0]) == sorted(doubts[1]) != []
