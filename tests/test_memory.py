"""`--max-memory` holds for the whole process, by its measured peak, and changes no result."""

import os
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from cpalign import Model, save_model
from support import pairs_of, random_dna, related, shared_file, write_fasta

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="reads /proc"),
    pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="the sanitizer holds on to memory"),
]

MEASURED = """
import sys, cpalign.cli
status = cpalign.cli.main(sys.argv[1:])
print(open('/proc/self/status').read().partition('VmHWM:')[2].split()[0])
sys.exit(status)
"""
GIVEN = "pairs.fa --params model.json"


class Run(NamedTuple):
    status: int
    err: str


@pytest.fixture(autouse=True)
def _model(command):
    save_model(Model.named(parameters={"distance": 0.3}), "model.json")


def within(megabytes, line):
    """Runs a command line on 16 threads into the file `out`. Even a refusal keeps to the limit."""
    line += f" --max-memory {megabytes}M --threads 16 -q -o out"
    done = subprocess.run(
        [sys.executable, "-c", MEASURED, *line.split()], capture_output=True, text=True, timeout=300
    )
    assert int(done.stdout) * 1024 < megabytes * 10**6, done.stderr
    return Run(done.returncode, done.stderr)


def with_unrelated_middle(random, length, flank=300):
    (x_left, y_left), (x_right, y_right) = related(random, flank), related(random, flank)
    return (
        x_left + random_dna(random, length) + x_right,
        y_left + random_dna(random, length) + y_right,
    )


@pytest.mark.parametrize("name", ["align", "distance"])
def test_sixteen_threads_keep_to_200_megabytes(command, random, name):
    """Each pair's band is just small enough to be kept whole, which takes the most."""
    write_fasta("pairs.fa", pairs_of(*(with_unrelated_middle(random, 450) for _ in range(48))))
    assert within(200, f"{name} {GIVEN}") == (0, "")
    assert Path("out").read_text() == command(f"{name} {GIVEN} --threads 1").out


@pytest.mark.parametrize("options", ["--decode viterbi", "--split"])
def test_a_long_simple_repeat_keeps_to_100_megabytes(random, options):
    left, right = random_dna(random, 1000), random_dna(random, 1000)
    write_fasta("pairs.fa", pairs_of((left + "CA" * 5000 + right, left + "CA" * 4000 + right)))
    assert within(100, f"align {GIVEN} {options}") == (0, "")


def test_a_matrix_that_cannot_fit_is_refused_with_a_limit_that_does(command, random):
    stretches = [with_unrelated_middle(random, 400, flank=150) for _ in range(16)]
    write_fasta("pairs.fa", pairs_of(map("".join, zip(*stretches, strict=True))))
    line = f"posterior {GIVEN} --matrix --threshold 1e-6"
    status, refusal = within(90, line)
    assert (status, refusal.count("\n")) == (1, 1)
    enough = int(re.search(r"pair 1 .* give --max-memory (\d+)M", refusal)[1])
    assert within(enough, line) == (0, "")
    assert Path("out").read_text() == command(f"{line} --threads 1").out


def test_the_matrices_of_many_pairs_are_not_held_together(random):
    pairs = [with_unrelated_middle(random, 500, flank=60) for _ in range(50)]
    write_fasta("pairs.fa", pairs_of(*pairs))
    assert within(100, f"posterior {GIVEN} --matrix --threshold 1e-6") == (0, "")
    Path("out").unlink()  # It is large.


def test_reads_on_a_reference_keep_to_a_limit_that_admits_it(random):
    reference = random_dna(random, 500_000)
    Path("reference.fa").write_text(f">reference\n{reference}\n")
    starts = random.integers(499_000, size=100)
    Path("reads.fa").write_text("".join(f">{at}\n{reference[at : at + 500]}\n" for at in starts))
    assert within(151, "align reference.fa reads.fa --params model.json --format sam") == (0, "")


def test_100_kb_of_human_and_mouse_run_in_200_megabytes():
    assert within(200, f"align {shared_file('long/human_mouse_100kb.fa')}") == (0, "")


def test_a_run_goes_on_when_no_thread_can_start(command, random):
    """Each thread's stack would take more than the whole address space that is allowed."""
    write_fasta("pairs.fa", pairs_of(related(random, 20_000), related(random, 500)))
    line = f"align {GIVEN} --threads 8 -q"
    script = f'ulimit -s 4000000 && ulimit -v 3000000 || exit 77; exec "$0" -m cpalign {line}'
    done = subprocess.run(
        ["sh", "-c", script, sys.executable], capture_output=True, text=True, timeout=300
    )
    if done.returncode == 77:
        pytest.skip("the limits cannot be set")
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout == command(line).out


TABLES = {
    "distance many.fa --all-pairs --format phylip": "the matrix of 1,124,250 pairs",
    "realign many.fa many.fa many.paf": "many.paf: its hits",
    "simulate --length 20000000": "20,000,000 columns",
}


@pytest.mark.parametrize("line", TABLES)
def test_a_table_that_cannot_fit_is_refused_before_the_work(line):
    Path("many.fa").write_text("".join(f">{k}\nACGT\n" for k in range(1500)))
    Path("many.paf").write_text("0\t4\t0\t4\t+\t1\t4\t0\t4\t4\t4\t60\n" * 130_000)
    status, refusal = within(85, line)
    assert status == 1
    assert f"{TABLES[line]} would pass the limit of 85 MB" in refusal
