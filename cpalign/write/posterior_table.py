"""The tables of `posterior`: a row for each column, or for each likely pair of positions."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, BinaryIO

from cpalign.write.tsv import pair_cells, with_piece_column
from cpalign_ext.columns import matrix_rows, posterior_rows

if TYPE_CHECKING:
    from cpalign.results.alignment import Alignment

_POSTERIOR_HEADER = (
    "pair\tx_name\ty_name\tcolumn\tx_pos\ty_pos\tx\ty\t"
    "state\tposterior\tp_match\tp_x\tp_y\tstrand\n"
)
_MATRIX_HEADER = "pair\tx_name\ty_name\tx_pos\ty_pos\tx\ty\tposterior\tstrand\n"


def write_posteriors(
    alignments: Iterable[Alignment], out: BinaryIO, *, header: bool = True, split: bool = False
) -> None:
    """Write a row for each column. Without `state_posterior`, its three cells are NA.

    Columns are numbered on through the parts of a hit. With `split`, each row ends with its piece.
    """
    if header:
        out.write((with_piece_column(_POSTERIOR_HEADER) if split else _POSTERIOR_HEADER).encode())
    last_hit, columns_before = None, 0
    for alignment in alignments:
        pair = alignment.pair
        if pair.number != last_hit:
            last_hit, columns_before = pair.number if pair.piece and not split else None, 0
        chunks = posterior_rows(
            pair_cells(alignment.pair).encode(),
            alignment.states,
            alignment.pair.x.sequence,
            alignment.aligned_y,
            alignment.strand == "-",
            alignment.posterior,
            alignment.state_posterior,
            *pair.offsets,
            columns_before,
            pair.piece.number if split and pair.piece else 0,
        )
        out.writelines(chunks)
        columns_before += len(alignment.states)


def write_matrix(
    alignments: Iterable[Alignment], out: BinaryIO, *, header: bool = True, split: bool = False
) -> None:
    """Write a row for each entry of each alignment's `matrix`."""
    if header:
        out.write((with_piece_column(_MATRIX_HEADER) if split else _MATRIX_HEADER).encode())
    for alignment in alignments:
        if alignment.matrix is None:
            raise ValueError(f"the alignment of {alignment.pair} has no matrix")
        chunks = matrix_rows(
            pair_cells(alignment.pair).encode(),
            alignment.pair.x.sequence,
            alignment.aligned_y,
            alignment.strand == "-",
            *alignment.matrix,
            *alignment.pair.offsets,
            alignment.pair.piece.number if split and alignment.pair.piece else 0,
        )
        out.writelines(chunks)
