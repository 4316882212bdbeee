"""What a line of sequence may hold, and what to say when it holds something else."""

import re

from cpalign_ext.text import LETTERS

_STRAY = re.compile(f"[^ \t\n0-9{LETTERS}]")
_DIGIT_AMONG_LETTERS = re.compile(f"(?<=[{LETTERS}])[0-9]+(?=[{LETTERS}])")
_LAYOUT = str.maketrans("", "", " \t\n0123456789")
_AMINO_ACIDS_ONLY = "EFIJLOPQZefijlopqz*"


class LetterError(Exception):
    """A line is not nucleotide sequence. The message is the cause; the caller adds the place."""


def letters_of(line: str) -> str:
    """The line's IUPAC letters and gaps, without spaces, tabs and position numbers."""
    stray = _STRAY.search(line) or _DIGIT_AMONG_LETTERS.search(line)
    if stray:
        raise LetterError(_diagnosis(stray.group()[0], stray.start() + 1))
    return line.translate(_LAYOUT)


def _diagnosis(character: str, column: int) -> str:
    found = f"{_described(character)} in column {column}"
    if character == ">":
        return f"{found}: the newline before a header is missing"
    if character in "Xx":
        return f"{found} is not a nucleotide code; if it is a masked base and not protein, write N"
    if character in _AMINO_ACIDS_ONLY:
        return f"{found} is not a nucleotide code; is this protein?"
    return f"{found} is not a nucleotide code"


def _described(character: str) -> str:
    """Spell out what the user cannot see, or would take for an ASCII letter."""
    if character.isascii() and character.isprintable():
        return repr(character)
    import unicodedata

    kind = "character" if character.isprintable() else "invisible character"
    name = unicodedata.name(character, "control code").lower()
    return f"the {kind} U+{ord(character):04X} ({name})"
