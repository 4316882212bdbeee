"""One HTML file that shows a run. The results go in as JSON, which `page.js` draws."""

from __future__ import annotations

import json
import logging
import math
from collections.abc import Iterable, Mapping
from importlib.resources import files
from string import Template
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from cpalign.compute.diagnostics import LEAST_EVIDENCE
from cpalign.models.summary import gc_contents, headline
from cpalign.version import VERSION
from cpalign.write.names import visible_names
from cpalign.write.placed import Placed
from cpalign_ext.columns import gapped_rows

if TYPE_CHECKING:
    from cpalign.models.model import Model

#: The most that a page holds. It then opens in a second or two, and can be mailed.
MOST_ALIGNMENTS, MOST_COLUMNS = 5000, 3_000_000
#: A posterior is sent as one printable character: `#` for 0 to `|` for 1. A space is unknown.
_FIRST_LEVEL, _LEVELS = ord("#"), ord("|") - ord("#")


class Notes(logging.Handler):
    """What the page tells beside the alignments. As a handler, it collects a run's warnings."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.model: Model | None = None
        #: None if the model was given, and not fitted.
        self.intervals: Mapping[str, tuple[float, float]] | None = None
        self.warnings: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.warnings.append(record.getMessage())


def write_page(records: Iterable[Placed], out: BinaryIO, notes: Notes | None = None) -> None:
    notes = notes or Notes()
    shown, room, total = [], MOST_COLUMNS, 0
    for total, record in enumerate(records, 1):
        if total <= MOST_ALIGNMENTS:
            shown.append(_described(record, room))
            room = max(room - (record.tally.stop - record.tally.start), 0)
    results = {
        "alignments": shown,
        "leftOut": total - len(shown),
        "leastEvidence": LEAST_EVIDENCE,
        "warnings": notes.warnings,
        "model": notes.model and _model_in_words(notes.model, notes.intervals),
    }
    html, style, script = (
        files(__name__).joinpath(f"page.{kind}").read_text("utf-8")
        for kind in ("html", "css", "js")
    )
    # With no `<` in it, no name can end the element that holds it.
    data = json.dumps(results, separators=(",", ":")).replace("<", "\\u003c")
    page = Template(html).substitute(style=style, script=script, data=data, version=VERSION)
    out.write(page.encode())


def _described(record: Placed, room: int) -> dict[str, object]:
    """An alignment as the page's data, with up to `room` columns of its span.

    Positions count from 0.
    """
    alignment, tally = record.alignment, record.tally
    x_length, y_length = alignment.pair.whole_lengths
    x_row, y_row, levels = "", "", ""
    for states, posterior, x, y in record.spans():
        if len(levels) < room:
            x_part, y_part = gapped_rows(states, x, y)
            codes = np.nan_to_num(_FIRST_LEVEL + np.rint(_LEVELS * posterior), nan=ord(" "))
            x_row, y_row = x_row + x_part, y_row + y_part
            levels += codes.astype(np.uint8).tobytes().decode()
    x_name, y_name = visible_names(alignment.pair)
    measures = {
        "identity": tally.identity,
        "accuracy": tally.expected_accuracy,
        "logOdds": alignment.log_odds,
    }
    return {
        "pair": alignment.pair.number,
        "strand": alignment.strand,
        "columns": tally.stop - tally.start,
        "levels": levels[:room],
        "x": _side(x_name, x_length, tally.x_start, tally.x_stop, x_row[:room]),
        "y": _side(y_name, y_length, tally.y_start, tally.y_stop, y_row[:room]),
        **{name: value if math.isfinite(value) else None for name, value in measures.items()},
    }


def _side(name: str, length: int, start: int, stop: int, row: str) -> dict[str, object]:
    return {"name": name, "length": length, "start": start, "stop": stop, "row": row}


def _model_in_words(
    model: Model, intervals: Mapping[str, tuple[float, float]] | None
) -> dict[str, object]:
    sentences = []
    if "cpg_factor" in model.parameters:
        if intervals is None:
            doubt = "as given"
        elif "cpg_factor" in intervals:
            low, high = intervals["cpg_factor"]
            doubt = f"95% interval: {low:.3g} " + (
                f"to {high:.3g}" if high < math.inf else "or more"
            )
        else:
            doubt = "not estimated from these data"
        sentences.append(
            f"The model has transitions {model.parameters['cpg_factor']:.3g} times as fast inside "
            f"a CpG as elsewhere ({doubt})."
        )
    if contents := gc_contents(model):
        sentences.append(
            "The GC content was {:.0%} in the ancestor; x is moving towards {:.0%}, "
            "and y towards {:.0%}.".format(*contents)
        )
    parameters = {name: f"{model.parameters[name]:.3g}" for name in headline(model)}
    return {"name": model.name, "parameters": parameters, "sentences": sentences}
