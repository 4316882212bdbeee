"""Distances as a table with a row for each pair, and as the square matrix of PHYLIP."""

import logging
from collections.abc import Iterable
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from cpalign.results.distances import Distance, DistanceMatrix
from cpalign.write.phylip import labels, tree_name
from cpalign.write.tsv import number_cell, pair_cells

logger = logging.getLogger(__name__)

HEADER = (
    "pair\tx_name\ty_name\tdistance\tlow\thigh\t"
    "compared\tcpg_transitions\tother_transitions\ttransversions\tindels\tstrand\tlog_odds\t"
    "coverage\n"
)


def write_distances(distances: Iterable[Distance], out: BinaryIO, *, header: bool = True) -> None:
    if header:
        out.write(HEADER.encode())
    for each in distances:
        row = (
            f"{each.distance:.6g}\t{each.low:.6g}\t{each.high:.6g}\t{each.compared:.1f}\t"
            f"{each.cpg_transitions:.1f}\t{each.other_transitions:.1f}\t{each.transversions:.1f}\t"
            f"{each.indels:.1f}\t{each.strand}\t{number_cell(each.log_odds, '.1f')}\t"
            f"{each.coverage:.3f}\n"
        )
        out.write(f"{pair_cells(each.pair)}\t{row.replace('nan', 'NA')}".encode())


def write_distance_matrix(distances: Iterable[Distance], out: BinaryIO) -> None:
    """Writes the square matrix, from the distances of each record to each later one."""
    matrix = DistanceMatrix()
    for each in distances:
        matrix.add(each)
    names, square = _distinct(matrix.names), matrix.square()
    out.write(f"{len(names):5}\n".encode())
    for label, row in zip(labels(names), square, strict=True):
        cells = " ".join(number_cell(value, ".8f") for value in row.tolist())
        out.write(f"{label}{cells}\n".encode())
    if (missing := np.isnan(square)).any():
        dropped = ", ".join(names[k] for k in _covering(missing))
        logger.warning(
            f"the matrix has NA for {missing.sum() // 2:,} of its pairs, which tree programs "
            f"cannot use; it has none without these records: {dropped}"
        )


def _covering(missing: NDArray[np.bool_]) -> list[int]:
    """Few records that between them are in every missing pair: each time, the one in most."""
    missing, counts, chosen = missing.copy(), missing.sum(axis=1), []
    while counts.any():
        chosen.append(worst := int(counts.argmax()))
        counts -= missing[worst]
        counts[worst], missing[worst], missing[:, worst] = 0, False, False
    return chosen


def _distinct(given: list[str]) -> list[str]:
    """A name that is empty, or that an earlier record has, gets its record's number."""
    names = list(map(tree_name, given))
    taken, seen = set(names), {""}
    for place, name in enumerate(names):
        if name in seen:
            while name in taken:
                name = f"{name or 'record'}_{place + 1}"
            taken.add(name)
        seen.add(names[place])
        names[place] = name
    return names
