"""The verdict on each pair, and warnings about what its posteriors do not cover."""

from __future__ import annotations

import logging
from collections.abc import Sequence

from cpalign.compute.binding import calls_of
from cpalign.compute.rationed_warnings import RationedWarnings
from cpalign.compute.resources import Resources
from cpalign.errors import printable
from cpalign.options import Strands
from cpalign.pairs import Pair, Record
from cpalign.results.alignment import Alignment
from cpalign_ext import engine

logger = logging.getLogger(__name__)

#: The log-odds of homology, in nats, that count as some evidence and as clear evidence. An
#: unrelated pair passes the first at most once in twenty tries.
LEAST_EVIDENCE, CLEAR_EVIDENCE = 3.0, 10.0
#: A pair with lower odds still has weak evidence if one of its match columns has this posterior.
LIKELY = 0.5
#: The other strand is suggested if it leads by this many nats. At 10, half of the primers of 16
#: bases would get no such hint.
OTHER_STRAND_LEAD = 7.0

#: By cause: the kind of warning, and what is said of a stretch.
_UNCOVERED = {
    "no anchor": (
        "had a stretch that was too large to search",
        "it has no anchor, and is too large to search in full; posteriors there are NA",
    ),
    "noisy": (
        "had a stretch that was too noisy to search",
        "its calls are too poor to search quickly; posteriors there are NA, try --band none",
    ),
    "edge": (
        "had a stretch where the band could not be widened enough",
        "the alignment presses on the band's edge; posteriors there are NA, try --band none",
    ),
    "many copies": (
        "had a repeat whose copies could not all be followed",
        "about {copies} copies fit about as well, and lie too far apart to follow; "
        "posteriors there are divided by {copies}",
    ),
    "impossible": (
        "were impossible under the model",
        "the model gives every alignment a chance of zero; posteriors are NA",
    ),
}


class Diagnostics:
    def __init__(self, resources: Resources) -> None:
        self._resources = resources
        self._warnings = RationedWarnings()

    def examine(
        self,
        pair: Pair,
        model: engine.CompiledModel,
        reverse: bool,
        log_odds: float,
        doubts: engine._Doubts,
    ) -> None:
        if not log_odds >= LEAST_EVIDENCE:
            if self._warn_of_blanks(pair):
                return
            self._give_verdict(pair, model, log_odds, doubts[0])
        self.examine_search(pair, reverse, doubts)

    def examine_search(self, pair: Pair, reverse: bool, doubts: engine._Doubts) -> None:
        """Warns of what the band did not hold."""
        _, unfollowed_loci, uncovered = doubts
        if unfollowed_loci and self._warnings.is_due("fitted in too many places to follow"):
            logger.warning(
                f"{pair}: it fits in too many places to follow them all; "
                f"posteriors allow for at least {unfollowed_loci} more copies"
            )
        if uncovered:
            self._warn_of_uncovered(pair, reverse, uncovered)

    def warn_of_leftovers(
        self, alignment: Alignment, leftovers: Sequence[engine._Leftover]
    ) -> None:
        if self._warnings.is_due("had homology that is not colinear; see --split"):
            from cpalign.genomes.rearrangements import describe_leftovers

            logger.warning(describe_leftovers(alignment, leftovers))

    def finish(self) -> None:
        self._warnings.finish()

    def _warn_of_blanks(self, pair: Pair) -> bool:
        blank = [record for record in (pair.x, pair.y) if record.is_blank]
        if blank and self._warnings.is_due("had an empty or all-N record"):
            causes = " and ".join(map(_describe_blank, blank))
            logger.warning(f"{pair}: {causes}, so there is nothing to align")
        return bool(blank)

    def _give_verdict(
        self, pair: Pair, model: engine.CompiledModel, log_odds: float, surest_match: float
    ) -> None:
        amount = "weak" if surest_match >= LIKELY else "no"
        if not self._warnings.is_due(f"showed {amount} evidence of homology"):
            return
        note = ""
        if self._resources.settings.strand != "both" and self._other_strand_aligns(
            pair, model, log_odds
        ):
            note = " on this strand, but the other strand aligns: try --strand both"
        elif amount == "weak":
            note = "; the posteriors take the pair to be related unless shown otherwise"
        logger.warning(f"{pair}: {amount} evidence of homology (log-odds {log_odds:.1f}){note}")

    def _other_strand_aligns(self, pair: Pair, model: engine.CompiledModel, own: float) -> bool:
        settings = self._resources.settings
        other: Strands = "reverse" if settings.strand == "forward" else "forward"
        with self._resources.working_on([pair]):
            job = pair.number, *calls_of(pair, settings), (), False
            (((whole,), *_),) = engine.decode(model, [job], self._resources.runtime, strand=other)
        _, _, log_odds, _, _, (surest_match, *_) = whole
        is_clear = log_odds > CLEAR_EVIDENCE
        return is_clear or (surest_match >= LIKELY and log_odds > own + OTHER_STRAND_LEAD)

    def _warn_of_uncovered(
        self, pair: Pair, reverse: bool, uncovered: Sequence[engine._Uncovered]
    ) -> None:
        x_offset, y_offset = pair.offsets
        for cause, (kind, explanation) in _UNCOVERED.items():
            boxes = [box for own, *box in uncovered if own == cause]
            if not (boxes and self._warnings.is_due(kind)):
                continue
            i, end_i, j, end_j, copies = max(boxes, key=lambda b: b[1] - b[0] + b[3] - b[2])
            if reverse:
                j, end_j = len(pair.y.sequence) - end_j, len(pair.y.sequence) - j
            others = f" (and {len(boxes) - 1} shorter like it)" if len(boxes) > 1 else ""
            logger.warning(
                f"{pair}: the band could not cover x {x_offset + i + 1:,}-{x_offset + end_i:,}, "
                f"y {y_offset + j + 1:,}-{y_offset + end_j:,}{others}: "
                + explanation.format(copies=copies)
            )


def _describe_blank(record: Record) -> str:
    return f"record {printable(record.name[:60])!r} is {'all N' if record.sequence else 'empty'}"
