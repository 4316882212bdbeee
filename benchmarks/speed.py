"""Time and peak memory, each beside a peer in the same run. Use an otherwise idle machine."""

import filecmp
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, starmap
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import parasail
from Bio import Align

import cpalign
from benchmarks.report import print_table, run_parts
from cpalign import Model, Settings
from cpalign.compute.binding import compile_model, vector_path
from cpalign.compute.resources import Resources
from cpalign.models.model import unpack
from cpalign_ext import engine

PYTHON = shlex.quote(sys.executable)
CPALIGN = f"{PYTHON} -m cpalign"
#: Rivals get another turn, up to this many, while their turns so far took less than this.
MOST_TURNS, PATIENCE_SECONDS = 5, 120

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


def _measure(command: str, folder: str, output: str) -> Cost:
    # Through GNU time: the peak of a direct child would count this process's own memory.
    timed = ["time", "-f", "%M", "-o", "peak", "sh", "-c", f"({command}) > {output} 2> messages"]
    started = time.perf_counter()
    subprocess.run(timed, cwd=folder, check=True)
    seconds = time.perf_counter() - started
    return Cost(seconds, int(Path(folder, "peak").read_text()) * 1024 / 1e6)


def _race(commands: Iterable[str], folder: str) -> list[Cost]:
    """The fastest run of each shell command; they take turns, so that all meet the same machine.

    Their outputs are left in out0, out1 and so on.
    """
    numbered = list(enumerate(commands))
    turns: list[list[Cost]] = []
    deadline = time.perf_counter() + PATIENCE_SECONDS
    while len(turns) < MOST_TURNS and time.perf_counter() < deadline:
        turns.append([_measure(command, folder, f"out{k}") for k, command in numbered])
    return [min(runs) for runs in zip(*turns, strict=True)]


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
    parasail_run = {"parasail `nw_trace_scan_16`": f"{PYTHON} -c {shlex.quote(PARASAIL)} pairs.fa"}
    biopython_run = {
        "Biopython `PairwiseAligner`": f"{PYTHON} -c {shlex.quote(BIOPYTHON)} pairs.fa"
    }
    work = {
        "align human_macaque_300.fa": biopython_run | parasail_run,
        "align human_macaque_300.fa --params model.json": parasail_run,
        "posterior long/human_baboon_1mb.fa": {
            "`minimap2 -cx asm20`": "minimap2 -t1 -cx asm20 x.fa y.fa"
        },
        "align long/human_dog_1mb.fa": {"`last-train`, `lastal -j4`": last},
        "align hba1_hbap1.fa": {"`import Bio.SeqIO`": f"{PYTHON} -c 'import Bio.SeqIO'"},
    }

    def rows(line: str, rivals: dict[str, str]) -> Iterator[list[object]]:
        name = line.split()[1]
        present = {label: run for label, run in rivals.items() if shutil.which(shlex.split(run)[0])}
        with TemporaryDirectory() as folder:
            _lay_out(data / name, Path(folder), with_model="--params" in line)
            own = f"{CPALIGN} {line.replace(name, 'pairs.fa')} --threads 1"
            ours, *others = _race([own, *present.values()], folder)
        costs = dict(zip(present, others, strict=True))
        for label in rivals:
            theirs = costs.get(label)
            ratio = f"{ours.seconds / theirs.seconds:.2f}" if theirs else "NA"
            yield [f"`{line}`", ours, label, theirs or "not installed", ratio]

    header = ["work", "cpalign", "peer", "its cost", "time over the peer's"]
    print_table(header, chain.from_iterable(starmap(rows, work.items())))


def _lay_out(pairs: Path, folder: Path, *, with_model: bool) -> None:
    """The input as pairs.fa, its first pair as x.fa and y.fa, and perhaps its fit as model.json."""
    shutil.copy(pairs, folder / "pairs.fa")
    first = next(cpalign.read_pairs(pairs))
    for side, record in (("x", first.x), ("y", first.y)):
        (folder / f"{side}.fa").write_text(f">{side}\n{record.sequence}\n")
    if with_model:
        cpalign.save_model(cpalign.fit(cpalign.read_pairs(pairs)), folder / "model.json")


def scaling(data: Path) -> None:
    """`align` on simulated pairs at distance 0.1, with its fit: ten times the work, two threads."""
    rates = "--set distance=0.1 --set short_indel_rate=0.008 --set long_indel_rate=0.001"

    def rows(small: tuple[int, int], large: tuple[int, int]) -> Iterator[list[object]]:
        runs = [(*small, 1), (*large, 1), (*large, 2)]
        with TemporaryDirectory() as folder:
            for pairs, length in (small, large):
                simulate = f"simulate {rates} --pairs {pairs} --length {length}"
                _measure(f"{CPALIGN} {simulate}", folder, f"{pairs}x{length}.fa")
            costs = _race(
                (f"{CPALIGN} align {n}x{size}.fa --threads {t}" for n, size, t in runs), folder
            )
            if not filecmp.cmp(Path(folder, "out1"), Path(folder, "out2"), shallow=False):
                raise SystemExit("two threads wrote other bytes than one")
        changes = [
            "",
            f"{costs[1].seconds / costs[0].seconds:.1f} times as long",
            f"{costs[1].seconds / costs[2].seconds:.2f} times as fast",
        ]
        for (pairs, length, threads), cost, change in zip(runs, costs, changes, strict=True):
            yield [f"{pairs:,}", f"{length:,}", threads, cost, change]

    print_table(
        ["pairs", "columns", "threads", "cost", "against the row above"],
        chain(rows((10_000, 150), (100_000, 150)), rows((1, 100_000), (1, 10**6))),
    )


if __name__ == "__main__":
    run_parts(__doc__, {part.__name__: part for part in (kernels, commands, scaling)})
