"""Sequence names, made fit for formats that separate their fields with white space."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cpalign.errors import printable

if TYPE_CHECKING:
    from cpalign.alignment import Alignment
    from cpalign.pairs import Pair


def numbered(name: str, number: int, side: str) -> str:
    """A name that says where it is in the input, such as `chr1_pair3_x`, or `pair3_x` if empty."""
    place = f"pair{number}_{side}"
    return f"{name}_{place}" if name else place


def visible_names(pair: Pair) -> tuple[str, str]:
    """The names of x and y, each one word that is not empty."""
    return (
        printable(pair.x.name) or numbered("", pair.number, "x"),
        printable(pair.y.name) or numbered("", pair.number, "y"),
    )


def distinct_names(pair: Pair) -> tuple[str, str]:
    """Visible names that differ. No other pair has a say, so that shards agree with a whole run."""
    x_name, y_name = visible_names(pair)
    if x_name == y_name:
        return numbered(x_name, pair.number, "x"), numbered(y_name, pair.number, "y")
    return x_name, y_name


def row_names(pair: Pair, reserved: tuple[str, ...]) -> list[str]:
    """Distinct names that do not start with anything `reserved`."""
    names = distinct_names(pair)
    # Both get the prefix, so that they still differ.
    prefix = "_" if any(name.startswith(reserved) for name in names) else ""
    return [prefix + name for name in names]


def identifier(alignment: Alignment) -> str:
    """The alignment's own name, such as `pair3` or `pair3_sample2`."""
    sample = "" if alignment.sample is None else f"_sample{alignment.sample}"
    return f"pair{alignment.pair.number}{sample}"
