"""Genes and families as people have them: omega from untidy transcripts, and a tree."""

import io
import logging
import re
import subprocess
from collections.abc import Iterator, Sequence
from itertools import combinations
from logging.handlers import BufferingHandler
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from Bio import Phylo
from Bio.Phylo.TreeConstruction import DistanceMatrix, DistanceTreeConstructor

import cpalign
from benchmarks.evolution import kimura
from benchmarks.evolve import read_dna
from benchmarks.lineages import History, Lineages
from benchmarks.report import print_table, run_parts
from cpalign import Alignment, Fit, Model, Pair, Record, Settings
from cpalign.pairs import reverse_complement
from cpalign.write.codons import rows_without_stops

BOTH_STRANDS = Settings(strand="both")
LONGEST_UTR = 300
#: Of the two copies of a UTR: about that of the genes' silent sites.
UTR_DISTANCE = 0.3
MAMMALS = (
    "((((mouse,rat),squirrel),hare),hedgehog,((cattle,sheep),(cat,((wolf,fox),(badger,stoat)))))"
)


def transcripts(
    genes: Sequence[Pair], dna: str, *, has_signals: bool, seed: int
) -> Iterator[tuple[Pair, Pair]]:
    """Each gene, clean and untidy. An end gets a UTR or, one time in four, is cut in a codon."""
    random = np.random.default_rng(seed)
    lineages = Lineages(dna, History(0.5), distance=UTR_DISTANCE, cpg=10, seed=seed)

    def utrs() -> list[str]:
        start = random.integers(len(dna) - LONGEST_UTR)
        root = dna[start : start + random.integers(1, LONGEST_UTR + 1)]
        return list(lineages.descendants(root)[:2])

    for gene in genes:
        has_five, has_three = random.random(2) < 0.75
        start, stop = "ATG" * int(has_signals and has_five), "TAA" * int(has_signals and has_three)
        clean = [start + record.sequence + stop for record in (gene.x, gene.y)]
        first, last = random.integers(3, size=2) * [not has_five, not has_three]
        fives, threes = (utrs() if has_utr else ["", ""] for has_utr in (has_five, has_three))
        untidy = [
            five + text[first : len(text) - last] + three
            for five, text, three in zip(fives, clean, threes, strict=True)
        ]
        untidy = [reverse_complement(text) if random.random() < 0.5 else text for text in untidy]
        yield tuple(Pair(gene.number, Record("x", x), Record("y", y)) for x, y in (clean, untidy))


def omega(alignment: Alignment) -> float:
    """By PAML's yn00."""
    assert alignment.codons
    x, y = rows_without_stops(alignment.codons)
    with TemporaryDirectory() as folder:
        Path(folder, "pair.phy").write_text(f"2 {len(x)}\nx  {x}\ny  {y}\n")
        Path(folder, "yn00.ctl").write_text("seqfile = pair.phy\noutfile = out\nicode = 0\n")
        subprocess.run(
            ["yn00"], cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, check=False
        )
        found = re.search(r"^ +2 +1 +(?:\S+ +){4}(\S+)", Path(folder, "out").read_text(), re.M)
    return float(found[1]) if found else np.nan


def _omega_and_warning(pair: Pair, model: Model) -> tuple[float, bool]:
    logger, warnings = logging.getLogger("cpalign"), BufferingHandler(capacity=100)
    logging.disable(logging.INFO)
    logger.addHandler(warnings)
    (alignment,) = cpalign.align([pair], model, BOTH_STRANDS, codons=True)
    logger.removeHandler(warnings)
    logging.disable(logging.WARNING)
    return omega(alignment), bool(warnings.buffer)


def omegas(data: Path, seed: int = 2) -> None:
    """yn00's omega from a transcript, against that from its clean gene."""
    genes = list(cpalign.read_pairs(data / "truth_cds.fa"))
    dna = read_dna(data / "human_hla.fa")

    def row(has_signals: bool) -> list[object]:
        tidy, untidy = zip(
            *transcripts(genes, dna, has_signals=has_signals, seed=seed), strict=True
        )
        clean = [omega(each) for each in cpalign.align(tidy, codons=True, frame=1)]
        fits: list[Fit] = []
        next(cpalign.align(untidy, None, BOTH_STRANDS, codons=True, on_fit=fits.append))
        model = fits[0].model
        found, is_warned = np.transpose([_omega_and_warning(pair, model) for pair in untidy])
        is_near, is_warned = np.isclose(found, clean, rtol=0.1, atol=1e-4), is_warned > 0
        kind = "a start and a stop codon" if has_signals else "nothing"
        return [kind, len(genes), is_near.sum(), np.sum(~is_near & ~is_warned), is_warned.sum()]

    header = ["between gene and UTR", "pairs", "within 10%", "neither that nor warned", "warned"]
    print_table(header, map(row, (True, False)))


def _splits(tree: Phylo.BaseTree.Tree) -> set[frozenset[str]]:
    """Each inner branch, as the leaves on its side away from the first of them."""
    leaves = frozenset(leaf.name for leaf in tree.get_terminals())
    sides = (frozenset(leaf.name for leaf in c.get_terminals()) for c in tree.get_nonterminals())
    splits = {leaves - side if min(leaves) in side else side for side in sides}
    return {side for side in splits if 1 < len(side) < len(leaves) - 1}


def tree(data: Path) -> None:
    """Neighbour joining on twelve mitochondrial genomes."""
    path = data / "real" / "mammal_mitochondria.fa"
    mafft = subprocess.run(["mafft", "--quiet", path], capture_output=True, text=True, check=True)
    entries = (entry.split("\n", 1) for entry in mafft.stdout.split(">")[1:])
    rows = {header.split()[0]: row.replace("\n", "") for header, row in entries}
    records = [Record(name, row.replace("-", "")) for name, row in rows.items()]
    pairs = [Pair(number, *each) for number, each in enumerate(combinations(records, 2), 1)]
    methods = {
        "cpalign": [each.distance for each in cpalign.distance(pairs)],
        "MAFFT, K80": [kimura(rows[p.x.name], rows[p.y.name], adjusted=False) for p in pairs],
    }
    accepted = _splits(Phylo.read(io.StringIO(MAMMALS), "newick"))

    def row(method: str, distances: list[float]) -> list[object]:
        matrix = DistanceMatrix(list(rows))
        for pair, distance in zip(pairs, distances, strict=True):
            matrix[pair.x.name, pair.y.name] = distance
        found = _splits(DistanceTreeConstructor().nj(matrix))
        smaller = (min(side, set(rows) - side, key=len) for side in found - accepted)
        wrong = "; ".join(sorted(", ".join(sorted(side)) for side in smaller))
        return [method, f"{len(found & accepted)} of {len(accepted)}", wrong or "none"]

    print_table(
        ["distances", "accepted branches", "other groups"], (row(*m) for m in methods.items())
    )


if __name__ == "__main__":
    run_parts(__doc__, {part.__name__: part for part in (omegas, tree)})
