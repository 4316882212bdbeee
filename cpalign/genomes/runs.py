"""Runs of gapless seeds, as `cpalign_ext.local` gives them: the target is x, and the query y."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from cpalign.genomes.columns import Box

Seeds: TypeAlias = NDArray[np.void]

#: In half bits: of two identical bases, and what a mismatch takes from that on average.
IDENTITY_SCORE, MISMATCH_LOSS = 3, 6.5
#: Bases by which two paths may differ and still be the same homology.
SLACK = 40
#: Of x, between two runs that still follow each other: a duplication this short is an insertion.
LONGEST_OVERLAP = 250


def box_of(run: Seeds) -> Box:
    return Box(
        int(run["target"].min()),
        int((run["target"] + run["length"]).max()),
        int(run["query"][0]),
        int(run["query"][-1] + run["length"][-1]),
        "-" if run["reverse"][0] else "+",
    )


def divergence_of(run: Seeds) -> float:
    """About the share of its columns that differ."""
    return float(IDENTITY_SCORE - run["score"].sum() / run["length"].sum()) / MISMATCH_LOSS


def positions_of(run: Seeds) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Of each of its columns on x and on y, in the order of y."""
    lengths = run["length"]
    onwards = np.arange(lengths.sum()) - np.repeat(lengths.cumsum() - lengths, lengths)
    y_pos = np.repeat(run["query"], lengths) + onwards
    if run["reverse"][0]:
        return np.repeat(run["target"] + lengths - 1, lengths) - onwards, y_pos
    return np.repeat(run["target"], lengths) + onwards, y_pos


def heaviest_colinear(runs: Sequence[Seeds]) -> list[Seeds]:
    """Of runs in the order of y, those that score most together on one strand and in x's order."""
    boxes = [box_of(run) for run in runs]
    signs = np.array([1 if box.strand == "+" else -1 for box in boxes])
    starts, stops = np.sort(signs[:, None] * [box[:2] for box in boxes]).T
    totals, previous = np.array([run["score"].sum() for run in runs]), [-1] * len(runs)
    for k in range(1, len(runs)):
        before = totals[:k] * ((signs[:k] == signs[k]) & (stops[:k] <= starts[k] + LONGEST_OVERLAP))
        if before.any():
            previous[k] = int(before.argmax())
            totals[k] += before.max()
    chosen = [int(totals.argmax())]
    while previous[chosen[-1]] >= 0:
        chosen.append(previous[chosen[-1]])
    return [runs[k] for k in reversed(chosen)]


def _diagonals(seeds: Seeds) -> NDArray[np.int32]:
    """Constant along a seed."""
    target, query = seeds["target"], seeds["query"]
    return np.asarray(np.where(seeds["reverse"], target + seeds["length"] + query, target - query))


def swapped(seeds: Seeds) -> Seeds:
    """With the target as the query."""
    swapped = seeds.copy()
    swapped["query"], swapped["target"] = seeds["target"], seeds["query"]
    return swapped


def elsewhere(run: Seeds, seeds: Seeds) -> Seeds:
    """Those that give the run's bases other partners."""
    beside = np.searchsorted(run["query"], seeds["query"] + seeds["length"] // 2, side="right") - 1
    apart = np.abs(_diagonals(seeds) - _diagonals(run)[beside.clip(0)])
    return np.asarray(seeds[(apart > SLACK) | (seeds["reverse"] != run["reverse"][0])])


def score_once(chain: Seeds) -> float:
    """Of seeds in the order of the query, with no base counted twice."""
    ends = chain["query"] + chain["length"]
    new = np.minimum(np.diff(ends, prepend=0), chain["length"])
    return float(chain["score"] @ (new / chain["length"]))
