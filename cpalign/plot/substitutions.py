"""A model's substitutions inside and outside its context, as tables to look at."""

from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize, PowerNorm
from matplotlib.figure import SubFigure

from cpalign.models.hmm import BASES, Array, C, G
from cpalign.models.model import Model, unpack

#: A colour this dark needs white letters.
_DARK = 0.5


class Substitutions(NamedTuple):
    """Weights of match columns, [base of x, base of y], split by a context."""

    context: str
    inside: Array
    outside: Array

    def joined(self, other: "Substitutions") -> "Substitutions":
        return self._replace(
            inside=self.inside + other.inside, outside=self.outside + other.outside
        )


def substitutions_of(model: Model) -> Substitutions:
    """The context is a CpG of x in the `hky` models, and the paper's C/C in the others."""
    family, values = unpack(model)
    tables = family.tables(values)
    shares = _stationary(tables.transitions)[: model.regimes]
    # Two columns in a row: c/d, then a/b.
    joint = np.einsum("k,kcd,kcdab->cdab", shares, tables.plain, tables.context)
    columns = joint.sum((0, 1))
    if not model.name.startswith("hky"):
        return Substitutions("after a C/C column", joint[C, C], columns - joint[C, C])
    inside = np.zeros((4, 4))
    inside[C], inside[G] = joint[C, :, G].sum(1), joint[C, :, G].sum(0)
    columns[C] = joint[C].sum((1, 2))  # as the first of the two, where the base after it is known
    return Substitutions("in a CpG of x", inside, columns - inside)


def given_x(weights: Array) -> Array:
    """Each row as chances; NaN for a base that never stands there."""
    return _quotient(np.maximum(weights, 0), weights.sum(1, keepdims=True))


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
    ratios = _quotient(inside, outside)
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


def _stationary(transitions: Array) -> Array:
    """The share of columns in each state, in the long run."""
    count = len(transitions)
    equations = np.vstack([transitions.T - np.eye(count), np.ones(count)])
    return np.asarray(np.linalg.lstsq(equations, np.eye(count + 1)[-1], rcond=None)[0], float)


def _quotient(above: Array, below: Array) -> Array:
    quotient: Array = above / np.where(below > 1e-12, below, np.nan)
    return quotient
