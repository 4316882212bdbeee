"""A read that fits in several places gets one of them, whole, and the chance that it deserves."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import cpalign
from benchmarks.dna import Dna
from cpalign import Model, save_model
from cpalign.compute import batches
from cpalign.pairs import reverse_complement
from support import align_one, is_match, mutated, pairs_of, random_dna, write_fasta

MODEL = Model.named(parameters={"distance": 0.03})


def among_copies(random, copies):
    """Each has the same neighbouring bases, whose context would otherwise favour one."""
    gene = random_dna(random, 200)
    x = f"AAAA{gene}AAAA".join(random_dna(random, 392) for _ in range(copies + 1))
    return x, gene


@pytest.mark.parametrize("copies", [2, 3, 5, 20])
def test_identical_copies_share_the_posterior_and_one_is_written_whole(random, caplog, copies):
    x, y = among_copies(random, copies)
    banded = align_one(x, y, MODEL)
    assert ("too many places" in caplog.text) == (copies == 20)
    whole = align_one(x, y, MODEL, band="none")
    for alignment in (banded, whole):
        x_pos, y_pos = (positions[is_match(alignment)] for positions in alignment.positions)
        assert y_pos.tolist() == list(range(1, 201))
        assert set((x_pos - y_pos).tolist()) in [{396 + 600 * k} for k in range(copies)]
        assert alignment.posterior[is_match(alignment)] == pytest.approx(1 / copies, abs=0.02)
    assert banded.placement_error == pytest.approx(1 - 1 / copies, abs=0.02)
    assert banded.log_likelihood == pytest.approx(whole.log_likelihood, abs=0.05)


@pytest.fixture(params=["+", "-"])
def read_on_reference(request, random):
    """The reference has two copies, so that an overhang's posteriors are not all 1."""
    gene = random_dna(random, 300)
    copy = random_dna(random, 100) + gene + random_dna(random, 100)
    x = copy.join(random_dna(random, length) for length in (9000, 7000, 5000))
    y = random_dna(random, 30) + mutated(random, gene, 0.03, 0.01) + random_dna(random, 12)
    return x, y if request.param == "+" else reverse_complement(y)


def test_overhangs_are_the_same_whether_or_not_they_are_spelt_out(read_on_reference):
    pairs, settings = pairs_of(read_on_reference), cpalign.Settings(strand="both")
    (lazy,) = cpalign.align(pairs, MODEL, settings)
    (spelt,) = cpalign.posterior(pairs, MODEL, settings)
    assert lazy._window is not None
    assert spelt._window is None

    assert lazy.expected_accuracy == pytest.approx(spelt.expected_accuracy, abs=1e-5)
    for name in ("matches", "start", "stop", "x_start", "x_stop", "y_start", "y_stop", "identity"):
        assert getattr(lazy.tally, name) == getattr(spelt.tally, name), name
    assert (lazy.span.states, *lazy.span[2:]) == (spelt.span.states, *spelt.span[2:])
    assert lazy.states == spelt.states
    assert lazy.posterior == pytest.approx(spelt.posterior, abs=1e-4)
    assert np.sum(np.abs(lazy.posterior[~is_match(lazy)] - 0.5) < 0.1) > 280


@pytest.mark.parametrize("format", ["sam", "paf", "maf", "summary"])
def test_the_output_is_the_same_too(command, monkeypatch, read_on_reference, format):
    write_fasta("pair.fa", pairs_of(read_on_reference))
    save_model(MODEL, "model.json")
    line = f"align pair.fa --params model.json --strand both --format {format}"
    lazy, spelt, with_overhangs = command(line).out, [], batches.with_overhangs

    def spelt_out(alignment, overhangs):
        spelt.append(replace(with_overhangs(alignment, overhangs)))
        return spelt[-1]

    monkeypatch.setattr(batches, "with_overhangs", spelt_out)
    assert command(line).out == lazy
    assert [alignment._window for alignment in spelt] == [None]


def test_an_alignment_with_long_overhangs_can_be_pickled(read_on_reference):
    alignment = align_one(*read_on_reference, MODEL, strand="both")
    copy = pickle.loads(pickle.dumps(alignment))
    assert (copy.states, copy.strand) == (alignment.states, alignment.strand)
    assert np.array_equal(copy.posterior, alignment.posterior)
    assert copy.expected_accuracy == alignment.expected_accuracy


@pytest.mark.parametrize(("intron", "pseudogenes"), [(3000, 1), (3000, 3), (70_000, 0)])
def test_a_transcript_keeps_all_its_exons_on_the_gene(intron, pseudogenes):
    dna = Dna(intron)
    exons = [dna.plain(300) for _ in range(4)]
    introns = [dna.plain(length) for length in (2000, intron, 2000, 30_000)]
    gene = "".join(exon + after for exon, after in zip(exons, introns, strict=True))
    y = "".join(exons)
    x = gene + "".join(dna.substituted(y, 0.06) + dna.plain(5000) for _ in range(pseudogenes))
    tally = align_one(x, y, Model.named(parameters={"distance": 0.01})).tally
    assert (tally.x_start, tally.x_stop, tally.matches) == (0, len(gene) - 30_000, len(y))
