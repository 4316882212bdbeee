"""The split HMM, against the sum over all its paths."""

import math
from itertools import product

import numpy as np
import pytest

from cpalign_ext import engine

OTHER_LENGTH = 49
#: For a piece to begin at one base of y, and on one given base and strand of the other sequence.
JUMP = 1e-5 / (2 * (OTHER_LENGTH + 1))


def paths(claims, length):
    """Each base's claim, or None, with the odds of each way to come by that."""
    options = [
        [None, *(k for k, (begin, own) in enumerate(claims) if begin <= base < begin + len(own))]
        for base in range(length)
    ]
    for path in product(*options):
        summed = best = 1.0
        for base, claim in enumerate(path):
            if claim is not None:
                begin, scores = claims[claim]
                odds, stays = math.exp(scores[base - begin]), base > 0 and path[base - 1] == claim
                summed *= odds * (JUMP + stays)
                best *= odds * (1 if stays else JUMP)
        yield path, summed, best


@pytest.mark.parametrize("seed", range(10))
def test_shares_and_the_cut_are_those_of_all_paths(seed):
    random, length = np.random.default_rng(seed), 7
    claims = []
    for _ in range(3):
        begin = int(random.integers(0, length - 2))
        scores = random.uniform(-4, 16, random.integers(2, length - begin + 1))
        claims.append((begin, scores.astype(np.float32)))
    every = list(paths(claims, length))
    total = sum(summed for _, summed, _ in every)
    likeliest = max(every, key=lambda each: each[2])[0]
    verdicts = engine.weigh_rivals(claims, OTHER_LENGTH)
    for k, ((begin, _), (shares, is_kept)) in enumerate(zip(claims, verdicts, strict=True)):
        for base, (share, kept) in enumerate(zip(shares, is_kept, strict=True), begin):
            free = sum(summed for path, summed, _ in every if path[base] in (None, k))
            assert share == pytest.approx(free / total, abs=1e-4)
            assert likeliest[base] is None or kept == (likeliest[base] == k)
