"""Pairs at a known distance, with one rate along the sequence: orthologues, and aged repeats."""

from collections.abc import Iterator, Sequence

from benchmarks.evolve import Evolver
from cpalign import Pair, Record


class EvenEvolver(Evolver):
    """Every site outside a CpG is at `distance`, so that each pair has the same true value."""

    def _regional_rates(self, root: str) -> list[float]:
        return [1.0] * len(root)

    def copies(self, consensuses: Sequence[str], count: int) -> Iterator[Pair]:
        """Each consensus in turn, unchanged, with a copy that has aged by the whole distance."""
        for number in range(1, count + 1):
            consensus = consensuses[number % len(consensuses)]
            # One lineage runs for half the distance, so it runs at twice the rate.
            sites = self._descend(consensus, [2.0] * len(consensus))
            copy = "".join(site.base for site in sites)
            yield Pair(number, Record("consensus", consensus), Record(f"copy{number}", copy))
