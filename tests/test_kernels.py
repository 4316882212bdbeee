"""The second link of the chain: on every vector path, the kernels equal the reference."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cpalign import Model
from cpalign.models.hmm import Tables, normalised
from cpalign_ext import engine
from hmms import LAYOUTS, Kernels, generator, hmm_of, is_checkpointed, random_hmm, with_tables
from reference import IUPAC, Called, Lattice, points_of
from support import mutated, paper_model, random_dna, related

POSTERIOR = {"atol": 1e-4, "rtol": 0, "equal_nan": False}
LIKELIHOOD = {"atol": 1e-4, "rtol": 1e-7, "equal_nan": False}


def sprinkled(random, sequence):
    codes = random_dna(random, len(sequence), list(IUPAC))
    return "".join(np.where(random.random(len(sequence)) < 0.2, list(codes), list(sequence)))


def called(random, sequence):
    return Called(sequence, random_dna(random, len(sequence), "!#&+5I"))


def short_pairs(random):
    """Rows of less than a vector and of several, with overhangs, ambiguity codes and qualities."""
    x, y = related(random, 40, indels=0.1)
    return [
        (x, y),
        (sprinkled(random, x[:33]), sprinkled(random, y[9:])),
        (random_dna(random, 17, "CCCG"), random_dna(random, 15, "CCCA")),
        (called(random, x[:12] + "CA" * 6), called(random, y[:12] + "CANA" + "CA" * 3)),
        ("C", y[:5]),
        (x[:3], ""),
    ]


def random_case(layout, ends, small):
    def make(random):
        while True:  # zeros may leave no pair possible
            hmm = random_hmm(random, layout, free_ends=ends == "free", small=small)
            pairs = short_pairs(random)
            if small != 0 or any(np.isfinite(Lattice(hmm, *pair).log_likelihood) for pair in pairs):
                return hmm, pairs

    return make


def wide_case(layout, ends, small=None, length=140):
    """Rows of many strips, whose exponents differ."""

    def make(random):
        x, y = related(random, length, indels=0.03)
        hmm = random_hmm(random, layout, free_ends=ends == "free", small=small)
        return replace(hmm, unrelated_prior=0), [(x[:70] + "NR" + x[72:], y)]

    return make


def steep_case(layout, ends, lanes):
    """Gaps so dear to extend that the model gets `lanes` and no more: see `Hmm::most_lanes`."""
    extension_bits = {8: 5, 4: 14, 1: 40}[lanes]

    def make(random):
        hmm = random_hmm(random, layout, free_ends=ends == "free")
        transitions = hmm.tables.transitions.copy()
        gaps = np.arange(hmm.matches, len(transitions))
        transitions[gaps, gaps] = 2.0**-extension_bits
        gap_x, gap_y = hmm.background
        hmm = with_tables(hmm, transitions=normalised(transitions), gap_x=gap_x, gap_y=gap_y)
        x, y = related(random, 50, indels=0.05)
        return hmm, [(x[:10] + "NR" + x[12:], y[:20] + random_dna(random, 20) + y[20:]), (x, y[:9])]

    return make


def unrelated(model):
    return lambda random: (hmm_of(model), [(random_dna(random, 200), random_dna(random, 170))])


def checkpointed(random):
    """Too large to be kept whole. The backward pass skips both overhangs, and follows two routes
    that lie far apart, for either copy of the repeat may be the lost one. Spacers keep the copies
    from being a tandem duplication, whose posteriors are not the lattice's alone.
    """
    (x, y), repeat = related(random, 420), random_dna(random, 60)
    model = Model.named(regimes=1, parameters={"distance": 0.1, "long_indel_length": 8})
    hmm = replace(hmm_of(model), unrelated_prior=0)
    lesser = repeat[:30] + "NN" + repeat[32:]  # equal copies would be left to Viterbi
    before, between, after = (random_dna(random, 25) for _ in range(3))
    spaced = before + lesser + between + repeat + after
    x = random_dna(random, 280) + x[:200] + spaced + x[200:]
    y = y[:200] + repeat + y[200:] + random_dna(random, 330)
    assert is_checkpointed(hmm, x, y)
    return hmm, [(x, y)]


ENDS = ["global", "free"]
SMALL = {"plain": None, "zeros": 0.0, "rare": 1e-9}
CASES = {
    **{
        f"{layout}-{ends}-{name}": random_case(layout, ends, SMALL[name])
        for layout, ends, name in product(LAYOUTS, ENDS, SMALL)
    },
    **{f"wide-{layout}-{ends}": wide_case(layout, ends) for layout, ends in product(LAYOUTS, ENDS)},
    "wide-zeros": wide_case("one-full", "global", SMALL["zeros"]),
    "wide-rare": wide_case("one-full", "global", SMALL["rare"]),
    "wide-barely-not-rare": wide_case("one-full", "global", 1e-4),
    **{
        f"steep-{lanes}-lanes-{ends}": steep_case("one-full", ends, lanes)
        for lanes, ends in product([8, 4], ENDS)
    },
    **{
        f"steep-scalar-{layout}-{ends}": steep_case(layout, ends, 1)
        for layout, ends in product(LAYOUTS, ENDS)
    },
    "unrelated-global": unrelated(paper_model()),
    "unrelated-free": unrelated(Model.named()),
    "checkpointed": checkpointed,
}


@pytest.fixture(scope="module", params=CASES)
def case(request):
    """The reference is slow, so all the tests of a case share it."""
    hmm, pairs = CASES[request.param](generator(request.param))
    return hmm, [(x, y, Lattice(hmm, x, y)) for x, y in pairs]


@pytest.fixture(scope="module")
def case_of_homologues(case):
    """Decoders weigh the unrelated path in their own way, so they are tested without it."""
    hmm, pairs = case
    if not (hmm.free_ends and hmm.unrelated_prior):
        return case
    hmm = replace(hmm, unrelated_prior=0)
    return hmm, [(x, y, Lattice(hmm, x, y)) for x, y, _ in pairs]


def possible(pairs):
    """With zeros in the tables, some pairs have no path."""
    found = [(x, y, lattice) for x, y, lattice in pairs if np.isfinite(lattice.log_likelihood)]
    assert found
    return found


def test_likelihood(case, vector_path):
    hmm, pairs = case
    kernels = Kernels(hmm, vector_path)
    for x, y, lattice in pairs:
        decoded = kernels.decode(x, y)
        found = [decoded.log_likelihood, kernels.forward_alone(x, y), kernels.counts(x, y)[0]]
        assert_allclose(found, lattice.log_likelihood, **LIKELIHOOD)
        assert_allclose(decoded.log_odds, lattice.log_odds, **LIKELIHOOD)


def test_posteriors(case, vector_path):
    hmm, pairs = case
    kernels = Kernels(hmm, vector_path)
    for x, y, lattice in possible(pairs):
        apart = kernels.decode(x, y, given="X" * len(x) + "Y" * len(y), matrix_above=1e-6)
        assert_allclose(apart.matches, lattice.match_posteriors, **POSTERIOR)
        assert_allclose(apart.posterior, np.concatenate(lattice.no_partner), **POSTERIOR)


def test_counts(case, vector_path):
    hmm, pairs = case
    kernels = Kernels(hmm, vector_path)
    for x, y, lattice in possible(pairs):
        _, counts = kernels.counts(x, y)
        for name in sorted({*Tables._fields} - {"flanks"}):  # those have a test of their own
            expected = getattr(lattice.counts, name)
            assert_allclose(getattr(counts, name), expected, rtol=1e-4, atol=1e-4, err_msg=name)


def test_viterbi_finds_the_likeliest_path(case_of_homologues, vector_path):
    hmm, pairs = case_of_homologues
    kernels = Kernels(hmm, vector_path)
    for x, y, lattice in possible(pairs):
        (columns,) = kernels.decode(x, y, decoder="viterbi").alignments
        assert_allclose(lattice.best_path_along(columns), lattice.viterbi, **LIKELIHOOD)


def test_mea_gets_the_most_bases_right_and_rates_its_columns(case_of_homologues, vector_path):
    hmm, pairs = case_of_homologues
    kernels = Kernels(hmm, vector_path)
    for x, y, lattice in possible(pairs):
        decoded = kernels.decode(x, y, with_states=True)
        (columns,) = decoded.alignments
        assert_allclose(lattice.bases_right(columns), lattice.most_bases_right, atol=1e-3)
        assert_allclose(decoded.posterior, lattice.column_posteriors(columns), **POSTERIOR)
        assert_allclose(decoded.state_posterior.sum(-1), 1, **POSTERIOR)

        # Overhangs have no lattice point, and a point that no path reaches has no distribution.
        i, j = points_of(columns)
        defined = np.isfinite(lattice.log_columns[i, j]).any(-1)
        if lattice.hmm.free_ends:
            place = np.arange(len(columns))
            defined &= (columns.find("M") <= place) & (place <= columns.rfind("M"))
        expected = lattice.state_posteriors(i[defined], j[defined])
        assert_allclose(decoded.state_posterior[defined], expected, **POSTERIOR)


def long_gap(random):
    x, y = related(random, 60)
    return hmm_of(paper_model()), x, y[:30] + random_dna(random, 5000) + y[30:]


def long_gap_with_free_ends(random):
    x = random_dna(random, 60)
    hmm = hmm_of(Model.named(regimes=1, parameters={"long_indel_length": 2000}))
    return hmm, x[:30] + random_dna(random, 5000) + x[30:], x


def fifty_bases_in_20kb(random):
    y = random_dna(random, 20_000)
    return hmm_of(paper_model()), mutated(random, y[12_000:12_050]), y


@pytest.fixture(scope="module", params=[long_gap, long_gap_with_free_ends, fifty_bases_in_20kb])
def lopsided(request):
    hmm, x, y = request.param(generator(request.param.__name__))
    return x, y, Lattice(hmm, x, y)


def test_cells_far_below_the_best_of_their_row_keep_their_precision(lopsided, vector_path):
    x, y, lattice = lopsided
    kernels = Kernels(lattice.hmm, vector_path)
    apart = kernels.decode(x, y, given="X" * len(x) + "Y" * len(y), matrix_above=1e-6)
    assert_allclose(apart.log_likelihood, lattice.log_likelihood, **LIKELIHOOD)
    assert np.abs(apart.matches - lattice.match_posteriors).max() < 1e-4
    assert_allclose(apart.posterior, np.concatenate(lattice.no_partner), **POSTERIOR)


def test_flank_counts(vector_path, random):
    """The engine neglects cores with no base of one sequence, so this takes a related pair."""
    hmm = hmm_of(Model.named(parameters={"flank_chance": 0.3}))
    x, y = related(random, 60)
    x, y = random_dna(random, 3) + x, y + random_dna(random, 9)
    _, counts = Kernels(hmm, vector_path).counts(x, y)
    assert_allclose(counts.flanks, [*Lattice(hmm, x, y).counts.flanks, (1, 0)], **POSTERIOR)


def test_each_residue_is_matched_or_in_a_gap(vector_path, random):
    """Match posteriors and gap counts come from different kernels; together they make one.

    No dinucleotide comes twice in these sequences, so each base has a gap count to itself.
    """
    hmm, x, y = random_hmm(random, "two-regimes"), "AACAGATCCGCTGGTTA", "TTGTCTAGGCGACCAAT"
    kernels = Kernels(hmm, vector_path)
    matches, (_, counts) = kernels.decode(x, y, matrix_above=1e-6).matches, kernels.counts(x, y)
    for sequence, matched, in_gap in (
        (x, matches.sum(1), counts.gap_x),
        (y, matches.sum(0), counts.gap_y),
    ):
        codes = [*map("ACGT".index, sequence)]
        assert_allclose(matched + in_gap[[4, *codes[:-1]], codes], 1, atol=1e-4)


def test_an_impossible_pair_has_no_likelihood_and_no_certainty(vector_path):
    no_gaps = with_tables(hmm_of(paper_model()), transitions=np.tile([1.0, 0, 0], (3, 1)))
    kernels = Kernels(no_gaps, vector_path)
    for decoder in ("mea", "viterbi", "samples"):
        decoded = kernels.decode("ACGT", "ACG", decoder=decoder, draws=1, with_states=True)
        assert decoded.log_likelihood == -np.inf
        assert len(decoded.posterior) >= 4
        assert np.isnan(decoded.posterior).all()
        assert np.isnan(decoded.state_posterior).all()
    assert not any(table.any() for table in kernels.counts("ACGT", "ACG")[1])


def test_global_ends_do_not_depend_on_the_background(vector_path, random):
    """The kernels work in odds against it, which must cancel."""
    hmm = random_hmm(random, "two-regimes")
    skewed = replace(hmm, background=np.tile([0.97, 0.01, 0.01, 0.01], (2, 5, 1)))
    x, y = related(random, 300)
    found = [Kernels(each, vector_path).forward_alone(x, y) for each in (hmm, skewed)]
    assert_allclose(*found, **LIKELIHOOD)


def test_floating_point_flags_are_restored(vector_path):
    Kernels(hmm_of(paper_model()), vector_path).decode("ACGT", "ACG")
    smallest = np.array([1], np.int64).view(np.float64)
    assert (smallest * 2).view(np.int64) == 2


def test_skipping_checkpoints_to_fit_the_memory_changes_nothing(vector_path, random):
    hmm, (x, y) = hmm_of(Model.named()), related(random, 1500)
    roomy, tight = Kernels(hmm, vector_path), Kernels(hmm, vector_path)
    usual = engine.whole_lattice_bytes(len(x), len(y), len(hmm.kinds) - 1)
    tight.runtime = engine.Runtime(1, int(0.85 * usual))
    for options in ({}, {"decoder": "viterbi"}):
        expected, found = (kernels.decode(x, y, **options) for kernels in (roomy, tight))
        assert found.alignments == expected.alignments
        assert np.array_equal(found.posterior, expected.posterior)
