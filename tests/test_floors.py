"""What a fit has not seen stays possible: a gap of any length, and a pair at any distance."""

import numpy as np
import pytest

import cpalign
from cpalign import load_model, save_model
from hmms import generator
from support import align_one, is_match, pairs_of, partners, random_dna, related


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Model files that were fitted to close pairs and to far ones."""
    random, path = generator("saved"), tmp_path_factory.mktemp("models") / "model.json"
    models = {}
    for name, (substitutions, indels) in DIVERGENCES.items():
        pairs = pairs_of(*(related(random, 600, substitutions, indels) for _ in range(8)))
        save_model(cpalign.fit(pairs).model, path)
        models[name] = load_model(path)
    return models


DIVERGENCES = {"close": (0.004, 0.0005), "far": (0.25, 0.025)}


@pytest.mark.parametrize("model", [None, "close"], ids=["fitted", "saved"])
@pytest.mark.parametrize("at_start", [True, False], ids=["start", "end"])
@pytest.mark.parametrize("long_is_x", [True, False], ids=["x", "y"])
def test_forty_bases_beyond_a_20kb_gap_are_aligned(random, saved, long_is_x, at_start, model):
    # The gap's ends differ from the bases beside it, so it has one place.
    body, gap, tail = (
        random_dna(random, 1499) + "A",
        random_dna(random, 19_998),
        random_dna(random, 39),
    )
    short, long = f"{body}C{tail}", f"{body}G{gap}T" + f"C{tail}"
    expected = b"M" * 1500 + (b"X" if long_is_x else b"Y") * 20_000 + b"M" * 40
    if at_start:
        short, long, expected = short[::-1], long[::-1], expected[::-1]
    x, y = (long, short) if long_is_x else (short, long)
    alignment = align_one(x, y, saved.get(model))
    assert alignment.states == expected
    assert np.median(alignment.posterior[:40] if at_start else alignment.posterior[-40:]) > 0.99


@pytest.mark.parametrize(("like", "unlike"), [("close", "far"), ("far", "close")])
def test_a_pair_unlike_the_training_pairs_is_aligned_as_among_its_like(random, saved, like, unlike):
    x, y = related(random, 1000, *DIVERGENCES[like])
    home, away = (align_one(x, y, saved[name]) for name in (like, unlike))
    assert is_match(away).sum() > 930
    assert np.mean(partners(home) == partners(away)) > 0.95
    assert away.expected_accuracy == pytest.approx(home.expected_accuracy, abs=0.03)
    assert away.log_odds == pytest.approx(home.log_odds, rel=0.1)
