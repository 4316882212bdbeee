"""The paper's two figures of the simulations."""

from statistics import NormalDist

import numpy as np
from matplotlib.figure import Figure

from benchmarks.reproduce import paper
from benchmarks.reproduce.commands import read_column
from benchmarks.reproduce.runs import REDUCED_METHODS, TRACED_SET, Runs

COLOURS = {"saem": "#0072B2", "em": "#D55E00"}
TRUTH = {"color": "black", "linestyle": ":", "linewidth": 1, "label": "truth"}


def spread_figure(runs: Runs) -> Figure:
    """Histograms of the reduced estimates, under a normal curve with the paper's mean and sd."""
    figure = Figure(figsize=(11, 4.6), layout="constrained")
    grid = figure.subplots(len(paper.REDUCED), len(paper.REDUCED_START))
    for row, (data_set, parameters) in zip(grid, paper.REDUCED.items(), strict=True):
        row[0].set_ylabel(f"data set {data_set}")
        for axes, (name, published) in zip(row, parameters.items(), strict=True):
            estimates = {
                method: read_column(runs.estimates(data_set, method), name)
                for method in REDUCED_METHODS
            }
            edges = np.histogram_bin_edges(list(estimates.values()), 12)
            for method, values in estimates.items():
                colour = COLOURS[method]
                axes.hist(values, edges, density=True, histtype="step", color=colour, label=method)
            normal = NormalDist(published.mean, published.deviation)
            along = normal.mean + normal.stdev * np.linspace(-3.5, 3.5, 100)
            density = [normal.pdf(value) for value in along]
            axes.fill_between(along, density, color="0.88", label="paper, as a normal curve")
            axes.axvline(published.truth, **TRUTH)
            axes.set(xlabel=name, yticks=[])
            axes.locator_params("x", nbins=4)
    return _finished(figure)


def convergence_figure(runs: Runs) -> Figure:
    """The reduced estimates over the iterations, for one pair."""
    figure = Figure(figsize=(11, 2.8), layout="constrained")
    parameters = paper.REDUCED[TRACED_SET]
    row = figure.subplots(1, len(parameters))
    for axes, (name, published) in zip(row, parameters.items(), strict=True):
        for method in REDUCED_METHODS:
            course = read_column(runs.trace(method), name)
            axes.semilogx(range(1, len(course) + 1), course, color=COLOURS[method], label=method)
        axes.axhline(published.truth, **TRUTH)
        axes.set(xlabel="iteration (1 is the start)", ylabel=name)
    return _finished(figure)


def _finished(figure: Figure) -> Figure:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=len(labels), frameon=False)
    return figure
