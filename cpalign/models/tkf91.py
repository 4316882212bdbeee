"""The paper's reduced models: TKF91 indels, and substitutions that may differ after C/C."""

import numpy as np

from cpalign.models.composition import Composition
from cpalign.models.family import Family
from cpalign.models.hmm import Array, C, Tables, in_every_context, stated_tables, without_context
from cpalign.models.parameters import MARGIN, Assignments, Block, Scalar, frequencies

MU = frequencies("mu")
#: Whether two bases are both purines or both pyrimidines.
SAME_CLASS = np.add.outer(np.arange(4), np.arange(4)) % 2 == 0
#: A rate at which nothing of the ancestor is left, so that a higher one would fit no better.
SATURATED = 20.0


class Tkf91(Family):
    """`tkf91` and `tkf91-cc`. They have no prior: a fit is maximum likelihood."""

    most_regimes = 1

    def make_blocks(self) -> list[Block]:
        after_cc = [Scalar("alpha", 0.4, SATURATED), Scalar("beta", 0.2, SATURATED)]
        return [
            *(after_cc if self.name == "tkf91-cc" else []),
            Scalar("gamma", 0.1, SATURATED),
            Scalar("lambda", 0.04, SATURATED, may_be_low=False),
            MU,
        ]

    def guess(self, composition: Composition, distance: float) -> Assignments:
        return {"gamma": distance, "mu": composition.frequencies.tolist()}

    def tables(self, values: Array) -> Tables:
        mu = self.pick(values, MU.cells)
        plain = _substitutions(mu, np.zeros(()), self.get(values, "gamma"))[..., None, :, :]
        context = in_every_context(plain)
        if self.name == "tkf91-cc":
            alpha, beta = self.get(values, "alpha"), self.get(values, "beta")
            context[..., 0, C, C, :, :] = _substitutions(mu, alpha, beta)
        gap = without_context(mu)
        transitions = _transitions(self.get(values, "lambda"))
        return Tables(transitions, plain, context, gap, gap, *stated_tables(values))


def _transitions(rate: Array) -> Array:
    survives, dies = np.exp(-rate), -np.expm1(-rate)
    matrix = np.empty((*rate.shape, 3, 3))
    for row in (0, 2):
        matrix[..., row, 0], matrix[..., row, 1], matrix[..., row, 2] = survives, dies, rate
    matrix[..., 1, 0] = rate * survives / dies
    matrix[..., 1, 1] = rate
    matrix[..., 1, 2] = np.maximum(1 + rate - rate / dies, 0)
    return matrix / (1 + rate[..., None, None])


def _substitutions(mu: Array, within_class: Array, any_base: Array) -> Array:
    """The joint law of a column, when a base is redrawn from its class or from all at two rates."""
    class_kept = np.exp(-any_base)[..., None, None]
    base_kept = np.exp(-within_class)[..., None, None]
    class_share = mu / np.maximum(mu @ SAME_CLASS, MARGIN**2)
    inside_class = base_kept * np.eye(4) + (1 - base_kept) * SAME_CLASS * class_share[..., None, :]
    joint: Array = mu[..., None] * (class_kept * inside_class + (1 - class_kept) * mu[..., None, :])
    return joint
