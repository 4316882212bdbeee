"""The library's log, on standard error."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import click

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
    handler.setLevel(logger.level)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
