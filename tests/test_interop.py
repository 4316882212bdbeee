"""`align_pair`, and the ways out of an alignment."""

import html

import pytest
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

import cpalign
from cpalign import DataError, Model, Settings, UsageError
from cpalign.pairs import reverse_complement
from cpalign.write.formats import FORMATS
from support import pairs_of, related, write_fasta

MODEL = Model.named("hky", {"distance": 0.1})


def test_every_kind_of_sequence_gives_the_alignment_of_a_file(random):
    x, y = related(random, 200)
    (expected,) = cpalign.align(pairs_of((x, y)))
    for kind in (str, Seq, lambda text: SeqRecord(Seq(text)), lambda text: f"-{text}\n"):
        assert cpalign.align_pair(kind(x), kind(y)).rows == expected.rows


def test_a_record_keeps_its_name_and_qualities():
    read = SeqRecord(Seq("ACGT"), "read", letter_annotations={"phred_quality": [0, 10, 20, 99]})
    y = cpalign.align_pair("ACGT", read, MODEL).pair.y
    assert (y.name, y.qualities) == ("read", "!+5~")


def test_what_is_not_dna_is_named():
    with pytest.raises(DataError, match="y: 'E' in column 3"):
        cpalign.align_pair("ACGT", "ACE")
    with pytest.raises(UsageError, match="x must be a str"):
        cpalign.align_pair(b"ACGT", "ACGT")


@pytest.mark.parametrize("turn", [str, reverse_complement])
def test_biopython_spells_the_same_rows(random, turn):
    x, y = related(random, 300, 0.1, 0.03)
    found = cpalign.align_pair(x[20:], turn(y[:-30]), MODEL, Settings(strand="both"))
    converted = found.to_biopython()
    assert (converted[0], converted[1]) == found.rows
    assert len(converted.column_annotations["posterior"]) == converted.shape[1]


@pytest.mark.parametrize("format", sorted(set(FORMATS) - {"bam", "html"}))
def test_a_format_is_what_the_command_writes(command, random, format):
    pairs = pairs_of(related(random, 100))
    write_fasta("pair.fa", pairs)
    cpalign.save_model(MODEL, "model.json")
    written = command(f"align pair.fa --params model.json --gaps likeliest --format {format}").out
    assert cpalign.align_pair(pairs[0].x, pairs[0].y, MODEL).format(format) == written


def test_a_notebook_gets_the_page_in_a_frame(random):
    found = cpalign.align_pair(*related(random, 100), MODEL)
    framed = found._repr_html_().partition('srcdoc="')[2].removesuffix('"></iframe>')
    assert html.unescape(framed) == found.format("html")
