"""Expected failures. Each message is one line that can be shown to the user as it is."""


class CpalignError(Exception):
    """Base of every error that cpalign raises on purpose."""


class DataError(CpalignError):
    """An input cannot be read or used, or an output cannot be written (exit status 1)."""


class UsageError(CpalignError):
    """An option is unknown, out of range or at odds with another (exit status 2)."""
