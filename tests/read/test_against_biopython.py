"""What Biopython writes, in each format that both know, reads as Biopython reads it."""

import gzip

import pytest
from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

from cpalign.errors import DataError
from cpalign.read.pairing import read_pairs
from support import random_dna


def record_of(random, number, letters):
    length = int(random.choice([1, 59, 60, 61, 120, 1000]))
    record = SeqRecord(
        Seq(random_dna(random, length, letters)),
        id=f"AB{number:06}.2",
        name=f"AB{number:06}",
        description="a description with > and @ in it, long enough to be wrapped " * 2 + "twice",
        annotations={"molecule_type": "DNA"},
    )
    # Every quality, so that some lines of them start with @, + or >.
    record.letter_annotations["phred_quality"] = random.integers(0, 94, length).tolist()
    record.letter_annotations["phred_quality"][0] = [31, 10, 29][number % 3]
    return record


@pytest.mark.parametrize(("opener", "newline"), [(open, "\n"), (open, "\r\n"), (gzip.open, "\n")])
@pytest.mark.parametrize("kind", ["fasta", "fasta-2line", "fastq", "genbank", "embl"])
def test_records_agree_with_biopython(random, tmp_path, kind, opener, newline):
    alphabets = ["ACGT", "ACGTacgtNn", "ACGU", "ACGT" * 20 + "RYSWKMBDHVN"] * 2
    path = tmp_path / "records"
    with opener(path, "wt", newline=newline) as text:
        SeqIO.write([record_of(random, *each) for each in enumerate(alphabets)], text, kind)
    with opener(path, "rt") as text:
        expected = [(each.id, str(each.seq)) for each in SeqIO.parse(text, kind)]
    assert len(expected) == len(alphabets)
    assert [(pair.y.name, pair.y.sequence) for pair in read_pairs(path, path)] == expected


def test_a_protein_that_biopython_wrote_is_refused(random, tmp_path):
    path = tmp_path / "protein.fa"
    SeqIO.write(SeqRecord(Seq(random_dna(random, 200, "ACDEFGHIKLMNPQRSTVWY")), "p"), path, "fasta")
    with pytest.raises(DataError, match="protein"):
        list(read_pairs(path, path))
