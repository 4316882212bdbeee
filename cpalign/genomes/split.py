"""`--split`: a pair as pieces that share no base of y, each on its own strand and place on x.

Seeds say which blocks have moved. A trial alignment of each finds its ends, y is cut between the
pieces, and then each piece is aligned by itself. Where seeds hold most of a long y, they stand in
for the colinear alignment and the trials, which would search every inverted stretch in vain.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, islice, pairwise, tee
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpalign.alignment import Alignment
from cpalign.compute.batches import Request, decode_pairs
from cpalign.compute.diagnostics import CLEAR_EVIDENCE, Diagnostics
from cpalign.compute.resources import Resources
from cpalign.genomes.blocks import Block, BlockFinder
from cpalign.genomes.columns import Box, as_one_piece, cropped, match_positions, narrowed, span_box
from cpalign.genomes.pieces import HeldDiagnostics, decode_pieces
from cpalign.genomes.runs import LONGEST_OVERLAP, SLACK, positions_of
from cpalign.models.model import Model, unpack
from cpalign.pairs import Pair, reverse_complement

#: No shorter block has enough evidence, even between short sequences.
SHORTEST_PIECE = 16
#: Bases in which a piece's end is looked for: beyond its seeds, and beyond its trial alignment.
SEED_REACH, REACH = 1500, 300
#: Blocks that follow each other on both sequences are one piece, up to this many bases apart, and
#: with up to this many cells of the lattice between them.
LONGEST_GAP, LARGEST_GAP_AREA = 20_000, 3_000_000
#: Bases of y from which seeds may stand in: what they miss at a block's ends then counts little.
LONG_Y = 50_000

_TRIAL = Request(decoder="mea")


class _Claim(NamedTuple):
    """A piece's match columns as first aligned, in the order of y. Its neighbours' may overlap."""

    box: Box
    x_pos: NDArray[np.int64]
    y_pos: NDArray[np.int64]
    is_identical: NDArray[np.bool_]
    #: If not, the piece is given all of x, so that its posteriors show the other copies.
    is_unique: bool = True
    is_moved: bool = True

    def within(self, y_start: int, y_stop: int) -> "_Claim":
        return self._only(slice(*np.searchsorted(self.y_pos, (y_start, y_stop))))

    def without_strays(self) -> "_Claim":
        """A few matches beyond a long gap, at either end, are from another part of the pair."""
        jumps = np.flatnonzero(np.abs(np.diff(self.x_pos)) > SLACK) + 1
        start = jumps[jumps < SHORTEST_PIECE].max(initial=0)
        stop = jumps[jumps > len(self.x_pos) - SHORTEST_PIECE].min(initial=len(self.x_pos))
        return self._only(slice(start, stop))

    def _only(self, kept: slice) -> "_Claim":
        return self._replace(
            x_pos=self.x_pos[kept], y_pos=self.y_pos[kept], is_identical=self.is_identical[kept]
        )


def decode_split(
    pairs: Iterable[Pair],
    model: Model,
    request: Request,
    resources: Resources,
    diagnostics: Diagnostics,
    draws: Mapping[int, tuple[bool, Sequence[bytes]]],
) -> Iterator[Alignment]:
    """As `decode_pairs`, with a pair's pieces in a row, best first. Samples come one by one."""
    finder, states = BlockFinder(), unpack(model)[0].states
    splitter = _Splitter(replace(model, ends="free"), request, resources)

    def with_pieces_by_seeds(whole: Pair) -> tuple[Pair, list[Alignment]]:
        if len(whole.y.sequence) < LONG_Y:
            return whole, []
        resources.admit(whole, states, whole.bases)
        return whole, splitter.by_seeds(whole, finder.blocks_by_seeds(whole))

    def by_alignment(pairs: Iterable[Pair]) -> Iterator[Alignment]:
        held, guides = HeldDiagnostics(resources), None
        if request.min_posterior or request.decoder == "samples":
            # The pieces must not depend on a draw, or on matches that were taken out.
            pairs, again = tee(pairs)
            guides = decode_pairs(again, model, _TRIAL, resources, HeldDiagnostics(resources), {})
        colinear = decode_pairs(pairs, model, request, resources, held, draws)
        for first in colinear:
            unsplit = [first, *islice(colinear, request.draws - 1 if first.sample else 0)]
            guide = next(guides) if guides else first
            has_room = len(first.pair.y.sequence) - guide.tally.identical >= SHORTEST_PIECE
            if has_room and (pieces := splitter.by_alignment(guide, finder.blocks(guide))):
                yield from pieces
            else:
                held.pass_on(diagnostics)
                yield from unsplit

    tried = map(with_pieces_by_seeds, map(as_one_piece, pairs))
    for is_done, group in groupby(tried, lambda each: bool(each[1])):
        if is_done:
            yield from (piece for _, pieces in group for piece in pieces)
        else:
            yield from by_alignment(whole for whole, _ in group)


class _Splitter:
    def __init__(self, model: Model, request: Request, resources: Resources) -> None:
        self._model, self._request, self._resources = model, request, resources

    def by_alignment(self, colinear: Alignment, blocks: list[Block]) -> list[Alignment]:
        """Empty if no block has moved, or the model bears none out."""
        if not blocks:
            return []
        trials = self._decode(colinear.pair, _trial_boxes(blocks, colinear.pair), _TRIAL)
        moved = [_claim_of(each) for each in trials if _has_evidence(each)]
        if not moved:
            return []
        return self._pieces(colinear.pair, _with_colinear(moved, _claim_of(colinear), blocks))

    def by_seeds(self, whole: Pair, blocks: list[Block]) -> list[Alignment]:
        claims = []
        for box, is_moved, is_unique, seeds in _joined(blocks):
            x_pos, y_pos = positions_of(seeds)
            # Two runs may share a few bases of y where they meet.
            y_pos = np.maximum.accumulate(y_pos)
            claims.append(_Claim(box, x_pos, y_pos, np.ones(len(y_pos), bool), is_unique, is_moved))
        return self._pieces(whole, claims) if claims else []

    def _pieces(self, whole: Pair, claims: list[_Claim]) -> list[Alignment]:
        found = self._decode(whole, _final_boxes(claims, whole), self._request)
        found = [each for each in found if _has_evidence(each)]
        found.sort(key=lambda each: (each.sample or 0, -each.log_odds))
        return [
            _numbered(cropped(each, span_box(each)), number)
            for _, sample in groupby(found, lambda each: each.sample)
            for number, each in enumerate(sample, 1)
        ]

    def _decode(self, whole: Pair, boxes: Iterable[Box], request: Request) -> list[Alignment]:
        pieces = ((narrowed(whole, box), box.strand) for box in boxes)
        return list(decode_pieces(pieces, self._model, request, self._resources))


def _has_evidence(alignment: Alignment) -> bool:
    return alignment.log_odds >= CLEAR_EVIDENCE and alignment.tally.matches > 0


def _numbered(alignment: Alignment, number: int) -> Alignment:
    piece = alignment.pair.piece
    assert piece is not None
    piece = replace(piece, number=number, role="primary" if number == 1 else "supplementary")
    return replace(alignment, pair=replace(alignment.pair, piece=piece))


def _joined(blocks: list[Block]) -> list[Block]:
    """Those that follow each other become one."""
    joined = blocks[:1]
    for block in blocks[1:]:
        last = joined[-1]
        if last.is_moved == block.is_moved and _follows(last.box, block.box):
            box, seeds = _hull(last.box, block.box), np.concatenate([last.seeds, block.seeds])
            joined[-1] = Block(box, block.is_moved, last.is_unique or block.is_unique, seeds)
        else:
            joined.append(block)
    return joined


def _trial_boxes(blocks: list[Block], whole: Pair) -> Iterator[Box]:
    """One for each stretch of blocks that moved together, reaching just into its neighbours."""
    joined = _joined(blocks)
    y_length = len(whole.y.sequence)
    for k, (box, is_moved, *_) in enumerate(joined):
        if is_moved:
            after = joined[k - 1].box.y_stop - SLACK if k else 0
            before = joined[k + 1].box.y_start + SLACK if k + 1 < len(joined) else y_length
            y_start = min(max(box.y_start - SEED_REACH, after, 0), box.y_start)
            y_stop = max(min(box.y_stop + SEED_REACH, before, y_length), box.y_stop)
            yield _widened(box, y_start, y_stop, whole)


def _follows(first: Box, second: Box) -> bool:
    x_gap, y_gap = first.gaps_to(second)
    is_near = max(x_gap, y_gap) <= LONGEST_GAP and x_gap * y_gap <= LARGEST_GAP_AREA
    return x_gap >= -LONGEST_OVERLAP and is_near


def _hull(first: Box, second: Box) -> Box:
    x_start, x_stop = min(first.x_start, second.x_start), max(first.x_stop, second.x_stop)
    return Box(x_start, x_stop, first.y_start, second.y_stop, first.strand)


def _widened(box: Box, y_start: int, y_stop: int, whole: Pair) -> Box:
    """To this stretch of y, with enough of x for the new bases and some gaps among them."""
    before, after = (
        bases * 5 // 4 + SLACK for bases in (box.y_start - y_start, y_stop - box.y_stop)
    )
    if box.strand == "-":
        before, after = after, before
    x_start, x_stop = max(box.x_start - before, 0), min(box.x_stop + after, len(whole.x.sequence))
    return Box(x_start, x_stop, y_start, y_stop, box.strand)


def _claim_of(alignment: Alignment) -> _Claim:
    pair, tally = alignment.pair, alignment.tally
    x_pos, y_pos = match_positions(tally, alignment.strand)
    y = pair.y.sequence
    if alignment.strand == "-":
        x_pos, y_pos, y = x_pos[::-1], y_pos[::-1], reverse_complement(y)[::-1]
    is_identical = _letters(tally.span[2])[x_pos - tally.x_start] == _letters(y)[y_pos]
    x_offset, y_offset = pair.offsets
    return _Claim(span_box(alignment), x_pos + x_offset, y_pos + y_offset, is_identical)


def _letters(sequence: str) -> NDArray[np.uint8]:
    return np.frombuffer(sequence.upper().replace("U", "T").encode(), np.uint8)


def _with_colinear(moved: list[_Claim], colinear: _Claim, blocks: list[Block]) -> list[_Claim]:
    """In the order of y, with what the colinear alignment holds between the blocks that moved."""
    in_place = [block for block in blocks if not block.is_moved]
    edges = [0, *(edge for claim in moved for edge in claim.box[2:4]), colinear.box.y_stop]
    claims = []
    for k, (start, stop) in enumerate(zip(edges[::2], edges[1::2], strict=True)):
        # Without seeds, a few matches are the colinear alignment running on by chance.
        own = [each for each in in_place if each.box.y_start < stop and each.box.y_stop > start]
        if stop - start >= SHORTEST_PIECE and len(colinear.within(start, stop).y_pos) >= (
            SHORTEST_PIECE if own else SLACK
        ):
            claim = colinear.within(start - SLACK, stop + SLACK)
            is_unique = not own or any(block.is_unique for block in own)
            claims.append(claim._replace(is_unique=is_unique, is_moved=False))
        claims += moved[k : k + 1]
    return claims


def _final_boxes(claims: list[_Claim], whole: Pair) -> Iterator[Box]:
    cuts = [0, *(_cut_between(*both) for both in pairwise(claims)), len(whole.y.sequence)]
    for claim, (start, stop) in zip(claims, pairwise(np.maximum.accumulate(cuts)), strict=True):
        own = claim.within(start, stop).without_strays()
        if len(own.y_pos):
            x_start, x_stop = int(own.x_pos.min()), int(own.x_pos.max()) + 1
            if not claim.is_unique:
                x_start, x_stop = 0, len(whole.x.sequence)
            box = Box(x_start, x_stop, int(own.y_pos[0]), int(own.y_pos[-1]) + 1, claim.box.strand)
            y_start, y_stop = max(start, box.y_start - REACH), min(stop, box.y_stop + REACH)
            yield _widened(box, int(y_start), int(y_stop), whole)


def _cut_between(left: _Claim, right: _Claim) -> int:
    """The place on y that leaves the two with the most identical bases.

    Bases that both match go to a block that moved. Those that neither does are shared out.
    """
    start, stop = sorted((int(left.y_pos[-1]) + 1, int(right.y_pos[0])))
    gain = np.zeros(stop - start + 1, np.int64)
    for claim, sign in ((left.within(start, stop), 1), (right.within(start, stop), -1)):
        gain[claim.y_pos[claim.is_identical] - start + 1] += sign
    so_far = gain.cumsum()
    best = np.flatnonzero(so_far == so_far.max())
    if left.y_pos[-1] >= right.y_pos[0] and left.is_moved != right.is_moved:
        return start + int(best[-1 if left.is_moved else 0])
    return start + int(best[len(best) // 2])
