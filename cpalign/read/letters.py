"""What a line of sequence may hold, and what to say when it holds something else."""

import re

#: For a regular expression's brackets: the IUPAC codes in both cases, and the gap characters.
LETTER = r"ACGTURYSWKMBDHVNacgturyswkmbdhvn.\-"
NOT_A_QUALITY = re.compile("[^!-~]")

# Unicode spaces, such as the non-breaking one that comes with text copied from a web page.
_OTHER_SPACES = "\xa0\u1680\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))
SPACES = " \t" + _OTHER_SPACES

_TO_PLAIN_SPACES = str.maketrans(dict.fromkeys(_OTHER_SPACES, " "))
_PLAIN = re.compile(f"[{LETTER}]*\n?")
_STRAY = re.compile(f"[^ \t\n0-9{LETTER}]")
_DIGIT_AMONG_LETTERS = re.compile(f"(?<=[{LETTER}])[0-9]+(?=[{LETTER}])")
_LAYOUT = str.maketrans("", "", " \t\n0123456789")
_AMINO_ACIDS_ONLY = "EFIJLOPQZefijlopqz*"


class LetterError(Exception):
    """A line is not nucleotide sequence. The message is the cause; the caller adds the place."""


def with_plain_spaces(line: str) -> str:
    return line if line.isascii() else line.translate(_TO_PLAIN_SPACES)


def letters_of(line: str, columns_before: int = 0) -> str:
    """The line's IUPAC letters and gaps, without spaces, tabs and position numbers."""
    if _PLAIN.fullmatch(line):
        return line.rstrip("\n")
    line = with_plain_spaces(line)
    stray = _STRAY.search(line) or _DIGIT_AMONG_LETTERS.search(line)
    if stray:
        raise LetterError(_diagnosis(stray.group()[0], columns_before + stray.start() + 1))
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
