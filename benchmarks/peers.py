"""Other aligners, at their defaults but for the flags here. Each gives M, X, Y columns."""

import shutil
import subprocess
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from Bio import Align, SeqIO

from cpalign import Pair

Peer = Callable[[Sequence[Pair]], Iterator[bytes]]

#: Each reads pair.fa, or x.fa and y.fa, and leaves aligned FASTA in `out`.
COMMANDS = {
    "needle": "needle -auto -asequence x.fa -bsequence y.fa -snucleotide1 -snucleotide2 "
    "-aformat fasta -outfile out",
    "MAFFT": "mafft --quiet --nuc --globalpair --maxiterate 1000 pair.fa > out",
    "MUSCLE": "muscle -threads 1 -align pair.fa -output out",
    "PRANK": "prank -DNA -seed=1 -d=pair.fa -o=prank && mv prank.best.fas out",
    "FSA": "fsa pair.fa > out",
}


def installed() -> dict[str, Peer]:
    peers: dict[str, Peer] = {"Biopython": _biopython}
    for name, command in COMMANDS.items():
        if shutil.which(command.split()[0]):
            peers[name] = program(command)
    if shutil.which("lastal"):
        peers["LAST"] = _last
    return peers


def _columns(x_row: str, y_row: str) -> bytes:
    columns = zip(x_row, y_row, strict=True)
    return "".join(
        "Y" if a == "-" else "X" if b == "-" else "M" for a, b in columns if a + b != "--"
    ).encode()


def _shell(command: str, folder: str) -> None:
    subprocess.run(command, shell=True, cwd=folder, check=True, capture_output=True)


def _write(pairs: Sequence[Pair], folder: str) -> None:
    x, y = (
        "".join(f">{side}{pair.number}\n{getattr(pair, side).sequence}\n" for pair in pairs)
        for side in "xy"
    )
    for name, text in (("x.fa", x), ("y.fa", y), ("pair.fa", x + y)):
        Path(folder, name).write_text(text)


def _biopython(pairs: Sequence[Pair]) -> Iterator[bytes]:
    aligner = Align.PairwiseAligner(scoring="blastn")
    for pair in pairs:
        best = aligner.align(pair.x.sequence, pair.y.sequence)[0]
        yield _columns(best[0], best[1])


def program(command: str) -> Peer:
    def run(pairs: Sequence[Pair]) -> Iterator[bytes]:
        for pair in pairs:
            with TemporaryDirectory() as folder:
                _write([pair], folder)
                _shell(command, folder)
                rows = {
                    record.id[0]: str(record.seq)
                    for record in SeqIO.parse(Path(folder, "out"), "fasta")
                }
            yield _columns(rows["x"], rows["y"])

    return run


def _last(pairs: Sequence[Pair]) -> Iterator[bytes]:
    """Trained on the whole set. Its longest colinear blocks are joined; the rest is unaligned."""
    with TemporaryDirectory() as folder:
        _write(pairs, folder)
        _shell("lastdb db x.fa && last-train db y.fa > trained", folder)
        for pair in pairs:
            _write([pair], folder)
            _shell("lastdb db x.fa && lastal -j5 -s1 -p trained db y.fa > out", folder)
            lines = [
                line.split()
                for line in Path(folder, "out").read_text().splitlines()
                if line[:2] == "s "
            ]
            blocks = [
                (
                    int(x[2]),
                    int(y[2]),
                    int(x[2]) + int(x[3]),
                    int(y[2]) + int(y[3]),
                    _columns(x[6], y[6]),
                )
                for x, y in zip(lines[::2], lines[1::2], strict=True)
            ]
            yield _joined(blocks, pair)


def _joined(blocks: list[tuple[int, int, int, int, bytes]], pair: Pair) -> bytes:
    """From blocks (x begin, y begin, x end, y end, columns)."""
    kept: list[tuple[int, int, int, int, bytes]] = []
    for block in sorted(blocks, key=lambda block: -len(block[4])):
        if all(
            a[2] <= b[0] and a[3] <= b[1] for a, b in (sorted([block, other]) for other in kept)
        ):
            kept.append(block)
    columns, i, j = b"", 0, 0
    for begin_i, begin_j, end_i, end_j, inside in sorted(kept):
        columns += b"X" * (begin_i - i) + b"Y" * (begin_j - j) + inside
        i, j = end_i, end_j
    return columns + b"X" * (len(pair.x.sequence) - i) + b"Y" * (len(pair.y.sequence) - j)
