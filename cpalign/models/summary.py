"""What a model says about substitutions, for the lines after a fit and for plots."""

from typing import NamedTuple

import numpy as np

from cpalign.models.cpg import IS_GC, IS_TRANSITION
from cpalign.models.hky import MU, Hky
from cpalign.models.hmm import TINY, Array, C, G, normalised
from cpalign.models.model import Model, unpack


class Substitutions(NamedTuple):
    """Weights of match columns, [base of x, base of y], split by a context."""

    context: str
    inside: Array
    outside: Array

    def joined(self, other: "Substitutions") -> "Substitutions":
        return self._replace(
            inside=self.inside + other.inside, outside=self.outside + other.outside
        )


def headline(model: Model) -> list[str]:
    """The parameters that a biologist reads first."""
    return unpack(model)[0].headline()


def substitutions_of(model: Model) -> Substitutions:
    """The model's substitutions, with each regime weighted by its share of the columns."""
    family, values = unpack(model)
    tables = family.tables(values)
    shares = _stationary(tables.transitions)[: model.regimes]
    # Two columns in a row: c/d, then a/b.
    joint = np.einsum("k,kcd,kcdab->cdab", shares, tables.plain, tables.context)
    columns = joint.sum((0, 1))
    if family.context == "C/C":
        return Substitutions("after a C/C column", joint[C, C], columns - joint[C, C])
    inside = np.zeros((4, 4))
    inside[C], inside[G] = joint[C, :, G].sum(1), joint[C, :, G].sum(0)
    columns[C] = joint[C].sum((1, 2))  # as the first of the two, where the base after it is known
    return Substitutions("in a CpG of x", inside, columns - inside)


def given_x(weights: Array) -> Array:
    """The chances of y's base, given x's. NaN for a base of x that never stands there."""
    return quotient(np.maximum(weights, 0), weights.sum(1, keepdims=True))


def quotient(above: Array, below: Array) -> Array:
    """NaN where `below` is zero but for rounding."""
    result: Array = above / np.where(below > 1e-12, below, np.nan)
    return result


def transition_chances(model: Model) -> tuple[float, float] | None:
    """The chances of a transition between x and y at an ancestor's C: in a CpG, and elsewhere.

    None for a model that has no ancestor.
    """
    family, values = unpack(model)
    if not isinstance(family, Hky):
        return None
    start, to_x, to_y = (part[0] for part in family.descent(values[None]))
    first_sites = [(to @ np.eye(4).repeat(4, axis=0)) for to in (to_x, to_y)]
    by_regime = np.einsum("ksa,ksb,ab->ks", *first_sites, IS_TRANSITION)
    # By the state of the site after the ancestor's C.
    chances = (family.shares(values) @ by_regime).reshape(5, 5)[C]
    weights = start.reshape(5, 5)[C]
    others = np.arange(5) != G
    return float(chances[G]), float(chances[others] @ normalised(weights[others] + TINY))


class GcContents(NamedTuple):
    """The ancestor's share of G and C, and the shares towards which the lineages are moving."""

    ancestor: float
    x_target: float
    y_target: float


def gc_contents(model: Model) -> GcContents | None:
    """The GC contents that the model implies. None for a model that has no ancestor."""
    family, values = unpack(model)
    if not isinstance(family, Hky):
        return None
    frequencies = np.vstack([family.pick(values, MU.cells), family.targets(values)])
    return GcContents(*(frequencies @ IS_GC).tolist())


def _stationary(transitions: Array) -> Array:
    """The share of columns in each state, in the long run."""
    count = len(transitions)
    equations = np.vstack([transitions.T - np.eye(count), np.ones(count)])
    return np.asarray(np.linalg.lstsq(equations, np.eye(count + 1)[-1], rcond=None)[0], float)
