"""Whether the default model's estimates, intervals and verdicts can be trusted."""

import random
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import cpalign
from benchmarks.evolve import Evolver, read_dna
from benchmarks.report import print_table, run_parts
from cpalign import FitOptions, Model, Pair, Record

SIMULATED = {
    "hky-cpg": {"distance": 0.2, "kappa": 4, "cpg_factor": 10, "x_share": 0.3, "cpg_ratio": 0.3},
    "tkf91-cc": {"alpha": 0.4, "beta": 0.2, "gamma": 0.06, "lambda": 0.04},
}


def cpg_factor(data: Path) -> None:
    """The factor recovered from 100 evolved pairs of 1 kb."""

    def estimate(distance: float, factor: float) -> str:
        pairs = Evolver(read_dna(data / "human_hla.fa"), distance=distance, cpg=factor).pairs(
            100, 1000
        )
        fit = cpalign.fit(pairs)
        return "{:.2f} ({:.2f} to {:.2f})".format(
            fit.model.parameters["cpg_factor"], *fit.intervals["cpg_factor"]
        )

    rows = (
        [factor, *(estimate(distance, factor) for distance in (0.1, 0.3))] for factor in (1, 5, 12)
    )
    print_table(["true factor", "at distance 0.1", "at distance 0.3"], rows)


def model_choice(data: Path) -> None:
    """How often `bic` finds a CpG effect that is not there, and its margin where there is one."""

    def rows() -> Iterator[list[str]]:
        for distance in (0.1, 0.3):
            pairs = Evolver(read_dna(data / "human_hla.fa"), distance=distance, cpg=1).pairs(
                100, 2000
            )
            picks = sum(cpalign.bic([pair])[0].fit.model.name == "hky-cpg" for pair in pairs)
            yield [
                f"100 single 2 kb pairs, no CpG effect, distance {distance}",
                f"hky-cpg for {picks}",
            ]
        for name in ("hba1_hbap1", "hbg1_hbbp1", "alu_vs_consensus"):
            best, other = cpalign.bic(cpalign.read_pairs(data / f"{name}.fa"))
            share = best.fit.model.parameters["x_share"]
            yield [name, f"{best.fit.model.name} by {other.delta_bic:.1f}; x_share {share:.3f}"]

    print_table(["input", "`bic` picks"], rows())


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
    run_parts(
        __doc__, {part.__name__: part for part in (cpg_factor, model_choice, coverage, unrelated)}
    )
