"""Every way of decoding spells the input, and says the same about the same column."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import cpalign
from cpalign import DataError, FitOptions, Model, Settings, UsageError
from cpalign.pairs import reverse_complement
from support import is_match, pairs_of, paper_model, partners, random_dna, related

REQUESTS = {
    "mea": {},
    "viterbi": {"decode": "viterbi"},
    "consensus": {"decode": "consensus"},
    "samples": {"samples": 3},
    "min-posterior": {"min_posterior": 0.9},
}


@pytest.fixture
def uncertain(random):
    return pairs_of(related(random, 400, substitutions=0.25, indels=0.05))


@pytest.mark.parametrize("way", REQUESTS)
@pytest.mark.parametrize("ends", ["global", "free"])
def test_every_alignment_spells_its_input(random, way, ends):
    x, y = related(random, 150, indels=0.05)
    pairs = pairs_of(
        (x, y),
        (x.lower(), reverse_complement(y[40:]) + "NNRY"),
        (random_dna(random, 90), random_dna(random, 70)),
        *[("A", "A"), ("A", y), (x, ""), ("", "C"), ("", ""), ("N" * 9, "N" * 7)],
    )
    found = list(
        cpalign.align(pairs, Model.named(ends=ends), Settings(strand="both"), **REQUESTS[way])
    )
    assert [each.pair for each in found] == [
        p for p in pairs for _ in range(REQUESTS[way].get("samples", 1))
    ]
    for alignment in found:
        x_row, y_row = alignment.rows
        assert x_row.replace("-", "") == alignment.pair.x.sequence
        assert y_row.replace("-", "") == alignment.aligned_y
        assert len(x_row) == len(y_row) == len(alignment.posterior)
        assert np.all((alignment.posterior >= 0) & (alignment.posterior <= 1))


def test_doubtful_matches_become_gaps_and_the_others_stay(uncertain):
    (whole,) = cpalign.align(uncertain, Model.named())
    (strict,) = cpalign.align(uncertain, Model.named(), min_posterior=0.9)
    is_sure = whole.posterior[whole.positions[0] > 0] >= 0.9
    assert np.array_equal(partners(strict), partners(whole) * is_sure)
    assert 0 < strict.tally.matches < whole.tally.matches


@pytest.mark.parametrize("method", ["em", "saem"])
def test_the_consensus_is_nearly_as_good_as_mea(uncertain, method):
    options = FitOptions(model="tkf91", method=method, iterations=40)
    mea, consensus = (
        next(cpalign.align(uncertain, options, decode=way)) for way in ("mea", "consensus")
    )
    assert (
        mea.expected_accuracy - 0.01 < consensus.expected_accuracy <= mea.expected_accuracy + 1e-5
    )


def test_draws_depend_on_the_seed_and_the_pairs_number_alone(uncertain):
    def draws(pairs, seed=1):
        return [
            each.states
            for each in cpalign.align(pairs, paper_model(), Settings(seed=seed), samples=2)
        ]

    first, second = uncertain[0], replace(uncertain[0], number=2)
    assert draws([first, second]) == draws([first]) + draws([second])
    assert len({*draws([first, second]), *draws([first], seed=2)}) == 6


@pytest.mark.parametrize("way", ["mea", "viterbi"])
def test_rating_our_own_alignment_gives_the_same_posteriors(uncertain, way):
    (own,) = cpalign.posterior(uncertain, Model.named(), decode=way)
    (rated,) = cpalign.posterior([replace(own.pair, given=own.states)], Model.named(), given=True)
    assert_allclose(rated.posterior, own.posterior, atol=1e-4)
    assert_allclose(rated.state_posterior, own.state_posterior, atol=1e-3)


@pytest.mark.parametrize("strand", ["forward", "reverse"])
def test_the_matrix_holds_the_columns_of_the_alignment(random, strand):
    x, y = related(random, 300, substitutions=0.25, indels=0.05)
    pairs = pairs_of((x, y if strand == "forward" else reverse_complement(y)))
    (alignment,) = cpalign.posterior(pairs, Model.named(), Settings(strand=strand), matrix=0.01)
    listed = {(i, j): chance for i, j, chance in zip(*alignment.matrix, strict=True)}
    columns = np.column_stack(alignment.positions)[is_match(alignment)]
    assert [listed[i, j] for i, j in columns] == list(alignment.posterior[is_match(alignment)])
    assert len(listed) > len(columns)
    assert min(listed.values()) > 0.01


def test_a_stray_letter_is_an_error_that_names_the_pair():
    with pytest.raises(DataError, match=r"pair 2 .* 'E' is not a nucleotide"):
        list(cpalign.align(pairs_of(("ACGT", "ACGT"), ("ACGT", "ACET")), Model.named()))


@pytest.mark.parametrize("given", [None, b"MMM", b"MMMMM", b"MMMZ"])
def test_an_alignment_to_rate_must_spell_the_pair(given):
    (pair,) = pairs_of(("ACGT", "ACGT"))
    with pytest.raises(UsageError, match="pair 1"):
        list(cpalign.posterior([replace(pair, given=given)], Model.named(), given=True))
