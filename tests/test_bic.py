"""Model comparison finds a CpG effect where there is one, and only there."""

import math
import re

import pytest

import cpalign
from cpalign import FitOptions, Model
from support import (
    GLOBINS,
    only_pair,
    paper_model,
    shared_file,
    simulated,
    tsv_rows,
    write_fasta,
)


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


def test_the_globin_pseudogene_took_the_changes():
    best, _ = cpalign.bic([only_pair(GLOBINS)], [FitOptions(), FitOptions(model="hky")])
    low, high = best.fit.intervals["x_share"]
    assert (best.fit.model.name, low) == ("hky-cpg", 0)
    assert high < 0.5


def test_the_verdict_is_said_in_a_sentence(command):
    assert re.search(
        r"hky-cpg beats hky by [\d.]+ in BIC: very strong evidence of a CpG effect",
        command("bic", GLOBINS).err,
    )


def lost_cpg_island():
    """x is a CpG island, and y its copy, which has lost most of its CpGs."""
    island = {"mu_A": 0.17, "mu_C": 0.36, "mu_G": 0.3, "mu_T": 0.17, "cpg_ratio": 0.67}
    ageing = {"distance": 0.26, "kappa": 2, "cpg_factor": 10, "gc_drift": 0.6, "x_share": 0}
    return simulated(Model.named("hky-cpg", island | ageing), 450, seed=8)


def test_where_the_verdict_hangs_on_the_ancestor_both_are_given(command):
    write_fasta("pair.fa", lost_cpg_island())
    said = command("bic pair.fa").err
    for ancestor, winner in (("x", "hky-cpg"), ("y", "hky")):
        stated = re.search(rf"If {ancestor} is the ancestor, {winner} beats \S+ by ([\d.]+)", said)
        named = command(f"bic pair.fa --ancestor {ancestor}")
        best, other = tsv_rows(named.out)
        assert best["model"] == winner
        assert float(stated[1]) == pytest.approx(float(other["delta_bic"]), abs=1)
        assert "ancestor" not in named.err
    assert "If x is the ancestor, cpg_factor is" in command("fit pair.fa").err


def test_the_alpha_globins_need_their_ancestor_named(command):
    path = shared_file("hba1_hbap1.fa")
    assert "do not tell which sequence is the ancestor" in command("bic", path).err
    assert tsv_rows(command("bic --ancestor x", path).out)[0]["model"] == "hky-cpg"


def test_the_ancestor_is_x_share_in_plain_words(command):
    assert command("fit --ancestor y", GLOBINS).out == command("fit --set x_share=1", GLOBINS).out
    assert "one or the other" in command("fit --ancestor x --set x_share=0", GLOBINS, status=2).err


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
