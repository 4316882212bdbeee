"""Each doubt gets its own true message, and what is not known is never a number."""

import numpy as np
import pytest

from cpalign import Model, Settings, save_model
from cpalign.compute.diagnostics import Diagnostics
from cpalign.compute.resources import Resources
from cpalign.pairs import reverse_complement
from support import (
    align_one,
    is_match,
    mutated,
    pairs_of,
    random_dna,
    related,
    tsv_rows,
    write_fasta,
)


def test_what_was_not_searched_is_na_and_left_out_of_the_accuracy(command, random, caplog):
    (x_left, y_left), (x_right, y_right) = (related(random, 1500, 0.03) for _ in range(2))
    x = x_left + random_dna(random, 140_000) + x_right
    y = y_left + random_dna(random, 133_000) + y_right
    alignment = align_one(x, y, Model.named())
    assert "it has no anchor" in caplog.text
    is_known = ~np.isnan(alignment.posterior)
    assert 272_000 < np.sum(~is_known) < 273_100
    bases = 1 + is_match(alignment)
    accuracy = np.average(alignment.posterior[is_known], weights=bases[is_known])
    assert alignment.expected_accuracy == pytest.approx(accuracy, abs=1e-5)

    write_fasta("pair.fa", pairs_of((x, y)))
    save_model(Model.named(), "model.json")
    rows = tsv_rows(command("posterior pair.fa --params model.json").out)
    for name in ("posterior", "p_match", "p_x", "p_y"):
        assert [row[name] != "NA" for row in rows] == is_known.tolist()


@pytest.mark.parametrize(
    ("cause", "message"),
    [
        (
            "no anchor",
            "it has no anchor, and is too large to search in full; posteriors there are NA",
        ),
        ("edge", "the alignment presses on the band's edge; posteriors there are NA"),
        ("many copies", "about 7 copies fit about as well"),
        ("impossible", "the model gives every alignment a chance of zero"),
    ],
)
@pytest.mark.parametrize(("reverse", "y_range"), [(False, "21-50"), (True, "51-80")])
def test_each_cause_of_an_uncovered_stretch_has_its_message(
    caplog, cause, message, reverse, y_range
):
    (pair,) = pairs_of(("A" * 100, "C" * 100))
    uncovered = [(cause, 0, 2, 0, 2, 3), (cause, 10, 40, 20, 50, 7)]
    Diagnostics(Resources(Settings())).examine(pair, None, reverse, 50.0, (1.0, 0, uncovered))
    (warning,) = caplog.messages
    assert f"x 11-40, y {y_range} (and 1 shorter like it): {message}" in warning


def test_the_verdict_never_contradicts_the_posteriors(random, caplog):
    verdicts = set()
    for _ in range(150):
        caplog.clear()
        alignment = align_one(*related(random, 50, random.uniform(0.2, 0.6)), Model.named())
        is_likely = bool(np.any(alignment.posterior[is_match(alignment)] >= 0.5))
        verdict = next(
            (w for w in ("weak", "no") if f"{w} evidence of homology (" in caplog.text), None
        )
        assert verdict == (None if alignment.log_odds >= 3 else "weak" if is_likely else "no")
        verdicts.add(verdict)
    assert verdicts == {None, "weak", "no"}


@pytest.mark.parametrize("model", [None, Model.named()], ids=["fitted", "given"])
def test_a_primer_on_the_other_strand_gets_the_hint(random, caplog, model):
    gene = random_dna(random, 1500)
    primer = reverse_complement(gene[700:718])
    align_one(gene, primer, model)
    assert "try --strand both" in caplog.text
    placed = align_one(gene, primer, model, strand="both")
    assert (placed.strand, placed.span.x) == ("-", gene[700:718])


def test_a_shared_simple_repeat_is_no_evidence_of_homology(random, caplog):
    x, y = (random_dna(random, 300) + "CA" * 40 + random_dna(random, 300) for _ in range(2))
    align_one(x, y, Model.named())
    assert "no evidence of homology" in caplog.text
    caplog.clear()
    align_one(x, mutated(random, x), Model.named())
    assert not caplog.text
