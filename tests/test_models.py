"""Parameters become proper tables, and mean what their names say."""

import pytest
from numpy.testing import assert_allclose

import cpalign
from cpalign import FitOptions, Model, UsageError
from cpalign.models.hmm import A, C, G, T
from cpalign.options import MODEL_NAMES
from hmms import hmm_of
from support import PAPER_MU, pairs_of, paper_model, simulated


def free_parameters(model, regimes=None, **options):
    options = FitOptions(
        model=model, regimes=regimes, iterations=1, restarts=0, standard_errors=False, **options
    )
    return cpalign.fit(pairs_of(("ACGTACGT", "ACGACGT")), options).free_parameters


@pytest.mark.parametrize(
    ("model", "regimes", "count"),
    [
        ("tkf91", 1, 5),
        ("tkf91-cc", 1, 7),
        ("free", 1, 27),
        ("free", 2, 48),
        ("free-cc", 1, 42),
        ("free-cc", 2, 78),
        ("free-full", 1, 267),
    ],
)
def test_free_parameters(model, regimes, count):
    assert free_parameters(model, regimes) == count


def test_held_parameters_are_not_counted():
    assert free_parameters("tkf91", fixed={"mu": PAPER_MU}) == 2
    assert free_parameters("tkf91-cc", fixed={"mu": PAPER_MU}) == 4
    assert free_parameters("tkf91-cc", fixed={"mu_A": 0.2, "alpha": 0}) == 5
    assert free_parameters("hky", fixed={"distance": 0.2}) == free_parameters("hky") - 1


def test_cpg_costs_one_parameter():
    assert free_parameters("hky-cpg") == free_parameters("hky") + 1


@pytest.mark.parametrize(
    "model",
    [
        *(Model.named(name) for name in MODEL_NAMES),
        *(Model.named(name, regimes=8) for name in ("hky-cpg", "free-cc")),
        Model.named(parameters={"distance": 0}),
        Model.named(
            parameters={"distance_1": 10, "distance_2": 10, "cpg_factor": 1000, "kappa": 1000}
        ),
        Model.named(parameters={"x_share": 0, "short_indel_rate": 0, "long_indel_rate": 0}),
        Model.named(parameters={"mu": (0.5, 0, 0, 0.5)}),
        Model.named("tkf91-cc", {"mu": (1, 0, 0, 0), "gamma": 0, "lambda": 20}),
        Model.named("tkf91", {"lambda": 1e-9}),
    ],
    ids=lambda model: f"{model.name}-{model.regimes}",
)
def test_every_table_holds_distributions(model):
    tables = hmm_of(model).tables
    for table, totals in zip(tables, tables.totals(), strict=True):
        assert table.min() >= 0
        assert_allclose(totals, 1, atol=1e-6)


def test_tkf91_gives_the_transition_that_the_paper_tabulates():
    assert hmm_of(paper_model(2)).tables.transitions[0, 0] == pytest.approx(0.9610, abs=5e-5)


@pytest.mark.parametrize(
    ("context", "null", "parameters"),
    [
        ("hky-cpg", "hky", {"cpg_factor": 1}),
        ("tkf91-cc", "tkf91", {"alpha": 0, "beta": 0.1}),
    ],
)
def test_a_context_model_holds_its_null(context, null, parameters):
    nested, plain = hmm_of(Model.named(context, parameters)), hmm_of(Model.named(null))
    for table, expected in zip(nested.tables, plain.tables, strict=True):
        assert_allclose(table, expected, atol=1e-12)


def test_cpg_decays_alike_on_both_strands():
    """CG to CA is CG to TG, read from the other strand."""
    tables = hmm_of(Model.named(parameters={"cpg_factor": 12, "x_share": 0}, regimes=1)).tables
    two_columns = tables.plain[0][:, :, None, None] * tables.context[0]
    assert two_columns[C, C, G, A] == pytest.approx(two_columns[C, T, G, G], rel=0.05)
    assert two_columns[C, C, G, A] > 5 * two_columns[C, C, G, T]


def test_swapping_the_sequences_mirrors_x_share():
    left, right = (hmm_of(Model.named(parameters={"x_share": s})).tables for s in (0.1, 0.9))
    assert_allclose(left.context, right.context.transpose(0, 2, 1, 4, 3), atol=1e-9)
    assert_allclose(left.gap_x, right.gap_y, atol=1e-9)


def test_distance_and_indels_are_what_a_simulation_shows():
    parameters = {
        "distance": 0.01,
        "short_indel_rate": 0.02,
        "short_indel_length": 3,
        "long_indel_rate": 0,
    }
    (pair,) = simulated(Model.named("hky", parameters), 300_000)
    (rated,) = cpalign.posterior([pair], Model.named("hky", parameters), given=True)
    matches, gaps = pair.given.count(b"M"), pair.given.count(b"MX") + pair.given.count(b"MY")
    assert 1 - rated.identity == pytest.approx(0.01, rel=0.08)
    assert gaps / matches == pytest.approx(0.02, rel=0.08)
    assert (len(pair.given) - matches) / gaps == pytest.approx(3, rel=0.05)


def test_distance_is_the_weighted_mean_of_the_regimes():
    given = {"distance_1": 0.1, "distance_2": 0.5, "share": (0.75, 0.25)}
    model = Model.named(parameters=given)
    assert model.parameters["distance"] == pytest.approx(0.2)
    assert model.with_parameters({"distance": 0.4}).parameters["distance_2"] == pytest.approx(1)
    with pytest.raises(UsageError, match="either it or them"):
        Model.named(parameters=given | {"distance": 0.3})
