"""A first-order chain from base frequencies and a CpG ratio.

The default model's ancestor and the background both have this form. A richer background would let
flanks beat the homologous core on composition alone, and cut diverged stretches off an alignment.
"""

from typing import NamedTuple

import numpy as np

from cpalign.models.hmm import NO_CONTEXT, TINY, Array, C, G, Tables, normalised

#: Pseudo-counts: of each base, and of CpGs both seen and expected.
BASE_PRIOR, CPG_PRIOR = 5, 2


class Composition(NamedTuple):
    """Leading axes hold a batch."""

    frequencies: Array
    #: How common CpG is, over what the frequencies predict.
    cpg_ratio: Array

    @classmethod
    def from_counts(cls, counts: Array) -> "Composition":
        """The composition that counts of [previous base or none, base] show."""
        frequencies = normalised(counts.sum(-2) + BASE_PRIOR)
        expected = counts[..., C, :].sum(-1) * frequencies[..., G]
        return cls(frequencies, (counts[..., C, G] + CPG_PRIOR) / (expected + CPG_PRIOR))

    def dinucleotides(self) -> Array:
        """[first, second]. Both margins are the frequencies, unless CpG leaves no room for that."""
        mu = self.frequencies

        def contrast(base: int) -> Array:
            only = np.eye(4)[base]
            against_others: Array = only - normalised(mu * (1 - only) + 1e-12)
            return against_others

        independent = mu[..., :, None] * mu[..., None, :]
        excess = ((self.cpg_ratio - 1) * independent[..., C, G])[..., None, None]
        shifted = independent + excess * contrast(C)[..., :, None] * contrast(G)[..., None, :]
        return normalised(np.maximum(shifted, 1e-3 * independent + 1e-30), (-2, -1))


def chain_of(dinucleotides: Array) -> Array:
    """[previous base or none, base]."""
    return normalised(np.concatenate([dinucleotides, dinucleotides.sum(-2, keepdims=True)], -2))


def composition_factors(tables: Tables, background: Array) -> tuple[Array, Array]:
    """For h and for h~: what takes a regime's own composition out of its odds of homology.

    The odds then say only how well two bases go together. Without this, a regime that suited two
    unrelated stretches better than their null does would count that as homology, and a fit would
    seek it out.
    """
    joint = tables.plain[..., None, None] * tables.context
    x, y = (
        chain / chain_of(joint.sum(other) + TINY)
        for chain, other in zip(background, ((-3, -1), (-4, -2)), strict=True)
    )
    return (
        x[..., NO_CONTEXT, :, None] * y[..., NO_CONTEXT, None, :],
        x[..., :NO_CONTEXT, None, :, None] * y[..., None, :NO_CONTEXT, None, :],
    )
