"""For each awkward shape: the error, and how many of the columns stated as sure are wrong."""

import argparse
import logging
import sys
from collections.abc import Sequence

from benchmarks.awkward.run import draw, grade
from benchmarks.awkward.shapes import SHAPES
from benchmarks.report import figure, print_table
from benchmarks.score import Grades
from cpalign.write.fasta import write_pairs

HEADER = [
    "shape",
    "error",
    "true matches missed",
    "sure and wrong",
    "the same, without right gaps",
    "worst seed (sure and wrong columns)",
]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.awkward", description=__doc__)
    parser.add_argument("shapes", nargs="*", metavar="SHAPE", help=f"of {', '.join(SHAPES)}")
    parser.add_argument("--seeds", type=int, default=3, metavar="N", help="inputs of each shape")
    parser.add_argument("--first-seed", type=int, default=1, metavar="S")
    parser.add_argument(
        "--dump",
        action="store_true",
        help="write the true alignments as aligned FASTA, and align nothing",
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.shapes) - set(SHAPES):
        parser.error(f"there is no shape {min(unknown)}")
    if arguments.seeds < 1:
        parser.error("--seeds must be at least 1")
    names = arguments.shapes or list(SHAPES)
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    if arguments.dump:
        for name in names:
            for seed in seeds:
                write_pairs(draw(name, seed)[1], sys.stdout.buffer, aligned=True)
    else:
        logging.disable(logging.WARNING)  # those about single pairs would break up the table
        print_table(HEADER, (_row(name, seeds) for name in names))


def _row(name: str, seeds: Sequence[int]) -> list[str]:
    by_seed = {seed: grade(name, seed) for seed in seeds}
    grades = Grades.joined(by_seed.values())
    worst = max(seeds, key=lambda seed: by_seed[seed].sure_and_wrong_columns)
    columns = by_seed[worst].sure_and_wrong_columns
    shares = [grades.missed, grades.sure_and_wrong, grades.without_right_gaps().sure_and_wrong]
    return [
        name,
        figure(grades.error),
        *(figure(share, ".2%") for share in shares),
        f"{worst} ({columns:,})" if columns else "",
    ]


if __name__ == "__main__":
    main()
