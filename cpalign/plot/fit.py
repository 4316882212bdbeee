"""The picture of `fit`: the course of one fit or the spread of many, over the substitutions."""

import logging
import math
from array import array

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator

from cpalign.estimate.result import Fit
from cpalign.models.hmm import Array
from cpalign.models.summary import Substitutions, headline, substitutions_of
from cpalign.plot import canvas
from cpalign.plot.substitutions import draw_substitutions

logger = logging.getLogger(__name__)

#: The most fits that are kept for a histogram. More would not change it, and memory must not grow
#: with the input.
MOST_FITS = 100_000
MOST_ACROSS = 5
#: In inches.
PANEL_HEIGHT, TABLE_HEIGHT, TITLE_HEIGHT = 1.8, 2.5, 0.3
NO_HOMOLOGY = "The fit found no homology, so it has no estimates to show"


class FitPlot:
    """Takes fits of one model. Of all but the first, it keeps only the headline estimates."""

    def __init__(self) -> None:
        self._first: Fit | None = None
        self._substitutions: Substitutions | None = None
        self._estimates: dict[str, array[float]] = {}
        self._count = 0
        self._has_strangers = False

    def add(self, fit: Fit) -> None:
        if fit.found_no_homology:
            self._has_strangers = True
            return
        self._count += 1
        if self._count > MOST_FITS:
            if self._count == MOST_FITS + 1:
                logger.info(f"the plot shows the first {MOST_FITS:,} fits; --range picks others")
            return
        if self._first is None:
            self._first = fit
            self._estimates = {name: array("d") for name in headline(fit.model)}
        for name, estimates in self._estimates.items():
            estimates.append(fit.model.parameters[name])
        found = substitutions_of(fit.model)
        self._substitutions = self._substitutions.joined(found) if self._substitutions else found

    @canvas.styled()
    def figure(self) -> Figure:
        fit, count = self._first, min(self._count, MOST_FITS)
        if fit is None or self._substitutions is None:
            return canvas.message_figure(NO_HOMOLOGY if self._has_strangers else "No pairs to show")
        panels = len(self._estimates) + (count == 1)
        down = math.ceil(panels / MOST_ACROSS)
        across = math.ceil(panels / down)
        heights = (TITLE_HEIGHT + PANEL_HEIGHT * down, TITLE_HEIGHT + TABLE_HEIGHT)
        figure = Figure(figsize=(canvas.WIDTH, sum(heights)))
        top, bottom = figure.subfigures(2, squeeze=False, height_ratios=heights).flat
        axes = [top.add_subplot(down, across, place + 1) for place in range(panels)]

        if count == 1:
            _draw_course(top, axes, fit, list(self._estimates))
        else:
            title = f"{fit.model.name}, fitted by {fit.options.method} to each of {count:,} pairs"
            top.suptitle(title, x=0.01, ha="left")
            for panel, (name, estimates) in zip(axes, self._estimates.items(), strict=True):
                _draw_spread(panel, name, np.array(estimates))
        over = [what for what, n in (("pairs", count), ("regimes", fit.model.regimes)) if n > 1]
        note = f" (mean over the {' and '.join(over)})" if over else ""
        draw_substitutions(bottom, self._substitutions, note)
        return figure


def _draw_course(part: SubFigure, axes: list[Axes], fit: Fit, names: list[str]) -> None:
    title = f"{fit.model.name}, fitted by {fit.options.method} to {fit.training_bases:,} bases"
    if not fit.converged:
        title += ", not converged"
    if fit.intervals.keys() & names:
        title += " (bar: 95% interval)"
    part.suptitle(title, x=0.01, ha="left")

    likelihoods = [row.log_likelihood for row in fit.trace]
    _draw_trace(axes[0], f"log-likelihood\n{fit.log_likelihood:,.2f}", likelihoods)
    for panel, name in zip(axes[1:], names, strict=True):
        held = ", held" if name in fit.options.fixed else ""
        course = [row.parameters[name] for row in fit.trace]
        _draw_trace(panel, f"{name}\n{fit.model.parameters[name]:.3g}{held}", course)
        if name in fit.intervals:
            _draw_interval(panel, len(course) - 1, *fit.intervals[name])


def _draw_trace(axes: Axes, title: str, values: list[float]) -> None:
    course = np.array(values)
    known = np.flatnonzero(np.isfinite(course))
    is_short = known.size <= 30
    axes.plot(
        known,
        course[known],
        ".-" if is_short else "-",
        color=canvas.BLUE,
        linewidth=1.2 if is_short else 0.6,
        markersize=4,
    )
    axes.set(title=title, xlabel="iteration")
    canvas.whole_ticks(axes.xaxis, 4)
    axes.yaxis.set_major_locator(MaxNLocator(4))


def _draw_interval(axes: Axes, iteration: int, low: float, high: float) -> None:
    """A very wide interval runs off the panel, so that it does not flatten the trace."""
    bottom, top = axes.get_ylim()
    reach = 3 * (top - bottom)
    high = min(high, top + 2 * reach)  # it may be infinite
    axes.plot([iteration] * 2, [low, high], "_-", color=canvas.RED, linewidth=0.9)
    lowest, highest = axes.get_ylim()
    axes.set_ylim(max(lowest, bottom - reach), min(highest, top + reach))


def _draw_spread(axes: Axes, name: str, estimates: Array) -> None:
    median = float(np.median(estimates))
    # Estimates that are all the same still need bins of some width.
    margin = max(0.02 * abs(median), 1e-9) if np.allclose(estimates, median) else 0
    bins = int(np.clip(1.5 * math.sqrt(estimates.size), 5, 40))
    span = (estimates.min() - margin, estimates.max() + margin)
    axes.hist(estimates, bins, range=span, color=canvas.SKY, edgecolor="white", linewidth=0.4)
    axes.axvline(median, color=canvas.INK, linewidth=0.8)
    deviation = (estimates - median).std(ddof=1)  # exactly zero for a held parameter
    axes.set(title=f"{name}\nmedian {median:.3g}, sd {deviation:.2g}", ylabel="pairs")
    axes.xaxis.set_major_locator(MaxNLocator(4))
    canvas.whole_ticks(axes.yaxis, 4)
