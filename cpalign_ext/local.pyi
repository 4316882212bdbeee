"""Local similarity on both strands, in any order. Scores are in half bits."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

class Target:
    """A sequence with an index of its k-mers."""

    def __init__(self, sequence: str) -> None: ...
    def seeds(
        self, query: str, stretches: Iterable[tuple[int, int]], least_score: int, *, repeats: bool
    ) -> NDArray[np.void]:
        """Gapless similarities to these stretches of the query, on both strands.

        A frequent k-mer is passed over, or with `repeats` leads to some of its copies.
        The fields are `target` and `query`, the starts on the forward strands, and `length`,
        `score` and `reverse`.
        """

def split_chain(seeds: NDArray[np.void], jump_cost: int) -> NDArray[np.void]:
    """The seeds that explain the query best, in its order, with each base counted once.

    They form colinear runs, each of which costs `jump_cost`. A field `jumped` marks their starts.
    The seeds of a run are trimmed so that they share no base.
    """
