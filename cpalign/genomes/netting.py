"""For chains: each base of x keeps one partner at most, so that it is lifted over once."""

from array import array
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import lru_cache
from itertools import groupby

import numpy as np

from cpalign.compute.resources import check_room
from cpalign.compute.spool import Shelf
from cpalign.genomes.columns import M, X, Y
from cpalign.genomes.rivalry import BYTES_PER_CLAIM, Rivalry, Scores, Verdict, base_scores
from cpalign.results.alignment import Alignment
from cpalign_ext import engine


def netted(alignment: Alignment, verdict: Verdict, min_posterior: float) -> Alignment:
    """Matches become gaps, of unknown posterior, where a rival has or may well have their x."""
    if verdict.is_kept.all() and (verdict.shares == 1).all():
        return alignment
    states = np.frombuffer(alignment.states, np.uint8)
    has_x = states != Y
    posterior, is_lost = alignment.posterior.copy(), np.zeros(len(states), bool)
    posterior[has_x] = np.minimum(posterior[has_x], verdict.shares)
    is_lost[has_x] = ~verdict.is_kept | (verdict.shares < min_posterior)
    is_lost &= states == M
    posterior[is_lost] = np.nan
    columns = np.repeat(np.where(is_lost, X, states).astype(np.uint8), 1 + is_lost)
    columns[np.cumsum(1 + is_lost)[is_lost] - 1] = Y
    return replace(alignment, states=columns.tobytes(), posterior=posterior.repeat(1 + is_lost))


def netted_pieces(
    pieces: Iterable[Alignment], min_posterior: float, max_memory: int
) -> Iterator[Alignment]:
    """The pieces, with each base of x left to one of them.

    They wait in a temporary file meanwhile.
    """
    with closing(Shelf[Alignment]()) as shelf, closing(Rivalry()) as rivalry:
        places, y_length, runtime = array("q"), 0, engine.Runtime(threads=1, budget=0)
        for piece in pieces:
            places.append(shelf.append(_without_whole(piece)))
            rivalry.add(piece.pair.x.name, *_on_x(piece))
            check_room("the pieces of a chain file", len(places) * BYTES_PER_CLAIM, max_memory)
            y_length += len(piece.pair.y.sequence)

        @lru_cache(2)
        def all_scores(claim: int) -> tuple[int, Scores]:
            piece = shelf.at(places[claim])
            scores = base_scores(piece.pair, piece.strand, piece.states, "x", runtime)
            return piece.pair.offsets[0], scores

        def scores_of(claim: int, start: int, stop: int) -> Scores:
            offset, scores = all_scores(claim)
            return scores[start - offset : stop - offset]

        rivalry.weigh(scores_of, y_length)
        for claim, piece in enumerate(shelf):
            yield netted(piece, rivalry.verdict(claim, *_on_x(piece)), min_posterior)


def netted_pairs(
    pieces: Iterable[Alignment], min_posterior: float, max_memory: int
) -> Iterator[Alignment]:
    """Gives each base to one piece. Only the pieces of one pair, and of one draw, compete."""
    for _, own in groupby(pieces, lambda piece: (piece.pair.number, piece.sample)):
        yield from netted_pieces(own, min_posterior, max_memory)


def _on_x(piece: Alignment) -> tuple[int, int]:
    start = piece.pair.offsets[0]
    return start, start + len(piece.pair.x.sequence)


def _without_whole(alignment: Alignment) -> Alignment:
    """The piece itself stands for the pair that was split, which may hold a chromosome."""
    pair = alignment.pair
    assert pair.piece is not None
    piece = replace(pair.piece, whole=replace(pair, piece=None))
    return replace(alignment, pair=replace(pair, piece=piece))
