"""Each way in which the engine shares work among threads gives the bytes of one thread.

The inputs are small, so that `make sanitize-threads` can run these under ThreadSanitizer.
"""

import pytest

from benchmarks.dna import Dna, unmatched
from cpalign import Model, save_model
from cpalign.compute import batches
from cpalign.pairs import reverse_complement
from support import pairs_of, write_fasta


def short_pairs(dna):
    return [dna.sequenced(dna.plain(150), dna.size(1, 20) / 100, 0.01) for _ in range(60)]


def long_pairs(dna):
    """Of several tiles each, with a gap that makes one tile's band grow."""
    halves = (dna.sequenced(dna.genome(6000), 0.08, 0.01) for _ in range(4))
    return [next(halves) + unmatched(dna.plain(400)) + next(halves) for _ in range(2)]


def reads(dna):
    """They share one reference."""
    reference = dna.genome(4000)
    found = (dna.sequenced(dna.window(reference, 300), 0.03, 0.01).y for _ in range(8))
    return [unmatched(reference, dna.choice((y, reverse_complement(y)))) for y in found]


def rearranged(dna):
    first, second, third = (dna.plain(300) for _ in range(3))
    return [unmatched(first + second + third, third + reverse_complement(second) + first)] * 6


@pytest.mark.parametrize(
    ("draw", "line"),
    [
        (short_pairs, "posterior --params model.json"),
        (short_pairs, "align --params model.json --samples 2 --format sam"),
        (short_pairs, "distance --params model.json"),
        (short_pairs, "fit --iterations 2"),
        (short_pairs, "fit --model tkf91 --method saem --iterations 3 --window 50"),
        (long_pairs, "posterior --params model.json"),
        (long_pairs, "align --params model.json --decode viterbi --max-memory 180M"),
        (long_pairs, "fit --model tkf91 --iterations 2"),
        (reads, "align --iterations 2 --strand both --format paf"),
        (rearranged, "align --params model.json --split --format paf"),
    ],
)
def test_three_threads_write_what_one_does(command, monkeypatch, draw, line):
    monkeypatch.setattr(batches, "BATCH_BASES", 5000)  # several at once, also of short pairs
    write_fasta("pairs.fa", pairs_of(*((each.x, each.y) for each in draw(Dna(1)))))
    save_model(Model.named(parameters={"distance": 0.1}), "model.json")
    alone = command(line, "pairs.fa", "--threads=1").out
    assert alone
    assert command(line, "pairs.fa", "--threads=3").out == alone
