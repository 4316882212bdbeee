"""Pieces through the engine, each on a strand that is already known."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpalign.compute.batches import HintedPair, Request, alignments_of, run_engine
from cpalign.compute.diagnostics import Diagnostics
from cpalign.compute.resources import Resources
from cpalign.genomes.introns import exons_of, with_introns
from cpalign.models.model import Model
from cpalign.pairs import Pair, on_other_strand
from cpalign.results.alignment import Alignment, Strand

#: The bases of x and y together in each part of a long hit. It does not depend on --max-memory,
#: which must never change a result.
PART_BASES = 100_000
#: A part is aligned with this many bases beyond each cut, so that the cut does not change its
#: posteriors. The local null remembers longest: at half of this, they move by 0.01.
MARGIN = 600


class KnownPiece(NamedTuple):
    pair: Pair
    strand: Strand
    #: As in `HintedPair`; the guide is along the strand, and the shares along y as it was given.
    guide: bytes = b""
    shares: NDArray[np.float32] | None = None


def oriented(pair: Pair, strand: Strand) -> Pair:
    """A plain pair, with y on that strand."""
    y = pair.y if strand == "+" else on_other_strand(pair.y)
    return Pair(pair.number, pair.x, y)


def decode_pieces(
    pieces: Iterable[KnownPiece],
    model: Model,
    request: Request,
    resources: Resources,
    diagnostics: Diagnostics | None = None,
) -> Iterator[Alignment]:
    """Aligns the pieces, in order.

    They get no warning about homology, which would speak of a piece as if it were the pair.
    """
    resources = resources.on_forward_strand()
    waiting: deque[KnownPiece] = deque()

    def pairs() -> Iterator[Pair]:
        for piece in pieces:
            waiting.append(piece)
            pair, strand, guide, shares = piece
            if shares is not None and strand == "-":
                shares = shares[::-1]
            x, guide = exons_of(pair, guide)
            yield HintedPair(pair.number, x, oriented(pair, strand).y, None, None, guide, shares)

    for _, _, ((whole,), *_) in run_engine(pairs(), model, request, resources, {}):
        pair, strand, *_ = waiting.popleft()
        if diagnostics:
            diagnostics.examine_search(pair, strand == "-", whole[5])
        for alignment in alignments_of(pair, (strand == "-", *whole[1:]), request):
            if (matrix := alignment.matrix) is not None:
                i, j = np.array(pair.offsets, np.int32)
                matrix = matrix._replace(x_pos=matrix.x_pos + i, y_pos=matrix.y_pos + j)
                alignment = replace(alignment, matrix=matrix)
            yield with_introns(alignment)
