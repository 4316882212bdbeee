"""The model by its definition: every path through a tiny pair, one at a time."""

from collections import Counter
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np

from cpalign.models.hmm import NO_CONTEXT
from reference import IUPAC, gain_in_matches, local_gains, wrong_calls


class Path(NamedTuple):
    #: M, X or Y for each column, flanks included.
    columns: str
    chance: float


def all_paths(hmm, x, y):
    """With the joint chance of each path and the pair.

    The local null multiplies a base's chance by its gain, or by a power of that in a match.
    """
    gains, power = local_gains(hmm, x, y), gain_in_matches(x, y)
    for columns, chance in _by_background(hmm, x, y):
        for own, other in zip(gains, "YX", strict=True):
            kinds = columns.replace(other, "")
            chance *= prod(own ** np.array([power if kind == "M" else 1 for kind in kinds]))
        yield Path(columns, chance)


def _by_background(hmm, x, y):
    if not hmm.free_ends:
        for first in range(hmm.matches):
            first_row = hmm.tables.transitions[first] * hmm.start_weights[first]
            yield from _cores(hmm, x, y, (0, 0), (len(x), len(y)), first_row, after_match=False)
        return

    x_chain, y_chain = hmm.background
    unrelated = _all_by_chain(x_chain, x, range(len(x))) * _all_by_chain(y_chain, y, range(len(y)))
    yield Path("X" * len(x) + "Y" * len(y), hmm.unrelated_prior * unrelated)
    first_row = hmm.start_weights @ hmm.tables.transitions[: hmm.matches]
    for (i, end_i), (j, end_j) in product(_spans(x), _spans(y)):
        if (i, j) == (end_i, end_j):
            continue
        outside = _flanks(hmm.tables.flanks[:2], x_chain, x, i, end_i)
        outside *= _flanks(hmm.tables.flanks[2:], y_chain, y, j, end_j)
        head, tail = "X" * i + "Y" * j, "X" * (len(x) - end_i) + "Y" * (len(y) - end_j)
        for core in _cores(hmm, x, y, (i, j), (end_i, end_j), first_row, after_match=False):
            yield Path(
                head + core.columns + tail, hmm.core_prior(len(x), len(y)) * outside * core.chance
            )


def posterior_by_columns(hmm, x, y):
    """The chance of each alignment, given the pair."""
    chances = Counter()
    for columns, chance in all_paths(hmm, x, y):
        chances[columns] += chance
    total = chances.total()
    return {columns: chance / total for columns, chance in chances.items() if chance > 0}


def _cores(hmm, x, y, at, end, next_state, *, after_match):
    if at == end:
        yield Path("", 1.0)
        return
    transitions, ending = hmm.chain_for(len(x), len(y))
    for state, kind in enumerate(hmm.kinds):
        i, j = at[0] + (kind != "Y"), at[1] + (kind != "X")
        if i > end[0] or j > end[1] or next_state[state] == 0:
            continue
        step = next_state[state] * _emission(hmm, x, y, state, i - 1, j - 1, after_match)
        if (i, j) == end:
            step *= ending[state]
        for rest in _cores(hmm, x, y, (i, j), end, transitions[state], after_match=kind == "M"):
            yield Path(kind + rest.columns, step * rest.chance)


def _emission(hmm, x, y, state, i, j, after_match):
    """Of the column that holds x[i], y[j] or both."""
    if hmm.kinds[state] == "X":
        return _by_chain(hmm.tables.gap_x, x, i)
    if hmm.kinds[state] == "Y":
        return _by_chain(hmm.tables.gap_y, y, j)
    c, d = _base_before(x, i), _base_before(y, j)
    has_context = after_match and NO_CONTEXT not in (c, d)
    table = hmm.tables.context[state, c, d] if has_context else hmm.tables.plain[state]
    if_read = sum(table[a, b] for a in _bases(x[i]) for b in _bases(y[j]))
    if_guessed = _by_chain(hmm.background[0], x, i) * _by_chain(hmm.background[1], y, j)
    wrong = wrong_calls(hmm, x)[i], wrong_calls(hmm, y)[j]
    read, guess = hmm.tables.calls
    trust = prod(1 - each / 0.75 * (1 - read) for each in wrong)
    either = prod(1 - each / 0.75 * (1 - read - guess) for each in wrong)
    return prod(1 - each**2 for each in wrong) * (trust * if_read + (either - trust) * if_guessed)


def _flanks(chances, chain, sequence, begin, end):
    """Each is there or not, has a geometric length, and is emitted by the background."""
    stop = 1 / (len(sequence) + 1)
    return prod(
        flank * stop * (1 - stop) ** (len(part) - 1) * _all_by_chain(chain, sequence, part)
        if part
        else no_flank
        for (no_flank, flank), part in zip(
            chances, (range(begin), range(end, len(sequence))), strict=True
        )
    )


def _spans(sequence):
    return [(begin, end) for end in range(len(sequence) + 1) for begin in range(end + 1)]


def _all_by_chain(table, sequence, indices):
    return prod(_by_chain(table, sequence, index) for index in indices)


def _by_chain(table, sequence, index):
    return sum(table[_base_before(sequence, index), base] for base in _bases(sequence[index]))


def _base_before(sequence, index):
    bases = _bases(sequence[index - 1]) if index else []
    return bases[0] if len(bases) == 1 else NO_CONTEXT


def _bases(letter):
    return ["ACGT".index(base) for base in IUPAC[letter]]
