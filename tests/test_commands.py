"""The five commands do what their options say."""

import gzip
import json
import re
from pathlib import Path

import pytest

from cpalign.pairs import reverse_complement
from support import (
    PAPER_MU,
    PAPER_SETS,
    fasta_records,
    pairs_of,
    paper_model,
    related,
    set_options,
    simulated,
    tsv_rows,
    write_fasta,
)

COMMANDS = ["align", "posterior", "fit", "bic", "simulate"]


@pytest.fixture
def pairs(command):
    """Three, also written to pairs.fa."""
    drawn = simulated(paper_model(), 300, 3)
    write_fasta("pairs.fa", drawn)
    return drawn


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_each_help_has_an_example(command, name):
    assert re.search(rf"Examples?:\n +cpalign {name}", command(f"{name} --help").out)


def test_version_names_the_vector_path(command, vector_path):
    assert re.fullmatch(
        rf"cpalign \d\S+ \(vector path: {vector_path}\)\n", command("--version").out
    )


def test_align_needs_no_option_and_describes_its_fit(command, pairs):
    _, out, err = command("align pairs.fa")
    records = [(each.header, each.sequence) for pair in pairs for each in (pair.x, pair.y)]
    assert [(header, row.replace("-", "")) for header, row in fasta_records(out)] == records
    assert re.search(r"fitted hky-cpg.*distance .*inside a CpG", err, re.DOTALL)
    assert "95%" not in err  # Standard errors would cost more than the alignments.
    assert re.search(r"fitted hky-cpg.*distance [^\n]*95%", command("fit pairs.fa").err, re.DOTALL)
    assert command("align pairs.fa -q")[1:] == (out, "")
    assert "all pairs are aligned" in command("align pairs.fa -v").err


def test_one_record_against_each_of_another_file(command, pairs):
    Path("x.fa").write_text(f">gene\n{pairs[0].x.sequence}\n")
    rows = tsv_rows(command("align x.fa pairs.fa --model tkf91 --format summary").out)
    assert [(row["pair"], row["x_name"]) for row in rows] == [(str(k), "gene") for k in range(1, 7)]
    assert float(rows[0]["identity"]) == 1


def test_the_extension_chooses_format_and_compression(command, pairs):
    assert command("align pairs.fa --model tkf91 -o out.paf.gz").out == ""
    expected = command("align pairs.fa --model tkf91 --format paf").out
    assert gzip.decompress(Path("out.paf.gz").read_bytes()).decode() == expected


def test_drawn_alignments_are_numbered(command, pairs):
    records = fasta_records(command("align pairs.fa --model tkf91 --samples 2 --range 2-2").out)
    assert [header for header, _ in records] == [
        f"pair2_{side} sample={k}" for k in "12" for side in "xy"
    ]


def test_posterior_on_the_reverse_strand(command, random):
    x, y = related(random, 200)
    write_fasta("pair.fa", pairs_of((x, reverse_complement(y))))
    rows = tsv_rows(command("posterior pair.fa --strand both").out)
    assert (
        " ".join(rows[0])
        == "pair x_name y_name column x_pos y_pos x y state posterior p_match p_x p_y strand"
    )
    assert {row["strand"] for row in rows} == {"-"}
    with_y = [row for row in rows if row["state"] != "X"]
    assert [int(row["y_pos"]) for row in with_y] == list(range(len(y), 0, -1))
    assert "".join(row["y"] for row in with_y) == y


def test_posterior_rates_the_true_alignment_of_a_simulation(command):
    command("simulate --length 300 --truth true.fa -o pair.fa")
    rows = tsv_rows(command("posterior true.fa --alignment").out)
    truth = [row for _, row in fasta_records(Path("true.fa").read_text())]
    assert ["".join(row[side] for row in rows) for side in "xy"] == truth
    assert [row.replace("-", "") for row in truth] == [
        row for _, row in fasta_records(Path("pair.fa").read_text())
    ]
    assert len(rows) == 300
    assert sum(float(row["posterior"]) for row in rows) > 200


def test_the_matrix_keeps_to_its_threshold(command, pairs):
    low, high = (
        tsv_rows(command("posterior pairs.fa --model tkf91 --matrix --threshold", p).out)
        for p in (0.01, 0.5)
    )
    assert high == [row for row in low if float(row["posterior"]) > 0.5]
    assert len(low) > len(high) > 700


def test_simulate_then_fit(command):
    truth = PAPER_SETS[0]
    command(
        "simulate --model tkf91-cc --length 2000 --pairs 5 -o pairs.fa",
        *set_options(truth | {"mu": PAPER_MU}),
    )
    report = json.loads(command("fit pairs.fa --model tkf91-cc").out)
    assert (report["model"], report["converged"], report["seed"]) == ("tkf91-cc", True, 1)
    for name, value in truth.items():
        assert abs(report["parameters"][name] - value) < 3 * report["standard_errors"][name]


def test_simulate_depends_on_its_seed(command):
    first = command("simulate --length 50").out
    assert command("simulate --length 50 --pairs 2 --seed 1").out.startswith(first)
    assert command("simulate --length 50 --seed 2").out != first


def test_a_fit_for_each_pair_is_that_of_the_pair_alone(command, pairs):
    rows = tsv_rows(command("fit pairs.fa --model tkf91 --per-pair --set mu_A=0.25").out)
    write_fasta("second.fa", pairs[1:2])
    alone = json.loads(command("fit second.fa --model tkf91 --set mu_A=0.25").out)
    assert [row["pair"] for row in rows] == ["1", "2", "3"]
    assert float(rows[1]["gamma"]) == pytest.approx(alone["parameters"]["gamma"])
    assert float(rows[1]["gamma_se"]) == pytest.approx(alone["standard_errors"]["gamma"])
    assert (rows[1]["mu_A"], rows[1]["mu_A_se"]) == ("0.25", "NA")

    aligned = tsv_rows(
        command("align pairs.fa --model tkf91 --per-pair --set mu_A=0.25 --format summary").out
    )
    for own, fitted in zip(aligned, rows, strict=True):
        assert float(own["log_likelihood"]) == pytest.approx(
            float(fitted["log_likelihood"]), abs=1e-3
        )


def test_the_trace_runs_from_the_start_to_the_estimate(command, pairs):
    report = json.loads(
        command("fit pairs.fa --model tkf91 --init lambda=0.3 --trace trace.tsv").out
    )
    rows = tsv_rows(Path("trace.tsv").read_text())
    assert [int(row["iteration"]) for row in rows] == list(range(report["iterations"] + 1))
    assert float(rows[0]["lambda"]) == pytest.approx(0.3)
    assert float(rows[-1]["lambda"]) == pytest.approx(report["parameters"]["lambda"])
    assert float(rows[-1]["log_likelihood"]) == pytest.approx(report["log_likelihood"], abs=0.01)


def test_fit_starts_from_a_model_file(command, pairs):
    command("fit pairs.fa --model tkf91-cc -o model.json")
    first = json.loads(Path("model.json").read_text())
    again = json.loads(command("fit pairs.fa --params model.json --trace trace.tsv").out)
    start = tsv_rows(Path("trace.tsv").read_text())[0]
    assert again["model"] == "tkf91-cc"
    assert float(start["log_likelihood"]) == pytest.approx(first["log_likelihood"], abs=1e-3)


def test_set_changes_a_model_file(command, pairs):
    command("fit pairs.fa --model tkf91 -o model.json")
    (_, x), (_, y) = fasta_records(
        command("simulate --params model.json --set gamma=0 --set lambda=1e-9").out
    )
    assert x == y


def test_gibbs_reports_intervals_and_sample_sizes(command, pairs):
    (row,) = tsv_rows(
        command("fit pairs.fa --model tkf91 --method gibbs --iterations 100 --format tsv").out
    )
    assert float(row["gamma_low"]) < float(row["gamma"]) < float(row["gamma_high"])
    assert 1 < float(row["gamma_ess"]) <= 90


def test_a_warning_comes_a_few_times_only(command):
    write_fasta("blank.fa", pairs_of(*[("ACGT", "")] * 25))
    warnings = command("align blank.fa --model tkf91 --set gamma=0.1").err
    assert warnings.count("is empty") == 10
    assert "15 more pairs" in warnings
