"""The fit samples the whole input, whatever its order and however it arrives."""

import io
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import cpalign
from cpalign import FitOptions
from cpalign.estimate import look_ahead
from support import pairs_of, related, write_fasta

QUICK = FitOptions(model="hky", regimes=1, train_bases=8000, standard_errors=False)


def close_then_far(random, each, length=300):
    return [related(random, length, rate, 0.005) for rate in (0.01, 0.15) for _ in range(each)]


def test_a_shuffled_batch_gives_the_same_model(random):
    pairs = pairs_of(*close_then_far(random, 30))
    shuffled = [pairs[k] for k in random.permutation(len(pairs))]
    first, second = (cpalign.fit(batch, QUICK).model for batch in (pairs, shuffled))
    assert first.parameters == second.parameters
    assert first.rates == second.rates


def test_blank_pairs_take_no_room_in_the_sample(random):
    pairs = pairs_of(*close_then_far(random, 30))
    blanks = pairs_of(*[("N" * 3000, "ACGT" * 500), ("ACGT" * 500, "")] * 20)
    alone, after_blanks = (cpalign.fit(batch, QUICK).model for batch in (pairs, blanks + pairs))
    assert alone.parameters == after_blanks.parameters


def test_pairs_beyond_the_first_100_000_bases_have_their_say(random):
    """One rate for all: half of the pairs are at 1%, and the others at 15%."""
    options = replace(QUICK, train_bases=FitOptions().train_bases, pair_rates=False)
    sequences = close_then_far(random, 200)
    whole, start = (
        cpalign.fit(pairs_of(*batch), options) for batch in (sequences, sequences[:200])
    )
    assert 6 < whole.model.parameters["distance"] / start.model.parameters["distance"] < 11


@pytest.mark.parametrize("horizon", [look_ahead.HORIZON, 150_000], ids=["within", "beyond"])
def test_a_file_a_pipe_and_shards_give_the_same_bytes(command, random, monkeypatch, horizon):
    monkeypatch.setattr(look_ahead, "HORIZON", horizon)
    monkeypatch.setattr(look_ahead, "GROUP_BASES", 20_000)  # so that most pairs are put aside
    write_fasta("pairs.fa", pairs_of(*close_then_far(random, 170)))
    options = "--model tkf91 --train-bases 8000 --format summary --threads 1"
    from_file = command(f"align pairs.fa {options}").out
    assert from_file.count("\n") == 341

    first = command(f"align pairs.fa {options} --range 1-20").out
    middle = command(f"align pairs.fa {options} --range 21-299 --no-header").out
    last = command(f"align pairs.fa {options} --range 300-340 --no-header").out
    assert first + middle + last == from_file

    piped = io.BufferedReader(io.BytesIO(Path("pairs.fa").read_bytes()))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(piped))
    assert command(f"align - {options}").out == from_file
