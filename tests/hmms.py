"""Random tables in every shape that the kernels tell apart, and the way from them to the engine."""

import zlib
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpalign.models.floors import with_block_gaps
from cpalign.models.hmm import WHOLE_PAIR, C, Tables, in_every_context, normalised
from cpalign.models.model import unpack
from cpalign.results.window import Window
from cpalign_ext import engine
from reference import Called, Hmm


class Layout(NamedTuple):
    matches: int
    gaps: int
    only_cc_context: bool = False
    #: With the default model's links, block gaps and gap emissions;
    #: other layouts link every state to every other.
    by_regime: bool = False
    #: With a far regime, the local null and qualities.
    weighed: bool = False


#: One for each layout compiled in kernel/kernel.cpp, and three that fall to the generic code.
LAYOUTS = {
    "one-cc": Layout(1, 1, only_cc_context=True),
    "two-cc": Layout(2, 1, only_cc_context=True),
    "one-full": Layout(1, 1),
    "one-regime": Layout(1, 3, by_regime=True),
    "two-regimes": Layout(2, 4, by_regime=True),
    "three-regimes": Layout(3, 5, by_regime=True, weighed=True),
    "weighed": Layout(2, 1, weighed=True),
    "generic": Layout(2, 2),
    "generic-cc": Layout(3, 1, only_cc_context=True),
}


def generator(*key):
    """Seeded by a test's parameters, so that cases differ from each other and never change."""
    return np.random.default_rng(zlib.crc32(repr(key).encode()))


def random_hmm(random, layout, *, free_ends=False, small=None):
    """With `small`, about a fifth of the transitions and emissions get that chance instead."""
    layout = LAYOUTS[layout]

    def weights(*shape, spared=False):
        drawn = random.uniform(0.1, 1, shape)
        if small is None:
            return drawn
        return np.where((random.random(shape) < 0.2) & ~np.asarray(spared), small, drawn)

    def columns(*shape):
        return normalised(weights(*shape, 4, 4) * (1 + 8 * np.eye(4)), (-2, -1))

    def chain():
        return normalised(weights(5, 4, spared=np.eye(4, dtype=bool)[random.integers(4, size=5)]))

    states = layout.matches + 2 * layout.gaps
    links = _regime_links(layout) if layout.by_regime else _dense_links(layout)
    favoured = 1 + 5 * (np.arange(states) < layout.matches)
    transitions = weights(states, states, spared=np.eye(states, dtype=bool)) * links * favoured
    plain, context = columns(layout.matches), columns(layout.matches, 4, 4)
    if layout.only_cc_context:
        after_cc, context = context[:, C, C], in_every_context(plain)
        context[:, C, C] = after_cc
    flanks = normalised(random.uniform(0.1, 1, (WHOLE_PAIR, 2)))
    background = normalised(random.uniform(0.3, 1, (2, 5, 4)))
    gaps = background if layout.by_regime else (chain(), chain())
    if layout.by_regime:  # a block gap must be able to close
        blocks = [layout.matches + layout.gaps - 1, states - 1]
        transitions[blocks, 0] += 0.1
    transitions = normalised(transitions)
    if layout.by_regime:  # and the other gaps are alike in x and y, or the generic kernel would run
        of_x = np.arange(layout.matches, blocks[0])
        of_y, matches = of_x + layout.gaps, slice(layout.matches)
        transitions[matches, of_y] = transitions[matches, of_x]
        transitions[matches] = normalised(transitions[matches])
        transitions[of_y, matches] = transitions[of_x, matches]
        transitions[of_y, of_y] = transitions[of_x, of_x]
    tables = Tables(transitions, plain, context, *gaps, flanks, np.array([0.3, 0.7]))
    # Large priors, so that a fault in what they lead to would show.
    weighed = {"far_share": 0.1, "repeat_chance": 0.1} if layout.weighed else {}
    return Hmm(tables, background, free_ends, 0.2, block_gaps=layout.by_regime, **weighed)


def _dense_links(layout):
    """All but those from one Y gap to another, which the engine does not allow."""
    links = np.ones((layout.matches + 2 * layout.gaps,) * 2)
    links[-layout.gaps :, -layout.gaps :] = np.eye(layout.gaps)
    return links


def _regime_links(layout):
    count = layout.matches
    opens = np.tile(np.hstack([np.eye(count), np.ones((count, 2))]), 2)
    between_gaps = np.eye(2 * layout.gaps)
    between_gaps[layout.gaps - 1, -1] = 1
    return np.block([[np.ones((count, count)), opens], [opens.T, between_gaps]])


def hmm_of(model):
    """The tables of a `cpalign.Model`."""
    family, values = unpack(model)
    tables, chance = family.tables(values), family.floors.block_gap_chance
    if family.has_floors:
        tables = with_block_gaps(tables, chance)
    return Hmm(
        tables._replace(flanks=tables.flanks[:WHOLE_PAIR]),
        model.background,
        model.ends == "free",
        tables.flanks[WHOLE_PAIR, 1],
        block_gaps=chance > 0,
        repeat_chance=family.floors.repeat_chance,
    )


def with_tables(hmm, **tables):
    return replace(hmm, tables=hmm.tables._replace(**tables))


def is_checkpointed(hmm, x, y):
    """Whether the engine reserves less for the whole lattice than its floats alone would take."""
    states = len(hmm.kinds)
    # The engine's estimate adds a float a cell for the exponents, which may take next to nothing.
    return engine.whole_lattice_bytes(len(x), len(y), states - 1) < 4 * states * len(x) * len(y)


class Kernels:
    """The engine on one vector path, over the whole lattice."""

    def __init__(self, hmm, vector_path):
        self.runtime = engine.Runtime(1, 10**9)
        flanks = np.vstack([hmm.tables.flanks, [1 - hmm.unrelated_prior, hmm.unrelated_prior]])
        self.model = engine.CompiledModel(
            Tables(*(table[None] for table in hmm.tables._replace(flanks=flanks))),
            [1.0],
            hmm.background,
            free_ends=hmm.free_ends,
            far_share=hmm.far_share,
            weighs_bases=hmm.repeat_chance > 0,
            repeat_chance=hmm.repeat_chance,
            block_gaps=hmm.block_gaps,
            vector_path=vector_path,
        )

    def decode(self, x, y, *, given=None, **options):
        if given is not None:
            options["decoder"] = "given"
        job = (1, _calls(x), _calls(y), [] if given is None else [given.encode()], False)
        (((found,), *_),) = engine.decode(
            self.model, [job], self.runtime, whole_lattice=True, **options
        )
        _, log_likelihood, log_odds, rated, listed, _ = found
        alignments = [_spelt_out(*each) for each in rated]
        matches = np.zeros((len(x), len(y)))
        if listed is not None:
            matches[listed["i"] - 1, listed["j"] - 1] = listed["posterior"]
        columns = [states.decode() for states, _, _ in alignments]
        return Decoded(log_likelihood, log_odds, matches, columns, *alignments[0][1:])

    def training_set(self, pairs):
        pairs = [(_calls(x), _calls(y)) for x, y in pairs]
        return engine.TrainingSet(pairs, self.runtime, strand="forward", whole_lattice=True)

    def counts(self, x, y):
        """The log-likelihood, and the expected counts."""
        log_likelihood, counts = self.training_set([(x, y)]).expected_counts(self.model)
        return log_likelihood, Tables(*(table[0] for table in counts))

    def forward_alone(self, x, y):
        return self.training_set([(x, y)]).log_likelihoods(self.model).item()


def _calls(letters):
    return (str(letters), letters.qualities) if isinstance(letters, Called) else letters


def _spelt_out(states, posterior, state_posterior, _, overhangs):
    if overhangs:
        window = Window(states, posterior, *overhangs)
        states, posterior = window.whole_states(), window.whole_posterior()
    return states, posterior, state_posterior


class Decoded(NamedTuple):
    log_likelihood: float
    log_odds: float
    #: [i - 1, j - 1]
    matches: np.ndarray
    alignments: list[str]
    #: Of the first alignment's columns.
    posterior: np.ndarray
    state_posterior: np.ndarray | None
