"""Pieces through the engine, each on a strand that is already known."""

from collections import deque
from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from cpalign.alignment import Alignment, Strand
from cpalign.compute.batches import Request, decode_pairs
from cpalign.compute.diagnostics import Diagnostics
from cpalign.compute.resources import Resources
from cpalign.models.model import Model
from cpalign.pairs import Pair, on_other_strand


class HeldDiagnostics(Diagnostics):
    """Keeps back the warnings about the latest pair, which may not be the last word on it."""

    def examine(self, *findings: Any, **more: Any) -> None:
        self._latest = findings, more

    def pass_on(self, diagnostics: Diagnostics) -> None:
        findings, more = self._latest
        diagnostics.examine(*findings, **more)


def oriented(pair: Pair, strand: Strand) -> Pair:
    """A plain pair, with y on that strand."""
    y = pair.y if strand == "+" else on_other_strand(pair.y)
    return Pair(pair.number, pair.x, y)


def forward_only(resources: Resources) -> Resources:
    """The same threads and memory, for pairs that are oriented."""
    shared = copy(resources)
    shared.settings = replace(resources.settings, strand="forward")
    return shared


def decode_pieces(
    pieces: Iterable[tuple[Pair, Strand]], model: Model, request: Request, resources: Resources
) -> Iterator[Alignment]:
    """In order, and with no warnings: those would speak of a piece as if it were the pair."""
    resources = forward_only(resources)
    waiting: deque[tuple[Pair, Strand]] = deque()

    def pairs() -> Iterator[Pair]:
        for piece in pieces:
            waiting.append(piece)
            yield oriented(*piece)

    for alignment in decode_pairs(
        pairs(), model, request, resources, HeldDiagnostics(resources), {}
    ):
        if (alignment.sample or 1) == 1:
            pair, strand = waiting.popleft()
        if (matrix := alignment.matrix) is not None:
            x_offset, y_offset = np.array(pair.offsets, np.int32)
            y_pos = matrix.y_pos if strand == "+" else len(pair.y.sequence) + 1 - matrix.y_pos
            matrix = matrix._replace(x_pos=matrix.x_pos + x_offset, y_pos=y_pos + y_offset)
        yield replace(alignment, pair=pair, strand=strand, matrix=matrix)
