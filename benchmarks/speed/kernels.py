"""The lattice passes alone, in cells a second."""

import time
from collections.abc import Callable

import parasail
from Bio import Align

import cpalign
from benchmarks.report import print_table
from cpalign import Model, Settings
from cpalign.compute.binding import compile_model, vector_path
from cpalign.compute.resources import Resources
from cpalign.models.model import unpack
from cpalign_ext import engine


def kernels() -> None:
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
