"""The shell commands of cpalign and its peers. Each aligns its input and prints the alignments."""

import shlex
import shutil
import sys
from importlib.util import find_spec
from typing import NamedTuple

PYTHON = shlex.quote(sys.executable)
CPALIGN = f"{PYTHON} -m cpalign"

_EACH_PAIR = """import sys, {module}
from Bio import SeqIO
{set_up}
sequences = (str(record.seq).upper() for record in SeqIO.parse(sys.argv[1], "fasta"))
for x, y in zip(sequences, sequences):
    {align}"""


class Rival(NamedTuple):
    label: str
    command: str
    is_installed: bool


def _library(label: str, path: str, module: str, set_up: str, align: str) -> Rival:
    program = _EACH_PAIR.format(module=module, set_up=set_up, align=align)
    return Rival(label, f"{PYTHON} -c {shlex.quote(program)} {path}", bool(find_spec(module)))


def parasail(path: str) -> Rival:
    return _library(
        "parasail `nw_trace_scan_16`",
        path,
        "parasail",
        'scores = parasail.matrix_create("ACGT", 2, -3)',
        "found = parasail.nw_trace_scan_16(x, y, 7, 2, scores).traceback; "
        "print(found.query, found.ref)",
    )


def wfa2(path: str) -> Rival:
    """Exact, with affine gaps."""
    return _library(
        "WFA2",
        path,
        "pywfa",
        'aligner = pywfa.WavefrontAligner(span="end-to-end")',
        "aligner.wavefront_align(y, x); print(aligner.cigarstring)",
    )


def edlib(path: str) -> Rival:
    """Edit distance: every difference costs the same."""
    return _library("edlib", path, "edlib", "", 'print(edlib.align(x, y, task="path")["cigar"])')


def biopython(path: str) -> Rival:
    return _library(
        "Biopython `PairwiseAligner`",
        path,
        "Bio.Align",
        'aligner = Bio.Align.PairwiseAligner(scoring="blastn")',
        "print(*aligner.align(x, y)[0])",
    )


def start_up() -> Rival:
    return Rival("`import Bio.SeqIO`", f"{PYTHON} -c 'import Bio.SeqIO'", True)


def minimap2(options: str, x: str, y: str) -> Rival:
    command = f"minimap2 -t1 {options} {x} {y}"
    return Rival(f"`minimap2 {options}`", command, bool(shutil.which("minimap2")))


def last(x: str, y: str) -> Rival:
    command = f"lastdb db {x} && last-train db {y} > trained && lastal -j4 -p trained db {y}"
    return Rival("`last-train`, `lastal -j4`", command, bool(shutil.which("lastal")))
