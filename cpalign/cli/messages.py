"""What goes to standard error: the library's log, the lines after a fit, and a progress bar."""

from __future__ import annotations

import logging
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeVar

import click

from cpalign.pairs import Pair

if TYPE_CHECKING:
    from cpalign.estimate.result import Fit

logger = logging.getLogger("cpalign")

Item = TypeVar("Item")

ERASE_LINE, SHOW_CURSOR = "\r\x1b[K", "\x1b[?25h"
REDRAW_SECONDS = 0.1


class _Handler(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._started = time.time()

    def emit(self, record: logging.LogRecord) -> None:
        label = {
            logging.WARNING: "warning: ",
            logging.DEBUG: f"[{record.created - self._started:.2f} s] ",
        }
        erase = ERASE_LINE if sys.stderr.isatty() else ""  # a progress bar may be on the line
        click.echo(
            f"{erase}cpalign: {label.get(record.levelno, '')}{record.getMessage()}", err=True
        )


@contextmanager
def show_messages(*, quiet: bool, verbose: bool) -> Iterator[None]:
    handler, level = _Handler(), logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.ERROR if quiet else logging.DEBUG if verbose else logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def describe_fit(fit: Fit) -> None:
    """The parameters that a biologist reads first."""
    from cpalign.model import unpack

    if not fit.free_parameters:
        return
    model = fit.model
    family, values = unpack(model)
    lines = [
        f"fitted {model.name} to {fit.training_bases:,} bases in {len(fit.trace) - 1} iterations, "
        f"log-likelihood {fit.log_likelihood:,.2f}"
    ]
    for name in family.headline():
        note = "held" if name in fit.options.fixed else "not determined by the data"
        if name in fit.intervals:
            note = "95%: {} to {}".format(*map(_rounded, fit.intervals[name]))
        lines.append(f"  {name:<19}{_rounded(model.parameters[name]):<10}({note})")
    if chances := family.transition_chances(values):
        lines.append(
            "  chance of a transition: {:.1%} inside a CpG, {:.1%} outside".format(*chances)
        )
    if len(model.rates.speeds) > 1:
        lines.append(
            "  the pairs differ widely in divergence, so each has its own rate; these are the means"
        )
    logger.info("\n".join(lines))


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"


def with_progress(
    items: Iterable[Item], pair_of: Callable[[Item], Pair], inputs: Sequence[str], *, hidden: bool
) -> Iterable[Item]:
    """Shows a bar on a terminal, unless the results themselves scroll by there."""
    if hidden or not sys.stderr.isatty():
        return items
    return _progress(items, pair_of, inputs)


def _progress(
    items: Iterable[Item], pair_of: Callable[[Item], Pair], inputs: Sequence[str]
) -> Iterator[Item]:
    bar = click.progressbar(
        iter(items),
        length=_plain_size(inputs[-1]),
        label="cpalign",
        file=sys.stderr,
        item_show_func=lambda item: None if item is None else f"pair {pair_of(item).number:,}",
    )
    number, unshown, shown_at = 0, 0, 0.0
    try:
        bar.render_progress()
        for item in items:
            yield item
            pair = pair_of(item)
            if pair.number != number:
                records = (pair.x, pair.y)[len(inputs) - 1 :]  # those of the last file
                unshown += sum(len(record.header) + len(record.sequence) + 3 for record in records)
                number = pair.number
            if time.monotonic() > shown_at + REDRAW_SECONDS:
                bar.update(unshown, item)
                unshown, shown_at = 0, time.monotonic()
    finally:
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
