"""The tables of `posterior`: a row for each column, or for each likely pair of positions."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, BinaryIO

from cpalign.write.tsv import pair_cells
from cpalign_ext.text import matrix_rows, posterior_rows

if TYPE_CHECKING:
    from cpalign.alignment import Alignment

_POSTERIOR_HEADER = (
    b"pair\tx_name\ty_name\tcolumn\tx_pos\ty_pos\tx\ty\t"
    b"state\tposterior\tp_match\tp_x\tp_y\tstrand\n"
)
_MATRIX_HEADER = b"pair\tx_name\ty_name\tx_pos\ty_pos\tx\ty\tposterior\tstrand\n"


def write_posteriors(
    alignments: Iterable[Alignment], out: BinaryIO, *, header: bool = True
) -> None:
    """Write a row for each column. Without `state_posterior`, its three cells are NA."""
    if header:
        out.write(_POSTERIOR_HEADER)
    for alignment in alignments:
        chunks = posterior_rows(
            pair_cells(alignment.pair).encode(),
            alignment.states,
            alignment.pair.x.sequence,
            alignment.aligned_y,
            alignment.strand == "-",
            alignment.posterior,
            alignment.state_posterior,
        )
        out.writelines(chunks)


def write_matrix(alignments: Iterable[Alignment], out: BinaryIO, *, header: bool = True) -> None:
    """Write a row for each entry of each alignment's `matrix`."""
    if header:
        out.write(_MATRIX_HEADER)
    for alignment in alignments:
        if alignment.matrix is None:
            raise ValueError(f"the alignment of {alignment.pair} has no matrix")
        chunks = matrix_rows(
            pair_cells(alignment.pair).encode(),
            alignment.pair.x.sequence,
            alignment.aligned_y,
            alignment.strand == "-",
            *alignment.matrix,
        )
        out.writelines(chunks)
