"""The line of marks that shows where two rows agree."""

_TO_DNA = str.maketrans("acgtuU", "ACGTTT")


def as_dna(row: str) -> str:
    """The row with its plain bases spelled A, C, G and T."""
    return row.translate(_TO_DNA)


def identity_marks(x_row: str, y_row: str, mark: str) -> str:
    """`mark` for each column that holds the same base twice, and a space for the others."""
    columns = zip(as_dna(x_row), as_dna(y_row), strict=True)
    return "".join([mark if a == b and a in "ACGT" else " " for a, b in columns])
