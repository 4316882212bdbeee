"""A hit as one record, from the parts in which it was aligned.

A long hit arrives in parts, and may not fit in memory. A record starts with totals, so the columns
of all but the last part wait in a temporary file.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from math import nan
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from cpalign.compute.spool import Shelf
from cpalign.genomes.introns import INTRON, in_introns, marked
from cpalign.results.alignment import Alignment, Span
from cpalign.write.placed import Placed

if TYPE_CHECKING:
    from cpalign.write.placed import Spelling

_DIGITS = "0123456789"


@dataclass
class Totals:
    """As `Tally`, over all the parts, with the span on the whole sequences."""

    bases: int = 0
    matches: int = 0
    identical: int = 0
    unambiguous: int = 0
    rated: int = 0
    expected_right: float = 0.0
    start: int = 0
    stop: int = 0
    x_start: int = 0
    x_stop: int = 0
    y_start: int = 0
    y_stop: int = 0

    @property
    def identity(self) -> float:
        return self.identical / self.matches if self.matches else nan

    @property
    def known_identity(self) -> float:
        return self.identical / self.unambiguous if self.unambiguous else nan

    @property
    def expected_accuracy(self) -> float:
        return self.expected_right / self.rated if self.rated else nan


class PlacedParts(Placed):
    """`alignment` is the first part, with the likelihood, odds and doubt of them all."""

    tally: Totals

    def __init__(self, parts: Iterable[Alignment]) -> None:
        self.tally = Totals()
        self._earlier: Shelf[Span] = Shelf()
        self._last: Span | None = None
        #: The gap columns since the last match, which are written only if another match follows.
        self._gap: list[Span] = []
        #: The qualities of each part of y, by its offset.
        self._qualities: dict[int, str] = {}
        previous = None
        likelihood = odds = 0.0
        for part in parts:
            if part.pair.y.qualities:
                self._qualities[part.pair.offsets[1]] = part.pair.y.qualities
            if previous is None:
                self.alignment, error = part, part.placement_error
            else:
                self._add(previous, is_last=False)
            likelihood, odds = likelihood + part.log_likelihood, odds + part.log_odds
            previous, error = part, min(error, part.placement_error)
        assert previous is not None
        self._add(previous, is_last=True)
        if previous is not self.alignment:
            self.alignment = replace(
                self.alignment, log_likelihood=likelihood, log_odds=odds, placement_error=error
            )

    def close(self) -> None:
        self._earlier.close()

    def spans(self) -> Iterator[Span]:
        yield from self._earlier
        if self._last is not None:
            yield self._last

    @property
    def compared(self) -> int:
        start, stop = self.tally.x_start, self.tally.x_stop
        skipped = sum(end - begin for begin, end in self._introns() if start <= begin < stop)
        return super().compared - skipped

    def posteriors(self) -> Iterator[NDArray[np.float32]]:
        for states, posterior, _, _ in self._spliced_spans():
            yield posterior[np.frombuffer(states, np.uint8) != INTRON]

    def qualities(self) -> str:
        offsets = sorted(self._qualities)
        first = offsets[0] if offsets else 0
        known = "".join(map(self._qualities.__getitem__, offsets))
        return known[self.tally.y_start - first : self.tally.y_stop - first]

    def edits(self, spell: Spelling, before: str = "", after: str = "") -> Iterator[str]:
        """Where a run of matches goes on in the next stretch, the two counts are added."""
        leading = re.compile(rf"{before}(\d+){after}")
        carried: int | None = None
        for states, _, x, y in self._spliced_spans():
            text = spell(states, x, y)
            if carried is not None:
                more = leading.match(text)
                count, rest = (int(more[1]), text[more.end() :]) if more else (0, text)
                text = f"{before}{carried + count}{after}{rest}"
            counted = text.removesuffix(after)
            rest = counted.rstrip(_DIGITS)
            carried = int(counted[len(rest) :]) if rest != counted else None
            yield text if carried is None else rest.removesuffix(before)
        if carried is not None:
            yield f"{before}{carried}{after}"

    def _introns(self) -> tuple[tuple[int, int], ...]:
        assert self.alignment.pair.piece is not None
        return self.alignment.pair.piece.introns

    def _spliced_spans(self) -> Iterator[Span]:
        start, introns = self.tally.x_start, self._introns()
        for span in self.spans():
            if introns:
                is_intron = in_introns(introns, start, len(span.x))
                span, start = (
                    span._replace(states=marked(span.states, is_intron)),
                    start + len(span.x),
                )
            yield span

    def _add(self, part: Alignment, *, is_last: bool) -> None:
        tally, totals = part.tally, self.tally
        before = totals.bases - totals.matches
        if tally.matches:
            span = part.span
            x_offset, y_offset = part.pair.offsets
            y_start, y_stop = y_offset + tally.y_start, y_offset + tally.y_stop
            if self._last is None:
                totals.start, totals.x_start = before + tally.start, x_offset + tally.x_start
                totals.y_start, totals.y_stop = y_start, y_stop
            else:
                self._earlier.append(self._last)
                span = _chained([*self._gap, _columns(part, 0, tally.start), span])
            totals.stop, totals.x_stop = before + tally.stop, x_offset + tally.x_stop
            totals.y_start, totals.y_stop = min(totals.y_start, y_start), max(totals.y_stop, y_stop)
            self._last, self._gap = span, []
        if self._last is not None and not is_last:
            self._gap.append(_columns(part, tally.stop, part.pair.bases - tally.matches))
        totals.bases += part.pair.bases
        totals.matches += tally.matches
        totals.identical += tally.identical
        totals.unambiguous += tally.unambiguous
        totals.rated += tally.rated
        totals.expected_right += tally.expected_accuracy * tally.rated if tally.rated else 0


def _columns(part: Alignment, start: int, stop: int) -> Span:
    states = part.states
    x_start, x_stop = (end - states.count(b"Y", 0, end) for end in (start, stop))
    y_start, y_stop = (end - states.count(b"X", 0, end) for end in (start, stop))
    x, y = part.pair.x.sequence[x_start:x_stop], part.aligned_y[y_start:y_stop]
    return Span(states[start:stop], part.posterior[start:stop], x, y)


def _chained(spans: list[Span]) -> Span:
    states, posteriors, xs, ys = zip(*spans, strict=True)
    return Span(b"".join(states), np.concatenate(posteriors), "".join(xs), "".join(ys))
