"""The bar's share of the work, by the reader's count of pairs and the engine's of bases."""

import gzip
from pathlib import Path
from types import SimpleNamespace

import pytest

from cpalign.cli.progress import _PairsDone, bar_line
from cpalign.read.pairing import PairSource
from cpalign_ext import engine
from support import random_dna


@pytest.mark.parametrize("compress", [bytes, gzip.compress], ids=["plain", "gzip"])
def test_the_number_of_pairs_is_known_early(tmp_path, random, compress):
    text = "".join(f">{k:05}\n{random_dna(random, 1000)}\n" for k in range(2000))
    Path(tmp_path / "in").write_bytes(compress(text.encode()))
    source = PairSource([str(tmp_path / "in")], aligned=False, all_pairs=False)
    assert source.expected_count is None
    expected = [source.expected_count for _ in source]
    assert expected[500] == pytest.approx(1000, rel=0.25)
    assert source.expected_count == 1000


def test_the_share_advances_inside_a_pair_of_a_shard(monkeypatch):
    run = SimpleNamespace(numbers=range(11, 15), source=SimpleNamespace(expected_count=100))
    done, shares = _PairsDone(run), []
    for done.number, work in [(10, (0, 0)), (10, (1, 2)), (10, (0, 0)), (12, (0, 0)), (13, (4, 5))]:
        monkeypatch.setattr(engine, "work_done", lambda work=work: work)
        shares.append(done.state()[0])
    assert shares == [None, 0.125, 0.125, 0.5, 0.95]


def test_the_line():
    assert bar_line(0.5, "pair 7", 3) == f"cpalign  [{'#' * 15}{'-' * 15}]  50%  3 s  pair 7"
    assert bar_line(None, "fitting", 0.25) == f"cpalign  [--<=>{'-' * 25}]  0 s  fitting"
