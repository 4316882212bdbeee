"""Pictures of posteriors, fits and distances. matplotlib is imported only for a picture."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import TYPE_CHECKING, BinaryIO

from cpalign.errors import UsageError, printable

if TYPE_CHECKING:
    from cpalign.plot.distances import DistancePlot
    from cpalign.plot.fit import FitPlot
    from cpalign.plot.pieces import PiecesPlot
    from cpalign.plot.posterior import PosteriorPlot

FORMATS = ("png", "svg", "pdf")


@contextmanager
def posterior_plot(
    path: str, open_file: Callable[[str], BinaryIO], *, split: bool = False
) -> Iterator[PosteriorPlot | PiecesPlot]:
    """A plot that is written to `path` when the block ends. A bad path fails before it starts."""
    format = _drawable_format(path)
    from cpalign.plot.canvas import save
    from cpalign.plot.pieces import PiecesPlot
    from cpalign.plot.posterior import PosteriorPlot

    out, plot = open_file(path), PiecesPlot() if split else PosteriorPlot()
    yield plot
    save(plot.figure(), out, format)


@contextmanager
def fit_plot(path: str, open_file: Callable[[str], BinaryIO]) -> Iterator[FitPlot]:
    """As `posterior_plot`, for fits."""
    format = _drawable_format(path)
    from cpalign.plot.canvas import save
    from cpalign.plot.fit import FitPlot

    out, plot = open_file(path), FitPlot()
    yield plot
    save(plot.figure(), out, format)


@contextmanager
def distance_plot(
    path: str, open_file: Callable[[str], BinaryIO], as_matrix: bool
) -> Iterator[DistancePlot]:
    """As `posterior_plot`, for distances."""
    format = _drawable_format(path)
    from cpalign.plot.canvas import save
    from cpalign.plot.distances import DistancePlot

    out, plot = open_file(path), DistancePlot(as_matrix)
    yield plot
    save(plot.figure(), out, format)


def _drawable_format(path: str) -> str:
    extension = os.path.splitext(path)[1].lower().removeprefix(".")
    if extension not in FORMATS:
        raise UsageError(f"a plot's name must end in .png, .svg or .pdf, not '{printable(path)}'")
    try:
        import_module("matplotlib")
    except ImportError as error:
        raise UsageError(
            "a plot needs matplotlib, which is cpalign's extra `plot`: pip install matplotlib"
        ) from error
    return extension
