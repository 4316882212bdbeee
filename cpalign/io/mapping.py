"""The formats of read mappers, PAF and SAM: x is the reference and y the query."""

from __future__ import annotations

import re
from collections.abc import Iterable
from math import isfinite
from typing import TYPE_CHECKING, BinaryIO

from cpalign.errors import DataError
from cpalign.io.names import numbered, visible_names
from cpalign.io.tsv import line
from cpalign.version import VERSION
from cpalign_ext.text import Tally, cigar, phred_letters

if TYPE_CHECKING:
    from cpalign.alignment import Alignment
    from cpalign.pairs import Pair, Record

_NO_MAPPING_QUALITY = 255
_UNMAPPED, _REVERSE, _SECONDARY = 0x4, 0x10, 0x100

# BAM has no code for U.
_U_TO_T = str.maketrans("Uu", "Tt")

# From sections 1.2.1 and 1.4 of the SAM specification.
_NOT_IN_REFERENCE_NAME = re.compile(r"^[*=]|[^0-9A-Za-z!#$%&*+./:;=?@^_|~-]")
_NOT_IN_QUERY_NAME = re.compile(r"^\*$|[^!-?A-~]")
_MAX_QUERY_NAME = 254

_SPOOL_MEMORY_BYTES = 1 << 23


def format_paf(alignment: Alignment) -> str:
    """One line, from the first match column to the last. Nothing if there is none."""
    pair, tally = alignment.pair, alignment.tally
    if not tally.matches:
        return ""
    x_name, y_name = visible_names(pair)
    query = (y_name, len(pair.y.sequence), tally.y_start, tally.y_stop, alignment.strand)
    target = (x_name, len(pair.x.sequence), tally.x_start, tally.x_stop)
    quality = (tally.identical, tally.stop - tally.start, _NO_MAPPING_QUALITY)
    tags = (*_tags(alignment, tally), f"cg:Z:{cigar(alignment.states[tally.start : tally.stop])}")
    return line(map(str, (*query, *target, *quality, *tags)))


def write_sam(alignments: Iterable[Alignment], out: BinaryIO, *, header: bool) -> None:
    """Write SAM. The header lists every reference, so the records wait in a temporary file."""
    import shutil
    import tempfile

    names = _SamNames()
    records = (_sam_record(each, *names.of(each.pair)).encode() for each in alignments)
    if not header:
        out.writelines(records)
        return
    try:
        with tempfile.SpooledTemporaryFile(_SPOOL_MEMORY_BYTES) as spool:
            for record in records:
                spool.write(record)
            spool.seek(0)
            out.write(b"@HD\tVN:1.6\tSO:unsorted\n")
            for name, length in names.reference_lengths.items():
                out.write(f"@SQ\tSN:{name}\tLN:{length}\n".encode())
            out.write(f"@PG\tID:cpalign\tPN:cpalign\tVN:{VERSION}\n".encode())
            shutil.copyfileobj(spool, out)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise DataError(
            f"cannot hold SAM records in a temporary file: {error.strerror}; "
            "set TMPDIR to a folder with room"
        ) from error


class _SamNames:
    """Legal names: one for each distinct reference, and one for each pair's query."""

    def __init__(self) -> None:
        self.reference_lengths: dict[str, int] = {}
        self._references: dict[tuple[str, bytes], str] = {}
        self._queries: set[str] = set()
        self._pair: Pair | None = None
        self._reference = self._query = ""

    def of(self, pair: Pair) -> tuple[str, str]:
        """The reference's name and the query's. Samples of a pair must come in a row."""
        last, self._pair = self._pair, pair
        if last is None or pair.x != last.x:
            self._reference = self._name_reference(pair)
        if last is None or pair.number != last.number:
            self._query = self._name_query(pair)
        return self._reference, self._query

    def _name_reference(self, pair: Pair) -> str:
        if not pair.x.sequence:
            return "*"  # SAM has no empty references.
        key = (pair.x.name, _digest(pair.x))
        if key not in self._references:
            name = _NOT_IN_REFERENCE_NAME.sub("_", pair.x.name)
            while not name or name in self.reference_lengths:
                name = numbered(name, pair, "x")
            self._references[key] = name
            self.reference_lengths[name] = len(pair.x.sequence)
        return self._references[key]

    def _name_query(self, pair: Pair) -> str:
        name = _NOT_IN_QUERY_NAME.sub("_", pair.y.name)
        if not name or len(name) > _MAX_QUERY_NAME or name in self._queries:
            room = _MAX_QUERY_NAME - len(numbered("", pair, "y")) - 1
            name = numbered(name[:room], pair, "y")
        self._queries.add(name)
        return name


def _digest(record: Record) -> bytes:
    import hashlib

    return hashlib.blake2b(record.sequence.upper().encode(), digest_size=16).digest()


def _sam_record(alignment: Alignment, reference: str, query: str) -> str:
    tally = alignment.tally
    tags = _tags(alignment, tally)
    flag = _SECONDARY if (alignment.sample or 1) > 1 else 0
    if tally.matches:
        sequence = alignment.aligned_y
        before, after = tally.y_start, len(sequence) - tally.y_stop
        if alignment.strand == "-":
            flag |= _REVERSE
            before, after = after, before
        span = slice(tally.start, tally.stop)
        operations = _soft_clip(before) + cigar(alignment.states[span]) + _soft_clip(after)
        place = (reference, tally.x_start + 1, _NO_MAPPING_QUALITY, operations)
        tags.append(f"pp:Z:{phred_letters(alignment.posterior[span])}")
    else:
        sequence = alignment.pair.y.sequence
        flag |= _UNMAPPED
        place = ("*", 0, 0, "*")
    no_mate = ("*", 0, 0)
    letters = sequence.translate(_U_TO_T) or "*"
    return line(map(str, (query, flag, *place, *no_mate, letters, "*", *tags)))


def _soft_clip(bases: int) -> str:
    return f"{bases}S" if bases else ""


def _tags(alignment: Alignment, tally: Tally) -> list[str]:
    tags = [f"NM:i:{tally.stop - tally.start - tally.identical}"] if tally.matches else []
    tags.append(f"pn:i:{alignment.pair.number}")
    if alignment.sample is not None:
        tags.append(f"sn:i:{alignment.sample}")
    measures = {
        "ll": alignment.log_likelihood,
        "lo": alignment.log_odds,
        "ea": tally.expected_accuracy,
    }
    return tags + [f"{tag}:f:{value:.6f}" for tag, value in measures.items() if isfinite(value)]
