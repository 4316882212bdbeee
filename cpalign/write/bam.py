"""BAM: what the SAM would hold, encoded by htslib."""

import shutil
import tempfile
from collections.abc import Callable
from typing import BinaryIO

import pysam

from cpalign.compute.spool import no_room
from cpalign.errors import UsageError


def write_as_bam(write_sam: Callable[[BinaryIO], None], out: BinaryIO) -> None:
    """htslib wants descriptors of its own, so both forms pass through temporary files."""
    if out.isatty():
        raise UsageError("BAM is not for a terminal; give -o FILE.bam, or --format sam")
    with tempfile.TemporaryFile() as sam, tempfile.TemporaryFile() as bam:
        verbosity = pysam.set_verbosity(0)
        try:
            write_sam(sam)
            sam.seek(0)
            with (
                pysam.AlignmentFile(sam, "r", check_sq=False) as source,
                pysam.AlignmentFile(bam, "wb", template=source) as target,
            ):
                for record in source.fetch(until_eof=True):
                    target.write(record)
        except OSError as error:
            raise no_room(error.strerror or error) from error
        finally:
            pysam.set_verbosity(verbosity)
        bam.seek(0)
        shutil.copyfileobj(bam, out)
