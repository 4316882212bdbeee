"""PAF, with the tags of minimap2 that paftools reads."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from cpalign.write.names import visible_names
from cpalign_ext.edits import cigar, cs_string
from cpalign_ext.mapping import is_secondary, mapping_quality, shared_tags

if TYPE_CHECKING:
    from cpalign.alignment import Alignment
    from cpalign.write.placed import Placed, Totals
    from cpalign_ext.text import Tally


def format_paf(alignment: Alignment) -> str:
    """One line, from the first match column to the last. Nothing if there is none."""
    tally = alignment.tally
    if not tally.matches:
        return ""
    states, _, x, y = tally.span
    return f"{_head(alignment, tally)}\tcs:Z:{cs_string(states, x, y)}\tcg:Z:{cigar(states)}\n"


def paf_chunks(record: Placed) -> Iterator[str]:
    """The same for a piece."""
    if record.tally.matches:
        yield f"{_head(record, record.tally)}\tcs:Z:"
        yield from record.edits(lambda span: cs_string(span.states, span.x, span.y), before=":")
        yield "\tcg:Z:"
        yield from record.edits(lambda span: cigar(span.states), after="M")
        yield "\n"


def _head(alignment: Alignment | Placed, tally: Tally | Totals) -> str:
    x_name, y_name = visible_names(alignment.pair)
    x_length, y_length = alignment.pair.whole_lengths
    return (
        f"{y_name}\t{y_length}\t{tally.y_start}\t{tally.y_stop}\t{alignment.strand}\t"
        f"{x_name}\t{x_length}\t{tally.x_start}\t{tally.x_stop}\t"
        f"{tally.identical}\t{tally.stop - tally.start}\t{mapping_quality(alignment)}"
        f"{shared_tags(alignment, tally)}\ttp:A:{'S' if is_secondary(alignment) else 'P'}"
    )
