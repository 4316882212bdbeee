"""Alignments for the eye: blocks with coordinates, marked CpG changes and a confidence line."""

from __future__ import annotations

import re
from itertools import groupby
from typing import TYPE_CHECKING

from cpalign.write.codons import framed, framed_rows
from cpalign.write.marks import as_dna, identity_marks
from cpalign.write.names import visible_names
from cpalign.write.tsv import number_cell
from cpalign_ext.columns import confidence_digits

if TYPE_CHECKING:
    from cpalign.results.alignment import Alignment

_BLOCK_COLUMNS = 60
_LABEL_WIDTH = 20
_CPG_MARK = "!"
_UNSURE_DIGITS = "01234567?"
_CPG_STYLE, _UNSURE_STYLE, _RESET = "\x1b[1;31m", "\x1b[2m", "\x1b[0m"


def format_pretty(alignment: Alignment, colour: bool = False) -> str:
    """A title, then blocks of four lines: x, marks, y and confidence.

    Codons have their amino acids above x and below y.
    """
    rows = framed_rows(alignment)
    marks = _marks(*rows)
    digits = confidence_digits(alignment.posterior)
    labels = [_shortened(name) for name in visible_names(alignment.pair)]
    positions = [places.tolist() for places in alignment.positions]
    proteins = []
    if codons := alignment.codons:
        digits = "".join(framed(digits, codons, " "))
        positions = [framed(places, codons, 0) for places in positions]
        proteins = [" " + "  ".join(each).replace("-", " ") for each in codons.amino_acids]
    label_width = max(map(len, labels))
    number_width = len(str(max(alignment.pair.whole_lengths)))
    margin = " " * (label_width + number_width + 2)

    lines = [*_title(alignment, "?" in digits), ""]
    for start in range(0, len(marks), _BLOCK_COLUMNS):
        block = slice(start, start + _BLOCK_COLUMNS)
        sequence_lines = []
        for label, row, places in zip(labels, rows, positions, strict=True):
            bases = [place for place in places[block] if place] or [""]
            letters = _painted(row[block], marks[block], digits[block]) if colour else row[block]
            text = f"{label:{label_width}} {bases[0]:>{number_width}} {letters} {bases[-1]}"
            sequence_lines.append(text)
        x_line, y_line = sequence_lines
        stack = [x_line, margin + marks[block], y_line]
        if proteins:
            stack = [margin + proteins[0][block], *stack, margin + proteins[1][block]]
        lines += [*stack, margin + digits[block], ""]
    return "".join(line.rstrip() + "\n" for line in lines)


def _title(alignment: Alignment, has_unknown: bool) -> list[str]:
    pair, tally = alignment.pair, alignment.tally
    x_name, y_name = visible_names(pair)
    unknown = ", ? unknown" if has_unknown else ""
    sample = "" if alignment.sample is None else f", sample {alignment.sample}"
    lines = [
        f"# pair {pair.number}{sample}: {x_name} ({len(pair.x.sequence):,} bases) and "
        f"{y_name} ({len(pair.y.sequence):,} bases, strand {alignment.strand})",
        f"# identity {number_cell(tally.identity, '.1%')}, "
        f"expected accuracy {number_cell(tally.expected_accuracy, '.1%')}, "
        f"log-odds {number_cell(alignment.log_odds, '.1f')}",
        f"# | same base   {_CPG_MARK} CpG change   0-9 confidence in tenths, "
        f"* at least 0.95{unknown}",
    ]
    if alignment.codons:
        lines.append("# amino acids: * stop   ! frameshift   X unknown")
    return lines


def _marks(x_row: str, y_row: str) -> str:
    """Mark identities, and the changed base where a CG stands against a TG or a CA."""
    marks = list(identity_marks(x_row, y_row, "|"))
    x_row, y_row = as_dna(x_row), as_dna(y_row)
    for row, other in ((x_row, y_row), (y_row, x_row)):
        for cpg in re.finditer("CG", row):
            if other.startswith("TG", cpg.start()):
                marks[cpg.start()] = _CPG_MARK
            elif other.startswith("CA", cpg.start()):
                marks[cpg.start() + 1] = _CPG_MARK
    return "".join(marks)


def _painted(letters: str, marks: str, digits: str) -> str:
    styles = (
        _CPG_STYLE if mark == _CPG_MARK else _UNSURE_STYLE if digit in _UNSURE_DIGITS else ""
        for mark, digit in zip(marks, digits, strict=True)
    )
    runs = []
    for style, run in groupby(zip(styles, letters, strict=True), key=lambda column: column[0]):
        text = "".join(letter for _, letter in run)
        runs.append(style + text + _RESET if style else text)
    return "".join(runs)


def _shortened(name: str) -> str:
    return name if len(name) <= _LABEL_WIDTH else name[: _LABEL_WIDTH - 3] + "..."
