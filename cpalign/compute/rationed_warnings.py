"""Warnings about single pairs. A batch may hold a million, so each kind comes a few times only."""

import logging
from collections import Counter

logger = logging.getLogger(__name__)

MOST_OF_A_KIND = 10


class RationedWarnings:
    def __init__(self) -> None:
        self._seen: Counter[str] = Counter()

    def is_due(self, kind: str) -> bool:
        """Counts one more, and says whether to give it. `kind` completes "3 more pairs ..."."""
        self._seen[kind] += 1
        return self._seen[kind] <= MOST_OF_A_KIND

    def finish(self) -> None:
        """Says how many were held back."""
        for kind, count in self._seen.items():
            if count > MOST_OF_A_KIND:
                logger.warning(f"{count - MOST_OF_A_KIND:,} more pairs {kind}")
