"""Two lineages whose branches may differ in length, and whose GC content may drift.

The process is that of `evolve.py`, with real ancestors, regional rates and indels. Here a
substitution is kept with a chance that goes with the new base's share of its lineage's target.
"""

from collections import Counter
from statistics import fmean
from typing import NamedTuple

from benchmarks.evolve import KAPPA, TRANSITION, TRANSVERSIONS, Evolver, Site


class History(NamedTuple):
    #: The part of the distance on x's branch: at 0, x is the ancestor.
    x_share: float
    #: The odds of G or C that each lineage moves towards, over the ancestor's.
    x_pull: float = 1.0
    y_pull: float = 1.0


class Lineages(Evolver):
    """`distance` is in substitutions a site outside CpGs, at the ancestor's composition."""

    def __init__(
        self, source: str, history: History, *, distance: float, cpg: float, seed: int
    ) -> None:
        super().__init__(source, distance=distance, cpg=cpg, seed=seed)
        self._history = history
        #: Of the latest pair: the mean over the sites that both sequences still have.
        self.true_distance = distance

    def _both_lineages(self, root: str, rates: list[float]) -> tuple[list[Site], list[Site]]:
        x_share, x_pull, y_pull = self._history
        x = self._lineage(root, rates, x_share, x_pull)
        y = self._lineage(root, rates, 1 - x_share, y_pull)
        shared = ({site.origin for site in x} & {site.origin for site in y}) - {None}
        self.true_distance = self._distance * fmean([rates[origin] for origin in shared] or [1])
        return x, y

    def _lineage(self, root: str, rates: list[float], share: float, pull: float) -> list[Site]:
        if share == 0:
            return [Site(base, origin, 0.0) for origin, base in enumerate(root)]
        counts = Counter(root)
        odds = pull * (counts["C"] + counts["G"]) / max(counts["A"] + counts["T"], 1)
        kept = {base: (odds if base in "CG" else 1) / max(odds, 1) for base in "ACGT"}
        mean_kept = sum(
            count * (KAPPA * kept[TRANSITION[base]] + sum(map(kept.get, TRANSVERSIONS[base])))
            for base, count in counts.items()
        ) / (len(root) * (KAPPA + 2))
        # `_descend` runs for half the distance.
        speed = 2 * share / mean_kept
        return self._descend(root, [speed * rate for rate in rates], kept, mean_kept)
