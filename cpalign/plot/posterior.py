"""The picture of `posterior`: state probabilities along the alignment, and mass on the lattice."""

import logging
import math
from collections.abc import Iterable, Iterator

from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, PowerNorm
from matplotlib.figure import Figure, SubFigure
from matplotlib.image import AxesImage

from cpalign.plot import canvas
from cpalign.plot.sketch import Cloud, Sketch, Track, sketch_of
from cpalign.results.alignment import Alignment

logger = logging.getLogger(__name__)

MOST_PAIRS = 4
#: The height of one pair's plot, in inches.
HEIGHT = 4.6

_STATES = {"match": canvas.PALE, "x against a gap": canvas.ORANGE, "y against a gap": canvas.GREEN}
_SHADES = LinearSegmentedColormap.from_list("mass", ["white", canvas.SKY, canvas.BLUE, "#06254D"])


class PosteriorPlot:
    """Draws the first few alignments that pass by, and keeps nothing of the others."""

    def __init__(self) -> None:
        self._sketches: list[Sketch] = []

    def watch(self, alignments: Iterable[Alignment]) -> Iterator[Alignment]:
        """Passes on alignments from `posterior`, which must have a `matrix`."""
        for count, alignment in enumerate(alignments):
            if count < MOST_PAIRS:
                self._sketches.append(sketch_of(alignment))
            elif count == MOST_PAIRS:
                logger.info(f"the plot shows the first {MOST_PAIRS} pairs; --range picks others")
            yield alignment

    @canvas.styled()
    def figure(self) -> Figure:
        if not self._sketches:
            return canvas.message_figure("No pairs to show")
        count = len(self._sketches)
        figure = Figure(figsize=(canvas.WIDTH, HEIGHT * count))
        parts = figure.subfigures(count, squeeze=False).flat
        for part, sketch in zip(parts, self._sketches, strict=True):
            _draw_pair(part, sketch)
        return figure


def _draw_pair(part: SubFigure, sketch: Sketch) -> None:
    x_name, y_name = map(canvas.drawable, sketch.names)
    title = f"Pair {sketch.number}: x is {x_name}, y is {y_name}"
    if sketch.strand == "-":
        title += " (reverse strand)"
    if not math.isnan(sketch.expected_accuracy):
        title += f"; expected accuracy {sketch.expected_accuracy:.1%}"
    part.suptitle(title, x=0.01, ha="left")

    (track, lattice), (offsets, close_up) = part.subplots(2, 2, width_ratios=(3.6, 1))
    _draw_track(track, sketch.track)
    ticks = 4 if sketch.lattice.extent[1] < 10_000 else 2  # long numbers need more room
    _draw_cloud(lattice, sketch.lattice, "Whole lattice", "position on y", ticks=ticks)
    offset = "y - x" if sketch.strand == "+" else "reversed y - x"
    _draw_cloud(offsets, sketch.offsets, "Offset from the diagonal", offset, ticks=9)
    image = _draw_cloud(close_up, sketch.close_up, "Close-up", "position on y", ticks=3)

    close_up.plot(*sketch.close_up_matches, ".", color=canvas.RED, markersize=2)
    left, right, _, _ = sketch.close_up.extent
    offsets.axvspan(left, right, fill=False, edgecolor=canvas.RED, linewidth=0.5, linestyle=":")
    close_up.set_title("dots: aligned", loc="right", color=canvas.RED, fontsize=7)
    offsets.set_title("dotted: the close-up", loc="right", color=canvas.RED, fontsize=7)
    part.colorbar(
        image,
        ax=[lattice, close_up],
        label="chance that two bases are homologous",
        ticks=[0, 0.01, 0.1, 0.25, 0.5, 1],
        format="%g",
        aspect=40,
    )


def _draw_track(axes: Axes, track: Track) -> None:
    binned = f" (means over {track.step:,} columns)" if track.step > 1 else ""
    axes.set(xlabel=f"alignment column{binned}", ylabel="probability", ylim=(0, 1.02))
    axes.set_title("States")
    canvas.whole_ticks(axes.xaxis, 9)
    if track.posterior.size == 0:
        return
    # Each bin's value at both its edges. `Axes.stairs` draws the same, but takes a second a pair.
    along = track.edges.repeat(2)[1:-1]
    states, posterior = track.states.repeat(2, axis=0), track.posterior.repeat(2)
    axes.stackplot(along, states.T, labels=list(_STATES), colors=list(_STATES.values()), lw=0)
    axes.plot(along, posterior, color=canvas.INK, linewidth=0.6, label="column is right")
    axes.set_xlim(track.edges[0], track.edges[-1])
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, borderaxespad=0)


def _draw_cloud(axes: Axes, cloud: Cloud, title: str, up: str, *, ticks: int) -> AxesImage:
    image = axes.imshow(
        cloud.chances,
        extent=cloud.extent,
        origin="lower",
        aspect="auto",
        interpolation="none",
        cmap=_SHADES,
        norm=PowerNorm(0.5, 0, 1),  # so that a chance of 1% still shows
    )
    axes.set(title=title, xlabel="position on x", ylabel=up)
    canvas.whole_ticks(axes.xaxis, ticks)
    canvas.whole_ticks(axes.yaxis, 6)
    return image
