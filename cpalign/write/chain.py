"""UCSC's chain format, which lifts positions over from x, its target, to y, its query."""

from __future__ import annotations

import re
from collections.abc import Iterator
from math import isfinite
from typing import TYPE_CHECKING

from cpalign.write.names import visible_names

if TYPE_CHECKING:
    from cpalign.write.placed import Placed

_GAP_AND_BLOCK = re.compile(rb"([XY]*)M+")


def chain_chunks(record: Placed) -> Iterator[str]:
    """One chain, scored by its log-odds. Nothing if unaligned."""
    tally = record.tally
    if not tally.matches:
        return
    x_name, y_name = visible_names(record.pair)
    y_start, y_stop = tally.y_start, tally.y_stop
    if record.strand == "-":  # A chain counts these from the far end.
        y_start, y_stop = record.y_length - y_stop, record.y_length - y_start
    score = max(round(record.log_odds), 0) if isfinite(record.log_odds) else 0
    yield (
        f"chain {score} {x_name} {record.x_length} + {tally.x_start} {tally.x_stop} "
        f"{y_name} {record.y_length} {record.strand} {y_start} {y_stop} {_id_of(record)}\n"
    )
    block = 0
    for span in record.spans():
        lines = []
        for found in _GAP_AND_BLOCK.finditer(span.states):
            if gap := found[1]:
                lines.append(f"{block}\t{gap.count(b'X')}\t{gap.count(b'Y')}\n")
                block = 0
            block += found.end() - found.end(1)
        yield "".join(lines)
    yield f"{block}\n\n"


def _id_of(record: Placed) -> int:
    """The pair's number, combined with its piece's and its sample's if it has several chains.

    Cantor's pairing gives each a number of its own with no count kept, so shards agree.
    """
    piece, unique = record.pair.piece, record.pair.number
    for part in (piece.number if piece and piece.whole else None, record.sample):
        if part is not None:
            unique = (unique + part - 2) * (unique + part - 1) // 2 + part
    return unique
