"""Sequence names, made fit for formats that separate their fields with white space."""

from cpalign.errors import printable
from cpalign.pairs import Pair


def numbered(name: str, pair: Pair, side: str) -> str:
    """A name that says where it is in the input, such as `chr1_pair3_x`, or `pair3_x` if empty."""
    place = f"pair{pair.number}_{side}"
    return f"{name}_{place}" if name else place


def visible_names(pair: Pair) -> tuple[str, str]:
    """The names of x and y, each one word that is not empty."""
    return (
        printable(pair.x.name) or numbered("", pair, "x"),
        printable(pair.y.name) or numbered("", pair, "y"),
    )


def distinct_names(pair: Pair) -> tuple[str, str]:
    """Visible names that differ. No other pair has a say, so that shards agree with a whole run."""
    x_name, y_name = visible_names(pair)
    if x_name == y_name:
        return numbered(x_name, pair, "x"), numbered(y_name, pair, "y")
    return x_name, y_name
