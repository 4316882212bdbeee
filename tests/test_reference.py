"""The first link of the chain: the reference equals a sum over every path."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cpalign.models.hmm import Tables
from enumeration import all_paths, posterior_by_columns
from hmms import random_hmm, with_tables
from reference import IUPAC, Called, Lattice, points_of

PAIRS = [
    ("CCG", "CCA"),
    ("A", "CCGT"),
    ("CNG", "RC"),
    ("", "GT"),
    (Called("AAG", "I$+"), Called("AC", "!5")),
]


@pytest.fixture(
    params=product(["one-full", "two-cc", "two-regimes", "weighed"], ["global", "free"], PAIRS),
    ids=lambda case: "-".join([*case[:2], *case[2]]),
)
def case(request, random):
    layout, ends, (x, y) = request.param
    return random_hmm(random, layout, free_ends=ends == "free"), x, y


def test_likelihood_is_the_sum_over_paths_and_viterbi_the_largest_term(case):
    paths, lattice = list(all_paths(*case)), Lattice(*case)
    total = sum(path.chance for path in paths)
    backward = np.logaddexp.reduce(lattice.entries + lattice.backward, axis=None)
    assert_allclose(lattice.log_likelihood, np.log(total), rtol=1e-12)
    assert_allclose(backward, lattice.log_homologous, rtol=1e-12)

    best = max(paths, key=lambda path: path.chance)
    assert_allclose(lattice.viterbi, np.log(best.chance), rtol=1e-12)
    assert_allclose(lattice.best_path_along(best.columns), lattice.viterbi, rtol=1e-12)


def test_posteriors_are_sums_over_paths(case):
    hmm, x, y = case
    alignments, lattice = posterior_by_columns(*case), Lattice(*case)
    columns = np.zeros((len(x) + 1, len(y) + 1, 3))
    for states, chance in alignments.items():
        columns[(*points_of(states), ["MXY".index(state) for state in states])] += chance

    assert_allclose(lattice.match_posteriors, columns[1:, 1:, 0], atol=1e-12)
    assert_allclose(lattice.no_partner[0], columns[1:, :, 1].sum(1), atol=1e-12)
    assert_allclose(lattice.no_partner[1], columns[:, 1:, 2].sum(0), atol=1e-12)
    assert_allclose(lattice.most_bases_right, max(map(lattice.bases_right, alignments)))
    if not hmm.free_ends:  # else the gaps above include flanks
        assert_allclose(np.exp(lattice.log_columns), columns, atol=1e-12)


def test_best_path_along_an_alignment_keeps_to_its_columns(random):
    case = random_hmm(random, "two-cc"), "CCG", "CA"
    paths, lattice = list(all_paths(*case)), Lattice(*case)
    for columns in {path.columns for path in paths}:
        best = max(path.chance for path in paths if path.columns == columns)
        assert_allclose(lattice.best_path_along(columns), np.log(best), rtol=1e-12)


def test_counts_are_derivatives_of_the_sum_over_paths(case, random):
    """An event's expected count is d log Q / d log(its chance)."""
    hmm, x, y = case
    counts, step = Lattice(*case).counts, 1e-20
    for name, table, counted in zip(Tables._fields, hmm.tables, counts, strict=True):
        direction = random.normal(size=table.shape)
        if name == "transitions" and hmm.block_gaps:  # their rows follow from the lengths
            direction[[hmm.kinds.rindex("X"), hmm.kinds.rindex("Y")]] = 0
        # A step along the imaginary axis gives the derivative with no cancellation.
        moved = with_tables(hmm, **{name: table * (1 + 1j * step * direction)})
        total = complex(sum(path.chance for path in all_paths(moved, x, y)))
        assert_allclose((counted * direction).sum(), total.imag / total.real / step, atol=1e-10)


def test_an_ambiguity_code_is_the_sum_over_its_bases(random):
    """At the end of a sequence, where it is no other base's context."""
    hmm = random_hmm(random, "generic", free_ends=True)
    for code, bases in IUPAC.items():
        each = [Lattice(hmm, "AC" + base, "ACG").log_likelihood for base in bases]
        assert_allclose(Lattice(hmm, "AC" + code, "ACG").log_likelihood, np.logaddexp.reduce(each))
