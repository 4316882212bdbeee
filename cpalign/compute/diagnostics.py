"""Warnings about single pairs. A batch may hold a million, so each kind comes a few times only."""

import logging
from collections import Counter
from collections.abc import Sequence

from cpalign.compute.resources import Resources
from cpalign.pairs import Pair, Record
from cpalign_ext import engine

logger = logging.getLogger(__name__)

MOST_OF_A_KIND = 10
#: Log-odds of homology, in nats. Chance passes the first at most once in twenty tries.
LEAST_EVIDENCE, CLEAR_EVIDENCE = 3.0, 10.0


class Diagnostics:
    def __init__(self, resources: Resources) -> None:
        self._resources = resources
        self._seen: Counter[str] = Counter()

    def examine(
        self,
        pair: Pair,
        model: engine.CompiledModel,
        reverse: bool,
        log_likelihood: float,
        log_odds: float,
        uncovered: Sequence[tuple[int, int, int, int]],
    ) -> None:
        if not log_odds >= LEAST_EVIDENCE:
            self._explain_lack_of_evidence(pair, model, log_likelihood, log_odds)
        if uncovered and self._is_due("had a stretch that the band could not cover"):
            i, end_i, j, end_j = max(uncovered, key=lambda box: box[1] - box[0] + box[3] - box[2])
            if reverse:
                j, end_j = len(pair.y.sequence) - end_j, len(pair.y.sequence) - j
            others = f" and {len(uncovered) - 1} shorter stretches" if len(uncovered) > 1 else ""
            logger.warning(
                f"{pair}: the band could not cover x {i + 1:,}-{end_i:,}, "
                f"y {j + 1:,}-{end_j:,}{others}: "
                "too long to search without an anchor; posteriors there are given as 0"
            )

    def finish(self) -> None:
        for kind, count in self._seen.items():
            if count > MOST_OF_A_KIND:
                logger.warning(f"{count - MOST_OF_A_KIND:,} more pairs {kind}")

    def _is_due(self, kind: str) -> bool:
        self._seen[kind] += 1
        return self._seen[kind] <= MOST_OF_A_KIND

    def _explain_lack_of_evidence(
        self, pair: Pair, model: engine.CompiledModel, log_likelihood: float, log_odds: float
    ) -> None:
        blank = [record for record in (pair.x, pair.y) if record.is_blank]
        if blank:
            if self._is_due("had an empty or all-N record"):
                causes = " and ".join(map(_describe_blank, blank))
                logger.warning(f"{pair}: {causes}, so there is nothing to align")
        elif self._is_due("showed no evidence of homology"):
            hint = ""
            if self._resources.settings.strand != "both" and self._other_strand_aligns(
                pair, model, log_likelihood
            ):
                hint = " on this strand, but the other strand aligns: try --strand both"
            logger.warning(f"{pair}: no evidence of homology (log-odds {log_odds:.1f}){hint}")

    def _other_strand_aligns(self, pair: Pair, model: engine.CompiledModel, to_beat: float) -> bool:
        is_forward = self._resources.settings.strand == "forward"
        with self._resources.working_on([pair]):
            ((_, log_likelihood, log_odds, *_),) = engine.decode(
                model,
                [(pair.number, pair.x.sequence, pair.y.sequence, (), False)],
                self._resources.runtime,
                strand="reverse" if is_forward else "forward",
            )
        return log_odds > CLEAR_EVIDENCE and log_likelihood > to_beat


def _describe_blank(record: Record) -> str:
    return f"record {record.name[:60]!r} is {'all N' if record.sequence else 'empty'}"
