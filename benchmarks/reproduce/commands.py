"""Runs cpalign as a user would, and reads the tables that it writes."""

import csv
import resource
import shlex
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path


def cpalign(*arguments: str | Path) -> float:
    """Runs one command on one thread, and returns its processor time in seconds."""
    words = ["cpalign", *map(str, arguments), "--threads=1"]
    print(shlex.join(words), file=sys.stderr)
    before = _children_seconds()
    subprocess.run([sys.executable, "-m", *words], check=True)
    return _children_seconds() - before


def assignments(option: str, values: Mapping[str, float | Sequence[float]]) -> list[str]:
    """The arguments that give each value to `--set` or `--init`."""
    arguments = []
    for name, value in values.items():
        cells = value if isinstance(value, Sequence) else [value]
        arguments += [option, f"{name}={','.join(map(str, cells))}"]
    return arguments


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def read_column(path: Path, name: str) -> list[float]:
    return [float(row[name]) for row in read_rows(path)]


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
