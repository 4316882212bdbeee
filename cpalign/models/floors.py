"""Floors: small chances that no fit can remove, so that what a fit has not seen stays possible.

Without them, a model that was fitted to clean reads all but forbids a 5 kb gap or a diverged read,
and explains the next one away with confidence.
"""

import math
from typing import NamedTuple

import numpy as np

from cpalign.models.hmm import TINY, Array, RateCategories, Tables, normalised

#: Of the block gaps in x, the share that lead straight into one in y: a block that was replaced.
#: No other gap may do that, or a fit would use it to skip every diverged stretch.
REPLACED_SHARE = 0.3
#: Neighbouring rate categories differ by this factor, at which their posteriors hardly do.
RATE_STEP = 1.5
#: Rate categories reach from a difference or two in a gene to beyond what can be aligned.
LEAST_DISTANCE, GREATEST_DISTANCE = 0.002, 2.2


class Floors(NamedTuple):
    """Zero is none, as in the paper's models and in model files that are older than a floor."""

    #: The chance that a match column is followed by a block gap, in each sequence.
    block_gap_chance: float = 0.0
    #: The prior weight of each rate category beyond those that were fitted.
    unseen_rate_weight: float = 0.0
    #: The chance that a mismatch is followed by another, as when several neighbouring bases were
    #: edited at once.
    mismatch_run_chance: float = 0.0
    #: The chance that a match column is followed by a stretch in the far regime.
    far_regime_chance: float = 0.0
    #: The chance that a tandem repeat begins at a base. Zero turns off the local null, and base
    #: qualities.
    repeat_chance: float = 0.0

    def for_estimates(self) -> "Floors":
        """These floors, less the two that a fit leaves out.

        Runs of mismatches raise a close pair's CpG factor by a sixth, and would hide one difference
        beside another from its distance. The far regime would only slow a fit.
        """
        return self._replace(mismatch_run_chance=0.0, far_regime_chance=0.0)


#: Ten times this chance of a block gap costs accuracy on diverged DNA. With this weight, a pair
#: leaves the fitted rates only for a gain of nine nats. With a third of this chance of a run, ten
#: edited bases are surely an insertion and a deletion; with this one, close DNA loses no accuracy.
DEFAULT_FLOORS = Floors(
    block_gap_chance=5e-5,
    unseen_rate_weight=1e-4,
    mismatch_run_chance=0.15,
    far_regime_chance=2e-4,
    repeat_chance=1e-3,
)


def with_block_gaps(tables: Tables, chance: float, far_share: float = 0.0) -> Tables:
    """The tables with a block gap state for each sequence, after its other gap states.

    The engine sets a block gap's mean length to its sequence's own; here it is two. With a chance
    of zero the states cannot be reached, and only keep the layout that has a fast kernel.
    With a `far_share`, the last regime is the far one, and so many of the gaps lead into it.
    """
    matches, states = tables.plain.shape[-3], tables.transitions.shape[-1]
    x_block, y_block = _block_states(matches, states + 2)
    others = np.delete(np.arange(states + 2), (x_block, y_block))
    matrix = np.zeros((*tables.transitions.shape[:-2], states + 2, states + 2))
    matrix[..., others[:, None], others] = tables.transitions
    if chance:
        matrix[..., :matches, :] *= 1 - 2 * chance
        matrix[..., :matches, [x_block, y_block]] = chance
        regimes = normalised(np.ones(matches))
        if far_share:
            regimes = np.append(normalised(regimes[:-1]) * (1 - far_share), far_share)
        matrix[..., [x_block, y_block], [x_block, y_block]] = 0.5
        matrix[..., x_block, y_block] = 0.5 * REPLACED_SHARE
        matrix[..., x_block, :matches] = 0.5 * (1 - REPLACED_SHARE) * regimes
        matrix[..., y_block, :matches] = 0.5 * regimes
    return tables._replace(transitions=matrix)


def without_block_gaps(counts: Tables) -> Tables:
    """The counts that bear on the parameters."""
    blocks = _block_states(counts.plain.shape[-3], counts.transitions.shape[-1])
    return counts._replace(
        transitions=np.delete(np.delete(counts.transitions, blocks, -1), blocks, -2)
    )


def _block_states(matches: int, states: int) -> tuple[int, int]:
    return (matches + states) // 2 - 1, states - 1


def with_mismatch_runs(context: Array, chance: float) -> Array:
    """h~, with at least this chance of a mismatch after a mismatch."""
    if not chance:
        return context
    differs = 1 - np.eye(4)
    own = (context * differs).sum((-2, -1), keepdims=True)
    added = np.maximum(chance - own, 0) / (1 - own + TINY) * differs[:, :, None, None]
    raised: Array = (1 - added) * context + added * differs / differs.sum()
    return raised


def unseen_rates(fitted: RateCategories, distance: float) -> tuple[Array, Array]:
    """The relative rates below and above the fitted ones, ascending."""
    slowest, fastest = fitted.speeds[0] * distance, fitted.speeds[-1] * distance
    if not slowest > 0:
        return np.empty(0), np.empty(0)

    def steps(from_distance: float, to_distance: float) -> int:
        return math.floor(math.log(to_distance / from_distance, RATE_STEP))

    below = slowest * RATE_STEP ** np.arange(-steps(LEAST_DISTANCE, slowest), 0.0)
    first = max(1, steps(fastest, LEAST_DISTANCE))
    above = fastest * RATE_STEP ** np.arange(first, steps(fastest, GREATEST_DISTANCE) + 1.0)
    return below / distance, above / distance


def weight_beyond_recognition(fitted: RateCategories, distance: float) -> float:
    """The prior of a pair that is related, but has diverged until it looks unrelated.

    No pair can show that. But a batch whose pairs reach the last category that can be aligned has
    such pairs too: it is taken to have as many as that category has, over the emptiest.
    """
    reaches_the_limit = fitted.speeds[-1] * distance * RATE_STEP**2 > GREATEST_DISTANCE
    return fitted.weights[-1] - min(fitted.weights) if reaches_the_limit else 0.0
