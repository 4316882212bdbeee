"""What the extension of an output's name promises: it is written, or the name is refused."""

import logging
import os
from collections.abc import Sequence

from cpalign.errors import UsageError, printable
from cpalign.write.compression import split_compression
from cpalign.write.formats import EXTENSIONS

logger = logging.getLogger(__name__)

_WRITTEN = EXTENSIONS | dict.fromkeys((".json", ".jsonl"), "json")

_FROM_SAM = "`cpalign align --format sam ... | samtools sort"
_VARIANTS = f"use {_FROM_SAM} | bcftools mpileup -f X.fa - | bcftools call -mv`"
_TABLE = "write a table as .tsv, which spreadsheets, R and pandas read"
_PICTURE = "pictures come from the option --plot"

# Formats that no command writes, with the way to get each where there is one.
_BINARY = {
    ".cram": f"use {_FROM_SAM} --reference X.fa -o OUT.cram`",
    ".bcf": _VARIANTS,
    ".2bit": "write FASTA, and convert it with faToTwoBit",
    **dict.fromkeys((".xls", ".xlsx", ".ods", ".parquet", ".feather"), _TABLE),
    **dict.fromkeys((".png", ".pdf", ".jpg", ".jpeg"), _PICTURE),
    **dict.fromkeys((".bw", ".bigwig", ".bb", ".h5", ".npy", ".npz", ".pkl", ".rds", ".docx"), ""),
}
_TEXT = {
    ".vcf": _VARIANTS,
    ".csv": _TABLE,
    ".svg": _PICTURE,
    ".bed": f"use {_FROM_SAM} | bedtools bamtobed`",
    **{
        extension: f"write FASTA, and convert it with EMBOSS: `seqret IN.fa {format}::OUT`"
        for format, extensions in {
            "nexus": (".nex", ".nexus", ".nxs"),
            "msf": (".msf",),
            "mega": (".meg", ".mega"),
            "genbank": (".gb", ".gbk", ".genbank"),
            "embl": (".embl",),
        }.items()
        for extension in extensions
    },
    **{
        f".{format}": f"write MAF, and convert it with LAST: `maf-convert {format} IN.maf`"
        for format in ("axt", "gff", "psl")
    },
    **dict.fromkeys((".fastq", ".fq", ".gff3", ".gtf", ".gfa", ".gaf", ".delta", ".xmfa"), ""),
    **dict.fromkeys((".bedgraph", ".wig", ".nwk", ".newick", ".xml", ".yaml", ".yml", ".toml"), ""),
}


def choose_format(path: str | None, asked: str | None, offered: Sequence[str]) -> str:
    """The format `asked` for, else the one that the name promises, else the first `offered`.

    Raises UsageError if the name promises one that is not offered. Asking for a format overrides
    the name, unless that stands for a binary file.
    """
    extension = os.path.splitext(split_compression(path or "")[0])[1].lower()
    promised = _WRITTEN.get(extension)
    if promised == "bam" and asked not in (None, promised):
        raise UsageError(f"{printable(path or '')}: a .bam file cannot hold {asked}")
    if promised and (asked or promised in offered):
        return asked or promised
    advice = _BINARY.get(extension, _TEXT.get(extension))
    if advice is None and promised is None:
        return asked or offered[0]
    name = printable(path or "")
    if asked and extension not in _BINARY:
        logger.warning(f"{name} will hold {asked}, as --format says, and not what its name does")
        return asked
    if promised and extension in EXTENSIONS:
        advice = f"`cpalign align` does, and this one writes {', '.join(offered)}"
    advice = advice or f"it writes {', '.join(offered)}"
    raise UsageError(f"{name}: this command does not write {extension} files; {advice}")
