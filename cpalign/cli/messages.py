"""What goes to standard error: the library's log, and the lines after a fit."""

from __future__ import annotations

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from cpalign.estimate.result import Fit

logger = logging.getLogger("cpalign")

ERASE_LINE = "\r\x1b[K"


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
    from cpalign.models.summary import headline, transition_chances

    if not fit.free_parameters:
        return
    model = fit.model
    lines = [
        f"fitted {model.name} to {fit.training_bases:,} bases in {len(fit.trace) - 1} iterations, "
        f"log-likelihood {fit.log_likelihood:,.2f}"
    ]
    for name in headline(model):
        note = "(not determined by the data)" if fit.options.standard_errors else ""
        if name in fit.options.fixed:
            note = "(held)"
        if name in fit.intervals:
            note = "(95%: {} to {})".format(*map(_rounded, fit.intervals[name]))
        lines.append(f"  {name:<19}{_rounded(model.parameters[name]):<10}{note}".rstrip())
    if chances := transition_chances(model):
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
