"""What a reproduction must show."""

from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.reproduce import paper, results
from benchmarks.reproduce.runs import REDUCED_METHODS, Runs

#: Both in the paper's standard deviations.
LARGEST_BIAS, LARGEST_SPREAD = 0.4, 1.3
BIOPYTHON_ROUNDS = 10
#: About 0.1 and about 0.6.
G_TO_A = {"h": ("outside the context", 0.05, 0.15), "hC": ("after C/C", 0.5, 0.7)}


class Mark(NamedTuple):
    subject: str
    measured: float
    least: float
    most: float
    #: The marks on the simulations are set for the paper's number of pairs.
    applies: bool = True

    @property
    def is_missed(self) -> bool:
        return self.applies and not self.least <= self.measured <= self.most


def marks(runs: Runs) -> list[Mark]:
    return [*_simulation_marks(runs), *_globin_marks(runs)]


def _simulation_marks(runs: Runs) -> Iterator[Mark]:
    is_full = results.pair_count(runs) >= paper.PAIRS * len(paper.REDUCED)
    for method in REDUCED_METHODS:
        compared = [
            (results.spread(runs, data_set, method, name), published)
            for data_set, parameters in paper.REDUCED.items()
            for name, published in parameters.items()
        ]
        bias = max(abs(ours.mean - theirs.truth) / theirs.deviation for ours, theirs in compared)
        spread = max(ours.deviation / theirs.deviation for ours, theirs in compared)
        subject = f"`{method}`: largest distance of a mean from the truth, in the paper's sd"
        yield Mark(subject, bias, 0, LARGEST_BIAS, is_full)
        yield Mark(f"`{method}`: largest sd, over the paper's", spread, 0, LARGEST_SPREAD, is_full)
    seconds = results.seconds(runs)
    subject = "time of the reduced `saem` fits, in rounds of Biopython"
    yield Mark(subject, seconds["saem"] / seconds["biopython"], 0, BIOPYTHON_ROUNDS, is_full)


def _globin_marks(runs: Runs) -> Iterator[Mark]:
    for table, (where, least, most) in G_TO_A.items():
        yield Mark(f"globins: G to A {where}", results.from_g(runs, table)["A"], least, most)
    criteria = results.criteria(runs)
    for model, (count, _, _) in paper.BIC.items():
        subject = f"globins: free parameters of `{model}`"
        yield Mark(subject, criteria[model].free_parameters, count, count)
