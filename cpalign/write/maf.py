"""MAF, UCSC's multiple alignment format."""

from __future__ import annotations

from math import isfinite
from typing import TYPE_CHECKING

from cpalign.write.names import distinct_names, identifier
from cpalign_ext.text import gapped_rows

if TYPE_CHECKING:
    from cpalign.alignment import Alignment

MAF_HEADER = "##maf version=1 scoring=log_odds program=cpalign\n\n"


def format_maf(alignment: Alignment) -> str:
    """One block, from the first match column to the last. Nothing if there is none."""
    pair, tally = alignment.pair, alignment.tally
    if not tally.matches:
        return ""
    x_name, y_name = distinct_names(pair)
    x_length, y_length = len(pair.x.sequence), len(pair.y.sequence)
    # MAF counts a reverse-strand start from the far end of the sequence.
    y_start = tally.y_start if alignment.strand == "+" else y_length - tally.y_stop
    fields = (
        (x_name, tally.x_start, tally.x_stop - tally.x_start, "+", x_length),
        (y_name, y_start, tally.y_stop - tally.y_start, alignment.strand, y_length),
    )
    width, digits = max(len(x_name), len(y_name)), len(str(max(x_length, y_length)))
    score = f" score={alignment.log_odds:.6f}" if isfinite(alignment.log_odds) else ""
    lines = [f"# {identifier(alignment)}", f"a{score}"]
    span = alignment.span
    rows = gapped_rows(span.states, span.x, span.y)
    for (name, start, size, strand, length), row in zip(fields, rows, strict=True):
        place = f"{start:{digits}} {size:{digits}} {strand} {length:{digits}}"
        lines.append(f"s {name:{width}} {place} {row}")
    return "\n".join(lines) + "\n\n"
