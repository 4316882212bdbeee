"""Time and peak memory, each beside a peer in the same run. Use an otherwise idle machine."""

import filecmp
import os
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import parasail
from Bio import Align

import cpalign
from benchmarks.report import print_table, run_parts
from cpalign import Model, Settings
from cpalign.lattice import Resources, compile_model, vector_path
from cpalign.model import unpack
from cpalign_ext import engine

PYTHON = shlex.quote(sys.executable)
CPALIGN = f"{PYTHON} -m cpalign"
#: A command runs again, up to this many times, while its runs so far took less than this.
MOST_RUNS, PATIENCE_SECONDS = 5, 15

EACH_PAIR = """import sys
from Bio import SeqIO
s = (str(record.seq).upper() for record in SeqIO.parse(sys.argv[1], 'fasta'))"""
BIOPYTHON = f"""{EACH_PAIR}
from Bio.Align import PairwiseAligner
aligner = PairwiseAligner(scoring='blastn')
for x, y in zip(s, s): print(*aligner.align(x, y)[0])"""
PARASAIL = f"""{EACH_PAIR}
import parasail
for x, y in zip(s, s):
    found = parasail.nw_trace_scan_16(x, y, 7, 2, parasail.matrix_create('ACGT', 2, -3)).traceback
    print(found.query, found.ref)"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def _measure(command: str, folder: str) -> Cost:
    """The fastest of a few runs of a shell command, which leaves its output in `out`."""
    costs: list[Cost] = []
    while len(costs) < MOST_RUNS and sum(cost.seconds for cost in costs) < PATIENCE_SECONDS:
        # Through GNU time: the peak of a direct child would count this process's own memory.
        timed = ["time", "-f", "%M", "-o", "peak", "sh", "-c", f"({command}) > out 2> messages"]
        started = time.perf_counter()
        subprocess.run(timed, cwd=folder, check=True)
        costs.append(
            Cost(time.perf_counter() - started, int(Path(folder, "peak").read_text()) * 1024 / 1e6)
        )
    return min(costs)


def kernels(data: Path) -> None:
    """One 2 kb pair under tkf91-cc, on the whole lattice and one thread."""
    model = Model.named("tkf91-cc", {"gamma": 0.06})
    (pair,) = cpalign.simulate(model, length=2080)
    x, y = pair.x.sequence, pair.y.sequence
    runtime = Resources(Settings(threads=1)).runtime
    compiled = compile_model(*unpack(model), model.background)
    lattice = engine.TrainingSet([(x, y)], runtime, strand="forward", whole_lattice=True)
    scores, aligner = parasail.matrix_create("ACGT", 2, -3), Align.PairwiseAligner(scoring="blastn")

    def row(
        work: str, ours: Callable[[], object], peer: str, theirs: Callable[[], object]
    ) -> list[str]:
        best = [float("inf")] * 2
        for _ in range(50):  # in turns, so that both meet the same machine
            for k, call in enumerate((ours, theirs)):
                started = time.perf_counter()
                call()
                best[k] = min(best[k], time.perf_counter() - started)
        rates = [f"{len(x) * len(y) / seconds / 1e9:.3f}" for seconds in best]
        return [work, rates[0], peer, rates[1], f"{best[1] / best[0]:.2f}"]

    print_table(
        [f"work ({vector_path()})", "G cells/s", "peer", "G cells/s", "ratio"],
        [
            row(
                "forward",
                lambda: lattice.log_likelihoods(compiled),
                "parasail `nw_scan_32`",
                lambda: parasail.nw_scan_32(x, y, 7, 2, scores),
            ),
            row(
                "forward, backward, decoding",
                lambda: engine.decode(
                    compiled, [(1, x, y, (), False)], runtime, whole_lattice=True
                ),
                "Biopython `align`",
                lambda: aligner.align(x, y)[0],
            ),
        ],
    )


def commands(data: Path) -> None:
    """Whole processes on one thread, with the default model's fit and standard errors included."""
    last = "lastdb db x.fa && last-train db y.fa > trained && lastal -j4 -p trained db y.fa"
    work = {
        ("align", "human_macaque_300.fa"): {
            "Biopython `PairwiseAligner`": f"{PYTHON} -c {shlex.quote(BIOPYTHON)} pairs.fa",
            "parasail `nw_trace_scan_16`": f"{PYTHON} -c {shlex.quote(PARASAIL)} pairs.fa",
        },
        ("posterior", "long/human_baboon_1mb.fa"): {
            "`minimap2 -cx asm20`": "minimap2 -t1 -cx asm20 x.fa y.fa"
        },
        ("align", "long/human_dog_1mb.fa"): {"`last-train`, `lastal -j4`": last},
        ("align", "hba1_hbap1.fa"): {"`import Bio.SeqIO`": f"{PYTHON} -c 'import Bio.SeqIO'"},
    }

    def rows() -> Iterator[list[object]]:
        for (command, name), rivals in work.items():
            with TemporaryDirectory() as folder:
                shutil.copy(data / name, Path(folder, "pairs.fa"))
                first = next(cpalign.read_pairs(data / name))
                for side, record in (("x", first.x), ("y", first.y)):
                    Path(folder, f"{side}.fa").write_text(f">{side}\n{record.sequence}\n")
                ours = _measure(f"{CPALIGN} {command} pairs.fa --threads 1", folder)
                for label, rival in rivals.items():
                    if not shutil.which(shlex.split(rival)[0]):
                        yield [f"`{command} {name}`", ours, label, "not installed", "NA"]
                        continue
                    theirs = _measure(rival, folder)
                    yield [
                        f"`{command} {name}`",
                        ours,
                        label,
                        theirs,
                        f"{ours.seconds / theirs.seconds:.2f}",
                    ]

    print_table(["work", "cpalign", "peer", "its cost", "time over the peer's"], rows())


def scaling(data: Path) -> None:
    """`align` on simulated pairs at distance 0.1, with its fit."""
    rates = "--set distance=0.1 --set short_indel_rate=0.008 --set long_indel_rate=0.001"
    shapes = [
        (10_000, 150, 1),
        (100_000, 150, 1),
        (100_000, 150, 2),
        (1, 100_000, 1),
        (1, 10**6, 1),
        (1, 10**6, 2),
    ]

    def rows(folder: str) -> Iterator[list[object]]:
        for pairs, length, threads in shapes:
            simulate = f"{CPALIGN} simulate {rates} --pairs {pairs} --length {length} -o pairs.fa"
            subprocess.run(simulate, shell=True, cwd=folder, check=True)
            cost = _measure(f"{CPALIGN} align pairs.fa --threads {threads}", folder)
            out, single = Path(folder, "out"), Path(folder, "single")
            same = (
                "" if threads == 1 else "yes" if filecmp.cmp(out, single, shallow=False) else "NO"
            )
            os.replace(out, single)
            yield [f"{pairs:,}", f"{length:,}", threads, cost, same]

    with TemporaryDirectory() as folder:
        print_table(
            ["pairs", "columns", "threads", "cost", "same bytes as on one thread"], rows(folder)
        )


if __name__ == "__main__":
    run_parts(__doc__, {part.__name__: part for part in (kernels, commands, scaling)})
