"""The law of two neighbouring columns under HKY substitution with faster transitions in a CpG.

Two neighbouring sites evolve together. Each may also stand in a CpG with the site beyond, so the
first has a fifth state, "G after a C", and the second has "C before a G": 25 states in all.
Leading axes hold a batch throughout.
"""

import numpy as np
from numpy.typing import NDArray

from cpalign.models.hmm import TINY, A, Array, C, G, T, normalised

IS_TRANSITION = np.abs(np.subtract.outer(np.arange(4), np.arange(4))) == 2
IS_GC = np.array([0, 1, 1, 0])
IN_OUTER_CPG = 4
#: The base that each of a site's five states shows.
FIRST_SHOWS, SECOND_SHOWS = np.array([A, C, G, T, G]), np.array([A, C, G, T, C])
#: [state of both sites, their two bases]
SHOWS = np.eye(16)[np.add.outer(4 * FIRST_SHOWS, SECOND_SHOWS).ravel()]
#: A series of SERIES_TERMS terms, a power of two, is exact to 1e-13 for up to SERIES_REACH expected
#: events.
SERIES_TERMS, SERIES_REACH = 16, 1.0


def with_gc_odds_times(mu: Array, factor: Array) -> Array:
    """Base frequencies whose odds of G or C are `factor` times those of `mu`."""
    return normalised(mu * factor[..., None] ** IS_GC)


def hky_rates(mu: Array, target: Array, kappa: Array) -> Array:
    """[from, to], with a zero diagonal: the rates that lead to the base frequencies `target`.

    They are scaled to one substitution a site in unit time, in DNA with the frequencies `mu`.
    """
    rates = np.where(IS_TRANSITION, kappa[..., None, None], 1 - np.eye(4)) * target[..., None, :]
    mean = np.einsum("...a,...ab->...", mu, rates)
    scaled: Array = rates / np.maximum(mean, 1e-12)[..., None, None]
    return scaled


def two_site_start(dinucleotides: Array) -> Array:
    """The ancestor's law over the 25 states."""
    cpg = dinucleotides[..., C, G]
    start = dinucleotides[..., FIRST_SHOWS[:, None], SECOND_SHOWS]
    after_c = (cpg / dinucleotides[..., :, G].sum(-1))[..., None]
    before_g = (cpg / dinucleotides[..., C, :].sum(-1))[..., None]
    start[..., G, :] *= 1 - after_c
    start[..., IN_OUTER_CPG, :] *= after_c
    start[..., :, C] *= 1 - before_g
    start[..., :, IN_OUTER_CPG] *= before_g
    return start.reshape(*cpg.shape, 25)


def two_site_generator(mu: Array, rates: Array, cpg_factor: Array) -> Array:
    """The 25 x 25 rate matrix."""
    first = _site_rates(mu, rates, cpg_factor, base=G, partner=C)
    second = _site_rates(mu, rates, cpg_factor, base=C, partner=G)
    joint = np.zeros((*cpg_factor.shape, 5, 5, 5, 5))
    for state in range(5):
        joint[..., :, state, :, state] += first
        joint[..., state, :, state, :] += second
    joint[..., C, G, T, G] *= cpg_factor
    joint[..., C, G, C, A] *= cpg_factor
    generator = joint.reshape(*cpg_factor.shape, 25, 25)
    generator[..., range(25), range(25)] = -generator.sum(-1)
    return generator


def _site_rates(mu: Array, rates: Array, cpg_factor: Array, base: int, partner: int) -> Array:
    """5 x 5, for a site whose `base` forms a CpG with `partner` at the unseen site beyond."""
    site = np.zeros((*cpg_factor.shape, 5, 5))
    site[..., :4, :4] = rates
    beside_partner = mu[..., partner, None]
    site[..., :4, IN_OUTER_CPG] = rates[..., :, base] * beside_partner
    site[..., :4, base] *= 1 - beside_partner

    hastened = np.where(IS_TRANSITION, cpg_factor[..., None, None], 1) * rates
    site[..., IN_OUTER_CPG, :4] = hastened[..., base, :]
    site[..., IN_OUTER_CPG, base] = hastened[..., partner, :].sum(-1)
    arrivals = np.sum(mu * rates[..., :, partner], axis=-1)
    site[..., base, IN_OUTER_CPG] = arrivals / np.maximum(1 - mu[..., partner], 1e-12)
    return site


def descend(generators: Array, which: NDArray[np.intp], times: Array) -> Array:
    """[row, time, ancestral state, the two bases shown]: exp(generators[which[row]] * time).

    By uniformisation and squaring, here because SciPy takes longer to import than a gene takes to
    align. A batch has many times for each generator, so the powers in the series are taken once.
    """
    fastest = -generators.min((-2, -1)) + TINY
    # The powers of the one-event transition matrix, stacked. Each round doubles their number.
    powers = np.empty((len(generators), 25 * SERIES_TERMS, 25))
    powers[:, :25], known = np.eye(25), 50
    powers[:, 25:50] = step = np.eye(25) + generators / fastest[:, None, None]
    while known < 25 * SERIES_TERMS:
        powers[:, known : known + 25] = step = step @ step
        np.matmul(powers[:, 25:known], step, out=powers[:, known + 25 : 2 * known])
        known *= 2

    events = times * fastest[which, None]
    squarings = np.maximum(np.frexp(events / SERIES_REACH)[1], 0)
    mean = np.ldexp(events, -squarings)[..., None]
    poisson = np.concatenate([np.exp(-mean), mean / np.arange(1, SERIES_TERMS)], -1).cumprod(-1)
    matrices = np.empty((*times.shape, 25, 25))
    for k, own in enumerate(powers.reshape(len(step), SERIES_TERMS, -1)):
        is_own = which == k
        sums = poisson[is_own].reshape(-1, SERIES_TERMS) @ own
        matrices[is_own] = sums.reshape(-1, *matrices.shape[1:])
    for done in range(squarings.max()):
        unfinished = matrices[squarings > done]
        matrices[squarings > done] = unfinished @ unfinished
    shown: Array = (matrices.reshape(-1, 25) @ SHOWS).reshape(*times.shape, 25, 16)
    return shown


def two_columns(start: Array, to_x: Array, to_y: Array) -> Array:
    """[..., time, c, d, a, b]: the chance of column c/d, then column a/b."""
    joint = (to_x * start[..., None, :, None]).swapaxes(-1, -2) @ to_y
    return joint.reshape(*joint.shape[:-2], 4, 4, 4, 4).swapaxes(-3, -2)
