"""PAF, with the tags of minimap2 that paftools reads."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cpalign.write.mapping import is_secondary, mapping_quality, shared_tags
from cpalign.write.names import visible_names
from cpalign_ext.edits import cigar, cs_string

if TYPE_CHECKING:
    from cpalign.alignment import Alignment


def format_paf(alignment: Alignment) -> str:
    """One line, from the first match column to the last. Nothing if there is none."""
    pair, tally = alignment.pair, alignment.tally
    if not tally.matches:
        return ""
    x_name, y_name = visible_names(pair)
    span = alignment.span
    return (
        f"{y_name}\t{len(pair.y.sequence)}\t{tally.y_start}\t{tally.y_stop}\t{alignment.strand}\t"
        f"{x_name}\t{len(pair.x.sequence)}\t{tally.x_start}\t{tally.x_stop}\t"
        f"{tally.identical}\t{len(span.states)}\t{mapping_quality(alignment)}"
        f"{shared_tags(alignment, tally)}\ttp:A:{'S' if is_secondary(alignment) else 'P'}\t"
        f"cs:Z:{cs_string(span.states, span.x, span.y)}\tcg:Z:{cigar(span.states)}\n"
    )
