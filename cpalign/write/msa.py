"""The formats of multiple-alignment tools: Stockholm, Clustal and MAF.

They are written here because Biopython's writers cut Clustal names to 30 characters, which can make
two names one, and cost more than aligning a short pair. The tests read them back with Biopython.
"""

from __future__ import annotations

from math import isfinite
from typing import TYPE_CHECKING

from cpalign.write.names import distinct_names
from cpalign.write.tsv import number_cell
from cpalign_ext.text import confidence_digits

if TYPE_CHECKING:
    from cpalign.alignment import Alignment
    from cpalign.pairs import Pair

MAF_HEADER = "##maf version=1 scoring=log_odds program=cpalign\n\n"

_CLUSTAL_COLUMNS = 60
# Parsers take a line that starts with one of these for markup, or for the next alignment's title.
_STOCKHOLM_MARKUP = ("#", "//")
_CLUSTAL_TITLES = ("CLUSTAL", "PROBCONS", "MUSCLE", "MSAPROBS", "Kalign", "Biopython")

_TO_DNA = str.maketrans("acgtuU", "ACGTTT")


def format_stockholm(alignment: Alignment) -> str:
    """One alignment in a single block, with a PP line for each row. Nothing if it is empty."""
    if not alignment.states:
        return ""
    names = _row_names(alignment.pair, _STOCKHOLM_MARKUP)
    digits = confidence_digits(alignment.posterior)
    width = max(map(len, names)) + len("#=GR  PP")
    lines = [
        "# STOCKHOLM 1.0",
        f"#=GF ID {_identifier(alignment)}",
        f"#=GF CC strand={alignment.strand} log_odds={number_cell(alignment.log_odds)}",
    ]
    for name, row in zip(names, alignment.rows, strict=True):
        marks = "".join(["." if a == "-" else digit for a, digit in zip(row, digits, strict=True)])
        lines += [f"{name:{width}} {row}", f"{f'#=GR {name} PP':{width}} {marks}"]
    return "\n".join([*lines, "//\n"])


def format_clustal(alignment: Alignment) -> str:
    """One alignment under its own title line. Nothing if it is empty."""
    if not alignment.states:
        return ""
    names = _row_names(alignment.pair, _CLUSTAL_TITLES)
    labelled = list(zip(names, alignment.rows, strict=True))
    labelled.append(("", identity_marks(labelled[0][1], labelled[1][1], "*")))
    width = max(map(len, names)) + 6
    about = f"{_identifier(alignment)} strand={alignment.strand}"
    lines = [f"CLUSTAL format alignment by cpalign: {about}", "", ""]
    for start in range(0, len(alignment.states), _CLUSTAL_COLUMNS):
        lines += [
            f"{name:{width}}{row[start : start + _CLUSTAL_COLUMNS]}" for name, row in labelled
        ]
        lines.append("")
    return "\n".join(lines) + "\n"


def format_maf(alignment: Alignment) -> str:
    """One block, from the first match column to the last. Nothing if there is none."""
    pair, tally = alignment.pair, alignment.tally
    if not tally.matches:
        return ""
    x_name, y_name = distinct_names(pair)
    x_length, y_length = len(pair.x.sequence), len(pair.y.sequence)
    # MAF counts a reverse-strand start from the far end of the sequence.
    y_start = tally.y_start if alignment.strand == "+" else y_length - tally.y_stop
    fields = (
        (x_name, tally.x_start, tally.x_stop - tally.x_start, "+", x_length),
        (y_name, y_start, tally.y_stop - tally.y_start, alignment.strand, y_length),
    )
    width, digits = max(len(x_name), len(y_name)), len(str(max(x_length, y_length)))
    score = f" score={alignment.log_odds:.6f}" if isfinite(alignment.log_odds) else ""
    lines = [f"# {_identifier(alignment)}", f"a{score}"]
    for (name, start, size, strand, length), row in zip(fields, alignment.rows, strict=True):
        place = f"{start:{digits}} {size:{digits}} {strand} {length:{digits}}"
        lines.append(f"s {name:{width}} {place} {row[tally.start : tally.stop]}")
    return "\n".join(lines) + "\n\n"


def as_dna(row: str) -> str:
    """The row with its plain bases spelled A, C, G and T."""
    return row.translate(_TO_DNA)


def identity_marks(x_row: str, y_row: str, mark: str) -> str:
    """`mark` for each column that holds the same base twice, and a space for the others."""
    columns = zip(as_dna(x_row), as_dna(y_row), strict=True)
    return "".join([mark if a == b and a in "ACGT" else " " for a, b in columns])


def _identifier(alignment: Alignment) -> str:
    sample = "" if alignment.sample is None else f"_sample{alignment.sample}"
    return f"pair{alignment.pair.number}{sample}"


def _row_names(pair: Pair, reserved: tuple[str, ...]) -> list[str]:
    names = distinct_names(pair)
    # Both get the prefix, so that they still differ.
    prefix = "_" if any(name.startswith(reserved) for name in names) else ""
    return [prefix + name for name in names]
