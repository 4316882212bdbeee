"""Distances as a table with a row for each pair, and as the square matrix of PHYLIP."""

import logging
from collections.abc import Iterable
from typing import BinaryIO

import numpy as np

from cpalign.distances import Distance, DistanceMatrix
from cpalign.write.phylip import labels, tree_name
from cpalign.write.tsv import number_cell, pair_cells

logger = logging.getLogger(__name__)

HEADER = (
    "pair\tx_name\ty_name\tdistance\tlow\thigh\t"
    "compared\tcpg_transitions\tother_transitions\ttransversions\tindels\tstrand\tlog_odds\n"
)


def write_distances(distances: Iterable[Distance], out: BinaryIO, *, header: bool = True) -> None:
    if header:
        out.write(HEADER.encode())
    for each in distances:
        row = (
            f"{each.distance:.6g}\t{each.low:.6g}\t{each.high:.6g}\t{each.compared:.1f}\t"
            f"{each.cpg_transitions:.1f}\t{each.other_transitions:.1f}\t{each.transversions:.1f}\t"
            f"{each.indels:.1f}\t{each.strand}\t{number_cell(each.log_odds, '.1f')}\n"
        )
        out.write(f"{pair_cells(each.pair)}\t{row.replace('nan', 'NA')}".encode())


def write_distance_matrix(distances: Iterable[Distance], out: BinaryIO) -> None:
    """Of each record with each later one."""
    matrix = DistanceMatrix()
    for each in distances:
        matrix.add(each)
    names, square = _distinct(matrix.names), matrix.square()
    out.write(f"{len(names):5}\n".encode())
    for label, row in zip(labels(names), square, strict=True):
        cells = " ".join(number_cell(value, ".8f") for value in row.tolist())
        out.write(f"{label}{cells}\n".encode())
    missing = np.isnan(square).sum(axis=1)
    if missing.any():
        logger.warning(
            f"the matrix has NA for {missing.sum() // 2:,} of its pairs, which tree programs "
            f"cannot use; {names[missing.argmax()]} is in {missing.max():,} of them"
        )


def _distinct(names: list[str]) -> list[str]:
    """A name that is empty or taken gets its record's number."""
    taken: dict[str, None] = {}
    for number, name in enumerate(map(tree_name, names), 1):
        while not name or name in taken:
            name = f"{name or 'record'}_{number}"
        taken[name] = None
    return list(taken)
