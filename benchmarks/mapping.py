"""`map` beside minimap2 and LAST: draft assemblies, and whether mapping qualities are true."""

import gzip
import shutil
import subprocess
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import pairwise, product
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
GENES_16S = Path("/usr/share/microbiomeutil-data/RESOURCES/rRNA16S.gold.fasta")
PANEL_READS = 500
#: Length, substitutions, indels, how many, and minimap2's preset.
READS = [
    (50, 0.02, 0.002, 20_000, "sr"),
    (150, 0.05, 0.005, 50_000, "sr"),
    (400, 0.05, 0.05, 10_000, "map-ont"),
]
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
                yield [f"{count:,} of {length}, {substitutions + indels:.1%}", label, *bands]

    bands = [f"{low} to {high - 1}" for low, high in pairwise(QUALITY_BANDS[:-1])]
    print_table(["reads", "program", *bands, "60"], (row for kind in READS for row in rows(*kind)))


def panel(_: Path) -> None:
    """Real 16S genes on a panel of others. A read is named by the genes that it came from."""
    if not GENES_16S.exists():
        return print("This needs Debian's microbiomeutil-data.")
    dna = Dna(SEED)
    genes = [(each.id, str(each.seq).upper()) for each in SeqIO.parse(GENES_16S, "fasta")]
    genes = [(name, bases) for name, bases in genes if set(bases) <= set("ACGT")]
    dna.shuffle(genes)
    held, absent = genes[PANEL_READS:], genes[:PANEL_READS]
    own, others = held[:PANEL_READS], held[PANEL_READS:]
    kinds = {
        "0.6% errors": [(name, dna.sequenced(bases, 0.005, 0.001).y) for name, bases in own],
        "8% errors": [(name, dna.sequenced(bases, 0.04, 0.04).y) for name, bases in own],
        "chimeras of two": [
            (f"{a}+{b}", first[: (cut := dna.randint(300, 1100))] + second[cut:])
            for (a, first), (b, second) in zip(own, others, strict=False)
        ],
        "not in the panel": absent,
    }
    programs = {"cpalign": f"{CPALIGN} map", "minimap2": "minimap2 -cx map-ont --secondary=no"}

    def rows() -> Iterator[list[object]]:
        with TemporaryDirectory() as folder:
            for (kind, reads), (label, program) in product(kinds.items(), programs.items()):
                for name, records in (("x.fa", held), ("y.fa", reads)):
                    Path(folder, name).write_text("".join(f">{a}\n{b}\n" for a, b in records))
                hits = [line.split("\t") for line in _output(f"{program} x.fa y.fa", folder)]
                cut = sum(count > 1 for count in Counter(hit[0] for hit in hits).values())
                wrong = sum(int(hit[11]) >= 20 and hit[5] not in hit[0].split("+") for hit in hits)
                yield [kind, label, cut, "NA" if reads is absent else wrong]

    print(f"{PANEL_READS} reads of each kind, on {len(held):,} genes.\n")
    print_table(["reads", "program", "in pieces", "on another gene, at quality 20"], rows())


if __name__ == "__main__":
    run_parts(__doc__, {part.__name__: part for part in (drafts, quality, panel)})
