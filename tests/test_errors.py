"""An expected failure is one line on standard error, with its exit status, and leaves no file."""

import os
import re
from pathlib import Path

import pytest

from cpalign import Model, save_model
from cpalign.compute import resources
from support import pairs_of, related, write_fasta

FILES = {
    "pair.fa": ">x\nACGTACGT\n>y\nACGACGT\n",
    "empty.fa": "",
    "notes.txt": "not a sequence file\n",
    "odd.fa": ">x\nACGT\n>y\nACGT\n>z\nACGT\n",
    "protein.fa": ">x\nMVLSPADKTNVKAAWGKVGAHAGEYGAEALERMFLSF\n>y\nMVHLTPEEKSAVTALWGKV\n",
    "damaged.json": '{"format": "cpalign-model", "version": 1, "mod',
    "previous.txt": "previous\n",
}

BAD_DATA = {
    "align absent.fa": "absent.fa",
    "fit empty.fa": "empty.fa",
    "bic notes.txt": "notes.txt",
    "align odd.fa": "odd.fa",
    "align odd.fa --params model.json": "odd.fa",
    "align pair.fa odd.fa": "odd.fa",
    "posterior protein.fa": "protein",
    "posterior pair.fa --alignment": "pair.fa",
    "align pair.fa --params absent.json": "absent.json",
    "align pair.fa --params damaged.json": "damaged.json",
    "simulate --params pair.fa": "not a model file",
    "fit pair.fa --trace absent/trace.tsv": "cannot write",
    "align pair.fa --max-memory 1M": "--max-memory",
    "fit pair.fa --model tkf91 --set mu=1,0,0,0": "probability zero",
}

BAD_USAGE = {
    "misalign pair.fa": "misalign",
    "align": "PAIRS",
    "align pair.fa --colour": "--colour",
    "align pair.fa --model jc69": "jc69",
    "align pair.fa --set lambda=0.1": "no parameter 'lambda'",
    "fit pair.fa --init delta=1": "no parameter 'delta'",
    "bic pair.fa --set lambda=0.1": "'lambda'",
    "simulate --set x_share=1.5": "x_share",
    "fit pair.fa --set distance=-1": "distance",
    "fit pair.fa --set kappa=nan": "NAME=NUMBER",
    "fit pair.fa --set kappa": "NAME=NUMBER",
    "fit pair.fa --model tkf91 --set lambda=0": "lambda",
    "fit pair.fa --set mu=.5,.5": "4 values",
    "fit pair.fa --set mu=.5,.5,.5,.5": "sum to 1",
    "fit pair.fa --model tkf91 --regimes 2": "one regime",
    "fit pair.fa --window 10": "sem or saem",
    "fit pair.fa --method sem --iterations 5 --burn-in 5": "burn-in",
    "fit pair.fa --tolerance nan": "tolerance",
    "fit pair.fa --range 1-2": "--per-pair",
    "fit pair.fa --trace previous.txt": "two outputs",
    "align pair.fa --range 3-2": "FIRST-LAST",
    "align pair.fa --threads 0": "--threads",
    "align pair.fa --max-memory lots": "size",
    "align pair.fa --min-posterior nan": "min-posterior",
    "align pair.fa --samples 2 --decode viterbi": "samples",
    "align pair.fa --params model.json --method sem": "--method",
    "align pair.fa --params model.json --model tkf91": "hky-cpg",
    "align pair.fa --per-pair --save-params new.json": "--save-params",
    "align pair.fa --save-params pair.fa": "also an input",
    "posterior pair.fa --threshold 0.1": "--matrix",
    "posterior pair.fa --matrix --threshold 0": "threshold",
    "posterior pair.fa --alignment --strand both": "strand",
}


@pytest.fixture
def error_of(command):
    """Runs a command that must fail, and returns its one line."""
    for name, text in FILES.items():
        Path(name).write_text(text)
    save_model(Model.named(), "model.json")

    def run(line, status):
        before = {name: Path(name).read_bytes() for name in os.listdir()}
        _, out, err = command(line, "-q", "-o", "previous.txt", status=status)
        assert out == ""
        assert re.fullmatch(r"cpalign: error: .+\n", err)
        assert {name: Path(name).read_bytes() for name in os.listdir()} == before
        return err

    return run


@pytest.mark.parametrize("line", BAD_DATA)
def test_bad_data(error_of, line):
    assert BAD_DATA[line] in error_of(line, status=1)


@pytest.mark.parametrize("line", BAD_USAGE)
def test_bad_usage(error_of, line):
    assert BAD_USAGE[line] in error_of(line, status=2)


def test_no_command_shows_the_usage(command):
    assert "Usage: cpalign" in command("", status=2).err


def test_an_unknown_vector_path(error_of, monkeypatch):
    monkeypatch.setenv("CPALIGN_SIMD", "mmx")
    assert "baseline" in error_of("align pair.fa", status=2)


def test_a_sequence_past_the_size_limit(error_of, monkeypatch):
    monkeypatch.setattr(resources, "LONGEST_SEQUENCE", 7)
    assert "has 8 bases and the limit is 7" in error_of("align pair.fa", status=1)


def remedy_in(refusal):
    return re.search(r"--max-memory \d+M", refusal)[0]


@pytest.mark.parametrize(("length", "band"), [(5500, "none"), (160_000, "auto")])
def test_a_refusal_names_the_memory_that_is_enough(command, error_of, random, length, band):
    write_fasta("long.fa", pairs_of(related(random, length)))
    line = f"align long.fa --params model.json --band {band}"
    least = remedy_in(error_of(f"{line} --max-memory 1M", status=1))
    refusal = error_of(f"{line} {least}", status=1)
    assert "pair 1" in refusal
    assert ("--band auto" in refusal) == (band == "none")
    assert command(f"{line} {remedy_in(refusal)}").out == command(line).out
