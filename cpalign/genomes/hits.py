"""A mapper's hits, read from PAF, SAM or BAM and checked against the genomes."""

import io
import math
import re
import sys
from collections.abc import Generator, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from cpalign.errors import DataError, printable
from cpalign.genomes.columns import Box
from cpalign.genomes.genome import Genome
from cpalign.pairs import Piece
from cpalign.read import sam_files as sam
from cpalign.read.binary_files import refuse_known_binary
from cpalign.read.chunks import DecodingError, chunks_of
from cpalign.read.compression import decompressed
from cpalign.read.lines import table_lines
from cpalign.read.place import Place

_COLUMNS = 12
_UNKNOWN_QUALITY = 255
#: A CIGAR, as the arrays that are made of it, takes this many times the room of a sequence.
_CIGAR_COPIES = 8
_NUMBERS = {
    1: "query length",
    2: "query start",
    3: "query end",
    6: "target length",
    7: "target start",
    8: "target end",
    11: "mapping quality",
}
_NOT_A_DIGIT = bytes.maketrans(b"M=XIDN", b"      ")


class Hit(NamedTuple):
    """x is the target, and y the query."""

    #: Its line in the file.
    number: int
    x_name: str
    y_name: str
    box: Box
    piece: Piece
    #: The mapper's chance that y belongs elsewhere; NaN if it gave none.
    placement_error: float
    #: From the CIGAR, if there is one: the bases of x and of y before each run, and after the last.
    corners: NDArray[np.int64] | None


class _BadLine(Exception):
    """The message is the cause; the reader adds the place."""


def read_hits(path: str, x: Genome, y: Genome, max_memory: int) -> Generator[Hit, None, None]:
    """Compressed or not; `-` is standard input. Lines for unmapped queries are passed over."""
    place = Place("standard input" if path == "-" else printable(path), max_memory)
    if path == "-" and sys.stdin is None:
        raise DataError("cannot read standard input: it is closed")
    try:
        with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as stream:
            head, chunks = decompressed(chunks_of(cast(io.BufferedIOBase, stream)), place.room)
            refuse_known_binary(head)
            if records := sam.sam_lines(head, chunks, place, _CIGAR_COPIES):
                rows = _as_paf(records, x, y)
            else:
                rows = _paf_rows(table_lines(head, chunks, place, _CIGAR_COPIES))
            for fields in rows:
                yield _hit_of(fields, place.line, x, y)
    except (_BadLine, DecodingError, UnicodeError) as error:
        raise place.error(str(error)) from error
    except OSError as error:
        raise DataError(f"cannot read {place.name}: {error.strerror}") from error


def _paf_rows(lines: Iterable[str]) -> Iterator[list[str]]:
    for line in lines:
        fields = line.rstrip().split("\t")
        # A query's name may start with the mark of a comment.
        is_comment = line.startswith("#") and not (len(fields) >= _COLUMNS and fields[1].isdigit())
        if fields != [""] and not is_comment and fields[4:6] != ["*", "*"]:
            yield fields


def _as_paf(records: Iterable[list[str]], x: Genome, y: Genome) -> Iterator[list[str]]:
    """The mapped records of SAM, as the same mapper would have written them in PAF."""
    for fields in records:
        if fields[0].startswith("@") or (flag := int(fields[1])) & sam.UNMAPPED:
            continue
        name, _, target, position, quality, cigar = fields[:6]
        parts = re.fullmatch(
            r"((?:\d{1,12}[HS])*)((?:\d{1,12}[M=XIDN])+)((?:\d{1,12}[HS])*)", cigar
        )
        if not parts:
            raise _BadLine("the CIGAR is not counts of M, =, X, I, D and N between clips")
        before, y_bases, x_bases, after = (
            sum(map(int, re.findall(rf"(\d+)[{kinds}]", parts[part])))
            for part, kinds in ((1, "HS"), (2, "M=XI"), (2, "M=XDN"), (3, "HS"))
        )
        strand, y_start = ("-", after) if flag & sam.REVERSE else ("+", before)
        if name not in y.lengths:
            name += sam.mate_suffix(flag)
        x_start = int(position) - 1
        query = name, before + y_bases + after, y_start, y_start + y_bases
        place = target, x.lengths.get(target, 0), x_start, x_start + x_bases
        tags = "tp:A:S" if flag & sam.SECONDARY else "tp:A:P", f"cg:Z:{parts[2]}"
        yield [*map(str, (*query, strand, *place, 0, 0, quality, *tags))]


def _hit_of(fields: list[str], number: int, x: Genome, y: Genome) -> Hit:
    if fields[0].startswith(">") and len(fields) < _COLUMNS:
        raise _BadLine("this is FASTA, not PAF; the hits come last, after X and Y")
    if len(fields) < _COLUMNS:
        raise _BadLine(
            f"PAF has at least {_COLUMNS} columns between tabs, and this has {len(fields)}"
        )
    for column, meaning in _NUMBERS.items():
        if not re.fullmatch("[0-9]{1,18}", fields[column]):
            raise _BadLine(f"the {meaning} is {fields[column][:40]!r}, not a whole number")
    y_length, y_start, y_stop, x_length, x_start, x_stop, quality = (
        int(fields[column]) for column in _NUMBERS
    )
    y_name, strand, x_name = fields[0], fields[4], fields[5]
    if strand not in ("+", "-"):
        raise _BadLine(f"the strand is {strand[:40]!r}, not + or -")
    is_swapped = x.lengths.get(y_name) == y_length and y.lengths.get(x_name) == x_length
    hint = "; give the target's genome first, as to the mapper" if is_swapped else ""
    _check_stretch("target", x_name, x_length, x_start, x_stop, x, hint)
    _check_stretch("query", y_name, y_length, y_start, y_stop, y, hint)

    is_secondary = {"tp:A:S", "tp:A:i"} & {tag[:7] for tag in fields[_COLUMNS:]}
    piece = Piece(
        1, x_start, y_start, x_length, y_length, "secondary" if is_secondary else "primary"
    )
    corners = None
    if cigar := next((tag for tag in fields[_COLUMNS:] if tag.startswith("cg:Z:")), None):
        corners, is_intron = _corners(cigar[5:], x_stop - x_start, y_stop - y_start)
        starts, stops = corners[:-1, 0][is_intron] + x_start, corners[1:, 0][is_intron] + x_start
        piece = replace(piece, introns=tuple(zip(starts.tolist(), stops.tolist(), strict=True)))
    return Hit(
        number,
        x_name,
        y_name,
        Box(x_start, x_stop, y_start, y_stop, "+" if strand == "+" else "-"),
        piece,
        math.nan if quality >= _UNKNOWN_QUALITY else 10 ** (-quality / 10),
        corners,
    )


def _check_stretch(
    side: str, name: str, length: int, start: int, stop: int, genome: Genome, hint: str
) -> None:
    shown = f"the {side} {name[:60]!r}"
    if name not in genome.lengths:
        raise _BadLine(f"{shown} is not a record of {genome.name}{hint}")
    if length != genome.lengths[name]:
        raise _BadLine(
            f"{shown} has {length:,} bases here, "
            f"but {genome.lengths[name]:,} in {genome.name}{hint}"
        )
    if not start < stop <= length:
        raise _BadLine(f"{start:,} to {stop:,} is no stretch of {shown}, of {length:,} bases")


def _corners(cigar: str, x_bases: int, y_bases: int) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """A CIGAR as `Hit.corners`, and which of its runs are introns."""
    text = cigar.encode()
    operations = np.frombuffer(text.translate(None, b"0123456789"), np.uint8)
    counts = text.translate(_NOT_A_DIGIT)
    if re.search(r"[^0-9M=XIDN]|^\D|\D\D|\d$|\d{13}|^$", cigar):
        raise _BadLine("the CIGAR is not counts of M, =, X, I, D and N; is the line cut short?")
    lengths = np.fromstring(counts, np.int64, sep=" ")
    steps = [lengths * (operations != ord("I")), lengths * ~np.isin(operations, list(b"DN"))]
    corners = np.vstack([(0, 0), np.column_stack(steps).cumsum(axis=0)])
    if tuple(corners[-1]) != (x_bases, y_bases):
        raise _BadLine(
            "the CIGAR covers {:,} bases of the target and {:,} of the query, ".format(*corners[-1])
            + f"but the hit has {x_bases:,} and {y_bases:,}"
        )
    return corners, (operations == ord("N")) & (lengths > 0)
