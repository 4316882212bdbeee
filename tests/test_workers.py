"""Fits for each pair run in other processes, and nothing but the time shows it."""

import os
import re
import signal
from functools import partial

import pytest

from cpalign import DataError, Model, Settings
from cpalign.compute import processes
from support import simulated, write_fasta

PAIRS = simulated(Model.named(parameters={"distance": 0.15}), 200, 8)
SETTINGS = Settings(threads=2)


@pytest.fixture(autouse=True)
def _workers_start_at_once(monkeypatch):
    monkeypatch.setattr(processes, "SECONDS_ALONE", -1)


def process_of(pairs, settings):
    return os.getpid(), settings.max_memory


def killed_at_pair_4(parent, pairs, settings):
    if pairs[0].number == 4 and os.getpid() != parent:
        os.kill(os.getpid(), signal.SIGKILL)
    return pairs[0].number


def bad_at_pair_4(pairs, settings):
    if pairs[0].number == 4:
        raise DataError("pair 4 is bad")


@pytest.mark.parametrize(
    "line",
    [
        "fit pairs.fa --model tkf91 --iterations 1",
        "bic pairs.fa --model tkf91 --model free --iterations 1",
        "align pairs.fa --model tkf91 --method saem --iterations 2 --init lambda=1"
        " --decode consensus",
    ],
)
def test_results_and_messages_are_those_of_one_thread(command, line):
    write_fasta("pairs.fa", PAIRS)
    alone, shared = (command(line, "--per-pair", f"--threads={count}") for count in (1, 2))
    assert shared.out == alone.out
    # Workers read ahead, so a notice about the input's end may come earlier.
    assert sorted(shared.err.splitlines()) == sorted(alone.err.splitlines())
    warned = [
        re.findall(r"warning: pair (\d).*raise --iterations", run.err) for run in (alone, shared)
    ]
    assert warned[0] == warned[1] == sorted(warned[0])
    assert set(warned[0]) == set("12345678")


def test_workers_share_the_memory():
    first, *others = (each for _, each in processes.map_pairs(process_of, PAIRS, SETTINGS))
    assert first == (os.getpid(), SETTINGS.max_memory)
    assert len({process for process, _ in others} - {os.getpid()}) == 2
    assert {memory for _, memory in others} == {SETTINGS.max_memory // 3}


def test_too_little_memory_starts_no_worker():
    found = processes.map_pairs(process_of, PAIRS, Settings(threads=2, max_memory=300 * 10**6))
    assert {process for _, (process, _) in found} == {os.getpid()}


def test_the_pair_of_a_killed_worker_is_done_again():
    found = processes.map_pairs(partial(killed_at_pair_4, os.getpid()), PAIRS, SETTINGS)
    assert list(found) == [(pair, pair.number) for pair in PAIRS]


def test_an_error_comes_after_the_pairs_before_it():
    found = processes.map_pairs(bad_at_pair_4, PAIRS, SETTINGS)
    assert [next(found)[0].number for _ in range(3)] == [1, 2, 3]
    with pytest.raises(DataError, match="pair 4 is bad"):
        next(found)


def test_no_worker_outlives_an_early_exit():
    found = processes.map_pairs(process_of, PAIRS, SETTINGS)
    _, (_, (process, _)) = next(found), next(found)
    found.close()
    with pytest.raises(ProcessLookupError):
        os.kill(process, 0)
