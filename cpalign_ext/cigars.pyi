def cigar(states: bytes, x: str = ..., y: str = ...) -> str:
    """The columns as runs of M, D and I, with x as the reference. It needs no letters."""

def md_string(states: bytes, x: str, y: str) -> str:
    """SAM's MD: runs of identical bases, and between them x's letters. It agrees with NM."""

def cs_string(states: bytes, x: str, y: str) -> str:
    """minimap2's short cs, in which every ambiguity code is `n`, and `n` equals `n`."""
