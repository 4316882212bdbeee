"""Whole processes, timed in turns so that all of them meet the same machine."""

import subprocess
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.speed.inputs import Inputs

#: Rivals get no further turn once their turns have taken this long.
PATIENCE_SECONDS = 60


class Cost(NamedTuple):
    #: User and system time, of all threads and child processes.
    processor_seconds: float
    elapsed_seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.processor_seconds:.2f} s, {self.megabytes:.0f} MB"


class Track(NamedTuple):
    """Where commands run, and how many turns each gets at most."""

    inputs: Inputs
    turns: int
    #: The command of another cpalign, to compare with.
    baseline: str | None = None

    def race(self, commands: Sequence[str]) -> list[Cost]:
        """The median, over the turns, of what each shell command costs."""
        self.inputs.make(" ".join(commands).split())
        turns: list[list[Cost]] = []
        deadline = time.monotonic() + PATIENCE_SECONDS
        while len(turns) < self.turns and time.monotonic() < deadline:
            turns.append([self._measure(command, k) for k, command in enumerate(commands)])
        return [Cost(*map(median, zip(*runs, strict=True))) for runs in zip(*turns, strict=True)]

    def output(self, place: int) -> Path:
        """What the command at this place in the last race wrote."""
        return self.inputs.folder / f"out{place}"

    def _measure(self, command: str, place: int) -> Cost:
        folder = self.inputs.folder
        # Through GNU time: the peak of a direct child would count this process's own memory.
        timed = ["time", "-f", "%U %S %e %M", "-o", "cost", "sh", "-c", command]
        # As cpalign does for itself. NumPy's idle threads would add to a peer's processor time.
        # Unbuffered output would cost every Python program a system call for each line.
        timed = ["env", "OPENBLAS_NUM_THREADS=1", "PYTHONUNBUFFERED=", *timed]
        with self.output(place).open("wb") as out:
            done = subprocess.run(timed, cwd=folder, stdout=out, stderr=subprocess.PIPE, text=True)
        if done.returncode:
            raise SystemExit(f"this command failed: {command}\n{done.stderr}")
        user, system, elapsed, kibibytes = map(float, (folder / "cost").read_text().split())
        return Cost(user + system, elapsed, kibibytes * 1024 / 1e6)
