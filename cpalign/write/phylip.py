"""Sequential PHYLIP, as PAML reads it: each row on one line, two spaces after its name.

Biopython's sequential writer cuts names to ten characters, and leaves no space after them.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from cpalign.write.codons import rows_without_stops
from cpalign.write.names import numbered, visible_names

if TYPE_CHECKING:
    from cpalign.pairs import Pair
    from cpalign.results.alignment import Alignment

# PAML's limit.
_LONGEST_NAME = 30
# Strict readers take the first ten characters of a line for the name.
_STRICT_NAME = 10
# These have a meaning in tree files.
_NOT_IN_NAME = re.compile(r"""[^!-~]|[][(),:;#$='"]""")


def format_phylip(alignment: Alignment) -> str:
    """One data set. Nothing if it is empty."""
    rows = rows_without_stops(alignment.codons) if alignment.codons else alignment.rows
    if not rows[0]:
        return ""
    x_label, y_label = labels(_names(alignment.pair))
    return f" 2 {len(rows[0])}\n{x_label}{rows[0]}\n{y_label}{rows[1]}\n"


def labels(names: Sequence[str]) -> list[str]:
    """The names, padded to one width."""
    width = max(_STRICT_NAME, *(len(name) + 2 for name in names))
    return [name.ljust(width) for name in names]


def tree_name(name: str) -> str:
    return _NOT_IN_NAME.sub("_", name)


def _names(pair: Pair) -> tuple[str, str]:
    # A piece's name ends with its coordinates, which matter more than its start.
    kept = slice(-_LONGEST_NAME, None) if pair.piece else slice(_LONGEST_NAME)
    x_name, y_name = (tree_name(name[kept]) for name in visible_names(pair))
    if x_name != y_name:
        return x_name, y_name
    stem = x_name[: _LONGEST_NAME - len(numbered("", pair.number, "x")) - 1]
    return numbered(stem, pair.number, "x"), numbered(stem, pair.number, "y")
