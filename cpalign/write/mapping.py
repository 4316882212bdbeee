"""The formats of read mappers, PAF and SAM: x is the reference and y the query."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import closing
from math import isfinite
from typing import TYPE_CHECKING, BinaryIO

from cpalign.errors import DataError
from cpalign.version import VERSION
from cpalign.write.names import visible_names
from cpalign.write.tsv import line
from cpalign_ext.text import Tally, cigar, phred_letters

if TYPE_CHECKING:
    from cpalign.alignment import Alignment

_NO_MAPPING_QUALITY = 255
_UNMAPPED, _REVERSE, _SECONDARY = 0x4, 0x10, 0x100

# BAM has no code for U.
_U_TO_T = str.maketrans("Uu", "Tt")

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
    import sqlite3
    import tempfile

    from cpalign.write.sam_names import SamNames

    try:
        with (
            closing(SamNames()) as names,
            tempfile.SpooledTemporaryFile(_SPOOL_MEMORY_BYTES) as spool,
        ):
            for each in alignments:
                (spool if header else out).write(_sam_record(each, *names.of(each.pair)).encode())
            if header:
                out.write(b"@HD\tVN:1.6\tSO:unsorted\n")
                for name, length in names.references():
                    out.write(f"@SQ\tSN:{name}\tLN:{length}\n".encode())
                out.write(f"@PG\tID:cpalign\tPN:cpalign\tVN:{VERSION}\n".encode())
                spool.seek(0)
                shutil.copyfileobj(spool, out)
    except BrokenPipeError:
        raise
    except (OSError, sqlite3.OperationalError) as error:
        raise DataError(
            f"cannot hold SAM records in a temporary file: {getattr(error, 'strerror', error)}; "
            "set TMPDIR to a folder with room"
        ) from error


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
