"""The picture of `posterior --split`: all the pieces of a pair on one dot plot."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure, SubFigure

from cpalign.models.hmm import Array
from cpalign.plot import canvas
from cpalign.plot.posterior import MOST_PAIRS
from cpalign.results.alignment import Alignment
from cpalign.write.names import distinct_names

logger = logging.getLogger(__name__)

#: The size of one pair's plot, in inches.
WIDTH, HEIGHT = 7.0, 6.0
#: The number of line segments along the longer sequence. Each takes a few pixels.
STROKES = 400
#: The most pieces that are numbered. More labels would hide them.
MOST_LABELS = 20

# Sure is dark and doubtful is orange; the palest end of the scale would not show on white.
_SHADES = ListedColormap(colormaps["plasma"](np.linspace(0.85, 0, 256))).with_extremes(bad="0.7")


@dataclass
class _Dots:
    """A pair's pieces, as short strokes."""

    number: int
    names: tuple[str, str]
    lengths: tuple[int, int]
    #: For each piece: [stroke, its first or last match, position on x or y].
    strokes: list[Array] = field(default_factory=list)
    #: For each piece: the mean posterior of each stroke's matches; NaN if one is unknown.
    posteriors: list[Array] = field(default_factory=list)

    def add(self, piece: Alignment) -> None:
        x_pos, y_pos = piece.positions
        is_match = (x_pos > 0) & (y_pos > 0)
        if not is_match.any():
            return
        points = np.column_stack([x_pos[is_match], y_pos[is_match]])
        step = max(self.lengths) // STROKES + 1
        # A stroke ends after `step` matches, and does not cross a gap that is long enough to see.
        is_first = np.arange(len(points)) % step == 0
        is_first[1:] |= np.abs(np.diff(points, axis=0)).max(axis=1) > step
        firsts = np.flatnonzero(is_first)
        stops = np.append(firsts[1:], len(points))
        half = np.array([0.5, 0.5 if piece.strand == "+" else -0.5])
        self.strokes.append(np.stack([points[firsts] - half, points[stops - 1] + half], axis=1))
        self.posteriors.append(
            np.add.reduceat(piece.posterior[is_match], firsts) / (stops - firsts)
        )


class PiecesPlot:
    """Draws the pieces of the first few pairs that pass by, and keeps nothing of the others."""

    def __init__(self) -> None:
        self._pairs: list[_Dots] = []

    def watch(self, pieces: Iterable[Alignment]) -> Iterator[Alignment]:
        is_full = False
        for piece in pieces:
            pair = piece.pair
            if not is_full and not (self._pairs and self._pairs[-1].number == pair.number):
                if is_full := len(self._pairs) == MOST_PAIRS:
                    logger.info(
                        f"the plot shows the first {MOST_PAIRS} pairs; --range picks others"
                    )
                else:
                    self._pairs.append(_Dots(pair.number, distinct_names(pair), pair.whole_lengths))
            if not is_full:
                self._pairs[-1].add(piece)
            yield piece

    @canvas.styled()
    def figure(self) -> Figure:
        if not self._pairs:
            return canvas.message_figure("No pairs to show")
        figure = Figure(figsize=(WIDTH, HEIGHT * len(self._pairs)))
        parts = figure.subfigures(len(self._pairs), squeeze=False).flat
        for part, dots in zip(parts, self._pairs, strict=True):
            _draw_pair(part, dots)
        return figure


def _draw_pair(part: SubFigure, dots: _Dots) -> None:
    axes, count = part.subplots(), len(dots.strokes)
    x_name, y_name = map(canvas.drawable, dots.names)
    axes.set(
        title=f"Pair {dots.number}: {count} piece{'s' * (count != 1)}; "
        "a falling line is on the reverse strand",
        xlabel=f"position on x, {x_name}",
        ylabel=f"position on y, {y_name}",
        xlim=(0, max(dots.lengths[0], 1)),
        ylim=(0, max(dots.lengths[1], 1)),
    )
    canvas.whole_ticks(axes.xaxis, 6)
    canvas.whole_ticks(axes.yaxis, 6)
    strokes = np.concatenate([np.empty((0, 2, 2)), *dots.strokes])
    posteriors = np.concatenate([np.empty(0), *dots.posteriors])
    order = np.argsort(-posteriors, kind="stable")  # doubt on top, where it cannot be hidden
    lines = LineCollection(
        list(strokes[order]), cmap=_SHADES, norm=Normalize(0, 1), linewidth=2.5, capstyle="round"
    )
    lines.set_array(posteriors[order])
    lines.set_clip_on(False)
    axes.add_collection(lines)
    for number, own in enumerate(dots.strokes[:MOST_LABELS], 1):
        x, y = own[len(own) // 2, 0]
        is_rising = own[0, 1, 1] > own[0, 0, 1]
        aside = (5, -9) if is_rising else (-3, 9)
        axes.annotate(str(number), (x, y), aside, textcoords="offset points", color=canvas.INK)
    part.colorbar(lines, ax=axes, label="mean posterior of the matches (grey: unknown)", aspect=40)
