"""The tables with one row for each alignment: `tsv` and `summary`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cpalign.write.codons import framed_rows
from cpalign.write.tsv import NA, line, number_cell, pair_cells

if TYPE_CHECKING:
    from cpalign.results.alignment import Alignment
    from cpalign.write.placed import Placed

TSV_HEADER = "pair\tx_name\ty_name\tstrand\tsample\tx_aligned\ty_aligned\n"
SUMMARY_HEADER = (
    "pair\tx_name\ty_name\tx_length\ty_length\tstrand\t"
    "identity\tlog_likelihood\tlog_odds\texpected_accuracy\t"
    "sample\tcolumns\tmatches\tidentical\tx_start\tx_end\ty_start\ty_end\tknown_identity\t"
    "frameshifts\tinner_stops\n"
)
CODING_SUMMARY_HEADER = (
    SUMMARY_HEADER[:-1]
    + "".join(f"\t{side}_frame\t{side}_coding_start\t{side}_coding_end" for side in "xy")
    + "\n"
)

_NO_SPAN = "\t".join([NA] * 4)
_NO_CODONS = "\t".join([NA] * 2)


def format_tsv(alignment: Alignment) -> str:
    """A row with both gapped sequences."""
    sample = str(alignment.sample or NA)
    return line((pair_cells(alignment.pair), alignment.strand, sample, *framed_rows(alignment)))


def summary_chunks(record: Placed) -> list[str]:
    """A row of statistics."""
    alignment, tally = record.alignment, record.tally
    pair = alignment.pair
    x_length, y_length = pair.whole_lengths
    columns = tally.bases - tally.matches
    span = _NO_SPAN
    if tally.matches:
        span = f"{tally.x_start + 1}\t{tally.x_stop}\t{tally.y_start + 1}\t{tally.y_stop}"
    codons = alignment.codons
    faults = f"{len(codons.frameshifts)}\t{len(codons.inner_stops)}" if codons else _NO_CODONS
    return [
        f"{pair_cells(pair)}\t{x_length}\t{y_length}\t{alignment.strand}\t"
        f"{number_cell(tally.identity)}\t{number_cell(alignment.log_likelihood)}\t"
        f"{number_cell(alignment.log_odds)}\t{number_cell(tally.expected_accuracy)}\t"
        f"{alignment.sample or NA}\t{columns}\t{tally.matches}\t{tally.identical}\t"
        f"{span}\t{number_cell(tally.known_identity)}\t{faults}\n"
    ]


def coding_summary_chunks(record: Placed) -> list[str]:
    """A row of the summary, with where the gene lies in each sequence."""
    alignment = record.alignment
    codons = alignment.codons
    cells: list[str] = []
    assert codons is not None
    for (start, end, strand), length in zip(
        codons.readings, alignment.pair.whole_lengths, strict=True
    ):
        frame = 1 + (start - 1) % 3 if strand == "+" else -1 - (length - end) % 3
        cells += map(str, (frame, start, end)) if codons.has_frame else [NA] * 3
    return [line([summary_chunks(record)[0][:-1], *cells])]
