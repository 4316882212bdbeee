"""`--split`, and the warning that points to it."""

import logging
import re
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import readback

import cpalign
from benchmarks.dna import Dna, matched, unmatched
from benchmarks.rearranged import Rearranged, matches_of, shuffled
from cpalign import Model, Pair, Record, Settings
from cpalign.genomes.columns import Box
from cpalign.pairs import reverse_complement
from cpalign.plot.pieces import PiecesPlot
from support import fasta_records, is_match, pairs_of, shared_file, tsv_rows, write_fasta

MODEL = Model.named("hky-cpg", {"distance": 0.05})
ONE_THREAD = Settings(threads=1)


def split(pair, model=MODEL, settings=ONE_THREAD, **options):
    return list(cpalign.align([pair], model, settings, split=True, **options))


def span_box(alignment):
    """From the first match column to the last, on the whole sequences."""
    tally, (x, y) = alignment.tally, alignment.pair.offsets
    return Box(
        x + tally.x_start, x + tally.x_stop, y + tally.y_start, y + tally.y_stop, alignment.strand
    )


def boxes(pieces):
    return sorted(map(span_box, pieces), key=lambda box: box.y_start)


def exact(lengths, order, seed=1):
    """Each block has unlike ends, so that no cut can slide."""
    dna = Dna(seed)
    ends = ("AAAA", "CCCC", "GGGG")
    stretches = (end + dna.plain(n - 8) + end for end, n in zip(ends, lengths, strict=False))
    return Rearranged(list(map(matched, stretches)), order)


def warnings_for(caplog, pairs, model=MODEL, settings=ONE_THREAD, **options):
    with caplog.at_level(logging.WARNING):
        list(cpalign.align(pairs, model, settings, **options))
    return [message for message in caplog.messages if "--split" in message]


def test_an_inversion_cuts_the_colinear_alignment_in_two():
    pieces = split(exact([1300, 400, 900], [0, ~1, 2]).pair())
    assert [span_box(each) for each in pieces] == [
        (0, 1300, 0, 1300, "+"),
        (1700, 2600, 1700, 2600, "+"),
        (1300, 1700, 1300, 1700, "-"),
    ]
    assert [(each.pair.piece.number, each.pair.piece.role) for each in pieces] == [
        (1, "primary"),
        (2, "supplementary"),
        (3, "supplementary"),
    ]


@pytest.mark.parametrize("lengths", [(60, 3000), (1500, 1500), (3000, 200)])
@pytest.mark.parametrize("strand", "+-")
def test_a_circle_with_another_start_is_aligned_whole(lengths, strand):
    first, second = lengths
    genomes = exact(lengths, [1, 0] if strand == "+" else [~0, ~1])
    pieces = split(genomes.pair(), settings=Settings(strand="both", threads=1))
    assert sorted(span_box(each)[:2] for each in pieces) == [(0, first), (first, first + second)]
    assert genomes.score(matches_of(pieces)) == (1, 1)
    assert min(np.median(each.posterior) for each in pieces) > 0.99


def test_a_y_that_is_wholly_turned_is_found_without_a_warning(caplog):
    assert boxes(split(exact([900], [~0]).pair())) == [(0, 900, 0, 900, "-")]
    assert not caplog.messages


def test_a_duplication_is_a_second_piece_on_the_same_x():
    a, b, c = (block.x for block in exact([800, 500, 800], []).blocks)
    (pair,) = pairs_of((a + b + c, a + b + c + reverse_complement(b)))
    assert boxes(split(pair)) == [(0, 2100, 0, 2100, "+"), (800, 1300, 2100, 2600, "-")]


@pytest.mark.parametrize(("seed", "distance"), [(1, 0.05), (2, 0.15), (3, 0.3)])
def test_evolved_pieces_are_as_good_as_the_true_blocks_one_by_one(seed, distance):
    dna = Dna(seed)
    evolved = [dna.evolved(dna.plain(dna.size(400, 1500)), distance) for _ in range(8)]
    genomes = Rearranged(evolved, shuffled(dna, 8, inversions=2, moves=1, rotate=True))
    model = Model.named("hky-cpg", {"distance": distance})
    pieces = split(genomes.pair(), model)
    assert all(a.y_stop <= b.y_start for a, b in pairwise(boxes(pieces)))
    in_order = Rearranged(evolved, range(8))
    alone = in_order.score(matches_of(cpalign.align([in_order.pair()], model, ONE_THREAD)))
    assert tuple(genomes.score(matches_of(pieces))) == pytest.approx(tuple(alone), abs=0.03)


def colinear_with_insertions(seed, insertion):
    dna = Dna(seed)
    families, pair = dna.families(), matched("")
    for side in "xy" * 4:
        pair += dna.sequenced(dna.genome(1200, families), 0.05, 0.005)
        pair += unmatched(**{side: insertion(dna, families)})
    return (pair + matched(dna.plain(300))).as_pair(1)


INSERTIONS = {
    "transposons": lambda dna, families: dna.repeat_copy(families),
    "young transposons": lambda dna, families: dna.substituted(families[0], 0.01),
    "microsatellites": lambda dna, _: "CA" * dna.randint(60, 150),
    "unrelated": lambda dna, _: dna.plain(600),
    "AT-rich": lambda dna, _: dna.plain(600, gc=0.1),
}


@pytest.mark.parametrize("kind", INSERTIONS)
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_colinear_pair_is_left_as_it_is_and_stays_quiet(kind, seed, caplog):
    pair = colinear_with_insertions(seed, INSERTIONS[kind])
    (plain,), (piece,) = cpalign.align([pair], MODEL, ONE_THREAD), split(pair)
    assert (piece.states, piece.log_odds) == (plain.states, plain.log_odds)
    assert np.array_equal(piece.posterior, plain.posterior, equal_nan=True)
    assert not any("--split" in message for message in caplog.messages)


def test_draws_and_thresholds_do_not_change_the_pieces():
    dna = Dna(4)
    pair = Rearranged([dna.sequenced(dna.plain(700), 0.1, 0.02) for _ in "abc"], [0, ~1, 2]).pair()
    strands = [each.strand for each in split(pair)]
    drawn = [(each.sample, each.pair.piece.number, each.strand) for each in split(pair, samples=2)]
    assert drawn == [(s, k, strand) for s in (1, 2) for k, strand in enumerate(strands, 1)]
    certain = split(pair, min_posterior=0.99)
    assert [each.strand for each in certain] == strands
    for each in certain:
        assert each.posterior[np.frombuffer(each.states, np.uint8) == ord("M")].min() >= 0.99


@pytest.mark.parametrize(
    ("order", "strand", "said"),
    [
        ([0, ~1, 2], "forward", "y 1,30.-1,70. .* x 1,30.-1,70. on the other strand, like an inv"),
        ([~2, 1, ~0], "both", "y 70.-1,10. .* x 1,30.-1,70. on the other strand, like an inv"),
        ([2, 0, 1], "forward", "y 1-700 .* x 1,701-2,400, like a circular sequence"),
        ([~1, ~0, ~2], "both", "y 1,701-2,400 .* x 1,701-2,400, like a circular sequence"),
        ([0, 2, 1], "forward", "y 2,001-2,400 .* x 1,301-1,700, like a block that has moved"),
    ],
)
def test_the_warning_names_the_place_and_the_kind(order, strand, said, caplog):
    pair = exact([1300, 400, 700], order).pair()
    (message,) = warnings_for(caplog, [pair], settings=Settings(strand=strand, threads=1))
    assert re.search(said, message)


@pytest.mark.parametrize(("length", "count"), [(90, 0), (100, 1)])
def test_the_warning_starts_at_a_hundred_bases(length, count, caplog):
    assert len(warnings_for(caplog, [exact([500, length, 500], [0, ~1, 2]).pair()])) == count


@pytest.mark.parametrize("seed", range(12))
def test_a_short_inversion_is_found_though_the_lattice_pairs_its_bases(seed, caplog):
    """A fit takes them for a stretch that has changed fast."""
    dna = Dna(seed)
    blocks = [dna.sequenced(dna.plain(length), 0.02, 0.002) for length in (1500, 160, 1200)]
    pair = Rearranged(blocks, [0, ~1, 2]).pair()
    model = cpalign.fit([pair], cpalign.FitOptions(standard_errors=False)).model
    (message,) = warnings_for(caplog, [pair], model)
    assert "like an inversion" in message
    assert [each.strand for each in split(pair, model)] == list("++-")


def test_a_few_differences_do_not_make_an_inversion_an_old_transposon():
    dna = Dna(1)
    left, middle, right = (dna.plain(length) for length in (1200, 900, 500))
    letters = list(middle)
    letters[100::150] = reverse_complement(middle[100::150])[::-1]
    y = left + reverse_complement("".join(letters)) + right
    assert [each.strand for each in split(*pairs_of((left + middle + right, y)))] == list("+-+")


@pytest.mark.parametrize(
    ("order", "errors", "own_errors", "strands"),
    [([0, ~1, 2], 0.25, 0.1, "+-+"), ([0, 1, 2, 1], 0.06, 0.06, "++")],
)
def test_a_block_about_as_diverged_as_a_transposon_is_a_piece(order, errors, own_errors, strands):
    dna = Dna(4)
    shapes = (3000, errors), (600, own_errors), (3000, errors)
    blocks = [dna.sequenced(dna.plain(length), share, 0.005) for length, share in shapes]
    pieces = split(Rearranged(blocks, order).pair(), Model.named("hky-cpg", {"distance": errors}))
    assert [box.strand for box in boxes(pieces)] == list(strands)


def test_an_inversion_between_inverted_repeats_is_no_transposon():
    """Its placement runs on into the repeats, which have other partners."""
    dna = Dna(1)
    left, middle, right, repeat = (dna.plain(length) for length in (1500, 200, 1500, 300))
    left, right = left + repeat, reverse_complement(dna.substituted(repeat, 0.12)) + right
    pieces = split(*pairs_of((left + middle + right, left + reverse_complement(middle) + right)))
    assert [each.strand for each in pieces] == list("++-")


def test_a_rolling_circle_read_keeps_its_noisiest_copies():
    dna = Dna(1)
    x = dna.plain(5000)
    y = "".join(dna.substituted(x[2000:2450], share) for share in (0.02, 0.07, 0.04, 0.08))
    lengths = [box.y_stop - box.y_start for box in boxes(split(*pairs_of((x, y))))]
    assert lengths == pytest.approx([450] * 4, abs=10)


@pytest.mark.parametrize("seed", range(4))
def test_no_copy_in_a_rolling_circle_read_is_sure_between_two_equal_places(seed):
    dna = Dna(seed)
    unit = dna.plain(540)
    x = dna.plain(3000) + unit + dna.plain(30_000) + unit + dna.plain(3000)
    y = "".join(dna.sequenced(unit, 0.03, 0.03).y for _ in range(12))
    _, *others = split(*pairs_of((x, y)))
    assert len(others) == 11
    # Chance matches beside a copy favour it a little.
    assert [each.placement_error for each in others] == pytest.approx([0.6] * len(others), abs=0.11)


def test_a_read_that_folds_back_keeps_the_half_with_a_few_more_errors():
    x = Dna(1).plain(5000)
    letters = list(x[2000:2900])
    for place in (100, 300, 500, 700):
        letters[place] = Dna(place).other_base(letters[place])
    pieces = split(*pairs_of((x, x[2000:2900] + reverse_complement("".join(letters)))))
    assert [each.strand for each in pieces] == list("+-")


def test_weak_homology_is_no_rearrangement(caplog):
    dna = Dna(2)
    motif, spacer = (22, 0, 0), (80, 0.75, 0.03)  # length, substitutions and indels
    blocks = [dna.sequenced(dna.plain(length), *rates) for length, *rates in (motif, spacer) * 6]
    pair = sum(blocks[1:], blocks[0]).as_pair(1)
    assert warnings_for(caplog, [pair], Model.named("hky-cpg", {"distance": 0.5})) == []


def test_warnings_are_counted_after_ten(caplog):
    x = Dna(5).plain(3000)
    reads = pairs_of(*((x, x[-150 - k :] + x[:300]) for k in range(12)))
    messages = warnings_for(caplog, reads)
    assert len(messages) == 11
    assert messages[-1].startswith("2 more pairs")


def test_matches_that_a_threshold_took_out_are_no_rearrangement(caplog):
    dna = Dna(6)
    pair = dna.evolved(dna.plain(3000), 0.4).as_pair(1)
    model = Model.named("hky-cpg", {"distance": 0.4})
    assert warnings_for(caplog, [pair], model, min_posterior=0.999) == []


@pytest.fixture
def genomes(command):
    dna = Dna(7)
    stretches = [dna.sequenced(dna.plain(length), 0.04, 0.01) for length in (700, 300, 500, 200)]
    made = Rearranged(stretches, [3, 0, ~1, 2])
    write_fasta("pair.fa", [made.pair()])
    cpalign.save_model(MODEL, "model.json")
    return made


SPLIT = "pair.fa --split --params model.json --threads 1 --gaps likeliest"


@pytest.mark.parametrize("format", readback.READERS)
def test_formats_with_coordinates_read_back(format, genomes, command):
    expected = readback.of_api(split(genomes.pair()))
    assert sorted(strand for _, _, strand, _ in expected) == list("+++-")
    line = f"posterior {SPLIT}" if format == "posterior" else f"align {SPLIT} --format {format}"
    assert readback.READERS[format](command(line).out, genomes) == expected


def test_tables_end_with_the_piece(genomes, command):
    for line in ("align --format summary", "align --format tsv", "posterior", "posterior --matrix"):
        text = command(f"{line} {SPLIT}").out
        unsplit = command(f"{line} {SPLIT.replace('--split', '')}").out
        assert text.partition("\n")[0] == unsplit.partition("\n")[0] + "\tpiece"
        assert {row["piece"] for row in tsv_rows(text)} == set("1234")
    records = readback.of_api(split(genomes.pair()))
    readback.check_summary(command(f"align --format summary {SPLIT}").out, records, genomes)
    likely = [set() for _ in records]
    for row in tsv_rows(command(f"posterior --matrix --threshold 0.6 {SPLIT}").out):
        i, j = int(row["x_pos"]) - 1, int(row["y_pos"]) - 1
        assert row["x"] == genomes.x["x1"][i]
        assert row["y"] == readback.on_strand(genomes.y["y1"][j], row["strand"])
        likely[int(row["piece"]) - 1].add((i, j))
    for listed, (*_, columns) in zip(likely, records, strict=True):
        assert listed <= columns
        assert len(listed) > 0.95 * len(columns)


def test_sam_has_one_primary_record_and_each_names_the_others(genomes, command):
    reads = readback.sam_reads(command(f"align {SPLIT} --format sam").out)
    assert [read.is_supplementary for read in reads] == [False, True, True, True]
    for read in reads:
        entries = [entry.split(",") for entry in read.get_tag("SA").split(";")[:-1]]
        others = [each for each in reads if each is not read]
        for (name, start, strand, cigar, quality, edits), other in zip(
            entries, others, strict=True
        ):
            assert (name, int(start) - 1) == (other.reference_name, other.reference_start)
            assert (strand == "-", int(quality)) == (other.is_reverse, other.mapping_quality)
            assert int(edits) == other.get_tag("NM")
            assert re.findall(r"\d+S", cigar) == re.findall(r"\d+S", other.cigarstring)
            assert sum(map(int, re.findall(r"(\d+)[MD]", cigar))) == other.reference_length


def test_whole_rows_are_named_by_their_place(genomes, command):
    records = fasta_records(command(f"align {SPLIT}").out)
    assert len(records) == 8
    for header, row in records:
        name, first, last, turned = re.fullmatch(r"(\w+):(\d+)-(\d+)( strand=-)?", header).groups()
        stretch = (genomes.x | genomes.y)[name][int(first) - 1 : int(last)]
        assert row.replace("-", "") == readback.on_strand(stretch, "-" if turned else "+")
    for format in ("stockholm", "clustal", "pretty", "tsv"):
        text = command(f"align {SPLIT} --format {format}").out
        assert all(header.split()[0] in text for header, _ in records)


@pytest.mark.parametrize("order", [[0], [~0]])
def test_align_writes_chains_without_split(order, command):
    dna = Dna(8)
    overhung = unmatched(dna.plain(50), dna.plain(20)) + dna.sequenced(dna.plain(600), 0.04, 0.02)
    genomes = Rearranged([overhung], order)
    write_fasta("pair.fa", [genomes.pair()])
    command("align pair.fa --strand both --threads 1 -o pair.chain")
    expected = readback.maf(command("align pair.fa --strand both --format maf").out, genomes)
    assert readback.chain(Path("pair.chain").read_text(), genomes) == expected


def test_the_dot_plot_draws_each_piece_where_it_lies(genomes, command):
    plot = PiecesPlot()
    pieces = list(plot.watch(split(genomes.pair())))
    (lines,) = plot.figure().axes[0].collections
    posteriors = {
        (int(i), int(j)): chance
        for each in pieces
        for i, j, chance in zip(*each.positions, each.posterior, strict=True)
    }
    falling = 0
    for (start, stop), colour in zip(lines.get_segments(), lines.get_array(), strict=True):
        step = 1 if stop[1] > start[1] else -1
        assert (round(start[0] + 0.5), round(start[1] + step / 2)) in posteriors
        assert 0 < colour <= 1.0001
        falling += (stop[0] - start[0]) * (step < 0)
    assert falling == pytest.approx(300, abs=15)
    assert lines.get_array().min() < 0.95
    command(f"posterior {SPLIT} --plot pieces.png")
    assert Path("pieces.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("line", ["align --codons", "posterior --alignment"])
def test_what_cannot_be_split_is_refused(line, genomes, command):
    assert "split" in command(f"{line} pair.fa --split", status=2).err


def cigar_of(states):
    return [(len(run[0]), chr(run[0][0])) for run in re.finditer(rb"M+|X+|Y+", states)]


@pytest.mark.parametrize("flank", [0, 1000])
@pytest.mark.parametrize(("unit", "copies", "seed"), [(171, 120, 1), (340, 60, 2)])
def test_a_satellite_loses_its_copies_where_it_did(unit, copies, seed, flank):
    dna = Dna(seed)
    monomer = dna.plain(unit)
    units = [dna.substituted(monomer, 0.01) for _ in range(copies)]
    left, right = dna.plain(flank), dna.plain(flank)
    a, b = copies // 4, copies * 2 // 3
    kept = "".join(units[:a] + units[a + 9 : b] + units[b + 6 :])
    (piece,) = split(*pairs_of((left + "".join(units) + right, left + kept + right)))
    assert [run for run in cigar_of(piece.states) if run[1] != "M"] == [
        (9 * unit, "X"),
        (6 * unit, "X"),
    ]
    assert piece.tally.identical == piece.tally.matches


@pytest.mark.parametrize(("unit", "copies"), [(171, 60), (400, 4), (2500, 9)])
def test_copies_that_an_array_gains_are_an_insertion_and_no_second_piece(unit, copies):
    dna = Dna(4)
    monomer, left, right = dna.plain(unit), dna.plain(2000), dna.plain(2000)
    units = [dna.substituted(monomer, 0.01) for _ in range(copies)]
    first, gained = copies // 3, max(1, copies // 5)
    x = left + "".join(units[:first] + units[first + gained :]) + right
    (piece,) = split(*pairs_of((x, left + "".join(units) + right)))
    assert piece.tally.identical == len(x)


@pytest.mark.parametrize("length", [300, 1500, 5000])
@pytest.mark.parametrize(
    "order", [[0, 2, 1, 3], [0, 3, 1, 4, 2], [~3, 0, 1, ~2], [0, 3, ~4, 2, 1]], ids=str
)
def test_blocks_of_one_length_that_change_places_are_all_surely_found(order, length):
    dna = Dna(1)
    blocks = [dna.plain(length) for _ in order]
    y = "".join(blocks[k] if k >= 0 else reverse_complement(blocks[~k]) for k in order)
    pieces = split(*pairs_of(("".join(blocks), y)))
    sure = sum(np.sum((each.posterior > 0.9) & is_match(each)) for each in pieces)
    assert sure > len(y) - 20 * len(order)


def test_a_piece_is_no_second_copy_of_the_bases_that_its_gap_skips():
    dna = Dna(1)
    first, middle, last = (dna.plain(length) for length in (650, 3300, 650))
    y = dna.substituted(middle + reverse_complement(first + last), 0.1)
    pieces = split(*pairs_of((first + middle + last, y)))
    assert sum(piece.tally.matches for piece in pieces) > len(y) - 40


@pytest.mark.parametrize("seed", range(3))
def test_copies_that_a_satellite_gains_do_not_shift_the_others(seed):
    dna = Dna(seed)
    monomer = dna.plain(2500)
    units = [dna.substituted(monomer, 0.02) for _ in range(9)]
    pieces = split(*pairs_of(("".join(units[:2] + units[3:6] + units[7:]), "".join(units))))
    assert sum(piece.tally.identical for piece in pieces) >= 7 * 2500
    for piece in pieces:
        x_pos, y_pos = (np.asarray(each) for each in piece.positions)
        for y_unit, x_unit in {0: 0, 1: 1, 3: 2, 4: 3, 5: 4, 7: 5, 8: 6}.items():
            assert set(x_pos[y_pos == 2500 * y_unit + 1250]) <= {2500 * x_unit + 1250}


@pytest.mark.parametrize(
    ("length", "copies", "errors"),
    [(700, 2, 0.02), (900, 5, 0.1), (2900, 3, 0.02), (5000, 4, 0.08)],
)
def test_each_copy_of_a_multimer_is_a_piece(length, copies, errors, caplog):
    dna = Dna(length)
    plasmid = dna.plain(length)
    (pair,) = pairs_of((plasmid, dna.sequenced(plasmid * copies, errors, 0.01).y))
    found = boxes(split(pair))
    assert len(found) == copies
    assert all(box.x_start < 10 and box.x_stop > length - 10 for box in found)
    (message,) = warnings_for(caplog, [pair])
    assert "like a second copy" in message


def test_both_mitochondria_are_aligned_end_to_end():
    (pair,) = cpalign.read_pairs(shared_file("long/mt_human_orangutan.fa"))
    main, rest = split(pair, Model.named("hky-cpg", {"distance": 0.15, "kappa": 12}))
    assert main.pair.bases + rest.pair.bases == pytest.approx(pair.bases, abs=10)


@pytest.mark.parametrize("order", [[4, 0, ~1, 2, 3], [~3, ~2, 1, ~0, ~4]])
def test_a_close_pair_of_five_blocks_is_laid_out(order):
    dna = Dna(9)
    genomes = Rearranged([dna.sequenced(dna.plain(1500), 0.05, 0.005) for _ in order], order)
    pieces = split(genomes.pair())
    assert len(pieces) == 4
    assert all(a.y_stop <= b.y_start for a, b in pairwise(boxes(pieces)))
    assert min(genomes.score(matches_of(pieces))) > 0.98


def test_copies_of_a_transposon_that_lie_in_line_by_chance_are_not_one_piece():
    dna = Dna(1)
    transposon = dna.plain(300)

    def genome(copies):
        return "".join(
            dna.plain(dna.randint(1000, 3000)) + dna.sequenced(transposon, 0.04, 0).y
            for _ in range(copies)
        )

    (pair,) = pairs_of((genome(30), genome(5)))
    lengths = [box.y_stop - box.y_start for box in boxes(split(pair))]
    assert lengths == pytest.approx([300] * 5, abs=20)


def test_a_pair_that_stays_whole_is_searched_as_far_as_without_split():
    """The weak stretch has no seed, and lies further out than a piece would look."""
    dna = Dna(2)
    close, weak = dna.plain(1000), dna.plain(1000)
    x = close + dna.plain(10_000) + weak + dna.plain(20_000)
    changed = weak.translate(str.maketrans("ACGT", "GTAC"))
    y = close + dna.plain(10_000) + "".join((weak if k % 4 else changed)[k] for k in range(1000))
    (pair,) = pairs_of((x, y))
    (found,) = split(pair)
    assert found.tally.matches == pytest.approx(2000, abs=50)


def test_a_piece_warns_only_of_what_was_not_searched_in_its_own_bases(caplog):
    """The noise on both sides of an inversion is one box, in the gap of the flanks' placement."""
    dna = Dna(1)
    left, middle, right, *noise = map(dna.plain, (3000, 600, 3000, 900, 900, 900, 900))
    x = left + noise[0] + middle + noise[1] + right
    y = left + noise[2] + reverse_complement(middle) + noise[3] + right
    qualities = "I" * 3000 + "$" * 900 + "I" * 600 + "$" * 900 + "I" * 3000
    with caplog.at_level(logging.WARNING):
        pieces = split(Pair(1, Record("x", x), Record("y", y, qualities)))
    assert [box.strand for box in boxes(pieces)] == ["+", "-", "+"]
    warned = re.findall(r"y (\d+)-(\d+): its calls are too poor", caplog.text.replace(",", ""))
    assert np.array(sorted(warned), int) == pytest.approx(
        np.array([[3000, 3900], [4500, 5400]]), abs=15
    )
