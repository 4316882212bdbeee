"""`--plot`: the files, what they show, and that asking for one changes nothing else."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

from cpalign import api
from cpalign.models.hmm import A, C, G, T
from cpalign.models.model import Model
from cpalign.models.summary import given_x, substitutions_of
from cpalign.options import MODEL_NAMES, FitOptions, Settings
from cpalign.pairs import Pair, Record, reverse_complement
from cpalign.plot import canvas
from cpalign.plot import fit as fit_picture
from cpalign.plot.posterior import MOST_PAIRS
from cpalign.plot.sketch import TRACK_BINS, sketch_of
from cpalign.results.alignment import Alignment, MatchPosteriors
from tests.support import random_dna

QUICK = "--model tkf91 --threads 1"
SIGNATURES = {"png": b"\x89PNG", "svg": b"<?xml", "PDF": b"%PDF"}


@pytest.fixture
def pairs(command):
    command(f"simulate --pairs {MOST_PAIRS + 2} --length 120 -o pairs.fa")
    return "pairs.fa"


@pytest.fixture
def _no_layout(monkeypatch):
    """Fitting the panels together is half of a plot's time, and changes no label."""
    monkeypatch.setitem(canvas._STYLE, "figure.constrained_layout.use", False)


def texts(path):
    """Every label of an SVG file, which holds each as a comment beside its outline."""
    parser = ElementTree.XMLParser(target=ElementTree.TreeBuilder(insert_comments=True))
    root = ElementTree.parse(path, parser)
    return [comment.text.strip() for comment in root.iter(ElementTree.Comment)]


def titles(path):
    return [text for text in texts(path) if text.startswith("Pair ")]


@pytest.mark.parametrize("extension", SIGNATURES)
def test_the_bytes_depend_on_neither_the_clock_nor_the_users_style(
    command, pairs, extension, monkeypatch
):
    line = f"posterior {pairs} {QUICK} --range 1 --plot"
    command(line, f"first.{extension}")
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "red"}):
        command(line, f"second.{extension}")
    image = Path(f"first.{extension}").read_bytes()
    assert image.startswith(SIGNATURES[extension])
    assert image == Path(f"second.{extension}").read_bytes()


@pytest.mark.parametrize(
    "line",
    ["posterior --range 2", "posterior --range 2 --matrix --threshold 0.3", "fit --format tsv"],
)
@pytest.mark.usefixtures("_no_layout")
def test_a_plot_does_not_change_the_table(command, pairs, line):
    line += f" {pairs} {QUICK}"
    assert command(line, "--plot", "plot.png") == command(line)


@pytest.mark.parametrize("name", ["fit", "posterior"])
@pytest.mark.parametrize(
    ("path", "status", "message"),
    [
        ("plot.jpg", 2, ".png, .svg or .pdf"),
        ("", 2, ".png, .svg or .pdf"),
        ("nowhere/plot.png", 1, "cannot write nowhere/plot.png"),
    ],
)
def test_a_bad_path_is_refused_before_the_input_is_read(command, name, path, status, message):
    (error,) = command(f"{name} absent.fa -o out --plot", path, status=status).err.splitlines()
    assert message in error
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("name", ["fit", "posterior"])
def test_absent_matplotlib_is_named_before_the_input_is_read(command, monkeypatch, name):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    (error,) = command(f"{name} absent.fa --plot plot.png", status=2).err.splitlines()
    assert "pip install matplotlib" in error


def test_matplotlib_is_not_imported_without_a_plot(pairs):
    script = f"""if True:
        import sys
        from cpalign.cli import main
        statuses = [main(f"{{name}} {pairs} {QUICK}".split()) for name in ("fit", "posterior")]
        print(statuses, "matplotlib" in sys.modules)"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.splitlines()[-1] == "[0, 0] False"


def test_a_failed_run_keeps_the_previous_plot(command):
    Path("odd.fa").write_text(">x\nACGT\n")
    Path("plot.png").write_text("previous")
    command("posterior odd.fa --plot plot.png", status=1)
    assert {path.name for path in Path().iterdir()} == {"odd.fa", "plot.png"}
    assert Path("plot.png").read_text() == "previous"


def test_no_name_breaks_a_plot(command):
    names = [r"$\frac{a$", "基因\u202e\x07🧬", "start" + "w" * 5000 + "end", "<&-->", "", ""]
    records = "".join(f">{name}\nACGTTGCAAGGCTTAC\n" for name in names)
    Path("names.fa").write_text(records, encoding="utf-8")
    assert command(f"posterior names.fa {QUICK} -q --plot plot.svg").err == ""
    first, second, third = titles("plot.svg")
    assert r"x is $\frac{a$, y is ??__?" in first
    assert "x is startwwwwwwwwwww…wwwwwwwwwwwwend," in second
    assert "x is pair3_x, y is pair3_y" in third


def test_empty_and_unknown_sequences_are_drawn(command):
    Path("bare.fa").write_text(">a\n>b\n>c\nACGT\n>d\n>e\nNNNN\n>f\nNNN\n>g\nA\n>h\nA\n")
    command("posterior bare.fa --threads 1 --plot plot.svg")
    assert len(titles("plot.svg")) == 4


@pytest.mark.usefixtures("_no_layout")
def test_the_first_pairs_are_drawn_and_range_picks_others(command, pairs):
    line = f"posterior {pairs} {QUICK} --plot plot.svg"
    assert command(line).err.count(f"the plot shows the first {MOST_PAIRS} pairs") == 1
    assert len(titles("plot.svg")) == MOST_PAIRS
    assert "the plot shows" not in command(line, "--range", "6").err
    assert [title[:7] for title in titles("plot.svg")] == ["Pair 6:"]


@pytest.mark.parametrize("name", ["fit --per-pair", "posterior"])
def test_a_shard_past_the_end_says_that_it_is_empty(command, pairs, name):
    command(f"{name} {pairs} {QUICK} --range 100- --plot plot.svg")
    assert texts("plot.svg") == ["No pairs to show"]


def test_the_plot_of_a_fit_to_strangers_says_why_it_is_empty(command, random):
    Path("pair.fa").write_text("".join(f">{name}\n{random_dna(random, 400)}\n" for name in "xy"))
    command("fit pair.fa --plot plot.svg")
    assert texts("plot.svg") == ["The fit found no homology, so it has no estimates to show"]


def test_the_reverse_strand_mirrors_the_lattice_and_keeps_the_offsets():
    model = Model.named()
    (pair,) = api.simulate(model, length=80)
    flipped = replace(pair, y=Record("y", reverse_complement(pair.y.sequence)))
    forward, reverse = (
        sketch_of(next(api.posterior([each], model, Settings(strand=strand), matrix=0.01)))
        for each, strand in ((pair, "forward"), (flipped, "reverse"))
    )
    assert (reverse.strand, forward.lattice.chances.max() > 0.9) == ("-", True)
    np.testing.assert_allclose(reverse.lattice.chances, forward.lattice.chances[::-1], atol=1e-4)
    np.testing.assert_allclose(reverse.offsets.chances, forward.offsets.chances, atol=1e-4)


def test_a_long_alignment_is_binned_and_the_close_up_finds_its_doubt():
    length, doubtful = 1_000_000, slice(700_000, 700_020)
    record = Record("long", "A" * length)
    posterior = np.ones(length, np.float32)
    posterior[doubtful] = 0.5
    states = np.column_stack([posterior, 1 - posterior, 0 * posterior])
    positions = np.arange(1, length + 1, dtype=np.int32)
    matrix = MatchPosteriors(positions, positions, posterior)
    sketch = sketch_of(
        Alignment(
            Pair(1, record, record), "+", b"M" * length, posterior, 0, 0, None, states, matrix
        )
    )
    assert sketch.track.states.shape == (TRACK_BINS, 3)
    assert sketch.track.states[700] == pytest.approx([0.99, 0.01, 0])
    assert sketch.lattice.chances[0, 0] == sketch.lattice.chances[-1, -1] == 1
    assert np.count_nonzero(sketch.close_up.chances == 0.5) == 20


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_every_model_has_a_picture_of_its_fit(command, pairs, model, request):
    if model not in ("hky-cpg", "tkf91-cc", "free-cc"):  # the fullest picture of each family
        request.getfixturevalue("_no_layout")
    command(f"fit {pairs} --model {model} --iterations 3 --threads 1 --plot plot.svg")
    shown = texts("plot.svg")
    context = "In a CpG of x" if model.startswith("hky") else "After a C/C column"
    parameter = {"hky": "kappa", "tkf": "lambda", "fre": "h_GA"}[model[:3]]
    assert {"log-likelihood", parameter, context, "Elsewhere"} <= set(shown)


def test_fits_of_each_pair_show_their_spread(command, pairs):
    table = command(f"fit {pairs} {QUICK} --set lambda=0.05 --per-pair --plot plot.svg").out
    header, *rows = (line.split("\t") for line in table.splitlines())
    gamma = [float(row[header.index("gamma")]) for row in rows]
    shown = texts("plot.svg")
    assert f"median {np.median(gamma):.3g}, sd {np.std(gamma, ddof=1):.2g}" in shown
    assert "median 0.05, sd 0" in shown


def test_the_spread_is_of_a_bounded_number_of_fits(monkeypatch, caplog):
    monkeypatch.setattr(fit_picture, "MOST_FITS", 2)
    found = api.fit(api.simulate(Model.named(), length=50), FitOptions(model="tkf91"))
    plot = fit_picture.FitPlot()
    with caplog.at_level("INFO", "cpalign"):
        for _ in range(4):
            plot.add(found)
    assert caplog.messages == ["the plot shows the first 2 fits; --range picks others"]
    assert "each of 2 pairs" in plot.figure().subfigs[0].texts[0].get_text()


def test_the_tables_around_cc_are_those_that_the_paper_prints():
    truth = {"alpha": 0.4, "beta": 0.2, "gamma": 0.06, "mu": [0.225, 0.275, 0.275, 0.225]}
    found = substitutions_of(Model.named("tkf91-cc", truth))
    outside, inside = (0.275 * given_x(table)[G] for table in (found.outside, found.inside))
    assert outside == pytest.approx([0.0036, 0.0044, 0.2634, 0.0036], abs=5e-5)
    assert inside == pytest.approx([0.0446, 0.0137, 0.2055, 0.0112], abs=5e-5)


def test_the_tables_around_cpg_agree_with_simulated_columns():
    no_gaps = {"short_indel_rate": 0, "long_indel_rate": 0}  # the tables are of adjacent matches
    model = Model.named("hky-cpg", {"cpg_factor": 12, "distance": 0.2, "x_share": 0.1, **no_gaps})
    (pair,) = api.simulate(model, length=500_000)
    x, y = (np.array(["ACGT".index(b) for b in each.sequence]) for each in (pair.x, pair.y))
    in_cpg = np.append((x[:-1] == C) & (x[1:] == G), False)
    in_cpg |= np.roll(in_cpg, 1)
    counts = np.zeros((2, 4, 4))
    np.add.at(counts, (in_cpg.astype(int), x, y), 1)
    found = substitutions_of(model)
    np.testing.assert_allclose(given_x(found.outside), given_x(counts[0]), atol=0.01)
    np.testing.assert_allclose(given_x(found.inside), given_x(counts[1]), atol=0.02)
    assert np.isnan(given_x(found.inside)[[A, T]]).all()
