"""What all pictures share: their look, text that is safe to draw, and reproducible files."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import BinaryIO

from matplotlib import font_manager, style
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, SKY, ORANGE, RED, GREEN = "#0072B2", "#56B4E9", "#E69F00", "#D55E00", "#009E73"
PALE, INK = "#CFE3F1", "#222222"
#: In inches.
WIDTH = 10.0
LONGEST_NAME = 32

#: Comes with matplotlib, so it is the same on every machine.
_FONT = "DejaVu Sans"
_STYLE = {
    "font.family": _FONT,
    "font.size": 8,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "figure.titlesize": 10,
    "figure.constrained_layout.use": True,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "savefig.dpi": 150,
    "text.parse_math": False,  # a name may hold `$`
    "svg.hashsalt": "cpalign",  # element ids are random without it
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
}
_NO_DATE: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


@contextmanager
def styled() -> Iterator[None]:
    """Sets our style, to build a figure or to save it. The user's matplotlibrc has no say."""
    with style.context(_STYLE, after_reset=True):
        yield


@styled()
def save(figure: Figure, out: BinaryIO, format: str) -> None:
    """Writes a figure, so that the same figure always gives the same bytes."""
    image = BytesIO()  # matplotlib seeks, and `out` may be a pipe
    figure.savefig(image, format=format, metadata=_NO_DATE.get(format))
    out.write(image.getbuffer())


def message_figure(text: str) -> Figure:
    figure = Figure(figsize=(WIDTH, 1))
    figure.text(0.5, 0.5, text, ha="center", va="center")
    return figure


def drawable(name: str) -> str:
    """The name cut to fit a label, with `?` for each character that the font lacks."""
    if len(name) > LONGEST_NAME:
        # Long names tend to differ at their ends, as in chr1:1000-2000.
        name = f"{name[: LONGEST_NAME // 2]}…{name[1 - LONGEST_NAME // 2 :]}"
    font = font_manager.get_font(font_manager.findfont(_FONT))
    return "".join(letter if font.get_char_index(ord(letter)) else "?" for letter in name)


def whole_ticks(axis: Axis, most: int) -> None:
    """For positions and counts: whole numbers, with thousands set apart."""
    axis.set_major_locator(MaxNLocator(most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value):,}"))
