"""SAM and BAM, as the fields of their lines, and as reads."""

import logging
import re
from collections.abc import Iterable, Iterator

from cpalign.compute.spool import no_room
from cpalign.pairs import Record, SamExtras, on_other_strand
from cpalign.read.chunks import DecodingError
from cpalign.read.letters import NOT_A_QUALITY, letters_of
from cpalign.read.lines import table_lines
from cpalign.read.place import Place

logger = logging.getLogger(__name__)

#: Flags, from section 1.4 of the SAM specification.
UNMAPPED, REVERSE, FIRST, LAST, SECONDARY, SUPPLEMENTARY = 0x4, 0x10, 0x40, 0x80, 0x100, 0x800
COLUMNS = 11

_BAM = b"BAM\x01"
#: A header line, or a record up to its CIGAR.
_SAM = re.compile(rb"@(HD|SQ|RG|PG)\t[A-Z]\w:|[!-?A-~]+\t\d+\t[!-~]+\t\d+\t\d+\t(\*\t|\d+[A-Z=])")


def sam_lines(
    head: bytes, chunks: Iterator[bytes], place: Place, copies: int = 2
) -> Iterator[list[str]] | None:
    """The header's lines and then the records, split at tabs. None if it is neither SAM nor BAM."""
    if head.startswith(_BAM):
        return _checked(_lines_of_bam(chunks, place, copies), place)
    if _SAM.match(head):
        return _checked(table_lines(head, chunks, place, copies), place)
    return None


def mate_suffix(flag: int) -> str:
    """What tells the two reads of one name apart, as in `samtools fastq`."""
    return {FIRST: "/1", LAST: "/2"}.get(flag & (FIRST | LAST), "")


def sam_reads(lines: Iterable[list[str]], place: Place) -> Iterator[Record]:
    """Each read once, as it was sequenced."""
    read_groups: tuple[str, ...] = ()
    has_noticed_clips = False
    for fields in lines:
        if fields[0].startswith("@"):
            read_groups += ("\t".join(fields),) if fields[0] == "@RG" else ()
            continue
        flag, cigar, letters, qualities = int(fields[1]), fields[5], fields[9], fields[10]
        if flag & (SECONDARY | SUPPLEMENTARY):
            continue
        place.begin_record(fields[0] + mate_suffix(flag))
        if letters == "*" and not flag & UNMAPPED:
            raise place.error("the record has no bases")
        if "H" in cigar and not has_noticed_clips:
            has_noticed_clips = True
            logger.warning(f"{place}: it is hard-clipped, so some of the read's bases are missing")
        letters = letters_of(letters.removeprefix("*"))
        place.check_sequence(len(letters), copies=2)
        if qualities != "*" and len(qualities) != len(letters):
            raise place.error(f"it has {len(letters):,} bases but {len(qualities):,} qualities")
        if stray := NOT_A_QUALITY.search(qualities):
            raise place.error(f"{stray.group()!a} is not a quality")
        read = Record(place.header, letters, None if qualities == "*" else qualities)
        read = on_other_strand(read) if flag & REVERSE else read
        extras = SamExtras("\t".join(fields[COLUMNS:]), read_groups, place.name)
        yield Record(read.header, read.sequence, read.qualities, extras=extras)
    if not place.count:
        raise place.error("no sequences")


def _checked(lines: Iterable[str], place: Place) -> Iterator[list[str]]:
    for line in filter(str.strip, lines):
        fields = line.rstrip("\n").split("\t")
        if not line.startswith("@"):
            if len(fields) < COLUMNS or not fields[COLUMNS - 1]:
                raise place.error(f"a SAM record has {COLUMNS} columns; is this one cut short?")
            if not all(re.fullmatch("[0-9]{1,18}", fields[column]) for column in (1, 3, 4)):
                raise place.error("the flag, position or mapping quality is not a whole number")
        yield fields


def _lines_of_bam(chunks: Iterator[bytes], place: Place, copies: int) -> Iterator[str]:
    """The lines that `samtools view -h` would print. htslib wants a file, not our chunks."""
    import tempfile

    import pysam

    with tempfile.TemporaryFile() as file:
        for chunk in chunks:
            try:
                file.write(chunk)
            except OSError as error:
                raise no_room(error.strerror) from error
        file.seek(0)
        verbosity = pysam.set_verbosity(0)
        try:
            with pysam.AlignmentFile(file, check_sq=False, ignore_truncation=True) as bam:
                for line in filter(None, str(bam.header).splitlines()):
                    place.line += 1
                    yield line
                for record in bam.fetch(until_eof=True):
                    place.line += 1
                    place.check_line(record.query_length, copies)
                    yield record.to_string()
        except (OSError, ValueError, NotImplementedError) as error:
            raise DecodingError("the BAM data is truncated or damaged") from error
        finally:
            pysam.set_verbosity(verbosity)
