"""A sample of what `make fuzz` runs for an hour."""

import fuzz


def test_damaged_files_give_a_result_or_one_line(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert {fuzz.check(seed) for seed in range(1000)} == {0, 1}
