"""`cpalign map`."""

import re
from collections import Counter
from pathlib import Path

import pytest
import readback

import cpalign
from benchmarks.dna import Dna
from benchmarks.rearranged import Rearranged, paf_matches
from cpalign import Model
from cpalign.pairs import reverse_complement

MAP = "map x.fa y.fa --params model.json --threads 1"


def write(x, y):
    for name, records in (("x.fa", x), ("y.fa", y)):
        Path(name).write_text("".join(f">{k}\n{bases}\n" for k, bases in records.items()))
    cpalign.save_model(Model.named("hky-cpg", {"distance": 0.03}), "model.json")


def rows(text):
    return [line.split("\t") for line in text.splitlines()]


@pytest.fixture
def segments(command):
    """Each read is named by its record, start and strand."""
    dna = Dna(1)
    x, y = {f"segment{k}": dna.plain(dna.size(900, 2400)) for k in range(8)}, {}
    for _ in range(40):
        name, strand = dna.choice(list(x)), dna.choice("+-")
        start = dna.randrange(len(x[name]) - 200)
        read = dna.sequenced(x[name][start : start + 200], 0.02, 0.005).y
        y[f"{name}_{start}_{strand}"] = read if strand == "+" else reverse_complement(read)
    write(x, y)
    return y


@pytest.mark.parametrize("line", [MAP, "map x.fa y.fa"])
def test_each_read_finds_its_record_and_strand(line, segments, command):
    found = rows(command(line).out)
    assert [row[0] for row in found] == list(segments)
    for row in found:
        record, start, strand = row[0].split("_")
        assert (row[5], row[4]) == (record, strand)
        assert int(row[7]) == pytest.approx(int(start), abs=6)
        assert int(row[11]) >= 30
        assert "tp:A:P" in row
        assert any(tag.startswith("cg:Z:") for tag in row)


@pytest.mark.parametrize("format", ["paf", "sam", "chain", "summary"])
def test_shards_and_threads_give_the_bytes_of_one_run(format, segments, command):
    line = f"{MAP} --format {format}"
    shards = command(f"{line} --range 1-15").out + command(f"{line} --range 16- --no-header").out
    whole = command(line.replace("--threads 1", "--threads 2")).out
    assert re.sub("@PG.*", "", shards) == re.sub("@PG.*", "", whole)


@pytest.mark.parametrize("length", [60, 300, 3000])
@pytest.mark.parametrize("second", [str, reverse_complement])
def test_two_equal_copies_leave_a_read_in_doubt(length, second, command):
    dna = Dna(length)
    copy = dna.plain(length + 100)
    x = {"a": dna.plain(5000) + copy + dna.plain(2000), "b": dna.plain(900) + second(copy)}
    write(x, {"repeat": copy[50:-50], "unique": x["a"][1000 : 1000 + length]})
    repeat, unique = rows(command(MAP).out)
    assert int(repeat[11]) <= 4
    assert int(unique[11]) >= 30
    table = rows(command(f"{MAP} --format posterior --range 1-1").out)
    posteriors = [float(row[table[0].index("posterior")]) for row in table[1:]]
    assert max(posteriors) == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("line", ["map x.fa y.fa", "align x.fa y.fa --strand both --format paf"])
def test_long_noisy_reads_favour_neither_arm_of_an_inverted_repeat(line, command):
    dna = Dna(10)
    arm = "".join(dna.choices("ACGT", (4, 2, 1, 3), k=6000))
    x = dna.plain(3000) + arm + dna.plain(3000) + reverse_complement(arm)
    write({"x": x}, {k: dna.sequenced(arm[100:-100], 0.04, 0.04).y for k in range(8)})
    assert [row[11] for row in rows(command(line).out)] == ["3"] * 8


@pytest.mark.parametrize("length", [20, 22, 30])
def test_a_guide_has_its_place_on_a_genome_and_a_stranger_none(length, command):
    dna = Dna(length)
    x = dna.plain(1_000_000)
    guides = {start: x[start : start + length] for start in range(1000, len(x), 50_000)}
    write({"x": x}, guides | {f"stranger{k}": dna.plain(length) for k in range(200)})
    found = rows(command(MAP).out)
    assert [(row[0], row[7]) for row in found] == [(str(start), str(start)) for start in guides]


@pytest.mark.parametrize("seed", range(3))
def test_noisy_reads_in_a_large_family_of_long_repeats_are_not_cut(seed, command):
    dna = Dna(seed)
    terminal, inner = dna.plain(400), dna.plain(4000)
    copies = [dna.substituted(terminal + inner + terminal, 0.01) for _ in range(80)]
    x = "".join(dna.plain(1500) + copy for copy in copies)
    starts = range(1000, len(x) - 6000, 2 * 6300)
    write({"x": x}, {at: dna.sequenced(x[at : at + 5000], 0.06, 0.06).y for at in starts})
    assert [row[0] for row in rows(command(MAP).out)] == [str(at) for at in starts]


def test_a_read_belongs_to_its_whole_copy_though_a_partial_one_has_more_seeds(command):
    dna = Dna(3)
    source = dna.plain(400)
    read = source[:200] + "".join(source[at : at + 11] for at in range(200, len(source), 12))
    decoy = dna.plain(2000) + read[:290] + dna.plain(2000)
    write({"own": dna.plain(2000) + source + dna.plain(2000), "decoy": decoy}, {"read": read})
    assert [row[5] for row in rows(command(MAP).out)] == ["own"]


def test_the_fit_samples_all_along_a_long_contig_whatever_the_first_records_of_x(command):
    dna = Dna(6)
    x = {k: dna.plain(10_000) for k in range(8)} | {"long": dna.plain(300_000)}
    source = x["long"][100_000:180_000]
    write(
        x,
        {"contig": dna.substituted(source[:40_000], 0.01) + dna.substituted(source[40_000:], 0.07)},
    )
    words = command("map x.fa y.fa").err.split()
    assert float(words[words.index("distance") + 1]) == pytest.approx(0.04, abs=0.012)


def test_a_read_whose_own_copy_of_a_transposon_has_no_seed_is_not_surely_at_another(command):
    dna = Dna(5)
    family = dna.plain(100)
    copies = [dna.substituted(family, 0.04) for _ in range(600)]
    x = "".join(dna.plain(100) + copy for copy in copies)
    # Its gaps leave no run long enough for a seed, except where the decoy has one of them too.
    read = copies[0][20:36] + copies[0][38:54] + copies[0][56:72]
    write({"x": x, "decoy": dna.plain(100) + read[:28] + dna.plain(100)}, {"read": read})
    (row,) = rows(command(MAP).out)
    assert row[5] == "x" or int(row[11]) < 20


@pytest.mark.parametrize(("length", "between"), [(400, 5001), (400, 1), (4000, 1), (4000, 2301)])
def test_a_noisy_read_is_not_surely_on_one_of_two_equal_copies(length, between, command):
    """The reference is so long that its index is sampled."""
    dna = Dna(length + between)
    units = [dna.plain(length + 200) for _ in range(20)]
    x = "".join(unit + dna.plain(between) + unit + dna.plain(9000) for unit in units)
    reads = [dna.sequenced(unit[100:-100], 0.05, 0.05).y for unit in units * (4000 // length)]
    write({"x": x, "rest": "N" * 4_500_000}, dict(enumerate(reads)))
    found = rows(command("map x.fa y.fa").out)
    assert len(found) == len(reads)
    assert max(int(row[11]) for row in found) <= 4
    assert max(int(row[8]) - int(row[7]) for row in found) < length + 20


def test_a_noisy_read_with_common_words_is_sure_of_its_unique_place(command):
    dna = Dna(8)
    common = dna.plain(300)
    loci = [dna.plain(350) + common + dna.plain(350) for _ in range(100)]
    reads = [dna.sequenced(locus, 0.05, 0.05).y for locus in loci]
    write({"x": "".join(loci), "rest": "N" * 20_000_000}, dict(enumerate(reads)))
    assert min(int(row[11]) for row in rows(command("map x.fa y.fa").out)) >= 30


def gene_family(dna, generations):
    """Genes that double in each generation, and change most in every other 150 bases."""
    genes = [dna.plain(1500)]
    for _ in range(generations):
        genes = [
            "".join(
                dna.substituted(gene[start : start + 150], 0.015 if start % 300 else 0.001)
                for start in range(0, 1500, 150)
            )
            for gene in genes * 2
        ]
    return genes


def test_a_noisy_read_stays_whole_on_its_own_gene_of_a_panel(command):
    dna = Dna(6)
    panel = dict(enumerate(gene_family(dna, 9)))
    reads = {k: dna.sequenced(panel[k], 0.04, 0.04).y for k in range(0, 512, 13)}
    write(panel, reads)
    found = rows(command("map x.fa y.fa").out)
    assert [(row[0], row[5]) for row in found] == [(str(k), str(k)) for k in reads]


@pytest.mark.parametrize(
    ("alleles", "length", "substitutions", "indels"), [(30, 800, 0.05, 0.05), (500, 150, 0.005, 0)]
)
def test_a_read_is_not_surely_on_another_allele(alleles, length, substitutions, indels, command):
    """There are more alleles than are aligned, and in the second case more than are looked up."""
    dna = Dna(alleles)
    gene = dna.plain(length)
    # As in a real panel, alleles differ in which variants they have, and few are private.
    variants = [(site, dna.choice("ACGT")) for site in range(5, length, length // 30)]
    panel = {}
    for name in range(alleles):
        own = dict(variant for variant in variants if dna.random() < 0.3)
        panel[name] = "".join(own.get(site, base) for site, base in enumerate(gene))
    reads = {
        f"{k % alleles}_{k}": dna.sequenced(panel[k % alleles], substitutions, indels).y
        for k in range(150)
    }
    write(panel, reads)
    found = rows(command("map x.fa y.fa").out)
    assert len(found) == len(reads)
    sure = [row[0].split("_")[0] == row[5] for row in found if int(row[11]) >= 20]
    assert sure.count(False) <= 1
    assert len(sure) >= 140 or alleles > 64


def test_a_chimera_is_cut_and_a_relative_that_the_panel_lacks_is_not(command):
    dna = Dna(7)
    genes = gene_family(dna, 7)
    panel = dict(enumerate(genes))
    y = {f"chimera{k}": genes[k][:500] + genes[k + 63][500:] for k in range(1, 11)}
    # Each site comes from one of two genes by lot, which leaves runs that favour either.
    y |= {
        f"relative{k}": "".join(map(dna.choice, zip(genes[k], genes[k + 63], strict=True)))
        for k in range(1, 31)
    }
    write(panel, y)
    pieces = Counter(row[0] for row in rows(command(MAP).out))
    assert pieces == {name: 2 if "chimera" in name else 1 for name in y}


@pytest.mark.parametrize(("end", "away"), [(60, 50_000), (120, 200_000)])
def test_an_end_that_belongs_far_away_is_a_piece_and_no_deletion(end, away, command):
    x = Dna(end).plain(away + 10_000)
    write({"x": x}, {"contig": x[1000:5000] + x[5000 + away : 5000 + away + end]})
    for line in (MAP, "align x.fa y.fa --split --format paf --params model.json"):
        main, rest = rows(command(line).out)
        assert (int(main[7]), int(main[8])) == pytest.approx((1000, 5000), abs=4)
        assert int(rest[8]) == 5000 + away + end


@pytest.mark.parametrize("format", ["paf", "sam", "maf", "chain"])
def test_contigs_in_pieces_read_back(format, command):
    dna = Dna(2)
    blocks = [dna.sequenced(dna.plain(dna.size(400, 1500)), 0.03, 0.005) for _ in range(6)]
    genomes = Rearranged(blocks, [3, 0, ~4, 1, ~5, 2], records=2)
    write(genomes.x, genomes.y)
    paf = command(f"{MAP} --gaps likeliest").out
    assert min(genomes.score(paf_matches(paf.splitlines()))) > 0.98
    text = command(f"{MAP} --gaps likeliest --format {format}").out
    expected, found = readback.READERS["paf"](paf, genomes), readback.READERS[format](text, genomes)
    assert [each[:3] for each in found] == [each[:3] for each in expected]
    # Two pieces may share a few bases of x, which a chain gives to one.
    assert all(
        len(a[3] ^ b[3]) <= 10 * (format == "chain") for a, b in zip(found, expected, strict=True)
    )


def test_a_chain_lifts_a_base_once_and_to_the_closer_copy(command):
    dna = Dna(3)
    genomes = Rearranged([dna.sequenced(dna.plain(3000), 0.005, 0)], [0])
    genomes.y["paralogue"] = dna.substituted(genomes.x["x1"][1000:2000], 0.05)
    write(genomes.x, genomes.y)
    Path("hits.paf").write_text(command(MAP).out)
    assert len(rows(Path("hits.paf").read_text())) == 2
    for line in (MAP, "realign x.fa y.fa hits.paf --params model.json"):
        chains = readback.chain(command(f"{line} --format chain").out, genomes)
        lifted = Counter(i for *_, columns in chains for i, _ in columns)
        assert max(lifted.values()) == 1
        assert [(y_name, len(columns)) for _, y_name, _, columns in chains] == [("y1", 3000)]


def test_a_read_with_no_place_is_unmapped_and_counted(command):
    dna = Dna(4)
    write({"x": dna.plain(3000)}, {"stranger": dna.plain(300), "empty": "", "short": "ACGT"})
    done = command(f"{MAP} --format sam")
    assert [read.is_unmapped for read in readback.sam_reads(done.out)] == [True] * 3
    assert "no place in X was found for 3 of 3" in done.err


@pytest.mark.parametrize(
    ("x", "options", "said"),
    [
        (">a\nACGT\n>a\nACGT\n", "", "x.fa: two records are named a"),
        (">a\n" + "ACGT" * 1_500_000, "--max-memory 100M", "minimap2 .*realign"),
    ],
    ids=["names", "size"],
)
def test_a_reference_that_cannot_be_held_is_refused(x, options, said, segments, command):
    Path("x.fa").write_text(x)
    assert re.search(said, command(f"{MAP} {options}", status=1).err)


def test_align_points_to_map(segments, command):
    assert "cpalign map" in command("align x.fa y.fa", status=1).err
