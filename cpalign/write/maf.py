"""MAF, UCSC's multiple alignment format."""

from __future__ import annotations

from collections.abc import Iterator
from math import isfinite
from typing import TYPE_CHECKING

from cpalign.write.names import distinct_names, identifier, visible_names
from cpalign_ext.columns import gapped_rows

if TYPE_CHECKING:
    from cpalign.write.formats import Genomes
    from cpalign.write.placed import Placed

MAF_HEADER = "##maf version=1 scoring=log_odds program=cpalign\n\n"


def maf_chunks(record: Placed, genomes: Genomes | None = None) -> Iterator[str]:
    """One block, from the first match column to the last. Nothing if there is none."""
    if not record.tally.matches:
        return
    pair = record.alignment.pair
    names = distinct_names(pair)
    if genomes:
        # Both genomes may have a chr1. MAF says whose it is before a dot.
        x_name, y_name = visible_names(pair)
        names = (
            f"x.{x_name}" if pair.x.name in genomes[1] else x_name,
            f"y.{y_name}" if pair.y.name in genomes[0] else y_name,
        )
    for row, label in enumerate(_labels(record, names)):
        yield label
        yield from (gapped_rows(states, x, y)[row] for states, _, x, y in record.spans())
    yield "\n\n"


def _labels(record: Placed, names: tuple[str, str]) -> tuple[str, str]:
    """The text before each row."""
    alignment, tally = record.alignment, record.tally
    x_length, y_length = alignment.pair.whole_lengths
    # MAF counts a reverse-strand start from the far end of the sequence.
    y_start = tally.y_start if alignment.strand == "+" else y_length - tally.y_stop
    fields = (
        (names[0], tally.x_start, tally.x_stop - tally.x_start, "+", x_length),
        (names[1], y_start, tally.y_stop - tally.y_start, alignment.strand, y_length),
    )
    width, digits = max(map(len, names)), len(str(max(x_length, y_length)))
    before_x, before_y = (
        f"\ns {name:{width}} {start:{digits}} {size:{digits}} {strand} {length:{digits}} "
        for name, start, size, strand, length in fields
    )
    score = f" score={alignment.log_odds:.6f}" if isfinite(alignment.log_odds) else ""
    return f"# {identifier(alignment)}\na{score}{before_x}", before_y
