"""What SAM and PAF share. In both, x is the reference and y the query."""

from __future__ import annotations

from math import isfinite, isnan
from typing import TYPE_CHECKING

from cpalign_ext.text import Tally, phred, six_decimals

if TYPE_CHECKING:
    from cpalign.alignment import Alignment
    from cpalign.write.placed import Placed, Totals

_UNKNOWN_MAPPING_QUALITY = 255


def mapping_quality(alignment: Alignment | Placed) -> int:
    error = alignment.placement_error
    return _UNKNOWN_MAPPING_QUALITY if isnan(error) else phred(error)


def is_secondary(alignment: Alignment | Placed) -> bool:
    """Each sample after the first is, and a hit that the mapper called so."""
    piece = alignment.pair.piece
    return (alignment.sample or 1) > 1 or (piece is not None and piece.role == "secondary")


def shared_tags(alignment: Alignment | Placed, tally: Tally | Totals) -> str:
    """Each with a tab before it."""
    tags = f"\tNM:i:{tally.stop - tally.start - tally.identical}" if tally.matches else ""
    tags += f"\tpn:i:{alignment.pair.number}"
    if alignment.sample is not None:
        tags += f"\tsn:i:{alignment.sample}"
    if isfinite(alignment.log_likelihood):
        tags += f"\tll:f:{six_decimals(alignment.log_likelihood)}"
    if isfinite(alignment.log_odds):
        tags += f"\tlo:f:{six_decimals(alignment.log_odds)}"
    if isfinite(tally.expected_accuracy):
        tags += f"\tea:f:{six_decimals(tally.expected_accuracy)}"
    return tags
