"""GenBank and EMBL. Biopython sees only the lines that name a record, so no other can fail it."""

import io
import logging
import re
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

from cpalign.errors import DataError
from cpalign.pairs import CodingStretch, Record
from cpalign.read.letters import with_plain_spaces
from cpalign.read.lines import COMMENT_STARTS, Lines
from cpalign.read.place import Place, excerpt, with_region

logger = logging.getLogger(__name__)


class Layout(NamedTuple):
    """A format's keywords."""

    format: str
    first: str
    naming: tuple[str, ...]
    sequence: str
    #: The keywords that mark a record as made of other records.
    parts: tuple[str, ...]


GENBANK = Layout(
    "GenBank",
    "LOCUS",
    ("DEFINITION", "ACCESSION", "VERSION"),
    "ORIGIN",
    ("CONTIG", "WGS", "TSA", "TLS"),
)
EMBL = Layout("EMBL", "ID", ("AC", "SV", "DE"), "SQ", ("CO",))

# What is before the length, and the length. Annotation programs let a long name run into it.
_LENGTH = re.compile(r"(.*?)(?<!\d)(\d+) +bp\b", re.IGNORECASE)
_REGION = re.compile(r"REGION: *(complement\()?<?(\d{1,18})\.\.>?(\d{1,18})")
_STAND_IN_LOCUS = f"LOCUS       {'_':16} {1:>11} bp    DNA     linear   UNK 01-JAN-1980\n"


class _Genes:
    """The CDS features of a record, as its lines go by."""

    _FEATURE = re.compile(r"(?:FT| {2}) {3}(\S+) +(\S+)")
    _ONE_PIECE = re.compile(r"(complement\()?<?(\d{1,18})\.\.>?(\d{1,18})\)?")
    _CODON_START = re.compile(r"(?:FT| {2}) +/codon_start=([123])")

    def __init__(self) -> None:
        self._count, self._is_in_cds = 0, False
        self._stretch: CodingStretch | None = None

    def read(self, line: str) -> None:
        if feature := self._FEATURE.match(line):
            self._is_in_cds = feature[1] == "CDS"
            self._count += self._is_in_cds
            if self._is_in_cds and (place := self._ONE_PIECE.fullmatch(feature[2])):
                self._stretch = CodingStretch(int(place[2]) - 1, int(place[3]), bool(place[1]))
        elif self._is_in_cds and self._stretch and (first := self._CODON_START.match(line)):
            (start, stop, is_reverse), skipped = self._stretch, int(first[1]) - 1
            ends = (start, stop - skipped) if is_reverse else (start + skipped, stop)
            self._stretch = CodingStretch(*ends, is_reverse)

    def only(self, bases: int) -> CodingStretch | None:
        found = self._stretch
        return (
            found if self._count == 1 and found and 0 <= found.start < found.stop <= bases else None
        )


def flat_file_records(lines: Lines, layout: Layout) -> Iterator[Record]:
    while line := with_plain_spaces(lines.take_start()):
        if line.isspace() or line.startswith(COMMENT_STARTS):
            continue
        if line.split()[0] != layout.first:
            raise lines.place.error(f"expected {layout.first}, found '{excerpt(line)}'")
        yield _record(lines, layout, line.lstrip())


def _record(lines: Lines, layout: Layout, first: str) -> Record:
    place, about = lines.place, first.removeprefix(layout.first).strip()
    place.begin_record(about.replace(";", " "))
    genes = _Genes()
    naming, parts, has_sequence = _annotation(lines, layout, genes)
    # These formats are in lower case by convention; it does not mean masked.
    sequence = "".join(lines.take_letters(("//",), comments=True)).upper() if has_sequence else ""
    if not lines.take_start():
        raise _truncated(place, layout)
    if parts and not sequence:
        raise place.error(
            f"the {layout.format} record has no sequence: it only lists its parts ({parts}); "
            "download it as FASTA, or from NCBI as 'GenBank (full)'"
        )
    if not has_sequence:
        raise place.error(f"the {layout.format} record has no sequence")

    name, stated = _name_and_length(about, len(sequence))
    if stated not in ("", str(len(sequence))):
        logger.warning(
            f"{place}: {layout.first} says {excerpt(stated)} bases, "
            f"but the sequence has {len(sequence)}"
        )
    text = (_STAND_IN_LOCUS if layout is GENBANK else first) + naming
    return Record(_header(text, name, layout, place), sequence, None, genes.only(len(sequence)))


def _annotation(lines: Lines, layout: Layout, genes: _Genes) -> tuple[str, str, bool]:
    """The lines that name the record, the keyword of its parts, and whether a sequence follows."""
    naming = parts = keyword = ""
    while (line := with_plain_spaces(lines.peek())) and line.strip() != "//":
        lines.skip()
        genes.read(line)
        if not line[0].isspace():
            keyword = line.split()[0]
        if keyword == layout.first:
            raise _truncated(lines.place, layout)
        if keyword == layout.sequence:
            return naming, parts, True
        if keyword in layout.parts:
            parts = keyword
        elif keyword in layout.naming and not line.isspace():
            naming += line
            lines.place.check_header(len(naming))
    return naming, parts, False


def _truncated(place: Place, layout: Layout) -> DataError:
    return place.error(f"the {layout.format} record is truncated: it has no closing '//'")


def _name_and_length(about: str, bases: int) -> tuple[str, str]:
    """The name and the stated length in a record's first line. The length may be empty."""
    found = _LENGTH.match(about)
    if not found:
        return "".join(about.split()[:1]), ""
    name, length = found.groups()
    if name[-1:].strip() and length.endswith(str(bases)):
        name, length = name + length.removesuffix(str(bases)), str(bases)
    return "_".join(name.split()), length.lstrip("0") or "0"


def _header(text: str, locus: str, layout: Layout, place: Place) -> str:
    """The accession, any region and the description, as in the databases' own FASTA."""
    from Bio.GenBank.Scanner import EmblScanner, GenBankScanner

    scanner: Any = GenBankScanner() if layout is GENBANK else EmblScanner()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about annotation, which is not used.
            whole = f"{text}{layout.sequence:12}\n//\n"
            record = scanner.parse(io.StringIO(whole), do_features=False)
        name = record.id
    except Exception as error:  # The scanner also fails by assertion and by bad index.
        raise place.error(f"not valid {layout.format}: {excerpt(str(error), 200)}") from error
    if name in (None, "", ".", "_", "<unknown id>"):
        name = locus if layout is GENBANK else record.name
    if region := _REGION.search(text):
        name = with_region(name, int(region[2]), int(region[3]), reverse=bool(region[1]))
    return " ".join(f"{name} {record.description}".split())
