"""Alignments in each format that holds both rows come back as they were written."""

from pathlib import Path

import pytest

from cpalign import DataError, Pair, Record
from input_files import ALIGNED, TEXTS, X, Y, by_biopython
from support import pairs_of, related, write_fasta

PAIR = Pair(
    1,
    Record("first", X.replace("-", "")),
    Record("second", Y.replace("-", "")),
    b"MMXMMMMMYYMMM" * 6,
)


@pytest.mark.parametrize("format", TEXTS)
def test_the_formats_of_other_programs(read, format):
    text = TEXTS[format]
    assert read(text, aligned=True) == read(text.replace("\n", "\r\n"), aligned=True) == [PAIR]
    assert read(text)[0].y == PAIR.y
    with pytest.raises(DataError, match="in1"):
        read(text[: text.rindex("GGT") - 4], aligned=True)
    with pytest.raises(DataError, match=r"in1.*(protein|not valid)"):
        read(text.replace("GGT", "GLT"), aligned=True)


def test_strict_phylip_with_names_that_run_into_the_rows(read):
    (pair,) = read(" 2 4\nHomo sapieAC-T\nPan_troglo?CGT\n", aligned=True)
    assert (pair.x, pair.y) == (Record("Homo sapie", "ACT"), Record("Pan_troglo", "NCGT"))
    with pytest.raises(DataError, match="for a repeated one"):
        read(" 2 4\na         ACGT\nb         ..A.\n", aligned=True)


@pytest.mark.parametrize("count", [0, 999_999_999])
def test_phylip_with_an_absurd_number_of_rows(read, count):
    with pytest.raises(DataError, match="its first line promises"):
        read(f" {count} 4\na         ACGT\nb         ACGT\n")


def test_maf_rows_are_named_by_their_place(read):
    (pair,) = read("##maf\na\ns x 10 3 + 100 AC-T\ns y 10 4 - 100 ACGT\n", aligned=True)
    assert (pair.x.name, pair.y.name, pair.given) == ("x:11-13", "y:c90-87", b"MMYM")


def test_rows_of_different_alignments_never_pair(read):
    three = by_biopython("stockholm", f"{ALIGNED}>third\n{Y}\n")
    assert len(read(three, aligned=True, all_pairs=True)) == 3
    with pytest.raises(DataError, match="each must have two rows; one has 3"):
        read(three * 2, aligned=True)


@pytest.mark.parametrize("format", ["tsv", "stockholm", "clustal", "phylip", "maf"])
def test_our_own_output_is_rated_as_its_fasta_is(command, random, format):
    sequences = [related(random, 130, 0.05, 0.03) for _ in range(3)]
    write_fasta(
        "in.fa", pairs_of(*(("ACGT" + x + "TTGA", "ACGT" + y + "TTGA") for x, y in sequences))
    )
    options = "--model tkf91 --iterations 2 --threads 1"
    rated = []
    for each in ("fasta", format):
        Path("out").write_text(command(f"align in.fa {options} --format {each}").out)
        rated.append(command(f"posterior --alignment out {options}").out)
    assert rated[0] == rated[1]
