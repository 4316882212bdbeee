"""Whether the default model's estimates, intervals and verdicts can be trusted."""

import random
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import cpalign
from benchmarks.estimates.confounders import confounders
from benchmarks.estimates.phylofit import phylofit
from benchmarks.estimates.trials import long_pairs, short_pairs, with_interval
from benchmarks.report import print_table, run_parts
from cpalign import FitOptions, Model, Pair, Record

SIMULATED = {
    "hky-cpg": {"distance": 0.2, "kappa": 4, "cpg_factor": 10, "x_share": 0.3, "cpg_ratio": 0.3},
    "tkf91-cc": {"alpha": 0.4, "beta": 0.2, "gamma": 0.06, "lambda": 0.04},
}


def real_pairs(data: Path) -> None:
    """The verdict of `bic` on genes and repeats, with the ancestor left open and named."""

    def verdict(name: str, fixed: dict[str, float]) -> str:
        models = [FitOptions(fixed=fixed), FitOptions(model="hky", fixed=fixed)]
        best, other = cpalign.bic(cpalign.read_pairs(data / f"{name}.fa"), models)
        fit = next(row.fit for row in (best, other) if row.fit.model.name == "hky-cpg")
        return f"{best.fit.model.name} by {other.delta_bic:.1f}; {with_interval(fit, 'cpg_factor')}"

    names = ("hba1_hbap1", "hbg1_hbbp1", "alu_vs_consensus")
    rows = ([name, verdict(name, {}), verdict(name, {"x_share": 0})] for name in names)
    print_table(["input", "`bic` picks; `cpg_factor`", "with `--ancestor x`"], rows)


def coverage(data: Path, runs: int = 200) -> None:
    """Of 95% intervals, on single pairs of 5,000 columns drawn from the model itself."""

    def rows() -> Iterator[list[str]]:
        for name, truth in SIMULATED.items():
            model = Model.named(name, truth)
            given: Counter[str] = Counter()
            covered: Counter[str] = Counter()
            for pair in cpalign.simulate(model, length=5000, pairs=runs):
                for cell, (low, high) in cpalign.fit(
                    [pair], FitOptions(model=name)
                ).intervals.items():
                    given[cell] += 1
                    covered[cell] += low <= model.parameters[cell] <= high
            for cell in model.parameters:
                if given[cell]:
                    yield [
                        name,
                        f"`{cell}`",
                        str(given[cell]),
                        f"{covered[cell] / given[cell]:.1%}",
                    ]

    print_table(["model", "parameter", f"intervals in {runs} fits", "covering the truth"], rows())


def unrelated(data: Path, runs: int = 50) -> None:
    """Single pairs of random DNA, each with its own fit."""
    letters = random.Random(1)

    def row(length: int) -> list[object]:
        odds, surest = [], 0.0
        for _ in range(runs):
            x, y = (Record(name, "".join(letters.choices("ACGT", k=length))) for name in "xy")
            (found,) = cpalign.align([Pair(1, x, y)])
            odds.append(found.log_odds)
            surest = max(
                [
                    surest,
                    *(
                        p
                        for p, state in zip(found.posterior, found.states, strict=True)
                        if state == ord("M")
                    ),
                ]
            )
        return [length, f"{max(odds):.1f}", f"{surest:.2f}"]

    print_table(
        ["bases", f"highest log-odds of {runs}", "surest match column"], map(row, (60, 300, 1000))
    )


if __name__ == "__main__":
    parts = (short_pairs, long_pairs, confounders, phylofit, real_pairs, coverage, unrelated)
    run_parts(__doc__, {part.__name__: part for part in parts})
