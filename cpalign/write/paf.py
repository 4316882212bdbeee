"""PAF, with the tags of minimap2 that paftools reads."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from cpalign.write.names import visible_names
from cpalign_ext.cigars import cigar, cs_string
from cpalign_ext.sam import is_secondary, mapping_quality, shared_tags

if TYPE_CHECKING:
    from cpalign.write.placed import Placed


def paf_chunks(record: Placed) -> Iterator[str]:
    """One line, from the first match column to the last. Nothing if there is none."""
    alignment, tally = record.alignment, record.tally
    if not tally.matches:
        return
    x_name, y_name = visible_names(alignment.pair)
    x_length, y_length = alignment.pair.whole_lengths
    yield (
        f"{y_name}\t{y_length}\t{tally.y_start}\t{tally.y_stop}\t{alignment.strand}\t"
        f"{x_name}\t{x_length}\t{tally.x_start}\t{tally.x_stop}\t"
        f"{tally.identical}\t{record.compared}\t{mapping_quality(alignment)}"
        f"{shared_tags(record)}\ttp:A:{'S' if is_secondary(alignment) else 'P'}\tcs:Z:"
    )
    yield from record.edits(cs_string, before=":")
    yield "\tcg:Z:"
    yield from record.edits(cigar, after="M")
    yield "\n"
