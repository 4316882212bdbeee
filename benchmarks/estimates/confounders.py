"""What else could pass for a CpG effect, or distort its size. The model has a word for none."""

import random
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import accumulate
from pathlib import Path

import cpalign
from benchmarks.estimates.trials import Setting, Trial, mean_factor, on_all_cores, run_trial
from benchmarks.lineages import History, Lineages
from benchmarks.report import print_table
from cpalign import Pair

DISTANCE, LENGTH, TRIALS = 0.1, 10_000, 8
#: Bases on each side of a site, for the GC content around it.
NEIGHBOURHOOD = 100
CODON_RATES = (0.45, 0.3, 2.25)

Source = Callable[[Path, float, int], Pair]


class RatesFollowGc(Lineages):
    """Each 10% more G and C around a site makes it change 1.4 times as fast."""

    def _regional_rates(self, root: str) -> list[float]:
        before = [0, *accumulate(base in "CG" for base in root)]
        rates = []
        for at in range(len(root)):
            begin, end = max(at - NEIGHBOURHOOD, 0), min(at + NEIGHBOURHOOD, len(root))
            rates.append(1.4 ** (10 * (before[end] - before[begin]) / (end - begin)))
        mean = sum(rates) / len(rates)
        return [rate / mean for rate in rates]


class FastThirdPositions(Lineages):
    def _regional_rates(self, root: str) -> list[float]:
        return [CODON_RATES[at % 3] for at in range(len(root))]


def _plain(data: Path, factor: float, trial: int, history: str = "x ancestral") -> Pair:
    return Setting(history, DISTANCE, LENGTH, factor).draw(data, trial)[0]


def _rates_follow_gc(data: Path, factor: float, trial: int) -> Pair:
    return Setting("x ancestral", DISTANCE, LENGTH, factor).draw(data, trial, RatesFollowGc)[0]


def _third_positions(data: Path, factor: float, trial: int) -> Pair:
    genes = [pair.x.sequence.upper() for pair in cpalign.read_pairs(data / "truth_cds.fa")]
    genes = [gene for gene in genes if len(gene) % 3 == 0 and set(gene) <= set("ACGT")]
    random.Random(trial).shuffle(genes)
    root = "".join(genes)[:LENGTH]
    lineages = FastThirdPositions(root, History(0), distance=DISTANCE, cpg=factor, seed=trial)
    x, y, _ = lineages.descendants(root)
    return Pair(1, cpalign.Record("x", x), cpalign.Record("y", y))


def _miscalled(
    changes: dict[str, str], chance: float, data: Path, factor: float, trial: int
) -> Pair:
    """Each base of y that `changes` lists becomes one of its alternatives, with this chance."""
    pair, draws = _plain(data, factor, trial), random.Random(trial)
    letters = (
        draws.choice(changes[base]) if base in changes and draws.random() < chance else base
        for base in pair.y.sequence
    )
    return replace(pair, y=replace(pair.y, sequence="".join(letters)), given=None)


SOURCES: dict[str, Source] = {
    "nothing": _plain,
    "rates that follow GC content": _rates_follow_gc,
    "genes whose third positions change six times as fast": _third_positions,
    "damage: 10% of y's Cs read as T": partial(_miscalled, {"C": "T"}, 0.1),
    "2% sequencing errors in y, with no qualities": partial(
        _miscalled, {base: "ACGT".replace(base, "") for base in "ACGT"}, 0.02
    ),
    "both lineages drift to AT": partial(_plain, history="like branches, both to AT"),
}


def confounders(data: Path) -> None:
    """The mean estimate on pairs of 10 kb at distance 0.1, and how often `bic` finds an effect."""

    def rows() -> Iterator[list[str]]:
        for label, source in SOURCES.items():
            none, ten = (
                on_all_cores(partial(_trial_of, source, data, factor), TRIALS) for factor in (1, 10)
            )
            picks = f"{sum(trial.picks_cpg for trial in none)} of {len(none)}"
            yield [label, f"{mean_factor(none):.2f}", picks, f"{mean_factor(ten):.1f}"]

    print_table(["added", "true factor 1", "`bic` picks `hky-cpg`", "true factor 10"], rows())


def _trial_of(source: Source, data: Path, factor: float, trial: int) -> Trial:
    return run_trial(source(data, factor, trial), {"cpg_factor": factor})
