"""Draws a shape's input from a seed, aligns it as a user would, and grades the result."""

from dataclasses import replace

import cpalign
from benchmarks.awkward.shapes import SHAPES, Case
from benchmarks.dna import Dna
from benchmarks.score import Grades
from cpalign import FitOptions, Model, Pair, Settings
from cpalign.pairs import reverse_complement


def draw(name: str, seed: int) -> tuple[Case, list[Pair]]:
    """With its pairs, the company first. Each has its true alignment as `given`."""
    dna = Dna(f"{name} {seed}")
    case = SHAPES[name](dna)
    truths = [*case.company, *map(dna.with_gaps_slid, case.scored)]
    return case, [
        truth.as_pair(number, f"{name}_{seed}_") for number, truth in enumerate(truths, 1)
    ]


def grade(name: str, seed: int) -> Grades:
    case, truths = draw(name, seed)
    first = len(case.company)
    turned = {each.number for each in truths if case.both_strands and (each.number + seed) % 2}
    pairs = [_as_input(each, each.number in turned) for each in truths]
    settings = Settings(strand="both" if case.both_strands else "forward", threads=1)
    options = FitOptions(standard_errors=False)
    model: Model | FitOptions = options
    if case.given_model:
        model = cpalign.fit(pairs[:first], options, settings).model
    found = cpalign.align(pairs, model, settings, numbers=range(first + 1, len(pairs) + 1))
    return Grades.joined(
        Grades.of(truth, each, opposite=(each.strand == "-") != (truth.number in turned))
        for truth, each in zip(truths[first:], found, strict=True)
    )


def _as_input(truth: Pair, turned: bool) -> Pair:
    y = reverse_complement(truth.y.sequence) if turned else truth.y.sequence
    return Pair(truth.number, truth.x, replace(truth.y, sequence=y))
