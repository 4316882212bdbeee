"""A mapper's hits, aligned again with posteriors. A long hit is done in parts of a fixed size."""

import logging
import math
from array import array
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Container, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import lru_cache
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np

from cpalign.compute.batches import Request
from cpalign.compute.diagnostics import Diagnostics
from cpalign.compute.rationed_warnings import RationedWarnings
from cpalign.compute.resources import Resources, check_room
from cpalign.compute.spool import Shelf
from cpalign.errors import DataError, UsageError, printable
from cpalign.estimate.jobs import fit_job, result_for_all
from cpalign.estimate.result import Fit
from cpalign.estimate.stretches import STRETCH_BASES
from cpalign.genomes.columns import Box, cropped
from cpalign.genomes.genome import open_genome
from cpalign.genomes.hits import Hit, read_hits
from cpalign.genomes.introns import exons_of
from cpalign.genomes.netting import netted
from cpalign.genomes.pieces import MARGIN, PART_BASES, KnownPiece, decode_pieces, oriented
from cpalign.genomes.rivalry import BYTES_PER_CLAIM, Rivalry, Scores, Side, base_scores
from cpalign.genomes.waypoints import HitPath, Point
from cpalign.models.model import Model
from cpalign.options import FitOptions, Settings
from cpalign.pairs import Pair, Record, Role
from cpalign.results.alignment import Alignment

logger = logging.getLogger(__name__)

#: The chance of a wrong place that a mapping quality of 0 stands for: one of two equal copies.
TIE = 0.5


class _Part(NamedTuple):
    hit: Hit
    box: Box
    #: Whether the bases around its last cut follow, as a pair of their own.
    has_seam: bool


class Realigner(ExitStack):
    """Two genomes and the hits between them."""

    def __init__(self, x: str, y: str, hits: str, settings: Settings) -> None:
        super().__init__()
        if [x, y, hits].count("-") > 1:
            raise UsageError("only one input can be standard input")
        self._source = "standard input" if hits == "-" else printable(hits)
        self._resources = Resources(replace(settings, strand="forward"))
        #: By number, the long hits with no CIGAR. Their paths are kept, since cuts take a search.
        self._seeded: dict[int, HitPath] = {}
        with ExitStack() as stack:
            self.x = stack.enter_context(closing(open_genome(x, settings.max_memory)))
            self.y = stack.enter_context(closing(open_genome(y, settings.max_memory)))
            self._hits = stack.enter_context(closing(Shelf[Hit]()))
            #: For each hit: where it lies in the temporary file, and its number.
            self._places, self._numbers = array("q"), array("q")
            #: The number of each query's last hit, secondary ones aside.
            self._last_hits: dict[str, int] = {}
            for hit in read_hits(hits, self.x, self.y, settings.max_memory):
                if hit.piece.role != "secondary":
                    self._last_hits[hit.y_name] = hit.number
                self._places.append(self._hits.append(hit))
                self._numbers.append(hit.number)
                needed = len(self._hits) * BYTES_PER_CLAIM
                check_room(f"{self._source}: its hits", needed, settings.max_memory)
            self.push(stack.pop_all())

    def sample(self, options: FitOptions) -> Iterator[Pair]:
        """For the fit: stretches at even intervals along all the hits, with y oriented."""
        hits, totals = self._hits, {False: 0, True: 0}
        if not hits:
            raise DataError(f"{self._source}: there is no hit to fit a model to")
        for hit in hits:
            totals[hit.piece.role == "secondary"] += self._path(hit).end.bases
        # Secondary hits are paralogues, so they would make the genomes seem further apart.
        use_secondary = not totals[False]
        paths = (self._path(h) for h in hits if (h.piece.role == "secondary") == use_secondary)
        total = totals[use_secondary]
        limit = total if options.train_bases == "all" else min(options.train_bases, total)
        for number, pair in enumerate(_spread(paths, limit, total), 1):
            yield replace(pair, number=number)

    def parts(
        self,
        model: Model | FitOptions | None,
        request: Request,
        numbers: range | None,
        on_fit: Callable[[Fit], object] | None,
    ) -> Generator[Alignment, None, None]:
        """Aligns each hit in parts, which come in a row.

        Their likelihoods and odds add up to the hit's.
        """
        if not isinstance(model, Model):
            options = model or FitOptions(standard_errors=on_fit is not None)
            settings = self._resources.settings
            fit = result_for_all(fit_job(options), self.sample(options), settings).fit
            if on_fit:
                on_fit(fit)
            model = fit.model
        claims, diagnostics = self._claims(numbers), Diagnostics(self._resources)
        aligned = self._aligned_before(claims, model, request)
        parts = self._decoded(claims, model, request, diagnostics)
        yield from _watched(self._with_roles(parts, aligned))
        diagnostics.finish()

    def netted(
        self, parts: Iterable[Alignment], numbers: range | None, min_posterior: float
    ) -> Iterator[Alignment]:
        """The hits themselves decide which keeps a base of x, so that all shards agree."""
        rivalry = self._rivalry("x", self._claims(numbers))
        for part in parts:
            claim, start = bisect_left(self._numbers, part.pair.number), part.pair.offsets[0]
            verdict = rivalry.verdict(claim, start, start + len(part.pair.x.sequence))
            yield netted(part, verdict, min_posterior)

    def _decoded(
        self,
        claims: Sequence[int],
        model: Model,
        request: Request,
        diagnostics: Diagnostics | None = None,
        skipped: Container[str] = (),
    ) -> Iterator[Alignment]:
        """No further part is begun of the queries that are `skipped`."""
        waiting: deque[_Part] = deque()
        pieces = self._pieces(claims, waiting, skipped)
        return _trimmed(
            decode_pieces(pieces, model, request, self._resources, diagnostics), waiting
        )

    def _aligned_before(self, claims: Sequence[int], model: Model, request: Request) -> set[str]:
        """The queries that go on in a shard, and have a match column in a hit before it."""
        aligned: set[str] = set()
        if not (claims and claims[0]):
            return aligned
        queries = {self._hits.at(self._places[claim]).y_name for claim in claims}
        earlier = [
            claim
            for claim, hit in enumerate(islice(self._hits, claims[0]))
            if hit.y_name in queries and hit.piece.role != "secondary"
        ]
        # Even with nothing to align, decoding would first go through all the hits for rivals.
        for part in self._decoded(earlier, model, request, skipped=aligned) if earlier else ():
            if part.tally.matches:
                aligned.add(part.pair.y.name)
        return aligned

    def _with_roles(self, parts: Iterable[Alignment], aligned: set[str]) -> Iterator[Alignment]:
        """A hit is supplementary once an earlier one of its query is `aligned`."""
        for number, own in groupby(parts, lambda part: part.pair.number):
            role: Role | None = None
            for part in own:
                piece, query = part.pair.piece, part.pair.y.name
                assert piece is not None
                if piece.role != "secondary":
                    role = role or ("supplementary" if query in aligned else "primary")
                    piece = replace(piece, role=role, is_last=self._last_hits[query] == number)
                    if part.tally.matches and not piece.is_last:
                        aligned.add(query)
                yield replace(part, pair=replace(part.pair, piece=piece))

    def _claims(self, numbers: range | None) -> Sequence[int]:
        claims = range(len(self._hits))
        if numbers is None:
            return claims
        if numbers.step != 1:
            return [claim for claim in claims if self._numbers[claim] in numbers]
        return claims[
            slice(*(bisect_left(self._numbers, n) for n in (numbers.start, numbers.stop)))
        ]

    def _path(self, hit: Hit) -> HitPath:
        path = self._seeded.get(hit.number) or HitPath(hit, self.x, self.y, self._resources)
        if hit.corners is None and path.end.bases > PART_BASES:
            self._seeded[hit.number] = path
        return path

    def _rivalry(self, side: Side, wanted: Container[int]) -> Rivalry:
        """Weighs the hits that claim the same bases of one genome against each other."""
        rivalry = self.enter_context(closing(Rivalry()))
        for hit in self._hits:
            rivalry.add(hit.x_name if side == "x" else hit.y_name, *hit.box.on(side))

        @lru_cache
        def cut(claim: int) -> tuple[HitPath, list[tuple[Point, Point]]]:
            path = self._path(self._hits.at(self._places[claim]))
            return path, list(path.parts(PART_BASES))

        def scores_of(claim: int, start: int, stop: int) -> Scores:
            path, parts = cut(claim)
            scores = np.zeros(stop - start, np.float32)
            for part in parts:
                begin, end = path.box(*part).on(side)
                if (low := max(begin, start)) < (high := min(end, stop)):
                    pair, columns = path.pair(*part), path.columns(*part)
                    own = base_scores(pair, path.strand, columns, side, self._resources.runtime)
                    scores[low - start : high - start] = own[low - begin : high - begin]
            return scores

        other = self.y if side == "x" else self.x
        rivalry.weigh(scores_of, sum(other.lengths.values()), wanted)
        return rivalry

    def _pieces(
        self, claims: Sequence[int], waiting: deque[_Part], skipped: Container[str]
    ) -> Iterator[KnownPiece]:
        rivalry = self._rivalry("y", claims if isinstance(claims, range) else set(claims))

        def piece(claim: int, hit: Hit, start: Point, stop: Point) -> KnownPiece:
            path = self._path(hit)
            start, stop = _moved(start, -MARGIN, path.end), _moved(stop, MARGIN, path.end)
            shares = rivalry.verdict(claim, *path.box(start, stop).on("y")).shares
            # The mapper has also seen the rivals that it does not list.
            shares = np.fmin(shares, np.float32(1 - min(hit.placement_error, TIE)))
            return KnownPiece(
                path.pair(start, stop), path.strand, path.columns(start, stop), shares
            )

        for claim in claims:
            hit = self._hits.at(self._places[claim])
            path = self._path(hit)
            for start, stop in path.parts(PART_BASES):
                if hit.y_name in skipped:
                    break
                waiting.append(_Part(hit, path.box(start, stop), stop != path.end))
                yield piece(claim, hit, start, stop)
                if stop != path.end:
                    yield piece(claim, hit, stop, stop)


def _moved(point: Point, bases: int, end: Point) -> Point:
    """The point moved along its diagonal, but not beyond the hit."""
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
        # Unknown if the mapper's is: only the mapper has looked at the rest of the genome.
        error = max(hit.placement_error, alignment.placement_error)
        yield replace(alignment, log_likelihood=likelihood, log_odds=odds, placement_error=error)


def _watched(parts: Iterable[Alignment]) -> Iterator[Alignment]:
    """Warns of the hits that leave no record."""
    warnings = RationedWarnings()
    for number, own in groupby(parts, lambda part: part.pair.number):
        is_aligned = False
        for part in own:
            is_aligned = is_aligned or part.tally.matches > 0
            yield part
        if not is_aligned and warnings.is_due("were hits with no match column"):
            names = f"{part.pair.x.name[:60]}, {part.pair.y.name[:60]}"
            logger.warning(f"the hit on line {number} ({names}) is left with no match column")
    warnings.finish()


def _spread(paths: Iterable[HitPath], limit: int, total: int) -> Iterator[Pair]:
    """Stretches spread along the hits, with at most `limit` of their `total` bases.

    One is taken whenever the sample falls behind.
    """
    size = max(min(STRETCH_BASES // 2, limit // 2), 8)
    share, passed, taken = limit / total, 0, 0

    def is_due(start: Point, stop: Point) -> bool:
        nonlocal passed
        # The sample starts half a stretch in, so that it does not always begin at the start of the
        # first hit.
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
                    pair = path.pair(start, stop)
                    x, _ = exons_of(pair, path.columns(start, stop))
                    yield replace(oriented(pair, path.strand), x=x)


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
