"""The rows of alignments in formats other than FASTA, mostly through Biopython."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from cpalign.pairs import Record
from cpalign.read.letters import LetterError, letters_of, with_plain_spaces
from cpalign.read.lines import Lines
from cpalign.read.place import Place, excerpt, with_region

#: Names and rows.
Rows = list[tuple[str, str]]

# Biopython holds about this many copies of an alignment's text.
_COPIES = 2


def _by_biopython(format: str, text: str) -> list[Rows]:
    from Bio import AlignIO

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about annotation, which is not used.
        found = list(AlignIO.parse(io.StringIO(text), format))
    if format == "maf":
        return [[(_maf_name(r.id, **r.annotations), str(r.seq)) for r in each] for each in found]
    return [[(record.id, str(record.seq)) for record in each] for each in found]


def _stockholm(text: str) -> list[Rows]:
    if not re.search(r"^//", text, re.MULTILINE):
        raise ValueError("it lacks the closing '//', so it is cut short")
    return _by_biopython("stockholm", text)


def _clustal(text: str) -> list[Rows]:
    if not text.partition("\n")[2].strip():  # Biopython would wait for a row for ever.
        raise ValueError("there is no row after the title")
    return _by_biopython("clustal", text)


def _maf(text: str) -> list[Rows]:
    """Readers of MAF pass over the kinds of line that they do not know, such as LAST's `p`."""
    return _by_biopython("maf", re.sub(r"(?m)^[b-rt-z] .*\n", "", text))


def _emboss(text: str) -> list[Rows]:
    if layout := re.search(r"^# Align_format: (?!srspair|pair|simple)(\S+)", text, re.MULTILINE):
        raise ValueError(f"its layout is {layout[1]}; run the program with -aformat pair")
    return _by_biopython("emboss", text)


def _maf_name(name: str, *, start: int, size: int, strand: int, srcSize: int) -> str:
    """Positions will count from the start of the row, so the name says where that is."""
    if start == 0 and size >= srcSize and strand > 0:
        return name
    before = start if strand > 0 else srcSize - start - size
    return with_region(name, before + 1, before + size, reverse=strand < 0)


def _phylip(text: str) -> list[Rows]:
    """Nothing marks the dialect, so the first that gives rows of the stated shape is taken."""
    title, _, body = text.partition("\n")
    count, columns = map(int, title.split()[:2])
    if not 0 < count <= len(body):  # Biopython would wait for a row for ever.
        raise ValueError(f"its first line promises {count:,} rows")
    for format in ("phylip-relaxed", "phylip", "phylip-sequential", None):
        try:
            (rows,) = (
                _by_biopython(format, f"{count} {columns}\n{body.lstrip()}")
                if format
                else [_paml_rows(body, columns)]
            )
        except (ValueError, IndexError):
            continue
        if [len(row) for _, row in rows] == [columns] * count:
            if any("." in row for _, row in rows):
                break
            return [rows]
    raise ValueError(f"expected {count} rows of {columns} letters, with no '.' for a repeated one")


def _paml_rows(body: str, columns: int) -> Rows:
    """Sequential, with names of any length, and rows that may start on a later line."""
    rows, words = [], iter(body.split())
    for name in words:
        row = ""
        while len(row) < columns and (word := next(words, "")):
            row += word
        rows.append((name, row))
    return rows


def _tsv(text: str) -> list[Rows]:
    """A row of cpalign's own table, or its header."""
    if not text.strip() or _TSV_HEADER.match(text):
        return []
    _, *names, _, _, x, y = text.rstrip("\n").split("\t")[:7]
    if len(x) != len(y):
        raise ValueError(f"the rows have {len(x):,} and {len(y):,} columns; is it cut short?")
    x_name, y_name = (re.sub("^'(?=[=+@-])", "", name) for (name,) in csv.reader(names))
    return [[(x_name, x), (y_name, y)]]


class Format(NamedTuple):
    name: str
    #: Matches the first line of a file.
    title: re.Pattern[str]
    #: Matches the first line of each alignment, so that they can be parsed one at a time.
    start: re.Pattern[str] | None
    parse: Callable[[str], list[Rows]]


def _format(
    name: str, title: str, start: str | None, parse: Callable[[str], list[Rows]] | None = None
) -> Format:
    parse = parse or partial(_by_biopython, name.lower())
    return Format(name, re.compile(title), None if start is None else re.compile(start), parse)


_STOCKHOLM = r"# STOCKHOLM 1\.0"
_CLUSTAL = r"(CLUSTAL|MUSCLE|PROBCONS|MSAPROBS|Kalign|Biopython)\s"
_PHYLIP = r"\s*\d{1,9}\s+\d{1,9}(\s+[IS])?\s*$"
_TSV_HEADER = re.compile("pair\tx_name\ty_name\tstrand\tsample\tx_aligned\ty_aligned(\tpiece)?$")

_FORMATS = (
    _format("Stockholm", _STOCKHOLM, _STOCKHOLM, _stockholm),
    _format("Clustal", _CLUSTAL, _CLUSTAL, _clustal),
    _format("MAF", r"##maf|track name=|a( \w+=|$)", r"a\s", _maf),
    _format("PHYLIP", _PHYLIP, _PHYLIP, _phylip),
    _format("NEXUS", "(?i)#NEXUS", None),
    _format("MSF", r"!![NA]A_MULTIPLE_ALIGNMENT|PileUp", None),
    _format("EMBOSS", "# Program: (needle|water|stretcher|matcher|supermatcher)", None, _emboss),
    _format("tsv", _TSV_HEADER.pattern, "", _tsv),
)


def alignment_format(line: str) -> Format | None:
    """The format of a file that starts with this line, if it is one of alignments."""
    return next((each for each in _FORMATS if each.title.match(line)), None)


def alignment_records(lines: Lines, format: Format) -> Iterator[Record]:
    place = lines.place
    first_size = 0
    for text in _texts(lines, format):
        try:
            alignments = format.parse(text)
        except MemoryError:
            raise
        except Exception as error:  # The parsers also fail by assertion and by bad index.
            cause = excerpt(str(error), 200) or "it is truncated or damaged"
            raise place.error(f"not valid {format.name}: {cause}") from error
        for rows in filter(None, alignments):
            if first_size and (first_size, len(rows)) != (2, 2):
                raise place.error(
                    "where a file has several alignments, each must have two rows; "
                    f"one has {first_size if first_size != 2 else len(rows)}"
                )
            first_size = len(rows)
            yield from (_record(name, row, place) for name, row in rows)
    if not place.count:
        raise place.error(f"the {format.name} file holds no alignment")


def _texts(lines: Lines, format: Format) -> Iterator[str]:
    text = io.StringIO()
    while line := lines.peek():
        if format.start and text.tell() and format.start.match(line):
            yield text.getvalue()
            text = io.StringIO()
        for part in lines.parts(lines.take()):
            text.write(with_plain_spaces(part))
            if _COPIES * text.tell() > lines.place.room:
                raise lines.place.error("the alignment is too large; give a larger --max-memory")
    yield text.getvalue()


def _record(name: str, row: str, place: Place) -> Record:
    place.begin_record(name)
    # A lost digit or space would shift this row against the other.
    letters = letters_of(row.replace("?", "N").replace("~", "-"))
    if len(letters) != len(row):
        raise LetterError("the row holds a digit or a space")
    place.check_sequence(len(letters) - letters.count("-"))
    return Record(name, letters)
