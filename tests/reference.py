"""The pair-HMM in log space and double precision, written to be read.

Enumeration checks this module (test_reference.py), and this module checks the kernels
(test_kernels.py). It shares no code with them.

Lattice point (i, j) is reached when i bases of x and j of y are spent. Arrays over the lattice have
one spare row and column of log 0, which serve as both index -1 and index n + 1.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpalign.models.hmm import NO_CONTEXT, Tables

IUPAC = {
    **{base: base for base in "ACGT"},
    **{"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"},
    **{"B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT"},
}


def log(chances):
    with np.errstate(divide="ignore"):
        return np.log(chances)


@dataclass(frozen=True, eq=False)
class Hmm:
    #: Its flanks have a row for each end, and none for the whole pair.
    tables: Tables
    #: [x or y, previous base or none, base]: the chains of flanks and of unrelated sequences.
    background: np.ndarray
    free_ends: bool = False
    #: With free ends, the prior of the path on which nothing is homologous.
    unrelated_prior: float = 0.0
    #: Whether each sequence's last gap state is a block gap.
    block_gaps: bool = False
    #: If positive, the share of the cores that begin in the last match state.
    far_share: float = 0.0
    #: If positive, bases are weighed by the local null and by their qualities.
    repeat_chance: float = 0.0

    @property
    def start_weights(self):
        """A core begins as if it had just left a match state, drawn by these."""
        if not self.far_share:
            return np.full(self.matches, 1 / self.matches)
        fitted = self.matches - 1
        return np.append(np.full(fitted, (1 - self.far_share) / fitted), self.far_share)

    @property
    def matches(self):
        return len(self.tables.plain)

    @property
    def kinds(self):
        """The column that each state emits."""
        gaps = (len(self.tables.transitions) - self.matches) // 2
        return "M" * self.matches + "X" * gaps + "Y" * gaps

    def chain_for(self, n, m):
        """The transitions for sequences of these lengths, and each state's weight as the last."""
        transitions, ending = self.tables.transitions.copy(), np.ones(len(self.kinds))
        for kind, length in (("X", n), ("Y", m)) if self.block_gaps else ():
            state, closes = self.kinds.rindex(kind), 1 / (length + 2)
            transitions[state] *= closes / (1 - transitions[state, state])
            transitions[state, state], ending[state] = 1 - closes, closes
            if self.free_ends and self.repeat_chance:  # no core ends in a long gap
                ending[state - 1] = 0
        return transitions, ending

    def core_prior(self, n, m):
        """With free ends. The local null's models do not pay for the length of a long reference."""
        refund = (max(n, m) + 1) / (min(n, m) + 1) if self.repeat_chance else 1
        return (1 - self.unrelated_prior) * refund


class Called(str):
    """Letters that carry their qualities, as Phred+33."""

    def __new__(cls, letters, qualities):
        self = super().__new__(cls, letters)
        self.qualities = qualities
        return self


def wrong_calls(hmm, letters):
    """For each base, the chance that it is miscalled. A mere guess is right one time in four."""
    if not (hmm.repeat_chance and isinstance(letters, Called)):
        return np.zeros(len(letters))
    return np.minimum(10 ** (-0.1 * (np.array([*map(ord, letters.qualities)]) - 33)), 0.75)


def local_gains(hmm, x, y):
    """For each base of x and of y, its chance under its null over that under the background.

    The local null is the geometric mean over the two strands. A much longer sequence has none.
    """
    gains = [np.ones(len(x)), np.ones(len(y))]
    for side, (own, other) in enumerate(((x, y), (y, x))):
        if not hmm.repeat_chance or len(own) > 2 * len(other):
            continue
        bases = np.array(["ACGTN".find(letter) % 5 for letter in own], int)
        known, background = bases != NO_CONTEXT, hmm.background[side]
        forward, before = _predictions(hmm, bases, background)
        turned = np.where(known, 3 - bases, bases)[::-1]
        backward, after = _predictions(hmm, turned, background)[:, ::-1]
        alone = np.abs(before - after)  # one strand has seen a minisatellite, and the other has not
        chances = alone * np.where(before > after, forward, backward)
        chances += (1 - alone) * np.sqrt(forward * backward)
        by_background = background[np.append(NO_CONTEXT, bases)[:-1][known], bases[known]]
        gains[side][known] = chances[known] / by_background
    return gains


def gain_in_matches(x, y):
    """The power of its gain that a base keeps in a match column."""
    return 0 if max(len(x), len(y)) > 2 * min(len(x), len(y)) else 0.5


def _predictions(hmm, bases, background):
    """Given the bases before each: its chance, and that the last one was in a minisatellite."""
    # The states: the background, the recent chain, repeats as (period, copies, ends), and last the
    # minisatellite.
    repeats = [(k, 0.995, 0.01) for k in range(1, 9)] + [(k, 0.8, 0.03) for k in range(1, 17)]
    periods, copies, ends = map(np.array, zip(*repeats, strict=True))
    ends = np.append(ends, 0.01)
    copied = _copied_bases(bases[bases != NO_CONTEXT].tolist())
    moves = np.diag([0, 0, *(1 - ends)])
    moves[:2, :2] = (1 - hmm.repeat_chance) * np.array([[1 - 5e-4, 5e-4], [5e-4, 1 - 5e-4]])
    moves[:2, 2:], moves[2:, :2] = hmm.repeat_chance / len(ends), ends[:, None] / 2

    states, counts = np.append([0.5, 0.5], 0 * ends), np.zeros((5, 4))
    chances, in_minisatellite = np.ones(len(bases)), np.zeros(len(bases))
    for at, (previous, base) in enumerate(zip([NO_CONTEXT, *bases], bases, strict=False)):
        if base == NO_CONTEXT:
            continue
        frequency = (counts[:, base].sum() + 1) / (counts.sum() + 4)
        recently = (counts[previous, base] + 8 * frequency) / (counts[previous].sum() + 8)
        is_copy = np.array([at >= k and bases[at - k] == base for k in periods])
        copy, in_minisatellite[at] = next(copied), states[-1]
        emitted = [
            background[previous, base],
            recently,
            *(copies * is_copy + (1 - copies) * recently),
            recently if copy is None else 0.3 * (copy == base) + 0.7 * recently,
        ]
        states = states @ moves * emitted
        chances[at] = states.sum()
        states /= states.sum()
        counts *= 1 - 1 / 200
        counts[previous, base] += 1
    return np.array([chances, in_minisatellite])


def _copied_bases(bases):
    """For each base, the one that it would copy in a minisatellite, or None."""
    period, last_seen = None, {}

    def differences(end, shift):
        """Among the last 16 bases. As are taken to stand before the first."""
        padded = [0] * 116 + bases[:end]
        return sum(padded[-k] != padded[-k - shift] for k in range(1, 17))

    for end in range(1, len(bases) + 1):
        yield bases[end - 1 - period] if period else None
        if end >= 5:
            word = tuple(bases[end - 5 : end])
            shift, last_seen[word] = end - last_seen.get(word, -np.inf), end
            if shift <= 100 and (not period or differences(end, shift) < differences(end, period)):
                period = shift


class Track:
    """A sequence as indicator arrays, with a row for each position from 0 to n + 1."""

    def __init__(self, hmm, letters, background, gains, in_matches):
        self.length = len(letters)
        self.gain = np.pad(gains, 1)
        wrong = np.pad(wrong_calls(hmm, letters), 1)
        #: The chances that a call is suspect, that it was read, and that it was guessed.
        self.suspect = wrong / 0.75
        self.trust = 1 - self.suspect + self.suspect * hmm.tables.calls[0]
        self.guess = self.suspect * hmm.tables.calls[1]
        #: Its factor in a match column.
        self.in_match = self.gain**in_matches * (1 - wrong**2)
        self.may_be = np.zeros((self.length + 2, 4))
        self.follows = np.zeros((self.length + 2, 5))
        for position, (previous, letter) in enumerate(zip("N" + letters, letters, strict=False), 1):
            self.may_be[position] = [base in IUPAC[letter] for base in "ACGT"]
            self.follows[position, "ACGT".index(previous) if previous in "ACGT" else NO_CONTEXT] = 1
        #: [position, previous base or none, base]: the cells of a table that may have emitted it.
        self.cells = self.follows[:, :, None] * self.may_be[:, None, :]
        self.by_background = self.emitted_by(background)
        #: For each position from 0 to n, the log chance of the bases up to it under the null.
        self.as_background = np.append(0, log(self.by_background * self.gain)[1:-1].cumsum())

    def emitted_by(self, table):
        return np.einsum("ica,ca->i", self.cells, table)

    def flanks(self, start, end):
        """For each position from 0 to n: the log weights of a flank up to it, and one after it."""
        emitted = self.as_background
        stop = 1 / (self.length + 1)
        before, after = (
            log(np.append(no_flank, flank * stop * (1 - stop) ** np.arange(self.length)))
            for no_flank, flank in (start, end)
        )
        return before + emitted, after[::-1] + emitted[-1] - emitted


def share_of(mass, chance):
    """mass / chance, where no chance means no mass."""
    return mass / np.where(chance > 0, chance, 1)


class Lattice:
    """Everything about one pair. The state after the model's last is "the core starts here"."""

    def __init__(self, hmm, x, y):
        self.hmm = hmm
        self.x, self.y = (
            Track(hmm, *each, gain_in_matches(x, y))
            for each in zip((x, y), hmm.background, local_gains(hmm, x, y), strict=True)
        )
        self.n, self.m = len(x), len(y)
        self.kinds = np.array(list(hmm.kinds))
        self.states = len(self.kinds)
        self.di, self.dj = (self.kinds != "Y").astype(int), (self.kinds != "X").astype(int)
        self.is_match = np.append(self.kinds == "M", False)

        transitions, self.ending = hmm.chain_for(self.n, self.m)
        from_start = hmm.start_weights @ transitions[: hmm.matches]
        #: [to, from]
        self.log_transitions = log(np.vstack([transitions, from_start])).T
        self.emissions = self._emissions()
        self.log_emissions = log(self.emissions)
        self.entries, self.exits = self._ends()

    def _emissions(self):
        """[i, j, state, whether it follows a match]."""
        x, y = self.x, self.y
        guessed = (1 - np.outer(x.trust, y.trust)) * np.outer(x.by_background, y.by_background)
        return self._weights * self._from_tables + self._in_matches(
            guessed * np.outer(x.in_match, y.in_match)
        )

    def _in_matches(self, by_point):
        return by_point[:, :, None, None] * (self.kinds == "M")[:, None]

    @cached_property
    def _weights(self):
        """Of what the tables give. A base in a gap is emitted by its null."""
        x, y = self.x, self.y
        return (
            self._in_matches(np.outer(x.trust * x.in_match, y.trust * y.in_match))
            + x.gain[:, None, None, None] * (self.kinds == "X")[:, None]
            + y.gain[None, :, None, None] * (self.kinds == "Y")[:, None]
        )

    @cached_property
    def _from_tables(self):
        tables, x, y = self.hmm.tables, self.x, self.y
        chances = np.zeros((self.n + 2, self.m + 2, self.states, 2))
        for after_match, table in enumerate(self._match_tables()):
            chances[:, :, self.kinds == "M", after_match] = np.einsum(
                "ica,jdb,kcdab->ijk", x.cells, y.cells, table, optimize="optimal"
            )
        chances[:, :, self.kinds == "X"] = x.emitted_by(tables.gap_x)[:, None, None, None]
        chances[:, :, self.kinds == "Y"] = y.emitted_by(tables.gap_y)[None, :, None, None]
        return chances

    def _match_tables(self):
        """h and h~ as [state, c, d, a, b]. Where c or d is no context, h~ is h."""
        plain = np.tile(self.hmm.tables.plain[:, None, None], (1, 5, 5, 1, 1))
        context = plain.copy()
        context[:, :4, :4] = self.hmm.tables.context
        return plain, context

    def _ends(self):
        """[i, j, state]: the log weights of beginning there, and of ending there."""
        entries, exits = np.full((2, self.n + 2, self.m + 2, self.states + 1), -np.inf)
        if self.hmm.free_ends:
            flanks = self.hmm.tables.flanks
            before, after = map(
                np.add.outer, self.x.flanks(*flanks[:2]), self.y.flanks(*flanks[2:])
            )
            entries[:-1, :-1, -1] = before + log(self.hmm.core_prior(self.n, self.m))
            exits[:-1, :-1, :-1] = after[:, :, None] + log(self.ending)
        else:
            entries[0, 0, self.is_match] = log(self.hmm.start_weights)
            exits[self.n, self.m, :-1] = log(self.ending)
        return entries, exits

    def _anti_diagonals(self):
        """The points of each, as columns: none depends on another, so NumPy does all at once."""
        for d in range(self.n + self.m + 1):
            i = np.arange(max(0, d - self.m), min(d, self.n) + 1)[:, None]
            yield i, d - i

    def _steps(self, i, j):
        """[point, to, from]: the log chance of a transition, and then of the column at (i, j)."""
        emitted = self.log_emissions[i, j, np.arange(self.states)]
        return self.log_transitions + emitted.take(self.is_match, axis=-1)

    def _sweep(self, join):
        values = self.entries.copy()
        for i, j in self._anti_diagonals():
            arriving = join.reduce(values[i - self.di, j - self.dj] + self._steps(i, j), axis=-1)
            here = i[:, 0], j[:, 0], slice(self.states)
            values[here] = join(values[here], arriving)
        return values

    @cached_property
    def forward(self):
        return self._sweep(np.logaddexp)

    @cached_property
    def backward(self):
        values = self.exits.copy()
        for i, j in reversed(list(self._anti_diagonals())):
            next_i, next_j = i + self.di, j + self.dj
            rest = values[next_i, next_j, np.arange(self.states)]
            leaving = np.logaddexp.reduce(self._steps(next_i, next_j) + rest[..., None], axis=-2)
            here = i[:, 0], j[:, 0]
            values[here] = np.logaddexp(values[here], leaving)
        return values

    @cached_property
    def log_background(self):
        return self.x.as_background[-1] + self.y.as_background[-1]

    @cached_property
    def log_unrelated(self):
        return log(self.hmm.unrelated_prior * self.hmm.free_ends) + self.log_background

    @cached_property
    def log_homologous(self):
        return np.logaddexp.reduce(self.forward + self.exits, axis=None)

    @property
    def log_likelihood(self):
        return np.logaddexp(self.log_homologous, self.log_unrelated)

    @property
    def log_odds(self):
        prior = 1 - self.hmm.unrelated_prior * self.hmm.free_ends
        return self.log_homologous - log(prior) - self.log_background

    @cached_property
    def log_columns(self):
        """[i, j, M X or Y]: the log posterior that such a column of the core ends at (i, j)."""
        through = (self.forward + self.backward)[:-1, :-1, :-1] - self.log_likelihood
        through[0, 0] = -np.inf
        by_kind = [np.logaddexp.reduce(through[..., self.kinds == k], axis=-1) for k in "MXY"]
        return np.stack(by_kind, axis=-1)

    @cached_property
    def match_posteriors(self):
        """[i - 1, j - 1]."""
        return np.exp(self.log_columns[1:, 1:, 0])

    @cached_property
    def no_partner(self):
        """For each base of x, then for each of y."""
        return 1 - self.match_posteriors.sum(1), 1 - self.match_posteriors.sum(0)

    def state_posteriors(self, i, j):
        """P(M), P(X) and P(Y) at these points, given that the path goes through them."""
        logs = self.log_columns[i, j]
        return np.exp(logs - np.logaddexp.reduce(logs, axis=-1, keepdims=True))

    @cached_property
    def counts(self):
        """Expected. An event that is not seen exactly is shared among what it may have been."""
        tables, x, y, matches = self.hmm.tables, self.x, self.y, self.hmm.matches
        moves = np.zeros_like(self.log_transitions)
        emitted = np.zeros_like(self.emissions)
        for row in range(self.n + 1):
            i, j = row, np.arange(self.m + 1)[:, None]
            before, after = self.forward[i - self.di, j - self.dj], self.backward[i, :-1, :-1, None]
            flow = np.exp(before + self._steps(i, j) + after - self.log_likelihood)
            moves += flow.sum(0)
            emitted[i, :-1] = flow @ np.column_stack([~self.is_match, self.is_match])

        transitions, first_rows = moves.T[:-1].copy(), tables.transitions[:matches]
        first_rows = first_rows * self.hmm.start_weights[:, None]
        transitions[:matches] += share_of(moves.T[-1], first_rows.sum(0)) * first_rows

        scaled = share_of(emitted, self.emissions) * self._weights
        plain, context = (
            table * np.einsum("ijk,ica,jdb->kcdab", mass, x.cells, y.cells, optimize="optimal")
            for table, mass in zip(
                self._match_tables(), np.moveaxis(scaled[:, :, :matches], -1, 0), strict=True
            )
        )
        with_context = context[:, :4, :4]
        plain = (plain + context).sum((1, 2)) - with_context.sum((1, 2))
        gap_x = tables.gap_x * np.einsum("ijkz,ica->ca", scaled[:, :, self.kinds == "X"], x.cells)
        gap_y = tables.gap_y * np.einsum("ijkz,jdb->db", scaled[:, :, self.kinds == "Y"], y.cells)
        calls = self._call_counts(share_of(emitted, self.emissions))
        return Tables(transitions, plain, with_context, gap_x, gap_y, self._flank_counts(), calls)

    def _call_counts(self, mass):
        """Of the match columns. `mass` is their posterior over their emission."""
        x, y, (read, guess) = self.x, self.y, self.hmm.tables.calls
        mass = mass * self._in_matches(np.outer(x.in_match, y.in_match))
        if_read = (mass * self._from_tables).sum((2, 3))
        if_guessed = mass.sum((2, 3)) * np.outer(x.by_background, y.by_background)
        counts = np.zeros(2)
        for own, other, turned in ((x, y, np.asarray), (y, x, np.transpose)):
            counts += [
                read
                * own.suspect
                @ (turned(if_read) @ other.trust + turned(if_guessed) @ other.guess),
                guess * own.suspect @ turned(if_guessed).sum(1),
            ]
        return counts

    def _flank_counts(self):
        if not self.hmm.free_ends:
            return np.zeros((4, 2))
        starts = np.exp(self.entries + self.backward - self.log_likelihood).sum(-1)
        stops = np.exp(self.forward + self.exits - self.log_likelihood).sum(-1)
        bare = np.array([*map(np.sum, (starts[0], stops[self.n], starts[:, 0], stops[:, self.m]))])
        return np.column_stack([bare, starts.sum() - bare])

    @cached_property
    def viterbi(self):
        """The log probability of the likeliest path."""
        best = (self._sweep(np.maximum) + self.exits).max()
        return max(best, self.log_unrelated)

    def best_path_along(self, columns):
        """The same among the paths that have these columns; gaps at the ends may be flanks."""
        best = -np.inf if "M" in columns else self.log_unrelated
        first_match, last_match = columns.find("M"), columns.rfind("M")
        values = self.entries[0, 0]
        for place, (kind, i, j) in enumerate(zip(columns, *points_of(columns), strict=True)):
            arriving = (values + self._steps(i, j)).max(axis=-1) + log(self.kinds == kind)
            may_start = first_match < 0 or place < first_match
            values = np.append(arriving, self.entries[i, j, -1] if may_start else -np.inf)
            if place >= last_match:
                best = max(best, (values + self.exits[i, j]).max())
        return best

    def column_posteriors(self, columns):
        """The chance that each column is right."""
        right = np.zeros((self.n + 1, self.m + 1, 3))
        x_alone, y_alone = self.no_partner
        right[1:, 1:, 0], right[1:, :, 1], right[:, 1:, 2] = (
            self.match_posteriors,
            x_alone[:, None],
            y_alone,
        )
        return right[(*points_of(columns), ["MXY".index(kind) for kind in columns])]

    def bases_right(self, columns):
        """How many bases an alignment is expected to give the right partner, or rightly none."""
        return self.column_posteriors(columns) @ [1 + (kind == "M") for kind in columns]

    @cached_property
    def most_bases_right(self):
        """The same for the best alignment, by Needleman and Wunsch's recursion."""
        x_alone, y_alone = self.no_partner
        gains = 2 * self.match_posteriors - np.add.outer(x_alone, y_alone)
        best = np.zeros(self.m + 1)
        for row in gains:
            best[1:] = np.maximum.accumulate(np.maximum(best[1:], best[:-1] + row))
        return x_alone.sum() + y_alone.sum() + best[-1]


def points_of(columns):
    """The lattice point at which each column ends."""
    return tuple(np.cumsum([kind != other for kind in columns], dtype=int) for other in "YX")
