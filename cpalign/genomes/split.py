"""`--split` and `map`: y as pieces that share no base, each on its own strand and place on x."""

import logging
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from cpalign.compute.batches import Draws, Request, alignments_of, matrix_of, run_engine
from cpalign.compute.diagnostics import Diagnostics
from cpalign.compute.resources import Resources
from cpalign.genomes.columns import as_one_piece
from cpalign.models.model import Model
from cpalign.pairs import Pair, Piece, Record, Role, stretch_of
from cpalign.results.alignment import Alignment
from cpalign_ext import engine

logger = logging.getLogger(__name__)

#: Stands for x where y has no place.
_NOWHERE = Record("*", "")


def decode_split(
    pairs: Iterable[Pair],
    model: Model,
    request: Request,
    resources: Resources,
    diagnostics: Diagnostics,
    draws: Draws,
) -> Iterator[Alignment]:
    """As `decode_pairs`, with a pair's pieces in a row, best first. Samples come one by one."""
    seen = unplaced = 0
    for pair, compiled, (pieces, is_whole, _) in run_engine(
        pairs, replace(model, ends="free"), request, resources, draws
    ):
        seen += 1
        if is_whole:
            (whole,) = pieces
            diagnostics.examine(pair, compiled, whole[0], whole[2], whole[5])
            yield from alignments_of(as_one_piece(pair), whole, request)
            continue
        unplaced += not pieces
        for draw in range(request.draws if request.decoder == "samples" else 1):
            sample = draw + 1 if request.decoder == "samples" else None
            # A draw or a threshold may leave a piece with no match column.
            kept = [piece for piece in pieces if piece[3][draw][0]]
            for number, piece in enumerate(kept, 1):
                yield _alignment_of(pair, piece, number, sample, resources, diagnostics)
            if not kept:
                yield _unaligned(pair, sample, resources)
    if unplaced:
        logger.warning(f"no place in X was found for {unplaced:,} of {seen:,} records of Y")


def _alignment_of(
    pair: Pair,
    piece: "engine._Piece",
    number: int,
    sample: int | None,
    resources: Resources,
    diagnostics: Diagnostics,
) -> Alignment:
    reverse, likelihood, odds, found, matches, (surest, unfollowed, uncovered) = piece
    states, posterior, by_state, misplaced, overhangs = found[(sample or 1) - 1]
    x_start, y_start, x_after, y_after, _ = overhangs or (0, 0, 0, 0, None)
    if reverse:
        y_start, y_after = y_after, y_start
    x_stop, y_length = len(pair.x.sequence) - x_after, len(pair.y.sequence)
    if resources.reference:
        record, origin = resources.reference.record_at(x_start)
        pair, x_start, x_stop = Pair(pair.number, record, pair.y), x_start - origin, x_stop - origin
        uncovered = [(why, i - origin, end - origin, *rest) for why, i, end, *rest in uncovered]  # type: ignore[misc]
    if (unfollowed or uncovered) and (sample or 1) == 1:
        diagnostics.examine_search(pair, reverse, (surest, unfollowed, uncovered))
    role: Role = "primary" if number == 1 else "supplementary"
    own = Pair(
        pair.number,
        stretch_of(pair.x, x_start, x_stop),
        stretch_of(pair.y, y_start, y_length - y_after),
        piece=Piece(number, x_start, y_start, len(pair.x.sequence), y_length, role, pair),
    )
    matrix = None
    if matches is not None:
        i, j = matches["i"], y_length + 1 - matches["j"] if reverse else matches["j"]
        is_inside = (i > x_start) & (i <= x_stop) & (j > y_start) & (j <= y_length - y_after)
        matrix = matrix_of(matches[is_inside], pair, reverse)
    return Alignment(
        own,
        "-" if reverse else "+",
        states,
        posterior,
        likelihood,
        odds,
        sample,
        by_state,
        matrix,
        misplaced,
    )


def _unaligned(pair: Pair, sample: int | None, resources: Resources) -> Alignment:
    if resources.reference:
        pair = Pair(pair.number, _NOWHERE, pair.y)
    states = b"X" * len(pair.x.sequence) + b"Y" * len(pair.y.sequence)
    unknown = np.full(len(states), np.nan, np.float32)
    return Alignment(as_one_piece(pair), "+", states, unknown, math.nan, math.nan, sample)
