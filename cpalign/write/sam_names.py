"""Names for SAM, which must be legal and unique over a whole file."""

import hashlib
import re
import sqlite3
from collections.abc import Iterator

from cpalign.pairs import Pair
from cpalign.write.names import numbered

# From sections 1.2.1 and 1.4 of the SAM specification.
_NOT_IN_REFERENCE_NAME = re.compile(r"^[*=]|[^0-9A-Za-z!#$%&*+./:;=?@^_|~-]")
_NOT_IN_QUERY_NAME = re.compile(r"^\*$|[^!-?A-~]")
_MAX_QUERY_NAME = 254

_TABLES = """
CREATE TABLE reference (name TEXT UNIQUE, length INTEGER, digest BLOB UNIQUE);
CREATE TABLE query (name TEXT PRIMARY KEY) WITHOUT ROWID;
"""


class SamNames:
    """One for each distinct reference, and one for each pair's query.

    Those in use go to a temporary database: in memory, they would grow with the number of pairs.
    """

    def __init__(self) -> None:
        self._used = sqlite3.connect("")
        self._used.executescript(_TABLES)
        self._pair: Pair | None = None
        self._reference = self._query = ""

    def close(self) -> None:
        self._used.close()

    def of(self, pair: Pair) -> tuple[str, str]:
        """The reference's name and the query's. Samples of a pair must come in a row."""
        last, self._pair = self._pair, pair
        if last is None or pair.x != last.x:
            self._reference = self._name_reference(pair)
        if last is None or pair.number != last.number:
            self._query = self._name_query(pair)
        return self._reference, self._query

    def references(self) -> Iterator[tuple[str, int]]:
        """Names and lengths, in the order in which they came."""
        return self._used.execute("SELECT name, length FROM reference ORDER BY rowid")

    def _name_reference(self, pair: Pair) -> str:
        x = pair.x
        if not x.sequence:
            return "*"  # SAM has no empty references.
        digest = hashlib.blake2b(f"{x.name} {x.sequence.upper()}".encode(), digest_size=16).digest()
        for (known,) in self._used.execute("SELECT name FROM reference WHERE digest = ?", [digest]):
            return str(known)
        name = _NOT_IN_REFERENCE_NAME.sub("_", x.name)
        while not (name and self._claim("reference", name, len(x.sequence), digest)):
            name = numbered(name, pair, "x")
        return name

    def _name_query(self, pair: Pair) -> str:
        name = _NOT_IN_QUERY_NAME.sub("_", pair.y.name)
        if not (0 < len(name) <= _MAX_QUERY_NAME and self._claim("query", name)):
            room = _MAX_QUERY_NAME - len(numbered("", pair, "y")) - 1
            name = numbered(name[:room], pair, "y")
            self._claim("query", name)
        return name

    def _claim(self, table: str, *row: object) -> bool:
        """Whether the name that starts the row was still free."""
        places = ", ".join("?" * len(row))
        return bool(
            self._used.execute(f"INSERT OR IGNORE INTO {table} VALUES ({places})", row).rowcount
        )
