"""The share of bases given the wrong partner, on pairs whose true alignment is known."""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

import cpalign
from benchmarks import peers as other_aligners
from benchmarks.report import figure, print_table, run_parts
from benchmarks.score import error, graded
from cpalign import Alignment, FitOptions, Model, Pair

SETS = [
    "evolved_0.1",
    "evolved_0.3",
    "evolved_0.5",
    "human_baboon",
    "human_dog",
    "human_mouse",
    "rna",
    "bralibase",
    "cds",
    "cds_simulated",
]
#: Single pairs of 50 kb, on which the peers are not run.
LONG_SETS = ["long/human_baboon", "long/human_dog", "long/human_mouse"]
#: The default model, less one ingredient.
WITHOUT = {
    "long gaps": FitOptions(fixed={"long_indel_rate": 0}, standard_errors=False),
    "a second regime": FitOptions(regimes=1, standard_errors=False),
    "context": FitOptions(model="hky", fixed={"cpg_ratio": 1}, standard_errors=False),
    "a rate for each pair": FitOptions(pair_rates=False, standard_errors=False),
}


@cache
def read_truths(folder: Path, name: str) -> list[Pair]:
    path = folder / name
    return list(cpalign.read_pairs(path.with_name(f"truth_{path.name}.fa"), aligned=True))


@cache
def _default(folder: Path, name: str) -> tuple[Model, list[Alignment]]:
    model = cpalign.fit(read_truths(folder, name), FitOptions(standard_errors=False)).model
    return model, list(cpalign.align(read_truths(folder, name), model))


def _error(alignments: Sequence[Alignment]) -> str:
    return figure(graded(alignments).error)


def default(data: Path) -> None:
    """With no option."""

    def row(name: str) -> list[str]:
        grades = graded(_default(data, name)[1])
        errors = map(figure, (grades.error, grades.calibration_error))
        return [name, *errors, figure(grades.sure_and_wrong, ".2%")]

    header = ["set", "error", "calibration error", "sure and wrong"]
    print_table(header, map(row, [*SETS, *LONG_SETS]))


def peers(data: Path) -> None:
    def rows() -> Iterator[list[str]]:
        for label, peer in other_aligners.installed().items():
            sets = (read_truths(data, name) for name in SETS)
            yield [label, *(f"{error(truths, peer(truths)):.4f}" for truths in sets)]
        yield ["cpalign", *(_error(_default(data, name)[1]) for name in SETS)]

    print_table(["aligner", *SETS], rows())


def ingredients(data: Path) -> None:
    """Error, with the calibration error in brackets."""

    def cell(alignments: Sequence[Alignment]) -> str:
        return f"{_error(alignments)} ({graded(alignments).calibration_error:.3f})"

    def rows() -> Iterator[list[str]]:
        yield ["nothing", *(cell(_default(data, name)[1]) for name in SETS)]
        viterbi = (
            cpalign.align(read_truths(data, name), _default(data, name)[0], decode="viterbi")
            for name in SETS
        )
        yield ["posterior decoding", *(cell(list(found)) for found in viterbi)]
        for label, options in WITHOUT.items():
            yield [
                label,
                *(cell(list(cpalign.align(read_truths(data, name), options))) for name in SETS),
            ]

    print_table(["without", *SETS], rows())


if __name__ == "__main__":
    run_parts(__doc__, {part.__name__: part for part in (default, ingredients, peers)})
