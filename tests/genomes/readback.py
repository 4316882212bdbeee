"""Each format read by another program, and checked against the genomes' letters.

Every reader gives a list with one entry for each record: (x's name, y's name, strand, the set of
its match columns as positions from 0 on the forward strands).
"""

import io
import re
from itertools import groupby
from pathlib import Path

import pysam
from Bio import Align
from Bio.Seq import reverse_complement

from benchmarks.rearranged import paf_matches
from support import tsv_rows


def on_strand(letters, strand):
    return letters if strand == "+" else reverse_complement(letters)


def from_biopython(alignment):
    i, j = alignment.indices
    both = (i >= 0) & (j >= 0)
    coordinates = alignment.coordinates[1]
    strand = "+" if coordinates[0] < coordinates[-1] else "-"
    x, y = (record.id for record in alignment.sequences)
    return x, y, strand, set(zip(i[both].tolist(), j[both].tolist(), strict=True))


def paf(text, genomes):
    """The target is rebuilt from the query and `cs`, as paftools does."""
    records = []
    for line, (x, i, y, j) in zip(text.splitlines(), paf_matches(text.splitlines()), strict=True):
        fields = line.split("\t")
        assert (int(fields[6]), int(fields[1])) == (len(genomes.x[x]), len(genomes.y[y]))
        query = on_strand(genomes.y[y][int(fields[2]) : int(fields[3])], fields[4])
        (cs,), (cigar,) = (re.findall(rf"\t{tag}:Z:(\S+)", line) for tag in ("cs", "cg"))
        target, used, identical = [], 0, 0
        for kind, what in re.findall(r"(\W)(\w+)", cs):
            if kind == ":":
                target.append(query[used : used + int(what)])
                used, identical = used + int(what), identical + int(what)
            else:
                lost, gained = {"*": what, "-": (what, ""), "+": ("", what)}[kind]
                assert query.startswith(gained.upper(), used)
                target.append(lost.upper())
                used += len(gained)
        assert "".join(target) == genomes.x[x][int(fields[7]) : int(fields[8])]
        assert (used, identical) == (len(query), int(fields[9]))
        assert int(fields[10]) == sum(map(int, re.findall(r"\d+", cigar)))
        assert not re.search(r"([MID])\d+\1", cigar), "a run was left in two"
        assert not re.search(r":\d+:", cs), "a run was left in two"
        records.append((x, y, fields[4], set(zip(i.tolist(), j.tolist(), strict=True))))
    return records


def sam_reads(text):
    Path("readback.sam").write_text(text)
    with pysam.AlignmentFile("readback.sam") as file:
        return list(file)


def sam(text, genomes):
    records = []
    for read in sam_reads(text):
        x, y, strand = read.reference_name, read.query_name, "+-"[read.is_reverse]
        whole = on_strand(genomes.y[y], strand)
        clipped = read.cigartuples[0][1] if read.cigartuples[0][0] == pysam.CHARD_CLIP else 0
        assert read.infer_read_length() == len(whole)
        assert read.header.get_reference_length(x) == len(genomes.x[x])
        assert whole.startswith(read.query_sequence, clipped)
        reference = genomes.x[x][read.reference_start : read.reference_end]
        assert read.get_reference_sequence().upper() == reference  # from MD
        pairs = [(i, j + clipped) for j, i in read.get_aligned_pairs(matches_only=True)]
        columns = sum(size for kind, size in read.cigartuples if kind <= pysam.CDEL)
        assert len(read.get_tag("pp")) == columns
        assert read.get_tag("NM") == columns - sum(genomes.x[x][i] == whole[j] for i, j in pairs)
        forward = {(i, j if strand == "+" else len(whole) - 1 - j) for i, j in pairs}
        records.append((x, y, strand, forward))
    return records


def maf(text, genomes):
    records = []
    for alignment in Align.parse(io.StringIO(re.sub(r"(?m)^# .*\n", "", text)), "maf"):
        records.append(from_biopython(alignment))
        rows = [row.replace("-", "") for row in alignment]
        x, y = genomes.x[records[-1][0]], genomes.y[records[-1][1]]
        assert [len(record) for record in alignment.sequences] == [len(x), len(y)]
        alignment.sequences = [x, y]
        assert [row.replace("-", "") for row in alignment] == rows
    return records


def chain(text, genomes):
    records = []
    for alignment in Align.parse(io.StringIO(text), "chain"):
        records.append(from_biopython(alignment))
        x, y = genomes.x[records[-1][0]], genomes.y[records[-1][1]]
        assert [len(record) for record in alignment.sequences] == [len(x), len(y)]
    return records


def posterior(text, genomes):
    records = []
    for _, group in groupby(tsv_rows(text), lambda row: (row["pair"], row.get("piece"))):
        rows = list(group)
        x, y, strand = (rows[0][name] for name in ("x_name", "y_name", "strand"))
        assert [int(row["column"]) for row in rows] == list(range(1, len(rows) + 1))
        for row in rows:
            if row["x_pos"] != "NA":
                assert row["x"] == genomes.x[x][int(row["x_pos"]) - 1]
            if row["y_pos"] != "NA":
                assert row["y"] == on_strand(genomes.y[y][int(row["y_pos"]) - 1], strand)
        both = (row for row in rows if row["state"] == "M")
        records.append((x, y, strand, {(int(r["x_pos"]) - 1, int(r["y_pos"]) - 1) for r in both}))
    return records


def check_summary(text, records, genomes):
    for row, (x, y, strand, columns) in zip(tsv_rows(text), records, strict=True):
        i, j = zip(*columns, strict=True)
        same = sum(genomes.x[x][a] == on_strand(genomes.y[y][b], strand) for a, b in columns)
        expected = {
            "x_name": x,
            "y_name": y,
            "strand": strand,
            "x_length": len(genomes.x[x]),
            "y_length": len(genomes.y[y]),
            "x_start": min(i) + 1,
            "x_end": max(i) + 1,
            "y_start": min(j) + 1,
            "y_end": max(j) + 1,
            "matches": len(columns),
            "identical": same,
            "identity": f"{same / len(columns):.6f}",
        }
        assert {name: row[name] for name in expected} == {k: str(v) for k, v in expected.items()}


def of_api(alignments):
    records = []
    for each in alignments:
        columns = {(i - 1, j - 1) for i, j in zip(*each.positions, strict=True) if i and j}
        records.append((each.pair.x.name, each.pair.y.name, each.strand, columns))
    return records


READERS = {"paf": paf, "sam": sam, "maf": maf, "chain": chain, "posterior": posterior}
