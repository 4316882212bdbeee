"""What every benchmark shares: its arguments, and Markdown tables on standard output."""

import argparse
import logging
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

Context = TypeVar("Context")


def run_parts(description: str | None, parts: Mapping[str, Callable[[Path], None]]) -> None:
    """Runs the parts that the command line names, or all, on the data folder."""
    parser = part_parser(description, parts)
    arguments = parser.parse_args()
    run_chosen(parser, parts, arguments.parts or list(parts), arguments.data)


def part_parser(description: str | None, parts: Iterable[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, required=True, help="see docs/benchmarks.md")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)}")
    return parser


def run_chosen(
    parser: argparse.ArgumentParser,
    parts: Mapping[str, Callable[[Context], None]],
    chosen: Sequence[str],
    context: Context,
) -> None:
    if unknown := set(chosen) - set(parts):
        parser.error(f"there is no part {min(unknown)}")
    logging.disable(logging.WARNING)  # those about single pairs would break up the tables
    for name in chosen:
        print(f"\n## {name}\n")
        parts[name](context)


def figure(value: float, form: str = ".4f") -> str:
    return "NA" if math.isnan(value) else format(value, form)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Each row as soon as it is ready."""
    print(f"| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
