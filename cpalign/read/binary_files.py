"""Binary files: read through Biopython, or else named, with the way to convert them."""

import io
import warnings
from collections.abc import Iterator
from typing import IO, Any

from cpalign.compute.spool import no_room
from cpalign.errors import DataError
from cpalign.pairs import Record, qualities_from
from cpalign.read.chunks import DecodingError, by_prefix
from cpalign.read.letters import letters_of
from cpalign.read.place import Place, excerpt

# The formats that are read: Biopython's name for each, and ours.
_READ = {
    b"ABIF": ("abi", "Sanger trace"),
    b"\x09\0\0\0\x0eSnapGene": ("snapgene", "SnapGene file"),
    b"\x43\x27\x41\x1a": ("twobit", "2bit file"),
    b"\x1a\x41\x27\x43": ("twobit", "2bit file"),
}
_ABIF_ENTRY_BYTES = 28
_NAMED = {
    **dict.fromkeys(
        (b"CRAM\x02", b"CRAM\x03"), "a CRAM file; convert it with samtools view -b -T REFERENCE.fa"
    ),
    b"BCF\x02": "a BCF file; make sequences of it with bcftools consensus",
    b"NCBI.sra": "an SRA archive; convert it with fasterq-dump",
    b".scf": "an SCF trace; export it as FASTQ, or give the .ab1 file",
    b".sff": "an SFF file; convert it with sff2fastq",
    b"\x89HDF": "an HDF5 file, such as FAST5; basecall it to FASTQ",
    b"\x8bPOD": "a POD5 file; basecall it to FASTQ",
    b"PK\x03\x04": "a zip archive or an Office document; unpack it or save it as plain text",
    b"7z\xbc\xaf": "a 7z archive; unpack it",
    b"Rar!\x1a": "a RAR archive; unpack it",
    b"\x04\x22\x4d\x18": "compressed with lz4; pipe it through lz4 -dc",
    b"\x1f\x9d": "made by compress; pipe it through gunzip",
    b"\xd0\xcf\x11\xe0": "an Office document; save it as plain text",
    b"%PDF-": "a PDF file; copy the sequences into a plain text file",
    b"{\\rtf": "rich text; save it as plain text",
}


def refuse_known_binary(head: bytes) -> None:
    if known := by_prefix(head, _NAMED):
        raise DecodingError(f"this is {known}")
    if head[257:262] == b"ustar" and b"\0" in head:
        raise DecodingError("this is a tar archive; unpack it")


def binary_records(head: bytes, chunks: Iterator[bytes], place: Place) -> Iterator[Record] | None:
    """The records of a binary file. None if it is of no binary kind that is known."""
    refuse_known_binary(head)
    kind = by_prefix(head, _READ)
    return _records(chunks, *kind, place) if kind else None


def _records(chunks: Iterator[bytes], format: str, kind: str, place: Place) -> Iterator[Record]:
    import tempfile

    from Bio import SeqIO

    # The parsers jump about, which a pipe does not allow. That of 2bit loads a record at a time.
    is_lazy = format == "twobit"
    with tempfile.TemporaryFile() if is_lazy else io.BytesIO() as file:
        for chunk in chunks:
            try:
                file.write(chunk)
            except OSError as error:
                raise no_room(error.strerror) from error
            if not is_lazy and file.tell() > place.room:
                raise place.error(f"the {kind} is too large; give a larger --max-memory")
        file.seek(0)
        found = []
        try:
            if _has_endless_directory(file, format):
                raise ValueError("its directory cannot be as the header says")
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # They are about annotation, which is not used.
                found = list(SeqIO.parse(file, format))
            if not found:
                raise place.error(f"the {kind} holds no sequence")
            for each in found:
                yield _record(each, kind, place)
        except DataError:
            raise
        except Exception as error:  # The parsers also fail by assertion and by bad index.
            if found and isinstance(error, MemoryError):  # Before that, a count was absurd.
                raise
            cause = excerpt(str(error), 200)
            raise place.error(f"the {kind} is truncated or damaged ({cause})") from error


def _has_endless_directory(file: IO[bytes], format: str) -> bool:
    """Biopython would go through billions of entries that the file does not hold."""
    head, size = file.read(18), file.seek(0, io.SEEK_END)
    file.seek(0)
    if format == "twobit":
        return int.from_bytes(head[8:12], "little" if head[0] == 0x43 else "big") > size
    return format == "abi" and int.from_bytes(head[16:18], "big") != _ABIF_ENTRY_BYTES


def _record(found: Any, kind: str, place: Place) -> Record:
    known = [text for text in (found.id, found.description) if not text.startswith("<unknown")]
    place.begin_record(" ".join(" ".join(dict.fromkeys(known)).split()))
    place.check_sequence(len(found))
    if not len(found):
        raise place.error(f"the {kind} holds no bases here")
    sequence = letters_of(str(found.seq))
    scores = found.letter_annotations.get("phred_quality", ())
    is_rated = len(scores) == len(sequence) and any(scores)  # Some base callers leave zeros.
    return Record(place.header, sequence, qualities_from(scores) if is_rated else None)
