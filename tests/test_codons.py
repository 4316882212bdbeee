"""Coding DNA, aligned by codons."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pysam
import pytest
from Bio.Data.CodonTable import unambiguous_dna_by_id as TABLES
from Bio.Seq import Seq

import cpalign
from cpalign import Model, Settings
from cpalign.pairs import reverse_complement
from support import (
    CHECKOUT,
    fasta_records,
    is_match,
    pairs_of,
    random_dna,
    related,
    tsv_rows,
    write_fasta,
)

MODEL = Model.named("hky", {"distance": 0.15})


def sense_codons(random, count, code=1):
    return list(random.choice(sorted(TABLES[code].forward_table), count))


def genes(random, count=150, changed=0.25, indels=0.0, code=1):
    """Two lists of codons with no inner stop. Indels fall anywhere, in multiples of three bases."""
    x = ["ATG", *sense_codons(random, count - 2, code), "TAA"]
    y = x.copy()
    for place in range(count - 2, 0, -1):
        if random.random() < changed:
            y[place] = y[place][:2] + random_dna(random, 1)
        if random.random() < indels:
            cut = random.integers(3)
            longer = y[place][:cut] + random_dna(random, 3 * random.integers(1, 4)) + y[place][cut:]
            y[place : place + 1] = re.findall("...", longer) if random.random() < 0.5 else []
    y = [codon if codon in TABLES[code].forward_table else "GCT" for codon in y[:-1]]
    return x, [*y, "TAA"]


def by_codons(x, y, strand="forward", **arguments):
    pairs = pairs_of(("".join(x), "".join(y)))
    (found,) = cpalign.align(pairs, MODEL, Settings(strand=strand), codons=True, **arguments)
    return found


def codons_of(row):
    return re.findall("...", row)


def test_gaps_in_intact_genes_are_whole_codons(random, caplog):
    gaps = 0
    for _ in range(20):
        x, y = genes(random, indels=0.05)
        found = by_codons(x, y)
        assert found.codons.rows == found.rows
        for row, protein, gene in zip(found.rows, found.codons.amino_acids, (x, y), strict=True):
            assert [codon for codon in codons_of(row) if codon != "---"] == gene
            assert protein == Seq(row).translate(gap="-")
        assert found.codons.frameshifts == found.codons.inner_stops == ()
        gaps += len(re.findall(b"X+|Y+", found.states))
    assert gaps > 80
    assert not caplog.records


@pytest.mark.parametrize("side", ["x", "y"])
@pytest.mark.parametrize("change", [-4, -2, -1, 1, 2, 5])
def test_a_frameshift_is_kept_and_the_frame_restored(random, caplog, side, change):
    intact, other = genes(random)
    text = "".join(other)
    broken = text[:181] + random_dna(random, max(change, 0)) + text[181 - min(change, 0) :]
    found = by_codons(*((broken, intact) if side == "x" else (intact, broken)))
    ((where, position),) = found.codons.frameshifts
    assert where == side
    assert abs(position - 181) <= 12
    assert f"frameshift at {side} {position}" in caplog.text
    rows = dict(zip("xy", found.codons.rows, strict=True))
    assert codons_of(rows.pop(side))[-80:] == other[-80:]
    assert codons_of(rows.popitem()[1])[-80:] == intact[-80:]


@pytest.mark.parametrize("side", ["x", "y"])
@pytest.mark.parametrize("first", [60, 150, 151, 152])
def test_stops_tell_which_sequence_has_two_frameshifts_that_cancel(side, first):
    intact, text = real_genes("HBB", "HBG1")
    broken = text[:first] + text[first + 1 : 390] + "C" + text[390:]
    found = by_codons(*((broken, intact) if side == "x" else (intact, broken)))
    assert [site.sequence for site in found.codons.frameshifts] == [side, side]
    assert found.codons.inner_stops == ()


def test_positions_on_the_other_strand_are_those_of_the_input(random):
    x, y = genes(random, changed=0)
    y[100] = "TAG"
    forward = by_codons(x, "".join(y)[:91] + "".join(y)[92:])
    reverse = by_codons(x, reverse_complement(forward.pair.y.sequence), "both")
    assert forward.codons.inner_stops == (("y", 300),)
    assert reverse.codons.inner_stops == (("y", 450 - 300),)
    assert reverse.codons.frameshifts == (("y", 450 - forward.codons.frameshifts[0].position),)
    assert reverse.codons.rows == forward.codons.rows


@pytest.mark.parametrize(("x_cut", "y_cut"), [(0, 1), (2, 0), (1, 1), (2, 1)])
def test_a_cut_last_codon_is_left_out(random, caplog, x_cut, y_cut):
    x, y = ("".join(gene) for gene in genes(random, changed=0.1))
    found = by_codons(x[: 450 - x_cut], y[: 450 - y_cut])
    whole = [gene[: 447 if cut else 450] for gene, cut in ((x, x_cut), (y, y_cut))]
    assert [row.replace("-", "") for row in found.codons.rows] == whole
    assert found.codons.frameshifts == ()
    assert not caplog.records


def real_genes(*names):
    records = dict(fasta_records((CHECKOUT / "data" / "globin_cds.fa").read_text()))
    by_name = {header.split()[0]: letters for header, letters in records.items()}
    return [by_name[name] for name in names]


@pytest.mark.parametrize("turned", ["", "x", "y", "xy"])
@pytest.mark.parametrize(("before", "after"), [(0, 0), (61, 200), (200, 0), (2, 1)])
def test_a_gene_is_found_between_its_utrs_on_either_strand(random, turned, before, after):
    clean = real_genes("HBB", "HBG1")
    # A stop closes the frame upstream, where a chance ATG would be as good a start as the gene's.
    stop = "TAACCC" if before > 3 else ""
    utrs = (
        [five + stop for five in related(random, before, 0.2, 0)],
        related(random, after, 0.2, 0.02),
    )
    x, y = (
        reverse_complement(text) if side in turned else text
        for side, five, gene, three in zip("xy", utrs[0], clean, utrs[1], strict=True)
        for text in [five + gene + three]
    )
    found = by_codons(x, y, "both")
    assert found.codons.rows == by_codons(*clean).codons.rows
    for side, letters, gene, reading in zip(
        "xy", (x, y), clean, found.codons.readings, strict=True
    ):
        assert reading.strand == "+-"[side in turned]
        stretch = letters[reading.start - 1 : reading.end]
        assert (reverse_complement(stretch) if side in turned else stretch) == gene
    assert [row.replace("-", "") for row in found.rows] == [x, found.aligned_y]


@pytest.mark.parametrize("skipped", [1, 2])
def test_a_barcode_is_read_in_its_own_frame(command, skipped):
    x, y = (gene[30 + skipped : 400] for gene in real_genes("HBB", "HBG1"))
    write_fasta("pair.fa", pairs_of((x, y)))
    outcome = command("align pair.fa --codons --format summary")
    (row,) = tsv_rows(outcome.out)
    assert (row["x_frame"], row["y_coding_start"]) == (str(4 - skipped),) * 2
    assert (row["frameshifts"], row["inner_stops"]) == ("0", "0")
    assert f"the coding stretch is x {4 - skipped}-" in outcome.err
    (row,) = tsv_rows(command("align pair.fa --codons --frame -1 --format summary").out)
    assert row["x_frame"] == "-1"


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("location", ["{}..{}", "complement({}..{})"])
def test_a_genbank_cds_is_taken_at_its_word(random, command, order, location):
    """Here it is non-coding DNA, where no likelihood could find it."""
    x, y = related(random, 300, 0.05, 0)
    lines = ["LOCUS       x 300 bp", "FEATURES", f"     CDS             {location.format(51, 250)}"]
    lines += [f"{'':21}/codon_start=3", "ORIGIN", x, "//", ""]
    Path("x.gb").write_text("\n".join(lines))
    Path("y.fa").write_text(f">y\n{y}\n")
    (row,) = tsv_rows(command("align --codons --format summary", *["x.gb", "y.fa"][::order]).out)
    expected = ("51", "248") if "complement" in location else ("53", "250")
    for side in "xy":
        assert (row[f"{side}_coding_start"], row[f"{side}_coding_end"]) == expected


def test_non_coding_dna_is_said_to_have_no_frame(random, command):
    write_fasta("pairs.fa", pairs_of(*(related(random, 600, 0.1, 0.01) for _ in range(5))))
    outcome = command("align pairs.fa --codons --format summary")
    assert [row["x_frame"] for row in tsv_rows(outcome.out)] == ["NA"] * 5
    assert outcome.err.count("no reading frame is convincing") == 5


def test_the_genetic_code_that_fits_is_named(random, caplog):
    x, y = genes(random, 300, code=2)
    x[5::25] = y[5::25] = ["TGA"] * 12
    by_codons(x, y)
    assert re.search("genetic code 1 fits badly; these fit far better: 2", caplog.text)
    caplog.clear()
    by_codons(x, y, genetic_code=2)
    assert not caplog.records


def test_two_frameshifts_that_compensate_are_two(random):
    x, y = ("".join(gene) for gene in genes(random, 200, changed=0.05))
    for at in range(150, 450, 3):
        shifted = y[:at] + y[at + 1 : at + 45] + "C" + y[at + 45 :]
        if "*" not in Seq(shifted).translate()[:-1]:
            break
    found = by_codons(x, shifted)
    assert [site.position for site in found.codons.frameshifts] == pytest.approx(
        [at, at + 45], abs=9
    )


def test_min_posterior_masks_whole_codons(random):
    x, y = genes(random, changed=0.9, indels=0.1)
    every, sure = by_codons(x, y), by_codons(x, y, min_posterior=0.95)
    assert re.fullmatch(b"(MMM|XXX|YYY)*", sure.states)
    assert sure.posterior[is_match(sure)].min() >= 0.95
    lowest = every.posterior[is_match(every)].reshape(-1, 3).min(axis=1)
    assert 0 < is_match(sure).sum() == 3 * np.sum(lowest >= 0.95) < is_match(every).sum()


def test_any_two_sequences_come_back_whole_in_threes(random):
    for _ in range(100):
        x = random_dna(random, random.integers(0, 60), "ACGTACGTacguN")
        y = "".join(base * random.choice(3, p=[0.04, 0.92, 0.04]) for base in x)
        found = by_codons(x, y)
        assert [row.replace("-", "") for row in found.rows] == [x, y]
        assert found.codons.has_frame or [row.replace("-", "") for row in found.codons.rows] == [
            x,
            y,
        ]
        assert {len(row) for row in found.codons.rows} == {3 * len(found.codons.amino_acids[0])}


def test_the_genetic_code_decides_what_is_a_stop(random):
    x, y = genes(random, changed=0, code=2)
    x[10] = y[10] = "TGA"
    y[20] = "AGA"
    assert by_codons(x, y, genetic_code=2).codons.inner_stops == (("y", 61),)
    assert by_codons(x, y, genetic_code=2).codons.amino_acids[0][10] == "W"
    stops = by_codons(x, y).codons.inner_stops
    assert {("x", 31), ("y", 31)} <= set(stops)
    assert ("y", 61) not in stops


def test_ambiguous_codons_are_translated_where_they_can_be():
    gene = "AUGgcnTAYNNNRAYTARAAATTTGGGCCC"
    assert by_codons(gene, gene).codons.amino_acids[0] == "MAYXB*KFGP"


@pytest.fixture
def pseudogene(random, command):
    """pair.fa: y has a stop at 61, and an extra base after 240."""
    x, y = genes(random, changed=0.2)
    y[20], y[78:82] = "TGA", ["GCT", "GCTA", "CGT", "CGT"]
    x[78:82] = ["GCT", "GCT", "CGT", "CGT"]
    y[40:140:10] = sense_codons(random, 10)
    y[80] = "CGT"
    write_fasta("pair.fa", pairs_of(("".join(x), "".join(y))))


@pytest.mark.usefixtures("pseudogene")
def test_the_summary_counts_what_breaks_a_gene(command):
    outcome = command("align pair.fa --codons --format summary")
    (row,) = tsv_rows(outcome.out)
    assert (row["frameshifts"], row["inner_stops"]) == ("1", "1")
    assert "frameshift at y 241" in outcome.err
    assert "inner stop codon at y 61" in outcome.err
    (row,) = tsv_rows(command("align pair.fa --format summary").out)
    assert (row["frameshifts"], row["inner_stops"]) == ("NA", "NA")


@pytest.mark.usefixtures("pseudogene")
def test_pretty_puts_each_amino_acid_by_its_codon(command):
    blocks = command("align pair.fa --codons --format pretty").out.split("\n\n")[1:-1]
    assert len(blocks) == 8
    for block in blocks:
        above, x, _, y, below, _ = block.split("\n")
        for line, protein in ((x, above), (y, below)):
            letters = re.search(r"[ACGT-]{3,}", line)
            for codon in re.finditer("...", letters[0]):
                known = {3: " ", 2: "!", 1: "!"}.get(codon[0].count("-"))
                shown = protein.ljust(80)[letters.start() + codon.start() + 1]
                assert shown == (known or Seq(codon[0]).translate())


@pytest.mark.usefixtures("pseudogene")
@pytest.mark.parametrize("program", ["yn00", "codeml"])
def test_paml_reads_stops_and_frameshifts(command, program):
    if not shutil.which(program):
        pytest.skip("needs PAML")
    command("align pair.fa --codons -o pair.phy")
    settings = "seqtype = 1\nrunmode = -2\nmodel = 0\n" if program == "codeml" else ""
    Path(f"{program}.ctl").write_text(f"seqfile = pair.phy\noutfile = out\nicode = 0\n{settings}")
    subprocess.run([program], check=True, stdin=subprocess.DEVNULL, capture_output=True)
    # Nei and Gojobori's dN/dS (dN dS). Nine codons were replaced, and the rest is mostly silent.
    dn, ds = re.search(r"y1 +\S+ \((\S+) (\S+)\)", Path("out").read_text()).groups()
    assert 0.03 < float(dn) < 0.15 < float(ds) < 0.5


def test_every_format_keeps_gaps_between_codons(command):
    # The leftmost place of this deletion is inside a codon.
    head, tail = "ATGGCTAAGTTCGACCTGAAC" * 3 + "TCA", "GTTCGGATACCCTGGTATCGTAGC" * 3
    write_fasta("pair.fa", pairs_of((head + "GAA" + tail, head + tail)))
    command("align pair.fa -o left.sam")
    command("align pair.fa --codons -o codons.sam")
    for name, before in (("left.sam", 65), ("codons.sam", 66)):
        with pysam.AlignmentFile(name) as file:
            assert next(file).get_blocks()[0] == (0, before)
    _, (_, row) = fasta_records(command("align pair.fa --codons").out)
    assert row == head + "---" + tail
    assert "".join(r["y"] for r in tsv_rows(command("posterior pair.fa --codons").out)) == row


@pytest.mark.usefixtures("pseudogene")
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("align --codons --samples 2", "cannot go with samples"),
        ("align --codons --decode viterbi", "cannot go with decode viterbi"),
        ("align --codons --gaps left", "cannot go with gaps left"),
        ("posterior --codons --alignment", "cannot go with a given alignment"),
        ("align --codons --genetic-code 7", "one of NCBI's 1, 2, 3"),
        ("align --genetic-code 2", "goes with codons"),
    ],
)
def test_refusals(command, line, cause):
    assert cause in command(line, "pair.fa", status=2).err


def test_the_model_is_fitted_to_the_gene_and_not_to_its_utrs(random):
    *_, gene = cpalign.read_pairs(CHECKOUT / "data/globin_cds.fa", all_pairs=True)
    utrs = [related(random, 300, 0.3, 0.05) for _ in range(2)]
    x, y = (
        five + own.sequence + three
        for own, five, three in zip((gene.x, gene.y), *utrs, strict=True)
    )
    fits = []
    for pairs in ([gene], pairs_of((x, y))):
        list(cpalign.align(pairs, codons=True, on_fit=fits.append))
    assert fits[1].training_bases == gene.bases
    assert fits[1].model.parameters == pytest.approx(fits[0].model.parameters)
