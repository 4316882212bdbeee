"""Each output is read back by an independent reader and checked against the input."""

import csv
import io
import math
import random
from dataclasses import replace

import numpy as np
import pysam
import pytest
from Bio import Align, AlignIO, SeqIO
from Bio.Seq import reverse_complement

from cpalign.errors import UsageError
from cpalign.pairs import Pair, Record
from cpalign.results.alignment import Alignment, MatchPosteriors
from cpalign.write import sam_names
from cpalign.write.fasta import write_pairs
from cpalign.write.formats import FORMATS, write_alignments
from cpalign.write.posterior_table import write_matrix, write_posteriors
from cpalign_ext.columns import Tally, phred, six_decimals


def build(x_row, y_row, strand="+", *, number=1, names=("x", "y"), posterior=None, **fields):
    """The alignment that shows these rows."""
    states = "".join(
        "Y" if a == "-" else "X" if b == "-" else "M" for a, b in zip(x_row, y_row, strict=True)
    )
    x, y = x_row.replace("-", ""), y_row.replace("-", "")
    y = y if strand == "+" else reverse_complement(y)
    pair = Pair(number, Record(names[0], x), Record(names[1], y))
    if posterior is None:
        posterior = np.random.default_rng(number).random(len(states))
    return Alignment(pair, strand, states.encode(), np.float32(posterior), -50.25, 7.5, **fields)


def random_rows(seed, before, after, core=150):
    rng = random.Random(seed)
    states = before + "M" + "".join(rng.choices("MXY", [8, 1, 1], k=core)) + "M" + after
    return tuple("".join("-" if s == gap else rng.choice("ACGT") for s in states) for gap in "YX")


OVERHANGS = [("", ""), ("XXX", "YYYYY"), ("YY", "XXXX"), ("X" * 70 + "YYY", "XYYYYYYY")]
CASES = [(ends, strand) for ends in OVERHANGS for strand in "+-"]
ROWS = [random_rows(seed, *ends) for seed, (ends, _) in enumerate(CASES)]
BATCH = [
    build(*ROWS[k], strand, number=k + 1, names=(f"x{k} gene", f"y{k}"))
    for k, (_, strand) in enumerate(CASES)
]
UNMATCHED = [
    build(*rows, number=number)
    for number, rows in enumerate([("", ""), ("AC", "--"), ("--", "AC"), ("A-", "-C")], 20)
]
ODD_NAMES = ["", "same", "#=GC", "//", "CLUSTAL", "=1+1", '"a', "*", "@é\x1b(", "n" * 300]
ODDLY_NAMED = [
    build("AC" + "G" * number, "AT" + "G" * number, number=number, names=(name, name))
    for number, name in enumerate(ODD_NAMES * 2, 30)
]


def written(alignments, format, **options):
    out = io.BytesIO()
    if callable(format):
        format(iter(alignments), out, **options)
    else:
        write_alignments(iter(alignments), out, format, **options)
    return out.getvalue().decode()


def table(alignments, format):
    return list(csv.DictReader(io.StringIO(written(alignments, format)), delimiter="\t"))


def columns_of(alignment):
    """Each column's 1-based positions on the given sequences, None in a gap."""
    xs = iter(range(1, len(alignment.pair.x.sequence) + 1))
    ys = iter(range(1, len(alignment.pair.y.sequence) + 1)[:: int(alignment.strand + "1")])
    return [
        (None if state == "Y" else next(xs), None if state == "X" else next(ys))
        for state in alignment.states.decode()
    ]


def partners(alignment):
    return [(i, j) for i, j in columns_of(alignment) if i and j]


def core(alignment):
    return slice(alignment.states.index(b"M"), alignment.states.rindex(b"M") + 1)


def read_sam(alignments, tmp_path):
    path = tmp_path / "out.sam"
    path.write_text(written(alignments, "sam"))
    with pysam.AlignmentFile(path) as sam:
        return dict(zip(sam.references, sam.lengths, strict=True)), list(sam)


def test_derived_properties():
    alignment = build("aCUN-G", "ACTNT-", posterior=[1, 1, 0.5, 0.5, 0.25, 0])
    assert alignment.rows == ("aCUN-G", "ACTNT-")
    assert alignment.identity == 3 / 4
    assert alignment.expected_accuracy == 6.25 / 10
    assert math.isnan(UNMATCHED[0].identity)
    assert math.isnan(UNMATCHED[0].expected_accuracy)
    for each in BATCH:
        expected = [(i or 0, j or 0) for i, j in columns_of(each)]
        assert list(zip(*each.positions, strict=True)) == expected


@pytest.mark.parametrize("format", [*FORMATS, write_posteriors])
def test_columns_that_disagree_with_the_pair_are_refused(format):
    with pytest.raises(ValueError, match="each base"):
        written([replace(build("AC", "AC"), states=b"MY")], format)


def test_fasta():
    records = list(SeqIO.parse(io.StringIO(written(BATCH, "fasta")), "fasta"))
    assert [str(record.seq) for record in records] == [row for rows in ROWS for row in rows]
    drawn = build("ac-", "A-G", "-", names=("x  gène", "y"), sample=2)
    assert written([drawn], "fasta") == ">x  gène sample=2\nac-\n>y strand=- sample=2\nA-G\n"


def test_simulated_pairs():
    pair = Pair(1, Record("x", "AC"), Record("y", "AG"), b"MXY")
    assert written([pair], write_pairs) == ">x\nAC\n>y\nAG\n"
    assert written([pair], write_pairs, aligned=True) == ">x\nAC-\n>y\nA-G\n"


def test_tsv():
    expected = [
        [str(k + 1), f"x{k}", f"y{k}", strand, "NA", *ROWS[k]]
        for k, (_, strand) in enumerate(CASES)
    ]
    assert [list(row.values()) for row in table(BATCH, "tsv")] == expected


def test_summary():
    alignment = build("TT-ACGT--", "--GACCTAA", "-", posterior=[0.5] * 9, sample=3)
    assert table([replace(alignment, log_odds=-math.inf)], "summary") == [
        {
            **{"pair": "1", "x_name": "x", "y_name": "y", "x_length": "6", "y_length": "7"},
            **{"strand": "-", "identity": "0.750000", "log_likelihood": "-50.250000"},
            **{"log_odds": "NA", "expected_accuracy": "0.500000", "sample": "3", "columns": "9"},
            **{"matches": "4", "identical": "3"},
            **{"x_start": "3", "x_end": "6", "y_start": "3", "y_end": "6"},
            "known_identity": "0.750000",
            "frameshifts": "NA",
            "inner_stops": "NA",
        }
    ]
    assert {(row["identity"], row["y_end"]) for row in table(UNMATCHED, "summary")} == {("NA",) * 2}


@pytest.mark.parametrize("format", ["stockholm", "clustal"])
def test_whole_alignment_formats(format):
    everything = BATCH + UNMATCHED + ODDLY_NAMED
    found = list(AlignIO.parse(io.StringIO(written(everything, format)), format))
    assert [(str(x.seq), str(y.seq)) for x, y in found] == [a.rows for a in everything if a.states]
    assert [record.id for record in found[0]] == ["x0", "y0"]
    assert all(x.id != y.id for x, y in found)
    assert tuple(Align.read(io.StringIO(written(BATCH[3:4], format)), format)) == ROWS[3]


def test_stockholm_carries_posteriors():
    alignment = build("ACG-T", "A-GCT", posterior=[0.96, 0.94, 0.04, 0.5, 1.0000001])
    found = AlignIO.read(io.StringIO(written([alignment], "stockholm")), "stockholm")
    assert [r.letter_annotations["posterior_probability"] for r in found] == ["*90.*", "*.05*"]


def test_maf():
    blocks = list(Align.parse(io.StringIO(written(BATCH + UNMATCHED, "maf")), "maf"))
    for block, alignment, rows in zip(blocks, BATCH, ROWS, strict=True):
        assert tuple(block) == tuple(row[core(alignment)] for row in rows)
        assert [(i + 1, j + 1) for i, j in block.indices.T if min(i, j) >= 0] == partners(alignment)
        assert sum(len(record) for record in block.sequences) == alignment.pair.bases
        assert block.score == 7.5
    for block in Align.parse(io.StringIO(written(ODDLY_NAMED, "maf")), "maf"):
        assert block.target.id != block.query.id


def test_sam(tmp_path):
    references, reads = read_sam(BATCH, tmp_path)
    for read, alignment, rows in zip(reads, BATCH, ROWS, strict=True):
        x, y = alignment.pair.x, alignment.pair.y
        assert (read.reference_name, read.query_name) == (x.name, y.name)
        assert references[x.name] == len(x.sequence)
        assert read.get_forward_sequence() == y.sequence
        assert partners(alignment) == [
            (i + 1, len(y.sequence) - j if read.is_reverse else j + 1)
            for j, i in read.get_aligned_pairs(matches_only=True)
        ]
        columns = list(zip(*rows, strict=True))[core(alignment)]
        assert read.get_tag("NM") == sum(a != b for a, b in columns)
        phred = -10 * np.log10(1 - alignment.posterior[core(alignment)])
        assert [ord(letter) - 33 for letter in read.get_tag("pp")] == pytest.approx(phred, abs=0.51)


def test_sam_tells_references_apart_and_shares_equal_ones(tmp_path):
    xs = ["ACGT", "ACGA", "ACGT", "acgt"]
    alignments = [build(x, "ACGU", number=number) for number, x in enumerate(xs, 1)]
    samples = [replace(alignments[3], sample=sample) for sample in (1, 2)]
    references, reads = read_sam(alignments[:3] + samples, tmp_path)
    assert references == {"x": 4, "x_pair2_x": 4}
    assert [(read.reference_name, read.query_name, read.flag) for read in reads] == [
        ("x", "y", 0),
        ("x_pair2_x", "y_pair2_y", 0),
        ("x", "y_pair3_y", 0),
        ("x", "y_pair4_y", 0),
        ("x", "y_pair4_y", 256),
    ]
    assert reads[0].query_sequence == "ACGT"


def test_sam_with_odd_names_and_unmatched_pairs(tmp_path):
    references, reads = read_sam(UNMATCHED + ODDLY_NAMED, tmp_path)
    assert [read.is_unmapped for read in reads] == [True] * 4 + [False] * len(ODDLY_NAMED)
    assert len({read.query_name for read in reads}) == len(reads)
    for read, alignment in zip(reads[4:], ODDLY_NAMED, strict=True):
        assert references[read.reference_name] == len(alignment.pair.x.sequence)
    assert "\n@" not in "\n" + written(ODDLY_NAMED, "sam", header=False)


def test_sam_is_the_same_when_names_and_records_overflow_to_disk(monkeypatch):
    everything = BATCH + ODDLY_NAMED + [replace(each, sample=2) for each in ODDLY_NAMED]
    expected = written(everything, "sam")
    monkeypatch.setattr(sam_names, "SLOT_BITS", 3)
    monkeypatch.setattr("cpalign.compute.spool._MEMORY_BYTES", 100)
    assert written(everything, "sam") == expected


def test_sam_says_once_that_it_renamed(caplog):
    with caplog.at_level("INFO"):
        written([build("AC", "AC", number=k, names=(f"x({k})", f"y{k}")) for k in (1, 2)], "sam")
    (notice,) = caplog.messages
    assert "reference 'x(1)' is written as 'x_1_'" in notice


@pytest.mark.parametrize("strand", "+-")
def test_sam_carries_qualities(tmp_path, strand):
    alignment = build("-ACG", "TACG", strand)
    y = replace(alignment.pair.y, qualities="!+5?")
    _, (read,) = read_sam([replace(alignment, pair=replace(alignment.pair, y=y))], tmp_path)
    assert list(read.get_forward_qualities()) == [0, 10, 20, 30]


@pytest.mark.parametrize(
    ("error", "quality"), [(0, 60), (1e-9, 60), (1e-3, 30), (0.5, 3), (1, 0), (math.nan, 255)]
)
def test_mapping_quality(tmp_path, error, quality):
    alignment = build("AC", "AC", placement_error=error)
    assert read_sam([alignment], tmp_path)[1][0].mapping_quality == quality
    assert written([alignment], "paf").split("\t")[11] == str(quality)


def test_md_cs_and_tp():
    rows = "TACgU--AC-GNRA", "AA--CGT--TCNAC"
    assert "\tMD:Z:0T1^CG0T0^AC0G0N0R0A0\t" in written([build(*rows)], "sam")
    assert "\ttp:A:P\tcs:Z:*ta:1-cg*tc+gt-ac+t*gc:1*na*ac\t" in written([build(*rows)], "paf")
    assert "\ttp:A:S\t" in written([build(*rows, sample=2)], "paf")


def test_unknown_posteriors_are_not_numbers(tmp_path):
    alignment = build("ACG-T", "ACGAT", posterior=[0.9, math.nan, 0, math.nan, 1])
    assert alignment.expected_accuracy == pytest.approx(1.9 / 3)
    assert read_sam([alignment], tmp_path)[1][0].get_tag("pp") == "+ ! ]"
    assert "PP 9.0.*\n" in written([alignment], "stockholm")
    assert " 9?0?*\n" in written([alignment], "pretty")
    unknown = build("AC", "AC", posterior=[math.nan] * 2)
    assert table([unknown], "summary")[0]["expected_accuracy"] == "NA"
    assert "ea:f" not in written([unknown], "paf")


def test_identity_over_known_bases():
    rows = table([build("ACGTNA", "ACGANR"), build("AC", "NN")], "summary")
    assert [(row["identity"], row["known_identity"]) for row in rows] == [
        ("0.500000", "0.750000"),
        ("0.000000", "NA"),
    ]


@pytest.mark.parametrize("strand", "+-")
def test_the_tally_of_a_window_is_that_of_the_whole(strand):
    whole = build(*random_rows(1, "XXXXXYY", "XXXYYYY"), strand)
    window = Tally(
        whole.states[6:-6],
        whole.pair.x.sequence[5:-2],
        whole.aligned_y[1:-4],
        strand == "-",
        whole.posterior[6:-6],
        x_before=5,
        y_before=1,
        x_after=2,
        y_after=4,
        outside_posterior=whole.posterior[:6].sum() + whole.posterior[-6:].sum(),
        outside_known=12,
    )
    for name in (name for name in dir(window) if not name.startswith(("_", "span", "move"))):
        assert getattr(window, name) == pytest.approx(getattr(whole.tally, name)), name
    states, posterior, x, y = window.span
    assert (states, list(posterior)) == (whole.states[7:-7], list(whole.posterior[7:-7]))
    assert (x, y) == (whole.pair.x.sequence[5:-3], whole.aligned_y[2:-4])


def test_posteriors_need_not_be_contiguous():
    reversed_view = replace(BATCH[2], posterior=BATCH[2].posterior[::-1])
    copied = replace(reversed_view, posterior=reversed_view.posterior.copy())
    assert written([reversed_view], "sam") == written([copied], "sam")


def test_quick_numbers_are_exact(random):
    values = random.standard_normal(5000) * 10 ** random.uniform(-8, 9, 5000)
    for value in [*values, *np.arange(-300, 300) / 128, 0.0000005, -0.0, -1e-9, 0.9999999, 1e300]:
        assert six_decimals(value) == f"{value:.6f}"
    for error in 10 ** random.uniform(-7, 0, 5000):
        assert abs(phred(error) - min(-10 * math.log10(error), 60)) < 0.50001


def test_phylip():
    everything = BATCH + UNMATCHED + ODDLY_NAMED
    found = list(AlignIO.parse(io.StringIO(written(everything, "phylip")), "phylip-relaxed"))
    assert [(str(x.seq), str(y.seq)) for x, y in found] == [a.rows for a in everything if a.states]
    assert all(x.id != y.id and len(x.id) <= 30 for x, y in found)
    assert written([build("AC-", "A-G")], "phylip") == " 2 3\nx         AC-\ny         A-G\n"


def test_paf():
    lines = written(BATCH + UNMATCHED, "paf").splitlines()
    for line, alignment, rows in zip(lines, BATCH, ROWS, strict=True):
        x, y = alignment.pair.x, alignment.pair.y
        fields = line.split("\t")
        y_length, y_start, y_end, x_length, x_start, x_end, same, size = map(
            int, fields[1:4] + fields[6:11]
        )
        assert (fields[0], y_length, fields[4]) == (y.name, len(y.sequence), alignment.strand)
        assert (fields[5], x_length) == (x.name, len(x.sequence))
        query = y.sequence[y_start:y_end]
        letters = iter(x.sequence[x_start:x_end])
        partner = iter(query if fields[4] == "+" else reverse_complement(query))
        cigar = pysam.AlignedSegment()
        cigar.cigarstring = fields[-1].removeprefix("cg:Z:")
        columns = [
            ("-" if op == pysam.CINS else next(letters), "-" if op == pysam.CDEL else next(partner))
            for op, length in cigar.cigartuples
            for _ in range(length)
        ]
        assert columns == list(zip(*rows, strict=True))[core(alignment)]
        assert (same, size) == (sum(a == b for a, b in columns), len(columns))
        assert not [*letters, *partner]


def test_pretty_marks_cpg_changes_and_confidence():
    alignment = build("ACGTcaTCG-A", "ATGTCGTCGGC", "-", posterior=[1] * 8 + [0.9, 0.5, 0.2])
    plain = written([alignment], "pretty")
    assert plain.splitlines()[4:8] == [
        "x  1 ACGTcaTCG-A 10",
        "     |!|||!|||",
        "y 11 ATGTCGTCGGC 1",
        "     ********952",
    ]
    coloured = written([alignment], "pretty", colour=True)
    assert "A\x1b[1;31mC\x1b[0mGT" in coloured
    assert coloured.replace("\x1b[1;31m", "").replace("\x1b[2m", "").replace("\x1b[0m", "") == plain
    assert "\x1b" not in written(ODDLY_NAMED, "pretty")


@pytest.mark.parametrize("alignment", BATCH)
def test_pretty_coordinates(alignment):
    lines = [line.split() for line in written([alignment], "pretty").splitlines()]
    for record in (alignment.pair.x, alignment.pair.y):
        shown = 0
        for _, first, row, last in (w for w in lines if len(w) == 4 and w[0] == record.name):
            start, end = sorted([int(first), int(last)])
            letters = record.sequence[start - 1 : end]
            is_reversed = record is alignment.pair.y and alignment.strand == "-"
            assert row.replace("-", "") == (reverse_complement(letters) if is_reversed else letters)
            shown += len(letters)
        assert shown == len(record.sequence)


@pytest.mark.parametrize("strand", "+-")
def test_posterior_table_across_chunks(strand):
    rows = random_rows(0, "YY", "XXX", core=5000)
    chances = np.random.default_rng(0).random((len(rows[0]), 3), np.float32)
    alignment = build(*rows, strand, state_posterior=np.asfortranarray(chances))
    found = table([UNMATCHED[0], alignment], write_posteriors)
    assert " ".join(found[0]) == (
        "pair x_name y_name column x_pos y_pos x y state posterior p_match p_x p_y strand"
    )
    cells = np.array([list(row.values()) for row in found])
    assert cells[:, :9].tolist() == [
        ["1", "x", "y", str(k + 1), str(i or "NA"), str(j or "NA"), rows[0][k], rows[1][k], chr(s)]
        for k, ((i, j), s) in enumerate(zip(columns_of(alignment), alignment.states, strict=True))
    ]
    expected = np.column_stack([alignment.posterior, chances])
    np.testing.assert_allclose(cells[:, 9:13].astype(float), expected, rtol=0, atol=5.01e-7)
    assert set(cells[:, 13]) == {strand}


def test_probabilities_at_the_edges():
    alignment = build("ACGTA", "ACGTA", posterior=[-1e-9, 1e-6, 0.9999999, 1.0001, math.nan])
    found = table([alignment], write_posteriors)
    assert " ".join(row["posterior"] for row in found) == "0.000000 0.000001 1.000000 1.000000 NA"
    assert {row["p_match"] for row in found} == {"NA"}


def test_matrix():
    matrix = MatchPosteriors(np.int32([1, 3]), np.int32([3, 1]), np.float32([0.5, 0.125]))
    assert written([build("ACG", "TCC", "-", matrix=matrix)], write_matrix).splitlines() == [
        "pair\tx_name\ty_name\tx_pos\ty_pos\tx\ty\tposterior\tstrand",
        "1\tx\ty\t1\t3\tA\tT\t0.500000\t-",
        "1\tx\ty\t3\t1\tG\tC\t0.125000\t-",
    ]
    with pytest.raises(ValueError, match="outside"):
        written([build("AC", "AC", matrix=matrix)], write_matrix)


@pytest.mark.parametrize("format", ["tsv", "summary", write_posteriors])
def test_no_name_breaks_a_table_or_becomes_a_formula(format):
    rows = table(ODDLY_NAMED, format)
    assert all(None not in row and None not in row.values() for row in rows)
    changed = {"": "NA", "=1+1": "'=1+1", "@é\x1b(": "'@é_("}
    assert {row["x_name"] for row in rows} == {changed.get(name, name) for name in ODD_NAMES}


@pytest.mark.parametrize(
    "format", [*(name for name in FORMATS if name not in ("sam", "bam", "html")), write_posteriors]
)
def test_shards_concatenate_to_the_whole_run(format):
    everything = BATCH + UNMATCHED + ODDLY_NAMED
    shards = [written([], format)] + [written([each], format, header=False) for each in everything]
    assert "".join(shards) == written(everything, format)


def test_an_unknown_format():
    with pytest.raises(UsageError, match="choose from fasta"):
        written([], "cram")
