"""The bytes of a result depend on the input, the model and the seed, and on nothing else."""

from pathlib import Path

import pytest

from cpalign import Model, save_model
from support import simulated, write_fasta

MODEL = Model.named(parameters={"distance": 0.15})


@pytest.fixture
def _files(command):
    write_fasta("few.fa", simulated(MODEL, 250, 6))
    save_model(MODEL, "model.json")


pytestmark = pytest.mark.usefixtures("_files")


@pytest.mark.parametrize(
    "line",
    [
        "posterior few.fa",
        "fit few.fa",
        "fit few.fa --model tkf91 --method saem --iterations 20",
        "fit few.fa --model tkf91 --method sem --window 50 --iterations 20",
        "fit few.fa --model free --method gibbs --iterations 20",
        "align few.fa --model tkf91 --samples 3",
        "bic few.fa --model tkf91 --model free",
    ],
)
def test_threads_and_memory_change_nothing(command, line):
    assert command(line, "--threads=1").out == command(line, "--threads=3", "--max-memory=200M").out


@pytest.mark.parametrize(("length", "count"), [(40_000, 1), (150, 1200)], ids=["tiles", "batches"])
def test_threads_change_nothing_on_large_input(command, length, count):
    write_fasta("large.fa", simulated(MODEL, length, count))
    line = "posterior large.fa --params model.json --threads"
    assert command(line, 1).out.splitlines() == command(line, 3).out.splitlines()


@pytest.mark.parametrize(
    "line",
    [
        "align few.fa --params model.json --samples 2 --format tsv",
        "align few.fa --params model.json --decode consensus --format maf",
        "posterior few.fa --params model.json",
        "align few.fa --model tkf91 --train-bases 1200 --format summary",
        "fit few.fa --model tkf91 --per-pair --method sem --iterations 10",
        "bic few.fa --model tkf91 --per-pair",
    ],
)
def test_shards_concatenate_to_the_whole_run(command, line):
    shards = [
        "--range 1-2",
        "--range 3 --no-header",
        "--range 4-99 --no-header",
        "--range 100- --no-header",
    ]
    assert "".join(command(f"{line} {shard}").out for shard in shards) == command(line).out


@pytest.mark.parametrize("options", ["", "--model free-cc", "--train-bases 1200", "--ends global"])
def test_align_equals_fit_then_align_with_the_model_file(command, options):
    command(f"fit few.fa {options} -o fitted.json")
    at_once = command(f"posterior few.fa {options} --save-params saved.json").out
    assert command("posterior few.fa --params fitted.json").out == at_once
    assert Path("saved.json").read_text() == Path("fitted.json").read_text()
