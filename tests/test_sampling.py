"""Drawn paths follow the posterior, which enumeration gives exactly."""

from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import chisquare

import cpalign
from cpalign.models.floors import Floors
from cpalign.models.hmm import Tables
from enumeration import all_paths, posterior_by_columns
from hmms import Kernels, hmm_of, is_checkpointed, random_hmm
from reference import points_of
from support import paper_model, related, simulated

#: A right sampler fails a given seed this rarely; a wrong one gives far less.
SIGNIFICANCE = 1e-4

for_each_shape = pytest.mark.parametrize(
    ("layout", "free_ends"), list(product(["one-cc", "two-regimes"], [False, True]))
)


def p_value(drawn, chances):
    """Pearson's test, with the outcomes that are too rare for it taken together."""
    seen = Counter(drawn)
    assert seen.keys() <= chances.keys()
    observed = np.array([seen[outcome] for outcome in chances])
    expected = np.array(list(chances.values())) * len(drawn)
    rare = (expected < 5) | (expected == expected.min())
    assert (~rare).sum() >= 5
    pooled = (np.append(counts[~rare], counts[rare].sum()) for counts in (observed, expected))
    return chisquare(*pooled).pvalue


@for_each_shape
def test_drawn_paths_follow_the_posterior(vector_path, random, layout, free_ends):
    hmm, x, y = random_hmm(random, layout, free_ends=free_ends), "CCGA", "CNA"
    drawn = Kernels(hmm, vector_path).decode(x, y, decoder="samples", draws=10_000).alignments
    assert p_value(drawn, posterior_by_columns(hmm, x, y)) > SIGNIFICANCE


@for_each_shape
@pytest.mark.parametrize("window", [2, 3])
def test_the_window_move_leaves_the_posterior_invariant(random, layout, free_ends, window):
    """Each chain starts from an exact draw, so its end must be one too."""
    hmm, x, y = random_hmm(random, layout, free_ends=free_ends), "CCGA", "CCA"
    kernels, chains = Kernels(hmm, "baseline"), 4000
    training = kernels.training_set([(x, y)] * chains)
    training.sampled_counts(kernels.model, 12, 1, 1, window)
    paths = [training.alignments(kernels.model, chain) for chain in range(chains)]

    ends = [chain[-1].decode() for chain in paths]
    assert p_value(ends, posterior_by_columns(hmm, x, y)) > SIGNIFICANCE
    assert np.mean([chain[0] != chain[-1] for chain in paths]) > 0.1


@for_each_shape
def test_counts_of_drawn_paths_average_to_the_expected_counts(random, layout, free_ends):
    hmm, (x, y) = random_hmm(random, layout, free_ends=free_ends), related(random, 12)
    kernels, draws = Kernels(hmm, "baseline"), 20_000
    _, drawn = kernels.training_set([(x + "N", y)]).sampled_counts(kernels.model, draws, 1, 1)
    _, expected = kernels.counts(x + "N", y)
    for name, mean, exact in zip(Tables._fields, drawn, expected, strict=True):
        # Six deviations, for counts whose variance is up to three times their mean.
        assert np.all(np.abs(mean[0] - exact) <= 6 * np.sqrt((3 * exact + 1e-3) / draws)), name


def test_draws_through_checkpoints_have_the_posterior_frequencies(vector_path, random):
    hmm, (x, y) = hmm_of(paper_model()), related(random, 1250, substitutions=0.2, indels=0.05)
    assert is_checkpointed(hmm, x, y)
    kernels, draws = Kernels(hmm, vector_path), 500
    frequencies = np.zeros((len(x), len(y)))
    for columns in kernels.decode(x, y, decoder="samples", draws=draws).alignments:
        i, j = (points[np.array(list(columns)) == "M"] for points in points_of(columns))
        frequencies[i - 1, j - 1] += 1 / draws
    posteriors = kernels.decode(x, y, matrix_above=1e-6).matches
    assert np.abs(frequencies - posteriors).max() < 5 * 0.5 / np.sqrt(draws)


def test_simulated_pairs_follow_the_model():
    """Two columns are enough to bring in the context. `simulate` draws nothing from the floors."""
    model = cpalign.Model.named(
        parameters={"cpg_factor": 20, "short_indel_rate": 0.5}, ends="global"
    )
    hmm, chances = hmm_of(replace(model, floors=Floors())), Counter()
    sequences = ["".join(bases) for n in range(3) for bases in product("ACGT", repeat=n)]
    for x, y in product(sequences, sequences):
        for columns, chance in all_paths(hmm, x, y):
            if len(columns) == 2 and chance > 0:
                chances[x, y, columns] += chance
    assert_allclose(chances.total(), 1)
    drawn = [(p.x.sequence, p.y.sequence, p.given.decode()) for p in simulated(model, 2, 30_000)]
    assert p_value(drawn, chances) > SIGNIFICANCE
