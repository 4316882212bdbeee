"""The experiments. Each leaves what the commands wrote in a folder, for the report to read."""

import json
import os
import time
from dataclasses import dataclass
from pathlib import Path

from Bio import SeqIO
from Bio.Align import PairwiseAligner

from benchmarks.reproduce import paper
from benchmarks.reproduce.commands import assignments, cpalign

REDUCED_MODEL = ["--model=tkf91-cc", *assignments("--set", {"mu": paper.MU})]
_REDUCED_FIT = [*REDUCED_MODEL, *assignments("--init", paper.REDUCED_START)]
#: The options of each way to fit a simulated pair.
PROCEDURES = {
    "saem": [*_REDUCED_FIT, *paper.SIMULATION_SCHEDULE],
    "em": [*_REDUCED_FIT, "--method=em"],
    "free": [
        "--model=free-cc",
        *assignments("--init", paper.FREE_START),
        *paper.SIMULATION_SCHEDULE,
    ],
}
REDUCED_METHODS = ("saem", "em")
#: The data set whose first pair the convergence plot follows.
TRACED_SET = 2


@dataclass(frozen=True)
class Runs:
    """Where the output of each command is."""

    folder: Path

    def pairs(self, data_set: int) -> Path:
        return self.folder / f"set{data_set}.fa"

    def estimates(self, data_set: int, procedure: str) -> Path:
        return self.folder / f"set{data_set}_{procedure}.tsv"

    def seconds(self, data_set: int) -> Path:
        return self.folder / f"set{data_set}_seconds.json"

    def trace(self, procedure: str) -> Path:
        return self.folder / f"trace_{procedure}.tsv"

    def globin_model(self, model: str) -> Path:
        return self.folder / f"globins_{model}.json"

    def globin_plot(self, model: str) -> Path:
        return self.folder / f"globins_{model}.png"

    def globin_bic(self, family: str) -> Path:
        return self.folder / f"globins_bic_{family}.tsv"


def run_simulations(runs: Runs, pairs: int) -> None:
    for data_set, parameters in paper.REDUCED.items():
        sequences = runs.pairs(data_set)
        truth = assignments("--set", {name: each.truth for name, each in parameters.items()})
        size = [f"--pairs={pairs}", f"--length={paper.COLUMNS}", f"--seed={data_set}"]
        cpalign("simulate", *REDUCED_MODEL, *truth, *size, "-o", sequences)
        seconds = {"biopython": _time_biopython(sequences)}
        for procedure, options in PROCEDURES.items():
            estimates = runs.estimates(data_set, procedure)
            seconds[procedure] = cpalign("fit", sequences, *options, "--per-pair", "-o", estimates)
        runs.seconds(data_set).write_text(json.dumps(seconds) + "\n")

    for procedure in REDUCED_METHODS:
        first_pair = (runs.pairs(TRACED_SET), "--per-pair", "--range=1")
        outputs = ("--trace", runs.trace(procedure), "-o", os.devnull)
        cpalign("fit", *first_pair, *PROCEDURES[procedure], *outputs)


def run_globins(runs: Runs, pair: Path) -> None:
    options = ["--regimes=2", *paper.GLOBIN_SCHEDULE]
    for model in paper.BIC:
        outputs: list[str | Path] = [
            *("--save-params", runs.globin_model(model)),
            *("--plot", runs.globin_plot(model)),
            *("-o", runs.folder / f"globins_{model}.tsv"),
        ]
        cpalign("posterior", pair, f"--model={model}", *options, "--decode=consensus", *outputs)
    models = [f"--model={model}" for model in paper.BIC]
    cpalign("bic", pair, *models, *options, "-o", runs.globin_bic("free"))
    # The paper's ends, so that all four likelihoods compare.
    cpalign("bic", pair, "--ends=global", "-o", runs.globin_bic("hky"))


def _time_biopython(sequences: Path) -> float:
    """Processor seconds to find one best global alignment of each pair."""
    letters = [str(record.seq) for record in SeqIO.parse(sequences, "fasta")]
    aligner = PairwiseAligner(scoring="blastn")
    start = time.process_time()
    for x, y in zip(letters[::2], letters[1::2], strict=True):
        next(aligner.align(x, y))
    return time.process_time() - start
