"""`map` beside minimap2 and LAST: draft assemblies, and whether mapping qualities are true."""

import gzip
import shutil
import subprocess
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
from Bio import SeqIO

from benchmarks.dna import Dna
from benchmarks.estimates.trials import SEED
from benchmarks.evolve import read_dna
from benchmarks.rearranged import paf_matches
from benchmarks.report import print_table, run_parts
from benchmarks.speed.inputs import RAGOUT
from benchmarks.speed.rivals import CPALIGN
from cpalign.pairs import reverse_complement

RAGOUT_DRAFTS = {
    "S.Aureus/references/RF122": "S.Aureus/usa300_contigs",
    "V.Cholerae/references/O395": "V.Cholerae/h1_contigs",
    "E.Coli/references/DH1": "E.Coli/mg1655_contigs",
}
#: Bases. A deletion is invented if it is this long, and minimap2 has no column of its shorter side.
LONG_DELETION = 10_000
#: Length, substitutions, indels, how many, and minimap2's preset.
READS = [(50, 0.02, 0.002, 20_000, "sr"), (150, 0.05, 0.005, 50_000, "sr")]
QUALITY_BANDS = (0, 4, 10, 20, 30, 60, 61)


def _output(command: str, folder: str | None = None) -> list[str]:
    done = subprocess.run(command, shell=True, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"this command failed: {command}\n{done.stderr}")
    return [line for line in done.stdout.splitlines() if "\ttp:A:S" not in line]


@cache
def _records(path: Path) -> dict[str, str]:
    with gzip.open(path, "rt") as file:
        return {each.id: str(each.seq).upper() for each in SeqIO.parse(file, "fasta")}


def _identical(lines: list[str], x: Path, y: Path) -> set[tuple[str, int]]:
    """The bases of y that are paired with their like."""
    found = set()
    for line, (x_name, x_pos, y_name, y_pos) in zip(lines, paf_matches(lines), strict=True):
        x_bases, y_bases = _records(x)[x_name], _records(y)[y_name]
        if line.split("\t")[4] == "-":
            y_bases = reverse_complement(y_bases)[::-1]
        same = [np.frombuffer(each.encode(), np.uint8) for each in (x_bases, y_bases)]
        found |= {(y_name, j) for j in y_pos[same[0][x_pos] == same[1][y_pos]].tolist()}
    return found


def _invented_deletions(lines: list[str], theirs: list[str]) -> int:
    columns = {
        (x_name, i, y_name, j)
        for x_name, x_pos, y_name, y_pos in paf_matches(theirs)
        for i, j in zip(x_pos.tolist(), y_pos.tolist(), strict=True)
    }
    count = 0
    for x_name, x_pos, y_name, y_pos in paf_matches(lines):
        for cut in np.flatnonzero(np.diff(x_pos) > LONG_DELETION) + 1:
            side = min(range(cut), range(cut, len(x_pos)), key=len)
            count += not any((x_name, x_pos[k], y_name, y_pos[k]) in columns for k in side)
    return count


def drafts(data: Path) -> None:
    folder = data / "real/pylori_draft"
    pairs = [(folder / "G27.fa.gz", folder / "SJM180_contigs.fa.gz")]
    if RAGOUT.exists():
        pairs += [
            (RAGOUT / f"{x}.fasta.gz", RAGOUT / f"{y}.fasta.gz") for x, y in RAGOUT_DRAFTS.items()
        ]

    def row(x: Path, y: Path) -> list[object]:
        lines = [
            _output(f"{program} {x} {y}") for program in (f"{CPALIGN} map", "minimap2 -cx asm20")
        ]
        ours, theirs = (_identical(each, x, y) for each in lines)
        counts = f"{len(ours):,}", f"{len(theirs):,}", f"{len(ours & theirs) / len(theirs):.2%}"
        names = (f"`{path.name.partition('.')[0]}`" for path in (y, x))
        return [" on ".join(names), *counts, _invented_deletions(*lines)]

    header = ["draft", "identical bases", "minimap2's", "of those, found too", "invented deletions"]
    print_table(header, (row(*pair) for pair in pairs))


class Placed(NamedTuple):
    quality: int
    is_wrong: bool


def _placed(sam: list[str], length: int) -> Iterator[Placed]:
    """Primary records, whose names are their true starts."""
    for name, flag, _, start, quality, *_ in (line.split("\t") for line in sam if line[0] != "@"):
        if not int(flag) & 0x904:
            is_wrong = abs(int(start) - 1 - int(name.partition("_")[0])) >= length
            yield Placed(min(int(quality), 60), is_wrong)


def _band(placed: list[Placed], low: int, high: int) -> str:
    inside = [each for each in placed if low <= each.quality < high]
    claimed = sum(10 ** (-each.quality / 10) for each in inside)
    return f"{sum(each.is_wrong for each in inside):,} ({claimed:,.1f}) of {len(inside):,}"


def quality(data: Path) -> None:
    """Misplaced reads, with the number that their qualities claim in brackets."""
    genome = read_dna(data / "human_hla.fa") + read_dna(data / "long/human_baboon_1mb.fa", 1)

    def rows(
        length: int, substitutions: float, indels: float, count: int, preset: str
    ) -> Iterator[list[object]]:
        dna, programs = (
            Dna(f"{SEED} {length}"),
            {"cpalign": f"{CPALIGN} map x.fa y.fa --format sam"},
        )
        programs["minimap2"] = f"minimap2 -ax {preset} x.fa y.fa"
        if shutil.which("lastal"):
            programs["last-split"] = (
                "lastdb -uNEAR db x.fa && last-train db y.fa > trained && "
                "lastal -p trained db y.fa | last-split -m1 | maf-convert sam"
            )
        with TemporaryDirectory() as folder:
            Path(folder, "x.fa").write_text(f">x\n{genome}\n")
            with Path(folder, "y.fa").open("w") as file:
                for number in range(count):
                    start = dna.randrange(len(genome) - length)
                    read = dna.sequenced(genome[start : start + length], substitutions, indels).y
                    file.write(
                        f">{start}_{number}\n{dna.choice((read, reverse_complement(read)))}\n"
                    )
            for label, command in programs.items():
                placed = list(_placed(_output(command, folder), length))
                bands = (_band(placed, *band) for band in pairwise(QUALITY_BANDS))
                yield [f"{count:,} of {length}, {substitutions:.0%}", label, *bands]

    bands = [f"{low} to {high - 1}" for low, high in pairwise(QUALITY_BANDS[:-1])]
    print_table(["reads", "program", *bands, "60"], (row for kind in READS for row in rows(*kind)))


if __name__ == "__main__":
    run_parts(__doc__, {part.__name__: part for part in (drafts, quality)})
