"""A file that is cut short is read quickly, and refused wherever its format shows the cut."""

from pathlib import Path

import pytest

import cpalign
from cpalign import DataError
from cpalign.genomes.genome import SpooledGenome
from cpalign.genomes.hits import read_hits
from input_files import FASTA, files_of_hits, files_of_pairs
from support import CHECKOUT, pairs_of, related, write_fasta

#: In these, a cut may leave a shorter file that is valid.
HIDES_A_CUT = {"fasta", "clustal"}


def cuts(random, whole):
    """Lengths, among them all those near the end and all those after a line."""
    after_lines = (at + 1 for at, byte in enumerate(whole[:-1]) if byte == ord("\n"))
    anywhere = random.integers(len(whole), size=150).tolist()
    return sorted({*range(len(whole))[-40:], *after_lines, *anywhere})


@pytest.mark.parametrize("format", files_of_pairs())
def test_a_cut_file_of_sequences_is_whole_or_refused(read, random, format):
    data = files_of_pairs()[format]
    (whole,) = read(data)
    for length in cuts(random, data):
        try:
            (pair,) = read(data[:length])
        except DataError:
            continue
        if format in HIDES_A_CUT:
            assert whole.x.sequence.startswith(pair.x.sequence)
            assert whole.y.sequence.startswith(pair.y.sequence)
        else:
            assert (pair, pair.y.qualities) == (whole, whole.y.qualities), length


@pytest.mark.parametrize("format", files_of_hits())
def test_a_cut_within_a_hit_is_refused_or_gets_a_warning(tmp_path, caplog, random, format):
    data, hits = files_of_hits()[format], tmp_path / "hits"
    (tmp_path / "genome").write_text(FASTA)
    genome = SpooledGenome(str(tmp_path / "genome"), 10**9)
    for length in cuts(random, data):
        hits.write_bytes(data[:length])
        caplog.clear()
        try:
            list(read_hits(str(hits), genome, genome, 10**9))
        except DataError:
            continue
        is_between_lines = format != "bam" and data[length - 1] == ord("\n")
        assert not length or is_between_lines or "cut short" in caplog.text, length


def test_a_cut_model_file_is_refused(tmp_path, random):
    data = (CHECKOUT / "tests/data/model_v3_hky_cpg.json").read_bytes().rstrip()
    for length in cuts(random, data):
        (tmp_path / "model").write_bytes(data[:length])
        with pytest.raises(DataError, match="model"):
            cpalign.load_model(tmp_path / "model")


def test_lines_of_maf_that_are_not_known_are_passed_over(command):
    Path("last.maf").write_text("a score=4\ns x 0 4 + 4 ACGT\ns y 0 4 + 4 ACCT\np  ~~~~\n\n")
    (pair,) = cpalign.read_pairs("last.maf")
    assert (pair.x.sequence, pair.y.sequence) == ("ACGT", "ACCT")


def test_each_chain_has_an_id_of_its_own_also_in_shards(command, random):
    write_fasta("pairs.fa", pairs_of(*(related(random, 100) for _ in range(4))))
    line = "align pairs.fa --samples 5 --format chain"
    shards = command(f"{line} --range 1-2").out + command(f"{line} --range 3-4").out
    assert len({row.split()[-1] for row in shards.splitlines() if row.startswith("chain")}) == 20
