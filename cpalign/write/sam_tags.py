"""Tags that reads bring from SAM or BAM, and take along to the output."""

import re

from cpalign.errors import UsageError
from cpalign.pairs import Record

_OUR_OWN = {"NM", "MD", "SA", "pn", "sn", "ll", "lo", "ea", "pp"}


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
        """Each after a tab."""
        if not (self.names and read.extras):
            return ""
        if "RG" in self.names:
            self.read_groups = read.extras.read_groups
        return "".join(f"\t{tag}" for tag in read.extras.tags.split("\t") if tag[:2] in self.names)
