"""What every benchmark shares: its arguments, and Markdown tables on standard output."""

import argparse
import logging
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path


def run_parts(description: str | None, parts: Mapping[str, Callable[[Path], None]]) -> None:
    """Runs the parts that the command line names, or all."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, required=True, help="see docs/benchmarks.md")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)}")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {min(unknown)}")
    logging.disable(logging.WARNING)  # those about single pairs would break up the tables
    for name in arguments.parts or parts:
        print(f"\n## {name}\n")
        parts[name](arguments.data)


def figure(value: float, form: str = ".4f") -> str:
    return "NA" if math.isnan(value) else format(value, form)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Each row as soon as it is ready."""
    print(f"| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
