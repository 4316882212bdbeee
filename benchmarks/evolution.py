"""Codon alignments and distances against the truth, beside the usual ways to get them."""

import csv
import math
import re
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from Bio.Seq import Seq

import cpalign
from benchmarks import peers
from benchmarks.ageing import EvenEvolver
from benchmarks.evolve import read_dna
from benchmarks.report import print_table, run_parts
from benchmarks.score import error
from cpalign import Distance, Pair, Record
from cpalign_ext.columns import gapped_rows

CPG_FACTOR = 12
REPEAT_AGES, DNA_DISTANCES = (0.02, 0.08, 0.2), (0.02, 0.1, 0.3, 0.5)
#: In each set.
PAIRS = 200
#: MAFFT takes a second for 1 kb, so it gets only this much of each set's x.
MAFFT_BASES = 64_000
TRANSITIONS = {"AG", "GA", "CT", "TC"}


def codons(data: Path) -> None:
    """The share of bases with the wrong partner, and the pairs with a gap that splits a codon."""

    def rows(name: str) -> Iterator[list[object]]:
        has_truth = name.startswith("truth")
        pairs = list(cpalign.read_pairs(data / name, aligned=has_truth))
        methods = {
            "`--codons`": [each.states for each in cpalign.align(pairs, codons=True)],
            "no option": [each.states for each in cpalign.align(pairs)],
        }
        if shutil.which("mafft"):
            methods["translate, MAFFT, put back"] = list(_by_proteins(pairs))
        for method, found in methods.items():
            broken = sum(not re.fullmatch(b"(MMM|XXX|YYY)*", columns) for columns in found)
            wrong = f"{error(pairs, found):.4f}" if has_truth else "NA"
            yield [f"`{name}`", method, wrong, f"{broken} of {len(pairs)}"]

    names = ("truth_cds.fa", "truth_cds_simulated.fa", "cases/spike_genes.fa")
    header = ["genes", "method", "error", "pairs with a split codon"]
    print_table(header, (row for name in names for row in rows(name)))


def _by_proteins(pairs: Sequence[Pair]) -> Iterator[bytes]:
    def protein(gene: Record) -> Record:
        return replace(gene, sequence=str(Seq(gene.sequence).translate(stop_symbol="X")))

    mafft = peers.program(peers.COMMANDS["MAFFT"].replace("--nuc", "--amino"))
    for columns in mafft([replace(each, x=protein(each.x), y=protein(each.y)) for each in pairs]):
        yield np.frombuffer(columns, np.uint8).repeat(3).tobytes()


def _aged_sets(data: Path) -> Iterator[tuple[str, dict[float, list[Pair]]]]:
    dna = read_dna(data / "human_hla.fa")
    consensuses = [
        alu
        for pair in cpalign.read_pairs(data / "alu_vs_consensus.fa")
        if re.fullmatch("[ACGT]{250,}", alu := pair.x.sequence.upper())
    ]

    def evolver(distance: float) -> EvenEvolver:
        return EvenEvolver(dna, distance=distance, cpg=CPG_FACTOR, seed=round(1000 * distance))

    yield "Alus", {age: list(evolver(age).copies(consensuses, PAIRS)) for age in REPEAT_AGES}
    yield "of 1 kb", {truth: list(evolver(truth).pairs(PAIRS, 1000)) for truth in DNA_DISTANCES}


def _bias(estimates: Sequence[float], truth: float) -> str:
    return f"{np.mean(estimates) / truth - 1:+.1%}"


def _scores(found: Sequence[Distance], truth: float) -> str:
    """Bias and coverage. A pair without a distance would make the bias NaN."""
    covered = np.mean([each.low <= truth <= each.high for each in found])
    return f"{_bias([each.distance for each in found], truth)}, {covered:.1%}"


def distances(data: Path) -> None:
    """Bias, and coverage of the 95% intervals, however the other parameters are come by."""

    def rows(kind: str, sets: dict[float, list[Pair]]) -> Iterator[list[object]]:
        in_turn = [pair for group in zip(*sets.values(), strict=True) for pair in group]
        mixed = list(cpalign.distance(in_turn))
        for place, (truth, pairs) in enumerate(sets.items()):
            batch = list(cpalign.distance(pairs))
            alone = list(cpalign.distance(pairs, per_pair=True))
            found = (batch, mixed[place :: len(sets)], alone)
            yield [f"{len(pairs)} {kind}", truth, *(_scores(each, truth) for each in found)]

    header = ["pairs", "distance", "one batch", "a batch of all distances", "each alone"]
    print_table(header, (row for each in _aged_sets(data) for row in rows(*each)))


def kimura(x_row: str, y_row: str, *, adjusted: bool) -> float:
    """His two-parameter distance.

    RepeatMasker adjusts it at each CpG of the consensus, here x: two transitions count as one, and
    one as a tenth.
    """
    columns = [a + b for a, b in zip(x_row.upper(), y_row.upper(), strict=True)]
    compared = [column for column in columns if set(column) <= set("ACGT")]
    transitions: float = sum(column in TRANSITIONS for column in compared)
    transversions = sum(a != b for a, b in compared) - transitions
    for cpg in re.finditer("C-*G", x_row.upper()) if adjusted else ():
        hits = (columns[cpg.start()] in TRANSITIONS) + (columns[cpg.end() - 1] in TRANSITIONS)
        transitions += (0, 0.1, 1)[hits] - hits
    p, q = transitions / len(compared), transversions / len(compared)
    return -0.5 * math.log((1 - 2 * p - q) * math.sqrt(1 - 2 * q))


def formulas(data: Path) -> None:
    """Bias, and root mean squared error over the truth, beside formulas on MAFFT's alignments."""
    mafft = peers.program(peers.COMMANDS["MAFFT"])

    def row(kind: str, truth: float, pairs: list[Pair]) -> list[object]:
        pairs = pairs[: MAFFT_BASES // len(pairs[0].x.sequence)]
        rows = [
            gapped_rows(columns, pair.x.sequence, pair.y.sequence)
            for pair, columns in zip(pairs, mafft(pairs), strict=True)
        ]
        methods = [
            [each.distance for each in cpalign.distance(pairs)],
            *([kimura(*each, adjusted=adjusted) for each in rows] for adjusted in (False, True)),
        ]
        errors = np.sqrt(np.mean((np.array(methods) / truth - 1) ** 2, axis=1))
        cells = (f"{_bias(m, truth)}, {e:.0%}" for m, e in zip(methods, errors, strict=True))
        return [f"{len(pairs)} {kind}", truth, *cells]

    print_table(
        ["pairs", "distance", "cpalign", "Kimura", "Kimura with RepeatMasker's adjustment"],
        (row(kind, *each) for kind, sets in _aged_sets(data) for each in sets.items()),
    )


def real_repeats(data: Path) -> None:
    """Alu copies against RepeatMasker's own figures, and the two LTRs of retrotransposons."""
    alus = list(cpalign.distance(cpalign.read_pairs(data / "real" / "alu_pairs.fa")))
    ours = [each.distance for each in alus]
    with (data / "real" / "alu_kimura.tsv").open() as file:
        table = list(csv.DictReader(file, delimiter="\t"))

    def row(column: str) -> list[object]:
        theirs = [float(each[column]) / 100 for each in table]
        inside = sum(a.low <= value <= a.high for a, value in zip(alus, theirs, strict=True))
        means = (f"{np.mean(each):.4f}" for each in (theirs, ours))
        correlation = f"{np.corrcoef(ours, theirs)[0, 1]:.3f}"
        return [f"`{column}`", *means, correlation, f"{inside} of {len(alus)}"]

    header = ["RepeatMasker's", "its mean", "cpalign's", "correlation", "inside cpalign's interval"]
    print_table(header, map(row, ("kimura_cpg_adjusted", "kimura_unadjusted")))
    print()
    ltrs = cpalign.distance(cpalign.read_pairs(data / "real" / "ltr_pairs.fa"))
    ages = np.array([each.distance for each in ltrs])
    print_table(
        ["pairs of LTRs", "without a distance", "at 0", "the greatest"],
        [[len(ages), np.isnan(ages).sum(), np.sum(ages == 0), f"{np.nanmax(ages):.4f}"]],
    )


if __name__ == "__main__":
    run_parts(
        __doc__, {part.__name__: part for part in (codons, distances, formulas, real_repeats)}
    )
