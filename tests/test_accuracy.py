"""The accuracy gate: with no option, on seeded pairs that are not drawn from the model.

The figures depend on no clock and no outside file. Each limit is a little above what the code
gives, so a change that trips one has lost accuracy. One that gains should lower the limits.
"""

from typing import NamedTuple

import numpy as np
import pytest

import cpalign
from benchmarks.dna import Dna, matched, unmatched
from benchmarks.evolve import read_dna
from benchmarks.score import graded
from cpalign import FitOptions, Settings
from support import CHECKOUT, GLOBINS, partners


def genes(dna, count, length, distance):
    source = read_dna(GLOBINS) + read_dna(CHECKOUT / "data" / "hla_a_hla_h.fa")
    return [dna.evolved(dna.window(source, length), distance) for _ in range(count)]


def close(dna):
    return genes(dna, 20, 1000, 0.08)


def diverged(dna):
    return genes(dna, 25, 700, 0.4)


def repeats(dna):
    """Transposons, and a tandem array whose units have drifted apart and changed in number."""

    def pair():
        families, unit = dna.families(), dna.plain(dna.size(5, 60))
        array = dna.evolved(dna.substituted(unit * 12, 0.04), 0.1)
        left, right = (
            dna.invaded(dna.genome(900, families), 0.15, families, copies=1) for _ in "12"
        )
        return left + array + unmatched(dna.substituted(unit * 5, 0.04)) + right

    return [pair() for _ in range(5)]


def long(dna):
    """As human and mouse: new transposons are more alike than the homology around them."""
    families = [dna.plain(300, gc=0.55), dna.plain(600)]
    return [dna.invaded(dna.plain(12_000), 0.45, families, copies=24)]


class Limits(NamedTuple):
    error: float
    calibration_error: float
    sure_and_wrong: float


LIMITS = {
    close: Limits(0.0062, 0.003, 0.0005),
    diverged: Limits(0.152, 0.049, 0.002),
    repeats: Limits(0.049, 0.033, 0.021),
    long: Limits(0.17, 0.08, 0.01),
}


def aligned(draw):
    dna = Dna(draw.__name__)
    pairs = [dna.with_gaps_slid(truth).as_pair(k) for k, truth in enumerate(draw(dna), 1)]
    model = cpalign.fit(pairs, FitOptions(standard_errors=False)).model
    return model, list(cpalign.align(pairs, model))


@pytest.mark.parametrize("draw", LIMITS)
def test_error_and_calibration_and_the_band(draw):
    model, banded = aligned(draw)
    grades = graded(banded)
    assert not np.isnan(grades.stated).any()
    for figure, limit in LIMITS[draw]._asdict().items():
        assert getattr(grades, figure) <= limit, figure

    whole = cpalign.align([each.pair for each in banded], model, Settings(band="none"))
    if draw is long:
        # The whole lattice finds a likelier path, which pairs unrelated transposons.
        (exact,) = whole
        assert grades.error < graded([exact]).error
        return
    for ours, exact in zip(banded, whole, strict=True):
        assert ours.log_likelihood == pytest.approx(exact.log_likelihood, abs=0.05), str(ours.pair)
        same = partners(ours) == partners(exact)
        stated = [each.posterior[each.positions[0] > 0][same] for each in (ours, exact)]
        assert same.mean() > 0.995, str(ours.pair)
        assert np.abs(np.subtract(*stated)).max() < 0.05, str(ours.pair)


@pytest.mark.parametrize(
    ("length", "distance", "rotation"),
    [(16_500, 0.15, 600), (30_000, 0.22, 0)],
    ids=["mt", "virus"],
)
def test_small_genomes_align_from_end_to_end(length, distance, rotation):
    """The two records of a circular genome may start at different places."""
    dna = Dna(length)
    start = dna.evolved(dna.plain(rotation), distance) if rotation else matched("")
    truth = unmatched(start.x) + dna.evolved(dna.plain(length), distance) + unmatched(y=start.y)
    grades = graded(cpalign.align([dna.with_gaps_slid(truth).as_pair(1)]))
    assert grades.missed < distance / 7


def test_new_transposons_do_not_anchor_a_long_diverged_pair():
    """Each copy in x matches twenty in y, and better than the DNA around it matches its own."""
    dna = Dna(1)
    truth = dna.invaded(dna.plain(30_000), 0.4, [dna.plain(300, gc=0.55)], copies=40).as_pair(1)
    (found,) = cpalign.align([truth], FitOptions(train_bases=20_000, standard_errors=False))
    states = np.frombuffer(truth.given, np.uint8)
    true_y = np.cumsum(states != ord("X"))[states != ord("Y")]
    # The whole lattice strays by up to 750 bases too, to pair two copies that lie close together.
    assert np.abs(partners(found) - true_y)[partners(found) > 0].max() < 1000
    assert graded([found]).missed < 0.17
