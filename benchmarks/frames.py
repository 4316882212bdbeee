"""Error on real genomes, by reading frame.

Homologous bases of two genes nearly always have the same place in their codons, and no DNA aligner
is told where the genes are. True frameshifts count too, and a shift by whole codons is not seen.
"""

from collections import Counter
from pathlib import Path
from typing import NamedTuple

from benchmarks.rearranged import paf_matches


class Gene(NamedTuple):
    row: int
    length: int
    direction: int


#: By record and position: the gene, and the base's place in its codon. None where genes overlap.
Places = dict[tuple[str, int], tuple[Gene, int] | None]


def codon_places(gff: Path) -> Places:
    places: Places = {}
    for row, fields in enumerate(line.split("\t") for line in gff.read_text().splitlines()):
        if len(fields) > 8 and fields[2] == "CDS":
            positions = range(int(fields[3]) - 1, int(fields[4]))
            gene = Gene(row, len(positions), 1 if fields[6] == "+" else -1)
            for offset, position in enumerate(positions[:: gene.direction]):
                key = fields[0], position
                places[key] = None if key in places else (gene, offset % 3)
    return places


def out_of_frame(x_places: Places, y_places: Places, paf: list[str]) -> tuple[int, int]:
    """Match columns in pairs of genes, and how many of them are out of frame.

    Two genes count if they run the same way, differ in length by at most a fifth, and are half
    aligned.
    """
    columns, wrong = Counter[tuple[Gene, Gene]](), Counter[tuple[Gene, Gene]]()
    for line, (x_name, x_pos, y_name, y_pos) in zip(paf, paf_matches(paf), strict=True):
        step = 1 if line.split("\t")[4] == "+" else -1
        for i, j in zip(x_pos.tolist(), y_pos.tolist(), strict=True):
            x, y = x_places.get((x_name, i)), y_places.get((y_name, j))
            if x and y and x[0].direction == y[0].direction * step:
                columns[x[0], y[0]] += 1
                wrong[x[0], y[0]] += x[1] != y[1]
    kept = []
    for genes, count in columns.items():
        shorter, longer = sorted(gene.length for gene in genes)
        if shorter >= 0.8 * longer and count >= 0.5 * longer:
            kept.append(genes)
    return sum(columns[genes] for genes in kept), sum(wrong[genes] for genes in kept)
