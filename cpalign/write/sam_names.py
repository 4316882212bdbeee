"""Names for SAM, which must be legal and unique over a whole file, and the same in its shards."""

from __future__ import annotations

import logging
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Literal

from cpalign.compute.spool import Spool, no_room
from cpalign.errors import printable
from cpalign.pairs import Pair, Record
from cpalign.write.names import numbered
from cpalign_ext.name_table import Claims, fingerprint, is_plain_name

if TYPE_CHECKING:
    import sqlite3

logger = logging.getLogger(__name__)

# From sections 1.2.1 and 1.4 of the SAM specification.
_NOT_IN_REFERENCE_NAME = re.compile(r"^[*=]|[^0-9A-Za-z!#$%&*+./:;=?@^_|~-]")
_NOT_IN_QUERY_NAME = re.compile(r"^\*$|[^!-?A-~]")
_MAX_QUERY_NAME = 254

#: The size of the table of names, as a power of two: 8 MB, for 130,000 pairs, or 390,000 reads on
#: one reference.
SLOT_BITS = 19


def _legal_query_name(given: str) -> str:
    name = given[:_MAX_QUERY_NAME]
    return name if is_plain_name(name) else _NOT_IN_QUERY_NAME.sub("_", name)


def _legal_reference_name(given: str) -> str:
    return given if is_plain_name(given) else _NOT_IN_REFERENCE_NAME.sub("_", given)


def changed_names(given: Collection[str], kind: Literal["reference", "query"]) -> dict[str, str]:
    """A legal and unique name for each record of a genome whose own is not legal."""
    legal = _legal_reference_name if kind == "reference" else _legal_query_name
    names: dict[str, str] = {}
    taken: set[str] = set()
    for own in given:
        if (name := legal(own)) == own:
            continue
        stem, count = name[: _MAX_QUERY_NAME - 10], 1
        while name in given or name in taken:
            count += 1
            name = name + "_" if kind == "reference" else f"{stem}_{count}"
        if not names:
            logger.info(
                f"SAM needs legal names, so the {kind} '{printable(own[:60])}' "
                f"is written as '{name[:80]}'; others may be too"
            )
        taken.add(name)
        names[own] = name
    return names


class SamNames:
    """Gives a name to each distinct reference, and to each pair's query."""

    def __init__(self, references: Mapping[str, int] | None = None) -> None:
        """With the lengths of all the `references`, by name, the header is known from the start."""
        #: An @SQ line for each reference that has been named, in that order.
        self.header_lines = Spool()
        self.knows_all_references = references is not None
        self._changed = changed_names(references or (), "reference")
        for name, length in (references or {}).items():
            self._add_header_line(self._changed.get(name, name), length)
        self._on_disk = _ClaimsOnDisk()
        self._claim = Claims(SLOT_BITS, self._on_disk.claim).claim
        self._x: Record | None = None
        self._reference = ""
        self._references = 0
        self._noticed: set[str] = set()

    def close(self) -> None:
        self._on_disk.close()
        self.header_lines.close()

    def reserving(self, pairs: Iterable[Pair], first_of_shard: int) -> Iterator[Pair]:
        """Passes the pairs on. Those before the shard take the names that a whole run gives."""
        x = None
        for pair in pairs:
            if pair.number < first_of_shard:
                if pair.x is not x and not self.knows_all_references:
                    x = pair.x
                    self._name_reference(x.name, x.sequence, pair.number)
                self._name_query(pair.y.name, pair.number)
            yield pair

    def of_reference(self, pair: Pair) -> str:
        x = pair.x
        if x is self._x:  # One long x may stand against many y.
            return self._reference
        self._x, x_name = x, x.name
        if self.knows_all_references:
            self._reference = self._changed.get(x_name, x_name)
            return self._reference
        name = self._reference = self._name_reference(x_name, x.sequence, pair.number)
        place = self._references
        if x.sequence and self._claim("header line", name, place) == place:
            self._references += 1
            self._add_header_line(name, len(x.sequence))
            if name != x_name:
                self._notice("reference", x_name, name, pair)
        return name

    def of_query(self, pair: Pair) -> str:
        given = pair.y.name
        query = self._name_query(given, pair.number)
        if query != given:
            self._notice("query", given, query, pair)
        return query

    def _add_header_line(self, name: str, length: int) -> None:
        if length:
            self.header_lines.write(f"@SQ\tSN:{name}\tLN:{length}\n".encode())

    def _name_reference(self, given: str, sequence: str, number: int) -> str:
        if not sequence:
            return "*"  # SAM has no empty references.
        name = _legal_reference_name(given)
        owner = fingerprint(given, sequence)
        while not name or self._claim("reference", name, owner) != owner:
            name = numbered(name, self._claim("first pair", str(owner), number), "x")
        return name

    def _name_query(self, given: str, number: int) -> str:
        name = _legal_query_name(given)
        if not 0 < len(given) <= _MAX_QUERY_NAME or self._claim("query", name, number) != number:
            room = _MAX_QUERY_NAME - len(numbered("", number, "y")) - 1
            name = numbered(name[:room], number, "y")
            self._claim("query", name, number)
        return name

    def _notice(self, kind: str, given: str, written: str, pair: Pair) -> None:
        if kind not in self._noticed:
            self._noticed.add(kind)
            logger.info(
                f"pair {pair.number}: SAM needs legal and unique names, so the {kind} "
                f"'{printable(given[:60])}' is written as '{written[:80]}'; others may be too"
            )


class _ClaimsOnDisk:
    """The owners of the names for which memory has no room, in a temporary database."""

    def __init__(self) -> None:
        self._database: sqlite3.Connection | None = None

    def claim(self, key: int, owner: int) -> int:
        import sqlite3

        try:
            if self._database is None:
                self._database = sqlite3.connect("")
                self._database.execute("CREATE TABLE claim (key INTEGER PRIMARY KEY, owner)")
            run = self._database.execute
            if run("INSERT OR IGNORE INTO claim VALUES (?, ?)", (key, owner)).rowcount:
                return owner
            return int(run("SELECT owner FROM claim WHERE key = ?", (key,)).fetchone()[0])
        except sqlite3.OperationalError as error:
            raise no_room(error) from error

    def close(self) -> None:
        if self._database:
            self._database.close()
