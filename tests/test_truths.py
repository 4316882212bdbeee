"""The benchmarks' true alignments and scores, on which the accuracy gate rests."""

import math
from collections import Counter

import numpy as np
import pytest

from benchmarks.awkward.run import draw
from benchmarks.awkward.shapes import SHAPES
from benchmarks.dna import Dna, matched, unmatched
from benchmarks.score import Grades, right_columns
from cpalign_ext.columns import gapped_rows


@pytest.mark.parametrize("name", SHAPES)
def test_a_shape_is_seeded_and_its_truth_aligns_like_with_like(name):
    case, pairs = draw(name, 1)
    assert pairs == draw(name, 1)[1] != draw(name, 2)[1]
    for pair in pairs[len(case.company) :]:
        rows = gapped_rows(pair.given, pair.x.sequence, pair.y.sequence)
        assert [row.replace("-", "") for row in rows] == [pair.x.sequence, pair.y.sequence]
        same = [a == b for a, b in zip(*rows, strict=True) if not {a, b} & {"-", "N"}]
        assert np.mean(same) > 0.6


def test_a_gap_in_a_repeat_falls_on_each_of_its_places_alike():
    truth = matched("GTCACA") + unmatched("CA") + matched("GG")
    dna = Dna(1)
    places = Counter(dna.with_gaps_slid(truth).columns.index("XX") for _ in range(1000))
    assert places == pytest.approx(dict.fromkeys(range(2, 7), 200), abs=40)


def test_on_the_wrong_strand_only_gaps_are_right():
    truth = (unmatched("A", "C") + matched("GG")).as_pair(1)
    assert right_columns(truth, b"XYMM").all()
    assert right_columns(truth, b"XMXYY", opposite=True).tolist() == [1, 0, 0, 0, 1]


def test_an_unknown_posterior_claims_nothing():
    stated = np.array([1, 0.995, 0.99, 0.5, math.nan])
    right, is_match = np.array([[1, 1, 0, 0, 0], [1, 0, 1, 0, 0]], bool)
    grades = Grades(stated, right, is_match, true_matches=4)
    assert grades.error == pytest.approx(4 / 7)
    assert grades.missed == pytest.approx(3 / 4)
    assert grades.sure_and_wrong == pytest.approx(1 / 3)
    assert grades.without_right_gaps().sure_and_wrong == pytest.approx(1 / 2)
    assert grades.calibration_error == pytest.approx((0.985 + 0.5) / 4)
