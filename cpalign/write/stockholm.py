"""Stockholm, with posteriors as HMMER writes them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cpalign.write.names import identifier, row_names
from cpalign.write.tsv import number_cell
from cpalign_ext.columns import confidence_digits

if TYPE_CHECKING:
    from cpalign.results.alignment import Alignment

# Parsers take a line that starts with one of these for markup.
_MARKUP = ("#", "//")


def format_stockholm(alignment: Alignment) -> str:
    """One alignment in a single block, with a PP line for each row. Nothing if it is empty."""
    if not alignment.states:
        return ""
    names = row_names(alignment.pair, _MARKUP)
    digits = confidence_digits(alignment.posterior).replace("?", ".")  # Stockholm's blank
    width = max(map(len, names)) + len("#=GR  PP")
    lines = [
        "# STOCKHOLM 1.0",
        f"#=GF ID {identifier(alignment)}",
        f"#=GF CC strand={alignment.strand} log_odds={number_cell(alignment.log_odds)}",
    ]
    for name, row in zip(names, alignment.rows, strict=True):
        marks = "".join(["." if a == "-" else digit for a, digit in zip(row, digits, strict=True)])
        lines += [f"{name:{width}} {row}", f"{f'#=GR {name} PP':{width}} {marks}"]
    return "\n".join([*lines, "//\n"])
