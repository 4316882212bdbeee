"""Tags that reads bring from SAM or BAM, and take along to the output."""

import re

from cpalign.errors import DataError, UsageError, printable
from cpalign.pairs import Record

_OUR_OWN = {"NM", "MD", "SA", "pn", "sn", "ll", "lo", "ea", "pp"}
# From sections 1.3 and 1.5 of the SAM specification.
_READ_GROUP = re.compile(r"@RG(?=.*\tID:)(?:\t[A-Za-z]\w:[^\0-\x1f]+)+")
_INTEGER = "[-+]?[0-9]{1,10}"
_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TAG = re.compile(
    rf"..:(?:A:[!-~]|i:{_INTEGER}|f:{_NUMBER}|Z:[^\0-\x1f]*|H:(?:[0-9A-F]{{2}})*"
    rf"|B:[cCsSiI](?:,{_INTEGER})*|B:f(?:,{_NUMBER})*)"
)


class KeptTags:
    """`names` have commas between them."""

    def __init__(self, names: str = "") -> None:
        self.names = set(filter(None, names.split(",")))
        for name in sorted(self.names):
            if not re.fullmatch("[A-Za-z][A-Za-z0-9]", name):
                raise UsageError(f"--keep-tags takes tags such as RG,MM,ML, and {name!r} is none")
            if name in _OUR_OWN:
                raise UsageError(f"--keep-tags cannot keep {name}, which cpalign writes itself")
        #: The header lines that a kept RG refers to.
        self.read_groups: tuple[str, ...] = ()

    def of(self, read: Record) -> str:
        """The tags to keep of a read, each after a tab."""
        if not (self.names and read.extras):
            return ""
        tags, read_groups, source = read.extras
        if "RG" in self.names and read_groups != self.read_groups:
            self.read_groups = _checked(read_groups, _READ_GROUP, source)
        kept = tuple(tag for tag in tags.split("\t") if tag[:2] in self.names)
        return "".join(
            f"\t{tag}" for tag in _checked(kept, _TAG, f"{source}, read {read.name[:60]}")
        )


def _checked(texts: tuple[str, ...], valid: re.Pattern[str], place: str) -> tuple[str, ...]:
    for text in texts:
        if not valid.fullmatch(text):
            raise DataError(
                printable(f"{place}: '{text[:40]}' is not valid SAM, and cannot be kept")
            )
    return texts
