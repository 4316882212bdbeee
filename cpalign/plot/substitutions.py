"""A model's substitutions inside and outside its context, as tables to look at."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize, PowerNorm
from matplotlib.figure import SubFigure

from cpalign.models.hmm import BASES, Array
from cpalign.models.summary import Substitutions, given_x, quotient

#: A colour this dark needs white letters.
_DARK = 0.5


def draw_substitutions(part: SubFigure, found: Substitutions, note: str) -> None:
    part.suptitle(f"Chance of each base in y, given the base in x{note}", x=0.01, ha="left")
    inside, outside = given_x(found.inside), given_x(found.outside)
    left, middle, right = part.subplots(1, 3)
    # Changes get the whole scale, since the diagonal would outshine them.
    changes = np.stack([inside, outside])[:, ~np.eye(4, dtype=bool)]
    scale = PowerNorm(0.7, 0, max(np.nan_to_num(changes).max(), 0.01))
    context = found.context[0].upper() + found.context[1:]
    _draw_table(left, "Elsewhere", outside, "Blues", scale, "{:.3f}")
    _draw_table(middle, context, inside, "Blues", scale, "{:.3f}")
    ratios = quotient(inside, outside)
    _draw_table(right, f"{context}, over elsewhere", ratios, "RdBu_r", LogNorm(0.05, 20), "{:.3g}")


def _draw_table(
    axes: Axes, title: str, table: Array, shades: str, scale: Normalize, template: str
) -> None:
    colours = colormaps[shades](scale(np.ma.masked_invalid(table)))
    colours[np.eye(4, dtype=bool) & np.isfinite(table)] = (0.93, 0.93, 0.93, 1)
    axes.imshow(colours, aspect="auto", interpolation="none")
    for (row, column), value in np.ndenumerate(table):
        if np.isfinite(value):
            *light, opacity = colours[row, column]
            ink = "white" if opacity and np.mean(light) < _DARK else "black"
            axes.text(column, row, template.format(value), ha="center", va="center", color=ink)
    axes.set(title=title, xlabel="base in y", ylabel="base in x")
    axes.set_xticks(range(4), BASES)
    axes.set_yticks(range(4), BASES)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
