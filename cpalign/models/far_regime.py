"""The far regime: a floor for a stretch that has diverged much further than the pair around it.

A fit gives its regimes to the bulk of the columns. Without this one, a weakly conserved flank
beside a conserved gene is better explained as unrelated, and is then said to be surely so.
"""

import numpy as np

from cpalign.models.hmm import Array, Tables

#: The far regime's substitutions per site: about the most at which DNA can still be aligned.
FAR_DISTANCE = 1.0
#: Columns that a far stretch lasts, on average.
FAR_LENGTH = 100
#: The share of the long gaps that lead into a far stretch, so that one can go on after such a gap.
AFTER_LONG_GAP = 0.1
#: Where both sequences are unaligned side by side, the chance that they are homologous all the
#: same, and too diverged for any regime to show it. In `benchmarks.honesty`, that is so for 2 to 3
#: in 100 of the columns that the lattice is sure of.
FURTHER_STILL = 0.03


def with_far_regime(tables: Tables, far: Tables, shares: Array, chance: float) -> Tables:
    """The tables with the far regime added, last among the match states and among each sequence's
    short gaps.

    `tables` has one leading axis, and `shares` are its regimes'. `far` has one regime alone.
    """
    count = len(shares)
    match, x_short, y_short = count, 2 * count + 1, 3 * count + 3
    x_long, y_long = x_short + 1, y_short + 1
    fitted = np.delete(np.arange(3 * count + 5), (match, x_short, y_short))
    matrix = np.zeros((len(tables.transitions), 3 * count + 5, 3 * count + 5))
    matrix[:, fitted[:, None], fitted] = tables.transitions

    matrix[:, :count] *= 1 - chance
    matrix[:, :count, match] = chance
    for long in (x_long, y_long):
        matrix[:, long, match] = AFTER_LONG_GAP * matrix[:, long, :count].sum(-1)
        matrix[:, long, :count] *= 1 - AFTER_LONG_GAP
    own = np.array([match, x_short, x_long, y_short, y_long])
    for source in (0, 1, 3):
        matrix[:, own[source], own] = far.transitions[source]
    matrix[:, match, :count] = matrix[:, match, match, None] * shares / FAR_LENGTH
    matrix[:, match, match] *= 1 - 1 / FAR_LENGTH

    def joined(own: Array, added: Array) -> Array:
        return np.concatenate([own, np.broadcast_to(added, (len(own), *added.shape))], axis=1)

    return tables._replace(
        transitions=matrix,
        plain=joined(tables.plain, far.plain),
        context=joined(tables.context, far.context),
    )
