"""A mapper's hits, aligned again with posteriors. A long hit is done in parts of a fixed size."""

import logging
import math
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import groupby, takewhile
from typing import NamedTuple

import numpy as np

from cpalign.alignment import Alignment, Strand
from cpalign.compute.batches import Request
from cpalign.compute.rationed_warnings import RationedWarnings
from cpalign.compute.resources import Resources
from cpalign.errors import DataError, UsageError, printable
from cpalign.estimate.jobs import fit_job, result_for_all
from cpalign.estimate.result import Fit
from cpalign.genomes.columns import Box, cropped
from cpalign.genomes.genome import open_genome
from cpalign.genomes.hits import Hit, read_hits
from cpalign.genomes.pieces import decode_pieces, oriented
from cpalign.genomes.waypoints import HitPath, Point
from cpalign.models.model import Model
from cpalign.options import FitOptions, Settings
from cpalign.pairs import Pair, Record
from cpalign.spool import Shelf

logger = logging.getLogger(__name__)

#: Of x and y together. It does not follow the memory allowed, which never changes a result.
PART_BASES = 100_000
#: A part is aligned with this many bases beyond each cut, so that its posteriors do not feel it.
MARGIN = 300
#: Of x and y together, in each stretch that the fit sees.
SAMPLE_BASES = 5000


class _Part(NamedTuple):
    hit: Hit
    box: Box
    #: Whether the bases around its last cut follow, as a pair of their own.
    has_seam: bool


class Realigner(ExitStack):
    """Two genomes and the hits between them, which can be gone through once."""

    def __init__(self, x: str, y: str, hits: str, max_memory: int) -> None:
        super().__init__()
        if [x, y, hits].count("-") > 1:
            raise UsageError("only one input can be standard input")
        self._source = "standard input" if hits == "-" else printable(hits)
        with ExitStack() as stack:
            self.x = stack.enter_context(closing(open_genome(x, max_memory)))
            self.y = stack.enter_context(closing(open_genome(y, max_memory)))
            self._hits: Iterable[Hit] = stack.enter_context(
                closing(read_hits(hits, self.x, self.y, max_memory))
            )
            self.push(stack.pop_all())

    def sample(self, options: FitOptions) -> Iterator[Pair]:
        """For the fit: stretches at even intervals along all the hits, with y oriented."""
        kept = self.enter_context(closing(Shelf[Hit]()))
        totals = {False: 0, True: 0}
        for hit in self._hits:
            kept.append(hit)
            totals[hit.piece.role == "secondary"] += self._path(hit).end.bases
        self._hits = kept
        if not kept:
            raise DataError(f"{self._source}: there is no hit to fit a model to")
        # Secondary hits are paralogues, so they would make the genomes seem further apart.
        use_secondary = not totals[False]
        paths = (self._path(h) for h in kept if (h.piece.role == "secondary") == use_secondary)
        total = totals[use_secondary]
        limit = total if options.train_bases == "all" else min(options.train_bases, total)
        for number, pair in enumerate(_spread(paths, limit, total), 1):
            yield replace(pair, number=number)

    def parts(
        self,
        model: Model | FitOptions | None,
        settings: Settings,
        request: Request,
        numbers: range | None,
        on_fit: Callable[[Fit], object] | None,
    ) -> Generator[Alignment, None, None]:
        """Those of a hit come in a row, and cover it. Their likelihoods and odds add up to its."""
        settings = replace(settings, strand="forward")
        if not isinstance(model, Model):
            options = model or FitOptions(standard_errors=on_fit is not None)
            fit = result_for_all(fit_job(options), self.sample(options), settings).fit
            if on_fit:
                on_fit(fit)
            model = fit.model
        hits = iter(self._hits)
        if numbers is not None:
            wanted = takewhile(lambda hit: hit.number < numbers.stop, hits)
            hits = (hit for hit in wanted if hit.number in numbers)
        waiting: deque[_Part] = deque()
        found = decode_pieces(self._pieces(hits, waiting), model, request, Resources(settings))
        yield from _watched(_trimmed(found, waiting))

    def _path(self, hit: Hit) -> HitPath:
        return HitPath(hit, self.x, self.y)

    def _pieces(self, hits: Iterable[Hit], waiting: deque[_Part]) -> Iterator[tuple[Pair, Strand]]:
        for hit in hits:
            path = self._path(hit)
            for start, stop in path.parts(PART_BASES):
                waiting.append(_Part(hit, path.box(start, stop), stop != path.end))
                beyond = _moved(stop, MARGIN, path.end)
                yield path.pair(_moved(start, -MARGIN, path.end), beyond), hit.box.strand
                if stop != path.end:
                    yield path.pair(_moved(stop, -MARGIN, path.end), beyond), hit.box.strand


def _moved(point: Point, bases: int, end: Point) -> Point:
    """Along its diagonal, as far as the hit goes."""
    bases = max(min(bases, end.i - point.i, end.j - point.j), -min(point))
    return Point(point.i + bases, point.j + bases)


def _trimmed(found: Iterator[Alignment], waiting: deque[_Part]) -> Iterator[Alignment]:
    """Each part without its margins."""
    for alignment in found:
        hit, box, has_seam = waiting.popleft()
        if box != hit.box:
            alignment = cropped(alignment, box)
        likelihood, odds = alignment.log_likelihood, alignment.log_odds
        if has_seam:
            # Both parts have counted the bases around the cut.
            seam = next(found)
            likelihood, odds = likelihood - seam.log_likelihood, odds - seam.log_odds
        # Only the mapper has looked at the rest of the genome.
        error = 1 - (1 - hit.placement_error) * (1 - alignment.placement_error)
        yield replace(alignment, log_likelihood=likelihood, log_odds=odds, placement_error=error)


def _watched(parts: Iterable[Alignment]) -> Iterator[Alignment]:
    """Warns of the hits that leave no record, and of posteriors that are not known."""
    warnings = RationedWarnings()
    for number, own in groupby(parts, lambda part: part.pair.number):
        is_aligned, unknown = False, 0
        for part in own:
            is_aligned = is_aligned or part.tally.matches > 0
            unknown += int(np.isnan(part.posterior).sum())
            yield part
        hit = f"the hit on line {number} ({part.pair.x.name[:60]}, {part.pair.y.name[:60]})"
        if not is_aligned:
            if warnings.is_due("were hits with no match column"):
                logger.warning(f"{hit} is left with no match column")
        elif unknown and warnings.is_due("were hits with unknown posteriors"):
            logger.warning(f"{hit} has {unknown:,} columns whose posteriors could not be computed")
    warnings.finish()


def _spread(paths: Iterable[HitPath], limit: int, total: int) -> Iterator[Pair]:
    """At most `limit` of the `total` bases. A stretch is taken whenever the sample falls behind."""
    size = max(min(SAMPLE_BASES, limit // 2), 8)
    share, passed, taken = limit / total, 0, 0

    def is_due(start: Point, stop: Point) -> bool:
        nonlocal passed
        # Half a stretch ahead, so that the first is not always the start of the first hit.
        if (passed + stop.bases - start.bases) * share > taken + (size / 2 if limit < total else 0):
            return True
        passed += stop.bases - start.bases
        return False

    for path in paths:
        if not is_due(Point(0, 0), path.end):
            continue
        for part in path.parts(PART_BASES):
            for start, stop in path.parts(size, part) if is_due(*part) else ():
                if is_due(start, stop):
                    bases = stop.bases - start.bases
                    if taken and taken + bases > limit:
                        return
                    passed, taken = passed + bases, taken + bases
                    yield oriented(path.pair(start, stop), path.strand)


def joined(parts: Iterable[Alignment]) -> Iterator[Alignment]:
    """One alignment for each hit."""
    for _, group in groupby(parts, lambda part: part.pair.number):
        own = list(group)
        yield own[0] if len(own) == 1 else _join(own)


def _join(parts: list[Alignment]) -> Alignment:
    first = parts[0]
    pairs = [part.pair for part in parts]
    along_y = pairs if first.strand == "+" else pairs[::-1]
    assert first.pair.piece is not None
    pair = Pair(
        first.pair.number,
        Record(first.pair.x.header, "".join(each.x.sequence for each in pairs)),
        Record(
            first.pair.y.header,
            "".join(each.y.sequence for each in along_y),
            "".join(each.y.qualities or "" for each in along_y) or None,
        ),
        piece=replace(first.pair.piece, y_offset=along_y[0].offsets[1]),
    )
    chances = [part.state_posterior for part in parts if part.state_posterior is not None]
    return Alignment(
        pair,
        first.strand,
        b"".join(part.states for part in parts),
        np.concatenate([part.posterior for part in parts]),
        math.fsum(part.log_likelihood for part in parts),
        math.fsum(part.log_odds for part in parts),
        state_posterior=np.concatenate(chances) if chances else None,
        placement_error=min(part.placement_error for part in parts),
    )
