"""The CpG factor and its interval, on pairs that are not drawn from the model."""

import json
import math

import pytest

import cpalign
from benchmarks.dna import Dna
from benchmarks.lineages import History, Lineages
from cpalign import FitOptions, Model, Settings
from cpalign.pairs import reverse_complement
from support import (
    GLOBINS,
    only_pair,
    pairs_of,
    paper_model,
    random_dna,
    simulated,
    tsv_rows,
    write_fasta,
)

BOTH_MODELS = [FitOptions(), FitOptions(model="hky", standard_errors=False)]


def evolved(history, *, distance, factor, length, seed=1):
    root = Dna(seed).plain(length, gc=0.6)
    lineages = Lineages(root, history, distance=distance, cpg=factor, seed=seed)
    return pairs_of(lineages.descendants(root)[:2])


def holds(fit, name, truth):
    low, high = fit.intervals[name]
    return low <= truth <= high


@pytest.mark.parametrize("pull", [1 / 3, 2])
def test_drift_is_no_cpg_effect(pull):
    pairs = evolved(History(0, y_pull=pull), distance=0.2, factor=1, length=12_000)
    best, other = cpalign.bic(pairs, BOTH_MODELS)
    assert best.fit.model.name == "hky"
    assert holds(other.fit, "cpg_factor", 1)
    assert holds(other.fit, "gc_drift", pull)
    assert other.fit.log_likelihood >= best.fit.log_likelihood


@pytest.mark.parametrize("pull", [1 / 2, 2])
def test_a_drift_of_both_lineages_is_not_called_a_cpg_effect(command, pull):
    """It moves the factor only where the ancestor has few CpGs, as real DNA does."""
    (source,) = simulated(Model.named(parameters={"distance": 0.001, "cpg_ratio": 0.2}), 50_000)
    root = source.x.sequence
    lineages = Lineages(root, History(0.5, pull, pull), distance=0.1, cpg=1, seed=8)
    write_fasta("pair.fa", pairs := pairs_of(lineages.descendants(root)[:2]))
    fit = cpalign.fit(pairs)
    assert (fit.model.parameters["cpg_factor"] > 1) == (pull > 1)
    assert holds(fit, "cpg_factor", 1)
    assert "no evidence that CpGs change faster" in command("bic pair.fa").err


def test_slower_cpgs_do_not_win():
    model = Model.named(parameters={"cpg_factor": 0.05, "cpg_ratio": 1})
    best, other = cpalign.bic(simulated(model, 30_000), BOTH_MODELS)
    assert other.fit.intervals["cpg_factor"][1] < 0.8
    assert (best.fit.model.name, best.fit.log_likelihood) == ("hky", other.fit.log_likelihood)


def test_the_drift_of_a_sample_allows_for_its_composition():
    def width(contents):
        roots = [Dna(k).plain(1500, gc=gc) for k, gc in enumerate(contents * 12)]
        lineages = Lineages(roots[0], History(0), distance=0.2, cpg=1, seed=1)
        pairs = pairs_of(*(lineages.descendants(root)[:2] for root in roots))
        low, high = cpalign.fit(pairs, FitOptions(train_bases=30_000)).intervals["gc_drift"]
        return high / low

    assert width([0.3, 0.7]) > 1.3 * width([0.5, 0.5])


def test_drift_does_not_inflate_a_cpg_effect(command):
    pairs = evolved(History(0, y_pull=1 / 3), distance=0.1, factor=10, length=30_000)
    outcome = command("fit", write_fasta("pair.fa", pairs))
    written = json.loads(outcome.out)
    assert written["parameters"]["cpg_factor"] == pytest.approx(10, rel=0.15)
    gc = sum(map(pairs[0].x.sequence.count, "CG")) / 30_000
    target = gc / (gc + 3 * (1 - gc))
    assert written["gc_content"]["y_target"] == pytest.approx(target, abs=0.04)
    assert f"y towards {written['gc_content']['y_target']:.0%}" in outcome.err


def test_simulate_draws_the_drift_and_distance_allows_for_it():
    parameters = {"distance": 0.3, "x_share": 0, "gc_drift": 0.2, "cpg_factor": 1}
    (pair,) = simulated(Model.named(parameters=parameters, regimes=1), 20_000)
    x_gc, y_gc = (sum(map(r.sequence.count, "CG")) / len(r.sequence) for r in (pair.x, pair.y))
    assert x_gc - y_gc > 0.05
    (found,) = cpalign.distance([pair], FitOptions(regimes=1))
    assert found.low < 0.3 < found.high


def test_a_close_pair_does_not_stick_at_no_effect():
    fits = [
        cpalign.fit(evolved(History(0.5), distance=0.02, factor=12, length=2000, seed=seed))
        for seed in range(8)
    ]
    assert sum(fit.model.parameters["cpg_factor"] > 4 for fit in fits) >= 7
    assert sum(holds(fit, "cpg_factor", 12) for fit in fits) >= 7


def test_the_answer_is_the_same_exchanged_turned_over_and_from_other_starts():
    pair = only_pair(GLOBINS)
    x, y = pair.x.sequence, pair.y.sequence

    def margin(x, y, **init):
        models = [FitOptions(model=m, init=init, standard_errors=False) for m in ("hky-cpg", "hky")]
        return cpalign.bic(pairs_of((x, y)), models)[1].delta_bic

    others = [
        margin(y, x),
        margin(reverse_complement(x), reverse_complement(y)),
        margin(x, y, x_share=0.95),
        margin(x, y, distance=0.3),
    ]
    assert others == pytest.approx([margin(x, y)] * 4, abs=3)


def test_identical_sequences_get_a_distance_interval_from_zero(random):
    x = random_dna(random, 1500)
    fit = cpalign.fit(pairs_of((x, x)))
    assert fit.intervals["distance"] == pytest.approx((0, 3 / 1500), rel=0.1)
    assert "kappa" not in fit.intervals


def test_an_interval_may_be_open_above(command, random):
    """With transitions alone, nothing limits kappa."""
    x = random_dna(random, 1500)
    y = "".join("GTAC"["ACGT".index(b)] if at % 40 == 20 else b for at, b in enumerate(x))
    write_fasta("pair.fa", pairs_of((x, y)))
    outcome = command("fit pair.fa")
    low, high = json.loads(outcome.out)["intervals"]["kappa"]
    assert (high, "or more)" in outcome.err) == (None, True)
    # 38 transitions, and no transversion where 3 would have been expected.
    assert low == pytest.approx(2 * 38 / 3, rel=0.25)
    assert cpalign.fit(pairs_of((x, y))).intervals["kappa"][1] == math.inf


def test_the_profile_is_that_of_fits_with_the_parameter_held():
    pairs = evolved(History(0), distance=0.1, factor=8, length=1500)
    fixed = {"x_share": 0}
    fit = cpalign.fit(pairs, FitOptions(fixed=fixed))
    for limit in fit.intervals["cpg_factor"]:
        held = cpalign.fit(pairs, FitOptions(fixed=fixed | {"cpg_factor": limit}))
        assert fit.log_likelihood - held.log_likelihood == pytest.approx(1.92, abs=0.4)


def test_the_released_columns_of_a_fit_keep_their_places(command):
    (row,) = tsv_rows(command("fit --format tsv", GLOBINS).out)
    names = "distance distance_1 distance_2 kappa cpg_factor x_share cpg_ratio mu_A mu_C mu_G mu_T"
    names += " short_indel_rate short_indel_length long_indel_rate long_indel_length flank_chance"
    names += " share_1 share_2 regime_length"
    cells = [name + end for name in names.split() for end in ("", "_se")]
    released = ["pair", "log_likelihood", *cells, "converged", "x_name", "y_name"]
    assert list(row)[: len(released)] == released
    assert float(row["cpg_factor_low"]) < float(row["cpg_factor"]) < float(row["cpg_factor_high"])


def test_a_fit_that_stops_on_a_shoulder_has_an_interval_that_holds_the_peak():
    """From the whole lattice's start, the steps here gain under 0.01 for a while."""
    pairs = simulated(paper_model(), 300, 3)
    peak = cpalign.fit(pairs, FitOptions(tolerance=1e-5)).model.parameters["distance"]
    low, high = cpalign.fit(pairs, None, Settings(band="none")).intervals["distance"]
    assert 0.05 < low < peak < high < 0.5
