"""A function for each shape. It draws one input, at random sizes, with its true alignments."""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from benchmarks.dna import Aligned, Dna, matched, unmatched
from benchmarks.evolve import read_dna
from cpalign.pairs import reverse_complement

#: Enough bases of ordinary pairs to fill a training sample before the odd ones come.
FULL_SAMPLE = 110_000


class Case(NamedTuple):
    """The input of one run of the aligner."""

    scored: Sequence[Aligned]
    #: These come first in the input. They are not scored, since they would dilute the figures.
    company: Sequence[Aligned] = ()
    #: Whether the model is fitted to the company alone, and then given, as by --params.
    given_model: bool = False
    #: Whether every other y is turned over, and the run has --strand both.
    both_strands: bool = False


Shape = Callable[[Dna], Case]
SHAPES: dict[str, Shape] = {}


def shape(draw: Shape) -> Shape:
    SHAPES[draw.__name__] = draw
    return draw


@cache
def _real_gene() -> str:
    """HLA-A."""
    return read_dna(Path(__file__).parents[2] / "data" / "hla_a_hla_h.fa", records=1)


def _close(dna: Dna, least: int, most: int) -> Aligned:
    return dna.evolved(dna.plain(dna.size(least, most)), dna.uniform(0.005, 0.1))


def _either_way(dna: Dna, truth: Aligned) -> Case:
    return Case([dna.choice((truth, truth.swapped()))])


def _read(dna: Dna, reference: str, length: int, substitutions: float, indels: float) -> Aligned:
    start = dna.randint(0, len(reference) - length)
    read = dna.sequenced(reference[start : start + length], substitutions, indels)
    return unmatched(reference[:start]) + read + unmatched(reference[start + length :])


def _clean_reads(dna: Dna, amplicon: str, bases: int = FULL_SAMPLE) -> list[Aligned]:
    return [dna.sequenced(amplicon, 0.002, 0) for _ in range(bases // (2 * len(amplicon)))]


def _among_copies(dna: Dna, copies: Sequence[str], substitutions: float) -> Aligned:
    """y comes from one of the copies, drawn uniformly."""
    source = dna.randrange(len(copies))
    truth = unmatched(dna.plain(dna.size(200, 3000)))
    for index, copy in enumerate(copies):
        truth += dna.sequenced(copy, substitutions, 0) if index == source else unmatched(copy)
        truth += unmatched(dna.plain(dna.size(200, 3000)))
    return truth


# Long gaps, which could pass for the end of the homology.


@shape
def long_gap(dna: Dna) -> Case:
    gap = unmatched(dna.genome(dna.size(500, 20_000)))
    return _either_way(dna, _close(dna, 300, 2000) + gap + _close(dna, 300, 2000))


@shape
def gap_near_start(dna: Dna) -> Case:
    leader, gap = matched(dna.plain(dna.randint(40, 80))), dna.genome(dna.size(2000, 25_000))
    return _either_way(dna, leader + unmatched(gap) + _close(dna, 500, 2000))


@shape
def gap_near_end(dna: Dna) -> Case:
    trailer, gap = matched(dna.plain(dna.randint(40, 80))), dna.genome(dna.size(2000, 25_000))
    return _either_way(dna, _close(dna, 500, 2000) + unmatched(gap) + trailer)


@shape
def long_gap_given_model(dna: Dna) -> Case:
    company = [_close(dna, 1000, 2000)]
    scored = [draw(dna).scored[0] for draw in (long_gap, gap_near_start, gap_near_end)]
    return Case(scored, company, given_model=True)


@shape
def cdna(dna: Dna) -> Case:
    def exon() -> Aligned:
        return dna.sequenced(dna.plain(dna.size(30, 400), gc=0.55), 0.002, 0)

    families = dna.families()
    gene = unmatched(dna.plain(dna.size(100, 1500))) + exon()
    for _ in range(dna.randint(3, 7)):
        gene += unmatched(f"GT{dna.genome(dna.size(100, 8000), families)}AG") + exon()
    return _either_way(dna, gene + unmatched(dna.plain(dna.size(100, 1500))))


@shape
def replaced_block(dna: Dna) -> Case:
    block = unmatched(dna.plain(dna.size(100, 2000)), dna.plain(dna.size(100, 2000)))
    return Case([_close(dna, 300, 1500) + block + _close(dna, 300, 1500)])


@shape
def inversion(dna: Dna) -> Case:
    """A colinear alignment has to leave it out."""
    block = dna.plain(dna.size(100, 1500))
    inverted = unmatched(block, reverse_complement(block))
    return Case([_close(dna, 500, 1500) + inverted + _close(dna, 500, 1500)])


# Batches whose first pairs could decide for the rest.


@shape
def diverged_last(dna: Dna) -> Case:
    amplicon = dna.window(_real_gene(), dna.randint(200, 400))
    diverged = [dna.sequenced(amplicon, dna.uniform(0.08, 0.2), 0.01) for _ in range(10)]
    return Case(diverged, _clean_reads(dna, amplicon))


@shape
def diverged_given_model(dna: Dna) -> Case:
    diverged = [
        dna.evolved(dna.plain(dna.size(200, 1000)), dna.uniform(0.1, 0.35)) for _ in range(5)
    ]
    return Case(diverged, _clean_reads(dna, dna.plain(300), 10_000), given_model=True)


@shape
def close_given_model(dna: Dna) -> Case:
    close = [dna.evolved(dna.plain(dna.size(200, 1000)), 0.02) for _ in range(5)]
    return Case(close, [dna.evolved(dna.plain(2000), dna.uniform(0.3, 0.5))], given_model=True)


@shape
def edited_amplicon(dna: Dna) -> Case:
    """A few neighbouring bases are rewritten, as by prime editing."""
    amplicon = dna.window(_real_gene(), dna.randint(200, 400))

    def edited() -> Aligned:
        begin = dna.randint(40, len(amplicon) - 50)
        end = begin + dna.randint(3, 10)
        edit = "".join(map(dna.other_base, amplicon[begin:end]))
        return matched(amplicon, amplicon[:begin] + edit + amplicon[end:])

    return Case([edited() for _ in range(10)], _clean_reads(dna, amplicon))


@shape
def reads_on_reference(dna: Dna) -> Case:
    """The first read is clean, and the others are not."""
    reference = dna.genome(dna.size(40_000, 150_000))
    noisy = [_read(dna, reference, dna.size(200, 600), 0.1, 0.02) for _ in range(8)]
    return Case(noisy, [_read(dna, reference, 300, 0.005, 0)], both_strands=True)


@shape
def blank_first(dna: Dna) -> Case:
    blank = "N" * dna.size(50_000, 80_000)
    pairs = [dna.evolved(dna.plain(dna.size(300, 800)), 0.3) for _ in range(4)]
    return Case(pairs, [unmatched(blank, blank)])


# More than one placement, or none.


@shape
def identical_copies(dna: Dna) -> Case:
    copies = [dna.plain(dna.size(200, 1000))] * dna.randint(2, 5)
    return _either_way(dna, _among_copies(dna, copies, dna.uniform(0, 0.03)))


@shape
def similar_copies(dna: Dna) -> Case:
    """They differ by a base or two, and y has errors of its own."""
    gene = dna.plain(dna.size(200, 1000))
    copies = [dna.substituted(gene, 1 / len(gene)) for _ in range(dna.randint(2, 5))]
    return _either_way(dna, _among_copies(dna, copies, dna.uniform(0.01, 0.05)))


@shape
def copies_on_both_strands(dna: Dna) -> Case:
    gene = dna.plain(dna.size(200, 1000))
    pieces = [dna.sequenced(gene, 0.02, 0.002), unmatched(reverse_complement(gene))]
    dna.shuffle(pieces)
    before, between, after = (unmatched(dna.plain(dna.size(200, 3000))) for _ in range(3))
    return Case([before + pieces[0] + between + pieces[1] + after], both_strands=True)


@shape
def tandem_array(dna: Dna) -> Case:
    """Two alleles of a minisatellite, with different numbers of units."""
    unit = dna.plain(dna.size(15, 200))
    array = matched(unit * dna.randint(2, 10)) + unmatched(unit * dna.randint(1, 5))
    return _either_way(dna, _close(dna, 300, 1000) + array + _close(dna, 300, 1000))


@shape
def read_in_array(dna: Dna) -> Case:
    unit = dna.plain(dna.size(30, 200))
    array = unit * dna.randint(8, 25)
    read = _read(dna, array, dna.randint(2 * len(unit), 4 * len(unit)), 0.02, 0.002)
    return Case([unmatched(dna.plain(500)) + read + unmatched(dna.plain(500))])


@shape
def unrelated_tails(dna: Dna) -> Case:
    def tails() -> Aligned:
        return unmatched(dna.plain(dna.size(300, 8000)), dna.plain(dna.size(300, 8000)))

    return Case([tails() + _close(dna, 500, 2000) + tails()])


@shape
def rotated_circle(dna: Dna) -> Case:
    """A colinear alignment holds the larger of the two pieces."""
    circle = dna.plain(dna.size(2000, 8000))
    start = round(len(circle) * dna.uniform(0.05, 0.4))
    shared = dna.sequenced(circle[start:], 0.005, 0.0005)
    return _either_way(dna, unmatched(circle[:start]) + shared + unmatched(y=circle[:start]))


@shape
def read_across_origin(dna: Dna) -> Case:
    circle = dna.plain(dna.size(3000, 10_000))
    before, after = dna.randint(100, 300), dna.randint(400, 800)
    shared = dna.sequenced(circle[:after], 0.02, 0.005)
    return Case([unmatched(y=circle[-before:]) + shared + unmatched(circle[after:])])


# Other everyday inputs.


@shape
def tandem_duplication(dna: Dna) -> Case:
    unit = dna.plain(dna.size(20, 2000))
    doubled = matched(unit) + unmatched(unit)
    return _either_way(dna, _close(dna, 300, 1000) + doubled + _close(dna, 300, 1000))


@shape
def microsatellite(dna: Dna) -> Case:
    """Reads of alleles with more or fewer units than the reference has."""
    unit, count = dna.plain(dna.randint(1, 5)), dna.randint(10, 30)
    left, right = dna.plain(dna.randint(60, 150)), dna.plain(dna.randint(60, 150))

    def allele() -> Aligned:
        change = dna.randint(-6, 6)
        tract = matched(unit * (count + min(change, 0))) + unmatched(unit * -change, unit * change)
        return dna.sequenced(left, 0.005, 0) + tract + dna.sequenced(right, 0.005, 0)

    return Case([allele() for _ in range(10)])


@shape
def at_rich(dna: Dna) -> Case:
    """As in Plasmodium, with unrelated ends of the same composition."""
    gc = dna.uniform(0.1, 0.2)

    def ends() -> Aligned:
        return unmatched(dna.plain(dna.size(20, 500), gc), dna.plain(dna.size(20, 500), gc))

    core = dna.evolved(dna.plain(dna.size(500, 2500), gc), dna.uniform(0.05, 0.25), gc=gc)
    return Case([ends() + core + ends()])


@shape
def noisy_long_reads(dna: Dna) -> Case:
    reference, errors = dna.genome(dna.size(10_000, 30_000)), dna.uniform(0.05, 0.15)
    reads = [_read(dna, reference, dna.size(1000, 6000), 0.4 * errors, 0.6 * errors) for _ in "12"]
    return Case(reads, both_strands=True)


@shape
def runs_of_n(dna: Dna) -> Case:
    """Stretches of one sequence are masked, as where an amplicon dropped out."""
    truth = _close(dna, 3000, 6000)
    y = truth.y
    for _ in range(dna.randint(1, 4)):
        length = dna.size(20, 800)
        start = dna.randint(0, len(y) - length)
        y = y[:start] + "N" * length + y[start + length :]
    return _either_way(dna, Aligned(truth.x, y, truth.columns))


@shape
def overlap(dna: Dna) -> Case:
    """The end of one contig is the start of the other."""
    shared = dna.sequenced(dna.plain(dna.size(40, 1000)), dna.uniform(0, 0.04), 0.002)
    head, tail = (dna.plain(dna.size(300, 5000)) for _ in range(2))
    return _either_way(dna, unmatched(head) + shared + unmatched(y=tail))


@shape
def primer(dna: Dna) -> Case:
    gene = dna.window(_real_gene(), dna.size(500, 2500))
    return Case([_read(dna, gene, dna.randint(18, 30), 0.04, 0)], both_strands=True)


@shape
def transposons(dna: Dna) -> Case:
    """Both lineages gain copies of the families that their ancestor was full of."""
    families, distance = dna.families(), dna.uniform(0.05, 0.25)
    root = dna.genome(dna.size(3000, 6000), families)
    return Case([dna.invaded(root, distance, families, copies=4)])
