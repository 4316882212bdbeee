"""Clustal. Biopython's writer would cut names to 30 characters, which can make two names one."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cpalign.write.codons import framed_rows
from cpalign.write.marks import identity_marks
from cpalign.write.names import identifier, row_names

if TYPE_CHECKING:
    from cpalign.results.alignment import Alignment

# HMMER takes a file for Clustal only if it finds the last three words.
_TITLE = "CLUSTAL format multiple sequence alignment"
_BLOCK_COLUMNS = 60
# Parsers take a line that starts with one of these for the next alignment's title.
_TITLE_STARTS = ("CLUSTAL", "PROBCONS", "MUSCLE", "MSAPROBS", "Kalign", "Biopython")


def format_clustal(alignment: Alignment) -> str:
    """One alignment under its own title line. Nothing if it is empty."""
    if not alignment.states:
        return ""
    names = row_names(alignment.pair, _TITLE_STARTS)
    labelled = list(zip(names, framed_rows(alignment), strict=True))
    labelled.append(("", identity_marks(labelled[0][1], labelled[1][1], "*")))
    width = max(map(len, names)) + 6
    about = f"{identifier(alignment)} strand={alignment.strand}"
    lines = [f"{_TITLE} by cpalign: {about}", "", ""]
    for start in range(0, len(labelled[0][1]), _BLOCK_COLUMNS):
        lines += [f"{name:{width}}{row[start : start + _BLOCK_COLUMNS]}" for name, row in labelled]
        lines.append("")
    return "\n".join(lines) + "\n"
