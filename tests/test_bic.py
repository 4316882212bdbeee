"""Model comparison finds a CpG effect where there is one, and only there."""

import math

import pytest

import cpalign
from cpalign import Model
from support import GLOBINS, only_pair, paper_model, shared_file, simulated, tsv_rows, write_fasta


def test_the_globin_pair_has_a_cpg_effect(command):
    best, null = tsv_rows(command("bic", GLOBINS).out)
    assert " ".join(best) == "model regimes log_likelihood free_parameters n bic delta_bic ends"
    assert (best["model"], null["model"]) == ("hky-cpg", "hky")
    for row in (best, null):
        penalty = int(row["free_parameters"]) * math.log(1714)
        assert (row["n"], row["ends"]) == ("1714", "free")
        assert float(row["bic"]) == pytest.approx(penalty - 2 * float(row["log_likelihood"]))
        assert float(row["delta_bic"]) == pytest.approx(
            float(row["bic"]) - float(best["bic"]), abs=1e-5
        )


@pytest.mark.parametrize("gene", ["alpha", "gamma"])
def test_the_globin_pseudogene_took_the_changes(gene):
    path = shared_file("hba1_hbap1.fa") if gene == "alpha" else GLOBINS
    best, _ = cpalign.bic([only_pair(path)])
    assert best.fit.model.name == "hky-cpg"
    assert best.fit.model.parameters["x_share"] < 0.15


def test_cpg_depletion_alone_is_no_cpg_effect():
    pairs = simulated(Model.named("hky", {"distance": 0.15, "cpg_ratio": 0.2}), 1000, 5)
    assert [cpalign.bic([pair])[0].fit.model.name for pair in pairs] == ["hky"] * 5


def test_any_models_for_each_pair(command):
    write_fasta("pairs.fa", simulated(paper_model(), 300, 2))
    line = "bic pairs.fa --per-pair --model tkf91 --model free --regimes 1 --regimes 2"
    rows = tsv_rows(command(line, "--restarts=0", "--set=lambda=0.04").out)
    assert [
        (row["pair"], row["model"], row["regimes"], row["free_parameters"]) for row in rows
    ] == [
        (pair, *shape)
        for pair in "12"
        for shape in [("tkf91", "1", "4"), ("free", "1", "27"), ("free", "2", "48")]
    ]
    assert {row["ends"] for row in rows} == {"global"}


def test_all_rows_have_the_same_ends(command):
    write_fasta("pair.fa", simulated(paper_model(), 200))
    rows = tsv_rows(command("bic pair.fa --model tkf91 --model hky").out)
    assert [row["ends"] for row in rows] == ["free", "free"]
