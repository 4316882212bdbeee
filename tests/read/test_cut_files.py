"""A file that is cut short is read quickly, and refused wherever its format shows the cut."""

from pathlib import Path

import pytest

import cpalign
from cpalign import DataError
from support import pairs_of, related, write_fasta

#: Whether every cut inside the sequences shows. Else one between blocks or records may pass.
SHOWS_EVERY_CUT = {"stockholm": True, "phylip": True, "tsv": True, "clustal": False, "maf": True}


@pytest.mark.parametrize("format", SHOWS_EVERY_CUT)
def test_a_cut_alignment_is_whole_or_refused(command, random, format):
    write_fasta("pair.fa", pairs_of(related(random, 150)))
    text = command(f"align pair.fa --format {format}").out

    def read(length):
        Path("cut").write_text(text[:length])
        try:
            return [(pair.x.sequence, pair.y.sequence) for pair in cpalign.read_pairs("cut")]
        except DataError:
            return None

    whole = read(len(text))
    assert whole
    for found in filter(None, map(read, range(0, len(text), 3))):
        if SHOWS_EVERY_CUT[format]:
            assert found == whole
        else:
            assert all(map(str.startswith, whole[0], found[0]))


def test_lines_of_maf_that_are_not_known_are_passed_over(command):
    Path("last.maf").write_text("a score=4\ns x 0 4 + 4 ACGT\ns y 0 4 + 4 ACCT\np  ~~~~\n\n")
    (pair,) = cpalign.read_pairs("last.maf")
    assert (pair.x.sequence, pair.y.sequence) == ("ACGT", "ACCT")


def test_each_chain_has_an_id_of_its_own_also_in_shards(command, random):
    write_fasta("pairs.fa", pairs_of(*(related(random, 100) for _ in range(4))))
    line = "align pairs.fa --samples 5 --format chain"
    shards = command(f"{line} --range 1-2").out + command(f"{line} --range 3-4").out
    assert len({row.split()[-1] for row in shards.splitlines() if row.startswith("chain")}) == 20
