"""An alignment whose long overhangs are not spelt out, as a read on a reference has."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpalign.pairs import Pair, reverse_complement
from cpalign_ext.columns import Tally

#: The last five fields of a `Window`.
Overhangs = tuple[int, int, int, int, NDArray[np.void]]


class Window(NamedTuple):
    """Some columns, and the bases on each side of them, which have no partner; x's come first."""

    states: bytes
    posterior: NDArray[np.float32]
    #: The lengths of the overhangs. y's are along the aligned strand.
    x_before: int
    y_before: int
    x_after: int
    y_after: int
    #: The overhanging columns whose posterior is not 1: `column`, `length` and `posterior`.
    runs: NDArray[np.void]

    def whole_states(self) -> bytes:
        before = b"X" * self.x_before + b"Y" * self.y_before
        return before + self.states + b"X" * self.x_after + b"Y" * self.y_after

    def whole_posterior(self) -> NDArray[np.float32]:
        sides = self.x_before + self.y_before, self.x_after + self.y_after
        whole = np.pad(self.posterior, sides, constant_values=1)
        for column, length, posterior in self.runs.tolist():
            whole[column : column + length] = posterior
        return whole

    def tally(self, pair: Pair, reverse: bool) -> Tally:
        x, y = pair.x.sequence, reverse_complement(pair.y.sequence) if reverse else pair.y.sequence
        lengths, doubts = self.runs["length"], 1.0 - self.runs["posterior"].astype(float)
        is_known = ~np.isnan(doubts)
        outside = self.x_before + self.y_before + self.x_after + self.y_after
        known = outside - int(lengths[~is_known].sum())
        return Tally(
            self.states,
            x[self.x_before : len(x) - self.x_after],
            y[self.y_before : len(y) - self.y_after],
            reverse,
            self.posterior,
            x_before=self.x_before,
            y_before=self.y_before,
            x_after=self.x_after,
            y_after=self.y_after,
            outside_posterior=known - float(lengths[is_known] @ doubts[is_known]),
            outside_known=known,
        )
