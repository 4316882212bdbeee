"""Log-likelihoods under the paper's first parameter set. The numbers are another program's."""

import json
from functools import cache

import pytest

from hmms import hmm_of
from reference import Lattice
from support import (
    CHECKOUT,
    GLOBINS,
    PAPER_MU,
    PAPER_SETS,
    align_one,
    fasta_records,
    only_pair,
    paper_model,
    set_options,
    shared_file,
)

TINY = [("AATG", "CTGG", -16.476325), ("ACGCGT", "ACACG", -14.035799), ("A", "CCG", -13.682545)]

on_both_bands = pytest.mark.parametrize("band", ["auto", "none"])


def close_to(log_q):
    return pytest.approx(log_q, abs=1e-4 + 1e-7 * abs(log_q), rel=0)


def log_likelihood(x, y, band):
    return align_one(x, y, paper_model(), band=band).log_likelihood


def sequences_in(path):
    pair = only_pair(path)
    return pair.x.sequence, pair.y.sequence


@pytest.mark.parametrize(("x", "y", "log_q"), TINY)
def test_the_reference_itself(x, y, log_q):
    assert Lattice(hmm_of(paper_model()), x, y).log_likelihood == pytest.approx(log_q, abs=1e-6)


@on_both_bands
@pytest.mark.parametrize(("x", "y", "log_q"), TINY)
def test_tiny_pairs(vector_path, band, x, y, log_q):
    assert log_likelihood(x, y, band) == close_to(log_q)


@on_both_bands
def test_gamma_globin(vector_path, band):
    assert log_likelihood(*sequences_in(GLOBINS), band) == close_to(-5163.719770)


@on_both_bands
def test_alpha_globin(vector_path, band):
    x, y = sequences_in(shared_file("hba1_hbap1.fa"))
    assert log_likelihood(x, y, band) == close_to(-2100.290929)


@on_both_bands
def test_alpha_globin_with_a_5kb_insertion(vector_path, band):
    x, y = sequences_in(shared_file("hba1_hbap1.fa"))
    _, inserted = fasta_records(shared_file("human_hla.fa").read_text())[0]
    assert log_likelihood(x, y[:400] + inserted[:5000] + y[400:], band) == close_to(-23103.445544)


@cache
def hla_with_insertion(length):
    """The start of HLA-A and HLA-H, with globin DNA put into y; and the reference's likelihood."""
    x, y = (each[:300] for each in sequences_in(CHECKOUT / "data" / "hla_a_hla_h.fa"))
    y = y[:150] + "".join(sequences_in(GLOBINS))[:length] + y[150:]
    return x, y, Lattice(hmm_of(paper_model()), x, y).log_likelihood


@on_both_bands
@pytest.mark.parametrize("inserted", [0, 3000])
def test_a_gene_rich_in_cpg_with_and_without_a_long_insertion(vector_path, band, inserted):
    x, y, log_q = hla_with_insertion(inserted)
    assert log_likelihood(x, y, band) == close_to(log_q)


def test_with_every_parameter_set_fit_reports_the_likelihood(command):
    held = set_options(PAPER_SETS[0] | {"mu": PAPER_MU})
    report = json.loads(command("fit --model tkf91-cc", GLOBINS, *held).out)
    assert report["log_likelihood"] == close_to(-5163.719770)
    assert (report["free_parameters"], report["iterations"]) == (0, 0)
    assert set(report["standard_errors"].values()) == {None}
