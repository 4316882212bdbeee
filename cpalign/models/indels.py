"""The hidden chain of the default model: regimes, and two-piece affine gaps (short and long)."""

import numpy as np

from cpalign.models.hmm import Array, normalised


def regime_transitions(
    shares: Array, relative_rates: Array, regime_length: Array, rates: Array, lengths: Array
) -> Array:
    """[from, to] over K matches, then for x and for y: K short gaps and one long one.

    `shares` and `relative_rates` have a value for each regime on their last axis; `rates` and
    `lengths` have two, for short and long gaps. A regime opens gaps in proportion to its relative
    rate. It lasts across a short gap, and is drawn afresh after a long one. No gap leads straight
    to another: left free, a fit would explain every diverged stretch as an X run and a Y run.
    """
    count = shares.shape[-1]
    matches = np.arange(count)
    matrix = np.zeros((*shares.shape[:-1], 3 * count + 2, 3 * count + 2))

    stays = 1 / (1 + relative_rates * rates.sum(-1, keepdims=True))
    redrawn = 1 / regime_length[..., None, None]
    regimes = (1 - redrawn) * np.eye(count) + redrawn * shares[..., None, :]
    matrix[..., :count, :count] = stays[..., None] * regimes

    opens = relative_rates * stays / 2
    closes_short, closes_long = 1 / lengths[..., :1], 1 / lengths[..., 1:]
    # Regimes are re-entered as often as they are left, so `shares` stay those of the match columns.
    after_long = normalised(shares * opens + 1e-300)
    for short in (count + matches, 2 * count + 1 + matches):
        long = short[-1] + 1
        matrix[..., matches, short] = opens * rates[..., :1]
        matrix[..., short, short] = 1 - closes_short
        matrix[..., short, matches] = closes_short
        matrix[..., matches, long] = opens * rates[..., 1:]
        matrix[..., long, long] = 1 - closes_long[..., 0]
        matrix[..., long, :count] = closes_long * after_long
    return matrix
