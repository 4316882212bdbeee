"""The reading frame, the strand and the coding stretch of an aligned pair, by their likelihood."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpalign.coding.codons import STOP, genetic_codes
from cpalign.coding.scores import (
    CODONS,
    OMEGAS,
    UNKNOWN,
    amino_acids,
    change_scores,
    codon_indices,
    usage_scores,
)
from cpalign.pairs import CodingStretch, reverse_complement
from cpalign.results.alignment import Alignment

#: Scores in nats for the places where a coding stretch may begin or end. Each is a log prior, plus
#: the evidence of a signal there: a start or a stop codon. In order: an end of a sequence with a
#: signal, and without one; a signal in both sequences, and in one; any other codon.
AT_A_LAST_SIGNAL, AT_AN_END, AT_A_SHARED_SIGNAL, AT_A_SIGNAL, ANYWHERE = 2.5, -1.5, -1.0, -5.0, -6.0
#: The log odds that x was given on its coding strand.
AS_GIVEN = 2.0
#: The log prior of a frameshift in x at a gap. Those in y need none: y's codons are x's partners.
FRAMESHIFT = -4.5
#: Nats by which a frame must lead non-coding DNA, and the other strand, to be believed.
CONVINCING = 5.0
#: Nats by which another genetic code must lead: more than a pseudogene's few stops give it.
BETTER_CODE = 15.0
START = CODONS.index("ATG")


class Stretch(NamedTuple):
    """Whole codons of both sequences. Positions count from 0, along the coding strand."""

    #: Whether the coding strand is the other one of the alignment, and so x's reverse strand.
    is_turned: bool
    x_start: int
    x_stop: int
    y_start: int
    y_stop: int


class Finding(NamedTuple):
    #: None if no frame is convincing.
    stretch: Stretch | None
    #: Whether the other strand codes nearly as well.
    is_strand_in_doubt: bool = False
    #: Whether it begins or ends inside both sequences, and at no start or stop codon.
    is_an_end_guessed: bool = False
    #: Genetic codes under which the pair is far likelier.
    better_codes: tuple[int, ...] = ()


class Strand:
    """An alignment, read along one of its two strands."""

    def __init__(self, alignment: Alignment, is_turned: bool) -> None:
        x, y, states = alignment.pair.x.sequence, alignment.aligned_y, alignment.states
        if is_turned:
            x, y, states = reverse_complement(x), reverse_complement(y), states[::-1]
        self.is_turned = is_turned
        self._x, self._y = codon_indices(x), codon_indices(y)
        columns = np.frombuffer(states, np.uint8)
        partners = np.where(columns == ord("M"), np.cumsum(columns != ord("X")) - 1, -1)
        partners = np.append(partners[columns != ord("Y")], [-1, -1])
        is_whole = (
            (partners[:-2] >= 0) & (partners[2:] == partners[:-2] + 2) & (partners[1:-1] >= 0)
        )
        #: For the codon that starts at each base of x: where its partner starts in y, or -1.
        self._partners = np.where(is_whole, partners[:-2], -1)
        self._opposite = np.append(self._y, UNKNOWN)[self._partners]

    def likeliest(
        self, genetic_code: int, omega: float, draft: Sequence[int] = ()
    ) -> tuple[float, list[int]]:
        """The best coding stretch: its score, and where each of its codons starts in x.

        `draft` is an earlier answer, whose codon usage sharpens the ends.
        """
        x, y, length = self._x, self._opposite, len(self._x)
        usage = usage_scores(genetic_code, np.concatenate([x, self._y]), x[list(draft)])
        is_stop = amino_acids(genetic_code) == STOP
        # Two copies of a codon are one draw from its usage, but a stop in either counts in full.
        shared = np.where(
            is_stop[x] | is_stop[y], np.minimum(usage[x], usage[y]), (usage[x] + usage[y]) / 2
        )
        scores = (shared + change_scores(genetic_code, omega)[x, y]).tolist()

        at = np.arange(length)
        is_paired = self._partners >= 0
        is_first = (at < 3) | (is_paired & (self._partners < 3))
        is_last = (at > length - 6) | (is_paired & (self._partners > len(self._y) - 6))
        has_stop = is_stop[x] | is_stop[y]
        begins = _priors(is_first, x == START, y == START).tolist()
        ends = (_priors(is_last, is_stop[x], is_stop[y]) - shared * has_stop).tolist()

        # best[i]: the score of a stretch whose next codon starts at i, and the codon before that.
        best, before = [*begins, *[-np.inf] * 3], [-1] * (length + 3)
        top, last = -np.inf, -1
        # A gap may fall between two codons, so the frame may also shift from the one after it.
        is_broken = ~is_paired[: length - 2]
        for i, is_beside_gap in enumerate((is_broken | np.roll(is_broken, 1)).tolist()):
            total = best[i] + scores[i]
            if total + ends[i] > top:
                top, last = total + ends[i], i
            for step in (1, 2, 3) if is_beside_gap else (3,):
                if (onward := total + FRAMESHIFT * (step < 3)) > best[i + step]:
                    best[i + step], before[i + step] = onward, i
        codons = []
        while last >= 0:
            codons.append(last)
            last = before[last]
        return top, codons[::-1]

    def codons_in(self, known: CodingStretch, *, of_x: bool) -> list[int]:
        """Where in x the codons start of a stretch that is known, on this strand, of x or of y."""
        places = np.arange(len(self._x)) if of_x else self._partners
        is_codon = (places >= known.start) & (places + 3 <= known.stop)
        codons: list[int] = np.flatnonzero(is_codon & ((places - known.start) % 3 == 0)).tolist()
        return codons

    def stretch_over(self, codons: list[int]) -> Stretch | None:
        """The stretch that these codons cover in x, and their partners in y.

        None if they have no partner.
        """
        partners = [int(self._partners[i]) for i in codons if self._partners[i] >= 0]
        if not partners:
            return None
        return Stretch(self.is_turned, codons[0], codons[-1] + 3, partners[0], partners[-1] + 3)

    def with_open_ends(self, stretch: Stretch, codons: list[int], genetic_code: int) -> Stretch:
        """A sequence that begins or ends inside the gene leaves codons of the other unpaired."""
        is_stop = amino_acids(genetic_code) == STOP
        _, x_start, x_stop, y_start, y_stop = stretch
        x_open = _open_to_the_ends(is_stop[self._x], x_start, x_stop)
        y_open = _open_to_the_ends(is_stop[self._y], y_start, y_stop)
        is_all_gene = (x_open, y_open) == ((0, len(self._x)), (0, len(self._y)))
        if is_all_gene or min(x_start, y_start) < 3 or self._partners[x_start] < 0:
            x_start, y_start = x_open[0], y_open[0]
        if not (is_stop[self._x[codons[-1]]] or is_stop[self._opposite[codons[-1]]]):
            x_stop, y_stop = x_open[1], y_open[1]
        elif self._partners[codons[-1]] < 0:
            y_stop = y_open[1]
        return Stretch(self.is_turned, x_start, x_stop, y_start, y_stop)

    def has_unmarked_end(self, stretch: Stretch, genetic_code: int) -> bool:
        is_stop = amino_acids(genetic_code) == STOP
        spans = ((self._x, *stretch[1:3]), (self._y, *stretch[3:5]))
        has_start = any(start < 3 or own[start] == START for own, start, _ in spans)
        has_stop = any(stop > len(own) - 3 or is_stop[own[stop - 3]] for own, _, stop in spans)
        return not (has_start and has_stop)


def find_frame(alignment: Alignment, genetic_code: int, frame: int | None) -> Finding:
    """`frame` is that of x, if it is known, as `Coding` has it."""
    strands = [Strand(alignment, is_turned) for is_turned in (False, True)]
    for known, of_x, is_turned in _known_stretches(alignment, frame):
        strand = strands[is_turned]
        codons = strand.codons_in(known, of_x=of_x)
        stretch = strand.stretch_over(codons)
        if frame and stretch:
            stretch = strand.with_open_ends(stretch, codons, genetic_code)
        return Finding(stretch)

    def best_on(strand: Strand) -> tuple[float, list[int], float]:
        return max((*strand.likeliest(genetic_code, omega), omega) for omega in OMEGAS)

    found = [best_on(strand) for strand in strands]
    lead = found[0][0] + AS_GIVEN - found[1][0]
    side = int(lead < 0)
    score, codons, omega = found[side]
    better = _better_codes(strands, genetic_code, omega, max(score, 0))
    if score < CONVINCING:
        return Finding(None, better_codes=better)
    strand = strands[side]
    _, codons = strand.likeliest(genetic_code, omega, codons)
    stretch = strand.stretch_over(codons)
    stretch = stretch and strand.with_open_ends(stretch, codons, genetic_code)
    is_guessed = stretch is not None and strand.has_unmarked_end(stretch, genetic_code)
    return Finding(stretch, abs(lead) < CONVINCING, is_guessed, better)


def _known_stretches(
    alignment: Alignment, frame: int | None
) -> Iterator[tuple[CodingStretch, bool, bool]]:
    """The coding stretches that --frame or a CDS gives, in the coordinates of their coding strand.

    Each comes with whether it is x's, and whether it lies on the alignment's other strand.
    """
    x, y = alignment.pair.x, alignment.pair.y
    if frame:
        yield CodingStretch(abs(frame) - 1, len(x.sequence), frame < 0), True, frame < 0
    for record, is_reversed in ((x, False), (y, alignment.strand == "-")):
        if known := record.coding:
            if known.is_reverse:
                length = len(record.sequence)
                known = known._replace(start=length - known.stop, stop=length - known.start)
            yield known, record is x, known.is_reverse != is_reversed


def _better_codes(strands: list[Strand], given: int, omega: float, score: float) -> tuple[int, ...]:
    """Codes with the same stops fit about as well, so the first stands for them all."""
    scores = {
        codes: max(strand.likeliest(codes[0], omega)[0] for strand in strands)
        for codes in genetic_codes()
        if given not in codes
    }
    least = max(score + BETTER_CODE, max(scores.values()) - CONVINCING)
    return tuple(sorted(code for codes, own in scores.items() if own > least for code in codes))


def _priors(
    is_at_an_end: NDArray[np.bool_], in_x: NDArray[np.bool_], in_y: NDArray[np.bool_]
) -> NDArray[np.float64]:
    conditions = [is_at_an_end & (in_x | in_y), in_x & in_y, is_at_an_end, in_x | in_y]
    worths = [AT_A_LAST_SIGNAL, AT_A_SHARED_SIGNAL, AT_AN_END, AT_A_SIGNAL]
    return np.select(conditions, worths, ANYWHERE)


def _open_to_the_ends(is_stop: NDArray[np.bool_], start: int, stop: int) -> tuple[int, int]:
    """A stretch, out to each end of its sequence that its frame reaches with no stop on the way."""
    end = len(is_stop) - (len(is_stop) - stop) % 3
    return (
        start if is_stop[start % 3 : start : 3].any() else start % 3,
        stop if is_stop[stop : end - 3 : 3].any() else end,
    )
