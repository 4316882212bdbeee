"""The accuracy gate on one input of each awkward shape. `benchmarks.awkward` draws more."""

import numpy as np
import pytest

from benchmarks.awkward.run import grade
from benchmarks.awkward.shapes import SHAPES
from benchmarks.score import Grades

#: No aligner can tell where these belong, so it may be wrong as long as it is not sure.
AMBIGUOUS = {"identical_copies", "similar_copies", "copies_on_both_strands", "read_in_array"}
#: The share of true match columns that may be missed: by default, and where the truth is harder.
MOST_MISSED = 0.015
HARDER = {
    "diverged_given_model": 0.06,
    "edited_amplicon": 0.025,
    "reads_on_reference": 0.03,
    "blank_first": 0.13,
    "tandem_array": 0.3,
    "tandem_duplication": 0.3,
    "microsatellite": 0.1,
    "at_rich": 0.03,
    "noisy_long_reads": 0.045,
    "runs_of_n": 0.05,
}


def assert_honest(grades):
    """Right gap columns are left out: beside a long gap, a whole lost exon is under 1%."""
    assert not grades.without_right_gaps().sure_and_wrong > 0.01


@pytest.mark.parametrize("name", sorted(SHAPES.keys() - AMBIGUOUS))
def test_the_homology_is_found_and_no_wrong_column_is_sure(name):
    grades = grade(name, seed=1)
    assert grades.missed <= HARDER.get(name, MOST_MISSED)
    assert_honest(grades)


@pytest.mark.parametrize("name", sorted(AMBIGUOUS))
def test_one_of_several_placements_is_written_and_is_not_sure(name):
    grades = Grades.joined(grade(name, seed) for seed in (1, 2, 3))
    assert grades.is_match.sum() == pytest.approx(grades.true_matches, rel=0.05)
    assert_honest(grades)
    if name != "similar_copies":  # there the odd base may decide
        assert np.all(grades.stated[grades.is_match] < 0.6)
