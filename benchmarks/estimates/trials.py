"""Verdicts, estimates and intervals on single pairs from `lineages.py`, whose truth is known."""

import os
import statistics
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple, TypeVar

import cpalign
from benchmarks.evolve import KAPPA, read_dna
from benchmarks.lineages import History, Lineages
from benchmarks.report import print_table
from cpalign import Fit, FitOptions, Pair, Settings

Result = TypeVar("Result")

HISTORIES = {
    "like branches": History(0.5),
    "x ancestral": History(0),
    "x ancestral, y to AT": History(0, y_pull=1 / 3),
    "x ancestral, y to GC": History(0, y_pull=2),
    "like branches, y to AT": History(0.5, y_pull=1 / 3),
    "like branches, both to AT": History(0.5, 2 / 3, 2 / 3),
    "like branches, both to GC": History(0.5, 3 / 2, 3 / 2),
}
CHECKED = ("distance", "kappa", "cpg_factor", "gc_drift")
#: From this length on, a missing interval counts as a miss.
ALWAYS_BOUNDED = 10_000
#: Another value gives other pairs, as for tuning. The manual's figures are from the default.
SEED = os.environ.get("BENCHMARK_SEED", "held out")


class Setting(NamedTuple):
    history: str
    distance: float
    length: int
    factor: float

    def draw(
        self, data: Path, trial: int, kind: type[Lineages] = Lineages
    ) -> tuple[Pair, dict[str, float]]:
        """A pair, and its true parameters."""
        seed = zlib.crc32(f"{SEED} {tuple(self)} {trial}".encode())
        lineages = kind(
            human_dna(data),
            HISTORIES[self.history],
            distance=self.distance,
            cpg=self.factor,
            seed=seed,
        )
        pair = next(lineages.pairs(1, self.length))
        x_share, x_pull, y_pull = HISTORIES[self.history]
        drift = y_pull ** (1 - x_share) / x_pull**x_share
        truth = lineages.true_distance, KAPPA, self.factor, drift
        return pair, dict(zip(CHECKED, truth, strict=True))


SHORT = [
    Setting("like branches", 0.02, 500, 1),
    Setting("x ancestral, y to AT", 0.4, 500, 1),
    Setting("x ancestral, y to GC", 0.1, 500, 1),
    Setting("x ancestral", 0.1, 3000, 1),
    Setting("x ancestral, y to AT", 0.2, 3000, 1),
    Setting("like branches", 0.02, 500, 10),
    Setting("x ancestral, y to AT", 0.1, 500, 20),
    Setting("like branches", 0.4, 500, 3),
    Setting("x ancestral", 0.02, 3000, 10),
    Setting("like branches", 0.1, 3000, 10),
    Setting("x ancestral, y to AT", 0.2, 3000, 10),
]
LONG = [
    Setting("like branches", 0.4, 10_000, 1),
    Setting("x ancestral, y to GC", 0.2, 30_000, 1),
    Setting("x ancestral, y to AT", 0.4, 30_000, 1),
    Setting("like branches, y to AT", 0.1, 100_000, 1),
    Setting("like branches, both to GC", 0.1, 100_000, 1),
    Setting("x ancestral", 0.02, 30_000, 3),
    Setting("like branches", 0.4, 30_000, 3),
    Setting("x ancestral, y to AT", 0.2, 30_000, 10),
    Setting("like branches, y to AT", 0.1, 30_000, 10),
    Setting("x ancestral, y to GC", 0.1, 100_000, 20),
    Setting("like branches", 0.02, 100_000, 20),
]


class Trial(NamedTuple):
    picks_cpg: bool
    fit: Fit
    truth: dict[str, float]


@cache
def human_dna(data: Path) -> str:
    return read_dna(data / "human_hla.fa")


def run_trial(pair: Pair, truth: dict[str, float]) -> Trial:
    models = [FitOptions(), FitOptions(model="hky", standard_errors=False)]
    rows = cpalign.bic([pair], models, Settings(threads=1))
    fit = next(row.fit for row in rows if row.fit.model.name == "hky-cpg")
    return Trial(rows[0].fit is fit, fit, truth)


def on_all_cores(work: Callable[[int], Result], trials: int) -> list[Result]:
    with ProcessPoolExecutor() as pool:
        return list(pool.map(work, range(int(os.environ.get("BENCHMARK_TRIALS", trials)))))


def mean_factor(trials: Iterable[Trial]) -> float:
    return statistics.fmean(trial.fit.model.parameters["cpg_factor"] for trial in trials)


def holds_truth(trial: Trial, name: str, *, may_lack: bool) -> bool:
    if name not in trial.fit.intervals:
        return may_lack
    low, high = trial.fit.intervals[name]
    return low <= trial.truth[name] <= high


def with_interval(fit: Fit, name: str) -> str:
    limits = "{:.3g} to {:.3g}".format(*fit.intervals[name]) if name in fit.intervals else "NA"
    return f"{fit.model.parameters[name]:.3g} ({limits})"


def short_pairs(data: Path) -> None:
    """Pairs of 500 and 3,000 bases."""
    _print_settings(data, SHORT, 100)


def long_pairs(data: Path) -> None:
    """Pairs of 10 to 100 kb."""
    _print_settings(data, LONG, 40)


def _trial_of(setting: Setting, data: Path, number: int) -> Trial:
    return run_trial(*setting.draw(data, number))


def _print_settings(data: Path, settings: Sequence[Setting], count: int) -> None:
    def rows() -> Iterator[list[object]]:
        for setting in settings:
            trials = on_all_cores(partial(_trial_of, setting, data), count)
            may_lack = setting.length < ALWAYS_BOUNDED
            yield [
                *setting,
                len(trials),
                sum(trial.picks_cpg for trial in trials),
                f"{mean_factor(trials):.2f}",
                *(
                    sum(holds_truth(trial, name, may_lack=may_lack) for trial in trials)
                    for name in CHECKED
                ),
            ]

    header = [*Setting._fields, "trials", "`bic` picks `hky-cpg`", "mean factor"]
    print_table([*header, *(f"`{name}` held" for name in CHECKED)], rows())
