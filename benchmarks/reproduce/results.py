"""The numbers that the report compares with the paper's, read from what the commands wrote."""

import json
from statistics import fmean, stdev
from typing import NamedTuple

import numpy as np

from benchmarks.reproduce import paper
from benchmarks.reproduce.commands import read_column, read_rows
from benchmarks.reproduce.runs import Runs

BASES = "ACGT"
REGIMES = (1, 2)


class Spread(NamedTuple):
    mean: float
    deviation: float


def spread(runs: Runs, data_set: int, procedure: str, name: str) -> Spread:
    estimates = read_column(runs.estimates(data_set, procedure), name)
    return Spread(fmean(estimates), stdev(estimates))


def pair_count(runs: Runs) -> int:
    """Of both data sets together."""
    return sum(len(read_rows(runs.estimates(data_set, "saem"))) for data_set in paper.REDUCED)


def seconds(runs: Runs) -> dict[str, float]:
    """Of each procedure, and of one round of Biopython, over both data sets."""
    timings = [json.loads(runs.seconds(data_set).read_text()) for data_set in paper.REDUCED]
    return {work: sum(timing[work] for timing in timings) for work in timings[0]}


def from_g(runs: Runs, table: str, regimes: tuple[int, ...] = REGIMES) -> dict[str, float]:
    """The chance of each base in the pseudogene, given G in the gene.

    Regimes are weighted by the share of the columns that each has in the long run.
    """
    model = json.loads(runs.globin_model("free-cc").read_text())
    shares = np.linalg.matrix_power(model["tables"]["transitions"], 2**20)[0]
    weights = {
        base: sum(shares[k - 1] * model["parameters"][f"{table}_G{base}_{k}"] for k in regimes)
        for base in BASES
    }
    return {base: float(weight / sum(weights.values())) for base, weight in weights.items()}


def criteria(runs: Runs) -> dict[str, paper.Criterion]:
    """By model, on the globin pair."""
    return {
        row["model"]: paper.Criterion(
            int(row["free_parameters"]), float(row["log_likelihood"]), float(row["bic"])
        )
        for family in ("free", "hky")
        for row in read_rows(runs.globin_bic(family))
    }
