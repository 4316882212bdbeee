"""Expected failures. Each message is one line that can be shown to the user as it is."""


class CpalignError(Exception):
    """Base of every error that cpalign raises on purpose."""


class DataError(CpalignError):
    """An input cannot be read or used, or an output cannot be written (exit status 1)."""


class UsageError(CpalignError):
    """An option is unknown, out of range or at odds with another (exit status 2)."""


def printable(text: str) -> str:
    """The text with `_` for each character that could break a line or steer a terminal."""
    if text.isprintable():
        return text
    return "".join(character if character.isprintable() else "_" for character in text)
