"""The pictures of `distance`: the spread of a batch, or a heat map of all against all."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cpalign.plot import canvas
from cpalign.results.distances import Distance, DistanceMatrix

UNIT = "substitutions a site outside CpGs"
#: A colour for each x, such as a repeat family's consensus. With more families than colours, the
#: bars are not divided.
COLOURS = (canvas.BLUE, canvas.ORANGE, canvas.GREEN, canvas.RED, canvas.SKY, canvas.INK)
NO_DISTANCE = "#BBBBBB"
MOST_BARS, MOST_LABELS = 60, 60


class DistancePlot:
    """A picture of distances.

    With `as_matrix`, it must see each record paired with each later one.
    """

    def __init__(self, as_matrix: bool) -> None:
        self._matrix = DistanceMatrix() if as_matrix else None
        #: By x's name, the pairs at each distance. Rounding it keeps the memory bounded.
        self._spreads: dict[str | None, Counter[float]] = {None: Counter()}
        self._pairs = self._missing = 0

    def watch(self, distances: Iterable[Distance]) -> Iterator[Distance]:
        """Passes each on, once it is taken in."""
        for found in distances:
            self._add(found)
            yield found

    def _add(self, found: Distance) -> None:
        self._pairs += 1
        self._missing += math.isnan(found.distance)
        if self._matrix:
            self._matrix.add(found)
        elif not math.isnan(found.distance):
            name = found.pair.x.name
            if name not in self._spreads and len(self._spreads) <= len(COLOURS):
                self._spreads[name] = Counter()
            self._spreads.get(name, self._spreads[None])[float(f"{found.distance:.3g}")] += 1

    @canvas.styled()
    def figure(self) -> Figure:
        if self._missing == self._pairs:
            return canvas.message_figure("No distances to show")
        title = f"{self._pairs:,} pair{'s' * (self._pairs > 1)}"
        if self._missing:
            title += f", of which {self._missing:,} without a distance"
        figure = _heat_map(self._matrix) if self._matrix else self._landscape()
        figure.axes[0].set_title(title)
        return figure

    def _landscape(self) -> Figure:
        named = {name: spread for name, spread in self._spreads.items() if name is not None}
        whole = sum(self._spreads.values(), Counter[float]())
        is_divided = not self._spreads[None] and 1 < len(named) < whole.total()
        bars = min(MOST_BARS, 10 + 2 * math.isqrt(whole.total()))
        edges = MaxNLocator(bars, steps=[1, 2, 5, 10]).tick_values(0, 1.001 * max(whole) or 0.01)

        figure = Figure(figsize=(canvas.WIDTH, 4))
        axes = figure.add_subplot()
        below = np.zeros(len(edges) - 1)
        layers = named if is_divided else {"": whole}
        for colour, spread in zip(COLOURS, layers.values(), strict=False):
            heights, _ = np.histogram(list(spread), edges, weights=list(spread.values()))
            axes.bar(edges[:-1], heights, np.diff(edges), below, align="edge", color=colour, ec="w")
            below += heights
        if is_divided:
            axes.legend(axes.containers, map(canvas.drawable, layers))
        axes.set(xlabel=UNIT, ylabel="pairs", xlim=(0, edges[-1]), ylim=(0, 1.05 * below.max()))
        canvas.whole_ticks(axes.yaxis, 6)
        return figure


def _heat_map(matrix: DistanceMatrix) -> Figure:
    names, square = matrix.names, matrix.square()
    figure = Figure(figsize=(canvas.WIDTH, 0.85 * canvas.WIDTH))
    axes = figure.add_subplot()
    image = axes.imshow(
        square,
        cmap=colormaps["viridis"].with_extremes(bad=NO_DISTANCE),
        vmin=0,
        vmax=np.nanmax(square) or 0.01,
        extent=(0.5, len(names) + 0.5, len(names) + 0.5, 0.5),
        interpolation="nearest",
    )
    figure.colorbar(image, label=UNIT, shrink=0.6)
    if len(names) <= MOST_LABELS:
        places, labels = range(1, len(names) + 1), [canvas.drawable(name) for name in names]
        axes.set_xticks(places, labels, rotation=90)
        axes.set_yticks(places, labels)
    else:
        axes.set(xlabel="record", ylabel="record")
    return figure
