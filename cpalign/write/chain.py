"""UCSC's chain format, which lifts positions over from x, its target, to y, its query."""

from __future__ import annotations

import re
from collections.abc import Iterator
from math import isfinite
from typing import TYPE_CHECKING

from cpalign.write.names import visible_names

if TYPE_CHECKING:
    from cpalign.results.alignment import Alignment
    from cpalign.write.placed import Placed

_GAP_AND_BLOCK = re.compile(rb"([XY]*)M+")


def chain_chunks(record: Placed) -> Iterator[str]:
    """One chain, scored by its log-odds. Nothing if unaligned."""
    alignment, tally = record.alignment, record.tally
    if not tally.matches:
        return
    x_name, y_name = visible_names(alignment.pair)
    x_length, y_length = alignment.pair.whole_lengths
    y_start, y_stop = tally.y_start, tally.y_stop
    if alignment.strand == "-":  # A chain counts these from the far end.
        y_start, y_stop = y_length - y_stop, y_length - y_start
    score = max(round(alignment.log_odds), 0) if isfinite(alignment.log_odds) else 0
    yield (
        f"chain {score} {x_name} {x_length} + {tally.x_start} {tally.x_stop} "
        f"{y_name} {y_length} {alignment.strand} {y_start} {y_stop} {_id_of(alignment)}\n"
    )
    block = 0
    for states, *_ in record.spans():
        lines = []
        for found in _GAP_AND_BLOCK.finditer(states):
            if gap := found[1]:
                lines.append(f"{block}\t{gap.count(b'X')}\t{gap.count(b'Y')}\n")
                block = 0
            block += found.end() - found.end(1)
        yield "".join(lines)
    yield f"{block}\n\n"


def _id_of(alignment: Alignment) -> int:
    """The pair's number, combined with its piece's and its sample's if it has several chains.

    Cantor's pairing gives each a number of its own with no count kept, so shards agree.
    """
    piece, unique = alignment.pair.piece, alignment.pair.number
    for part in (piece.number if piece and piece.whole else None, alignment.sample):
        if part is not None:
            unique = (unique + part - 2) * (unique + part - 1) // 2 + part
    return unique
