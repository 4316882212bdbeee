"""Cells and lines of the tab-separated tables."""

from collections.abc import Iterable
from math import isfinite

from cpalign.errors import printable
from cpalign.pairs import Pair
from cpalign_ext.columns import six_decimals

NA = "NA"

_FORMULA_STARTS = "=+-@"


def name_cell(name: str) -> str:
    """A name that stays one cell of text in R, pandas and spreadsheets. An empty one is NA."""
    if not name:
        return NA
    name = printable(name)
    if name[0] in _FORMULA_STARTS:
        name = "'" + name
    if '"' in name:
        name = '"' + name.replace('"', '""') + '"'
    return name


def number_cell(value: float | None, spec: str = "") -> str:
    """The value under a format spec, or with six decimals; NA for None, NaN and the infinities."""
    if value is None or not isfinite(value):
        return NA
    return format(value, spec) if spec else six_decimals(value)


def pair_cells(pair: Pair) -> str:
    """The cells `pair`, `x_name` and `y_name`, with which most tables start."""
    return f"{pair.number}\t{name_cell(pair.x.name)}\t{name_cell(pair.y.name)}"


def line(cells: Iterable[str]) -> str:
    """One line of a table."""
    return "\t".join(cells) + "\n"


def with_piece_column(row: str, cell: object = "piece") -> str:
    """A line of a table, by default its header, with one more cell."""
    return f"{row[:-1]}\t{cell}\n"
