"""A small file of each format that cpalign reads."""

import bz2
import gzip
import io
import lzma
import struct
import tempfile
from pathlib import Path

import pysam
from Bio import AlignIO, bgzf
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

from cpalign.read.compression import BGZF_END, zstd_module

zstd = zstd_module()

X, Y = "ACGTTGCA--GGT" * 6, "AC-TTGAATTGGT" * 6
ALIGNED = f">first\n{X}\n>second\n{Y}\n"


def by_biopython(format, text=ALIGNED):
    out = io.StringIO()
    AlignIO.convert(io.StringIO(text), "fasta", out, format, "DNA")
    return out.getvalue()


def emboss_block(start):
    lines = []
    for name, row in (("first", X), ("second", Y)):
        first, last = (len(row[:end].replace("-", "")) for end in (start, start + 50))
        lines.append(f"{name:13} {first + 1:6} {row[start : start + 50]} {last:6}\n")
    return f"{' ' * 21}|\n".join(lines) + "\n"


TEXTS = {
    **{
        format: by_biopython(format)
        for format in ["stockholm", "clustal", "maf", "nexus", "phylip", "phylip-relaxed"]
    },
    "phylip-sequential": by_biopython("phylip-sequential"),
    "paml": f"  2  78\n\nfirst\n{X[:60]}\n{X[60:]}\nsecond\n{Y[:60]}\n{Y[60:]}\n",
    "emboss": f"{'#' * 40}\n# Program: needle\n{'#' * 40}\n\n#{'=' * 39}\n#\n"
    f"# Aligned_sequences: 2\n# 1: first\n# 2: second\n# Length: 78\n#\n#{'=' * 39}\n\n"
    f"{emboss_block(0)}{emboss_block(50)}\n#{'-' * 39}\n",
    "msf": "!!NA_MULTIPLE_ALIGNMENT 1.0\n\n a.msf MSF: 78 Type: N Check: 0 ..\n\n"
    " Name: first Len: 78 Check: 0 Weight: 1.0\n"
    " Name: second Len: 78 Check: 0 Weight: 1.0\n\n//\n\n"
    + "".join(f"first {X[k : k + 50]}\nsecond {Y[k : k + 50]}\n\n" for k in (0, 50)).replace(
        "-", "."
    ),
}


def bgzip(data):
    buffer = io.BytesIO()
    writer = bgzf.BgzfWriter(fileobj=buffer)
    writer.write(data)
    writer.flush()
    return buffer.getvalue() + BGZF_END


COMPRESSORS = {
    "gzip": lambda data: gzip.compress(data, mtime=0),
    "bgzip": bgzip,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": zstd.compress,
}


def flat_file(kind):
    records = [
        SeqRecord(Seq(letters), name, name[:2], about, annotations={"molecule_type": "DNA"})
        for name, about, letters in [("AB1.1", "first", "ACGTN" * 30), ("AB2.3", "second", "TTG")]
    ]
    return "".join(record.format(kind) for record in records)


def trace(**tags):
    """ABIF: a header, the data, and a directory of 28 bytes for each tag."""
    data, directory = b"", b""
    for tag, value in tags.items():
        kind = 18 if tag == "SMPL1" else 2  # text after its length, or characters
        size = len(value)
        entry = tag[:4].encode(), int(tag[4:]), kind, 1, size, size, 34 + len(data), 0
        data, directory = data + value, directory + struct.pack(">4sI2H4I", *entry)
    root = b"tdir", 1, 1023, 28, len(tags), len(directory), 34 + len(data), 0
    return b"ABIF" + struct.pack(">H4sI2H4I", 101, *root) + data + directory


def two_bit(name):
    """TCAGTCAG, with the third base unknown and the last two masked."""
    header = struct.pack("<4IB", 0x1A412743, 0, 1, 0, len(name)) + name
    record = struct.pack("<8I", 8, 1, 2, 1, 1, 6, 2, 0) + bytes([0b00011011] * 2)
    return header + struct.pack("<I", len(header) + 4) + record


def as_bam(sam):
    with tempfile.TemporaryDirectory() as folder:
        text, binary = Path(folder, "sam"), Path(folder, "bam")
        text.write_text(sam)
        with (
            pysam.AlignmentFile(str(text), check_sq=False) as source,
            pysam.AlignmentFile(str(binary), "wb", template=source) as target,
        ):
            for record in source.fetch(until_eof=True):
                target.write(record)
        return binary.read_bytes()


LETTERS = {"first": X.replace("-", ""), "second": Y.replace("-", "")}
FASTA = "".join(f">{name}\n{row[:40]}\n{row[40:]}\n" for name, row in LETTERS.items())
FASTQ = "".join(f"@{name}\n{row}\n+\n{'I' * len(row)}\n" for name, row in LETTERS.items())
#: As reads, or as hits between FASTA and itself.
SAM = "@HD\tVN:1.6\n@SQ\tSN:first\tLN:66\n@RG\tID:run\n" + "".join(
    f"{name}\t0\tfirst\t1\t60\t{cigar}\t*\t0\t0\t{row}\t{'I' * len(row)}\tRG:Z:run\tML:B:C,9\n"
    for (name, row), cigar in zip(LETTERS.items(), ("66M", "2S20M6N9I40M1S"), strict=True)
)
PAF = (
    "second\t72\t2\t71\t+\tfirst\t66\t0\t66\t50\t75\t60\ttp:A:P\tcg:Z:20M6N9I40M\n"
    "first\t66\t0\t66\t-\tsecond\t72\t3\t72\t50\t75\t10\n"
)


def files_of_pairs():
    """By format. Each holds two records."""
    texts = TEXTS | {
        "fasta": FASTA,
        "fastq": FASTQ,
        "sam": SAM,
        "genbank": flat_file("genbank"),
        "embl": flat_file("embl"),
        "tsv": "pair\tx_name\ty_name\tstrand\tsample\tx_aligned\ty_aligned\n"
        f"1\tfirst\tsecond\t+\tNA\t{X}\t{Y}\n",
    }
    return (
        {format: text.encode() for format, text in texts.items()}
        | {kind: compress(FASTA.encode()) for kind, compress in COMPRESSORS.items()}
        | {"bam": as_bam(SAM), "utf-16": FASTQ.encode("utf-16")}
    )


def files_of_one_record():
    return {
        "trace": trace(SMPL1=b"\x04read", PBAS2=b"ACGTNK", PCON2=bytes(range(10, 16))),
        "2bit": two_bit(b"chr1"),
        "snapgene": b"\x09\0\0\0\x0eSnapGene\0\1\0\1\0\1" + b"\0\0\0\0\x07\x01ACGTac",
    }


def files_of_hits():
    return {"paf": PAF.encode(), "sam": SAM.encode(), "bam": as_bam(SAM)}
