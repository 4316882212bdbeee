from cpalign.alignment import Alignment
from cpalign.write.placed import Placed, Totals
from cpalign_ext.text import Tally

#: SAM's flags.
UNMAPPED: int
REVERSE: int
SECONDARY: int
#: SAM's fields from RNAME to CIGAR, and from RNEXT to TLEN, when there is nothing to say.
NO_PLACE: str
NO_MATE: str

def mapping_quality(alignment: Alignment | Placed) -> int:
    """The placement's chance of error as a Phred quality; 255 if it is unknown."""

def is_secondary(alignment: Alignment | Placed) -> bool:
    """Each sample after the first is, and a hit that the mapper called so."""

def shared_tags(alignment: Alignment | Placed, tally: Tally | Totals) -> str:
    """Those of both SAM and PAF, each with a tab before it."""

def clip(bases: int, operation: str = "S") -> str:
    """A CIGAR operation, or nothing for no bases."""

def without_u(letters: str) -> str:
    """BAM has no code for U."""

def sam_record(alignment: Alignment, reference: str, query: str) -> str:
    """The line of a whole pair, under names that are already legal."""
