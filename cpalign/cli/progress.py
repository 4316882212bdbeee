"""The progress bar. Click's cannot learn its length as it goes, nor fit a narrow terminal."""

import os
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, TypeVar

from cpalign.cli.messages import ERASE_LINE
from cpalign.cli.run import Run
from cpalign.pairs import Pair

Item = TypeVar("Item")

REDRAW_SECONDS = 0.1
BAR_COLUMNS = 30
#: What moves along the bar while there is no telling how much is left.
SHUTTLE = "<=>"


def with_progress(
    results: Generator[Item, None, None], pair_of: Callable[[Item], Pair], run: Run, out: BinaryIO
) -> Iterable[Item]:
    """Shows a bar on a terminal, until the results themselves scroll by there.

    The work and the bar both stop with the run, at once if writing fails.
    """
    run.callback(results.close)
    if not _is_watched(run):
        return results
    shown = _counted(results, pair_of, _PairsDone(run), stops_at_first=out.isatty())
    run.callback(shown.close)
    return shown


@contextmanager
def while_fitting(run: Run) -> Iterator[None]:
    """A bar for one fit of all the pairs, which cannot tell when it will converge."""
    if _is_watched(run):
        with _Bar(lambda: (None, "fitting")):
            yield
    else:
        yield


def _is_watched(run: Run) -> bool:
    return not run.quiet and sys.stderr is not None and sys.stderr.isatty()


class _PairsDone:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._wanted = run.numbers or range(1, sys.maxsize)
        #: The number of the last pair that has a result.
        self.number = self._wanted.start - 1
        #: Pairs done, with the share of those under way.
        self._reached = 0.0

    def state(self) -> tuple[float | None, str]:
        from cpalign_ext.engine import work_done

        done = self.number - self._wanted.start + 1
        note = f"pair {self.number:,}" if done else ""
        expected = self._run.source.expected_count if self._run.source else None
        bases_done, bases_planned = work_done()
        # Between the passes over a long pair, no work is planned, and the bar stays where it was.
        if bases_planned:
            self._reached = done + bases_done / bases_planned
        reached = max(done, self._reached)
        if not expected or not reached:
            return None, note
        total = min(expected, self._wanted.stop - 1) - self._wanted.start + 1
        return min(reached / max(total, 1), 1), note


def _counted(
    items: Iterator[Item], pair_of: Callable[[Item], Pair], done: _PairsDone, stops_at_first: bool
) -> Generator[Item, None, None]:
    with _Bar(done.state) as bar:
        for item in items:
            done.number = pair_of(item).number
            if stops_at_first:
                bar.erase()
            yield item


class _Bar:
    """Drawn by a thread of its own, so that it moves through a fit or a long pair."""

    def __init__(self, state: Callable[[], tuple[float | None, str]]) -> None:
        """`state` gives the share that is done, if that is known, and a note."""
        self._state = state
        self._started = time.monotonic()
        self._is_over = threading.Event()
        self._drawer = threading.Thread(target=self._keep_drawing, daemon=True)

    def __enter__(self) -> "_Bar":
        self._draw()
        with suppress(RuntimeError):  # The system has no thread to spare: the bar stands still.
            self._drawer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.erase()

    def erase(self) -> None:
        """Removes the bar for good."""
        if not self._is_over.is_set():
            self._is_over.set()
            if self._drawer.is_alive():
                self._drawer.join()
            _show("")

    def _keep_drawing(self) -> None:
        with suppress(MemoryError):  # The work itself will report it.
            while not self._is_over.wait(REDRAW_SECONDS):
                self._draw()

    def _draw(self) -> None:
        _show(bar_line(*self._state(), seconds=time.monotonic() - self._started))


def bar_line(share: float | None, note: str, seconds: float) -> str:
    if share is None:
        room = BAR_COLUMNS - len(SHUTTLE)
        step = int(seconds / REDRAW_SECONDS) % (2 * room)
        bar, percent = "-" * min(step, 2 * room - step) + SHUTTLE, ""
    else:
        bar, percent = "#" * int(share * BAR_COLUMNS), f"{int(100 * share)}%"
    parts = ("cpalign", f"[{bar:-<{BAR_COLUMNS}}]", percent, f"{seconds:.0f} s", note)
    return "  ".join(filter(None, parts))


def _show(line: str) -> None:
    with suppress(OSError):  # The terminal may have hung up.
        # A line that wraps cannot be erased. Some terminals give their width as 0.
        columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
        os.write(sys.stderr.fileno(), (ERASE_LINE + line[: columns - 1]).encode())
