"""The progress bar."""

import os
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from typing import BinaryIO, TypeVar

import click

from cpalign.cli.messages import ERASE_LINE
from cpalign.cli.run import Run
from cpalign.pairs import Pair

Item = TypeVar("Item")

SHOW_CURSOR = "\x1b[?25h"
REDRAW_SECONDS = 0.1


def with_progress(
    results: Generator[Item, None, None], pair_of: Callable[[Item], Pair], run: Run, out: BinaryIO
) -> Iterable[Item]:
    """Shows a bar on a terminal, unless the results themselves scroll by there.

    The work and the bar both stop with the run, at once if writing fails.
    """
    run.callback(results.close)
    if run.quiet or out.isatty() or not sys.stderr.isatty():
        return results
    return run.enter_context(closing(_progress(results, pair_of, run.inputs)))


def _progress(
    items: Iterable[Item], pair_of: Callable[[Item], Pair], inputs: Sequence[str]
) -> Generator[Item, None, None]:
    started = time.monotonic()
    number = bytes_done = 0

    def describe(_: object) -> str:
        return f"{time.monotonic() - started:.0f} s" + (f", pair {number:,}" if number else "")

    bar = click.progressbar(
        iter(items),
        length=_plain_size(inputs[-1]),
        label="cpalign",
        file=sys.stderr,
        item_show_func=describe,
    )
    finished = threading.Event()

    def keep_drawing() -> None:
        """On a thread of its own, so that the clock runs through a fit or a long pair."""
        while not finished.wait(REDRAW_SECONDS):
            bar.update(bytes_done - bar.pos)
            bar.render_progress()

    drawer = threading.Thread(target=keep_drawing, daemon=True)
    drawer.start()
    try:
        bar.render_progress()
        for item in items:
            yield item
            pair = pair_of(item)
            if pair.number != number:
                records = (pair.x, pair.y)[len(inputs) - 1 :]  # those of the last file
                bytes_done += sum(len(each.header) + len(each.sequence) + 3 for each in records)
                number = pair.number
    finally:
        finished.set()
        drawer.join()
        click.echo(ERASE_LINE + SHOW_CURSOR, err=True, nl=False)


def _plain_size(path: str) -> int | None:
    """Of an uncompressed FASTA file: only there do the records tell how much has been read."""
    try:
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return os.path.getsize(path) if file.read(1) == b">" else None
    except OSError:
        pass  # the reader reports it
    return None
