"""The bounded, reproducible sample of the input that a model is fitted to."""

import heapq
import zlib
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cpalign.compute.resources import Resources
from cpalign.errors import DataError
from cpalign.estimate.stretches import STRETCH_BASES, covered_part, spread_stretches
from cpalign.models.hmm import NO_CONTEXT, Array
from cpalign.options import FitOptions
from cpalign.pairs import Pair, Record, rated_qualities, reverse_complement

#: The most bases that one pair counts for in the sample. A longer pair gives stretches.
MOST_BASES_A_PAIR = 2 * STRETCH_BASES


@dataclass(frozen=True)
class Training:
    #: Whole pairs, then parts of others.
    pairs: list[Pair]
    whole_pairs: int
    #: How many pairs were read to choose these, blank ones included.
    pairs_seen: int
    #: Whether the sample holds all of those pairs, whole, except for blank ones.
    is_all_seen: bool

    @property
    def bases(self) -> int:
        return sum(pair.bases for pair in self.pairs)

    @property
    def distinct_pairs(self) -> int:
        return len({pair.number for pair in self.pairs})

    @property
    def has_qualities(self) -> bool:
        return any(rated_qualities(pair.x) or rated_qualities(pair.y) for pair in self.pairs)

    def __str__(self) -> str:
        if self.distinct_pairs == 1:
            return f"{self.bases:,} bases of pair {self.pairs[0].number}"
        return f"{self.bases:,} bases of {self.distinct_pairs:,} pairs"

    @property
    def gc_error(self) -> float:
        """The standard error of the sample's log-odds of G or C, as those of all the input.

        Composition varies along a genome, far more than single bases would make it.
        """
        if self.is_all_seen or len(self.pairs) < 2:
            return 0.0
        texts = [(pair.x.sequence + pair.y.sequence).upper() for pair in self.pairs]
        strong, bases = np.array(
            [(text.count("C") + text.count("G"), len(text)) for text in texts]
        ).T
        share = (strong.sum() + 1) / (bases.sum() + 2)
        return float(np.linalg.norm(strong - share * bases) / bases.sum() / (share * (1 - share)))

    def dinucleotide_counts(self, reverse: Iterable[bool]) -> Array:
        """[x or y, previous base or none, base], with each y on the strand that `reverse` gives."""
        x = "N".join(pair.x.sequence for pair in self.pairs)
        y = "N".join(
            reverse_complement(pair.y.sequence) if turned else pair.y.sequence
            for pair, turned in zip(self.pairs, reverse, strict=True)
        )
        codes = np.full(256, NO_CONTEXT, np.uint8)
        codes[list(b"ACGTUacgtu")] = [0, 1, 2, 3, 3] * 2
        counts = []
        for text in (x, y):
            bases = codes[np.frombuffer(f"N{text}".encode(), np.uint8)]
            counts.append(np.bincount(5 * bases[:-1] + bases[1:], minlength=25))
        return np.array(counts, float).reshape(2, 5, 5)[..., :4]


def take_training(
    pairs: Iterable[Pair], options: FitOptions, resources: Resources, states: int
) -> Training:
    """Goes through all the pairs. If they are too many, their order has no say in the sample."""
    limit = float("inf") if options.train_bases == "all" else options.train_bases
    # A bottom-k sample: the pairs with the lowest checksums, as many as fill the limit.
    lowest: list[tuple[int, int, int, Pair]] = []
    seen = bases = counted = 0
    for seen, pair in enumerate(pairs, 1):
        if pair.x.is_blank or pair.y.is_blank:
            continue
        bases += pair.bases
        checksum = zlib.crc32(f"{pair.y.header}\n{pair.y.sequence}".encode(errors="replace"))
        if counted >= limit and -checksum <= lowest[0][0]:
            continue
        resources.admit(pair, states, pair.bases)
        weight = _weight(pair)
        heapq.heappush(lowest, (-checksum, -seen, weight, pair))
        counted += weight
        while counted - lowest[0][2] >= limit:
            counted -= heapq.heappop(lowest)[2]
        if min(bases, limit) > resources.most_bases:
            raise DataError(
                f"the fit can hold {resources.most_bases:,} bases in the memory allowed; "
                "give a lower --train-bases or a higher --max-memory"
            )
    if not seen:
        raise DataError("there is no pair to fit a model to")
    if not lowest:
        return Training([_nothing(pair)], 0, seen, True)
    if bases <= limit:
        whole = [pair for *_, pair in sorted(lowest, key=lambda entry: -entry[1])]
        return Training(whole, len(whole), seen, True)
    sample = [pair for *_, pair in sorted(lowest, reverse=True)]
    whole, parts = _within(sample, int(limit), resources)
    return Training(whole + parts or [_nothing(sample[0])], len(whole), seen, False)


def _weight(pair: Pair) -> int:
    """About the bases that the fit would use: a read counts for the stretch that it covers."""
    shorter = min(len(pair.x.sequence), len(pair.y.sequence))
    return min(pair.bases, 2 * shorter + shorter // 4, MOST_BASES_A_PAIR)


def _nothing(pair: Pair) -> Pair:
    """The pair with empty sequences. A fit to it gives the prior's values."""
    return Pair(pair.number, Record(pair.x.header, ""), Record(pair.y.header, ""))


def _within(sample: list[Pair], limit: int, resources: Resources) -> tuple[list[Pair], list[Pair]]:
    """Whole pairs and parts, with at most `limit` bases. The long ones share what is left."""
    whole: list[Pair] = []
    parts: list[Pair] = []
    long: list[Pair] = []
    for pair in sample:
        covered = covered_part(pair, resources)
        if covered.bases > min(limit, MOST_BASES_A_PAIR):
            long.append(covered)
        else:
            (whole if covered is pair else parts).append(covered)
            limit -= covered.bases
    # A short pair that does not fit is left out, unless there is nothing else.
    if whole or parts:
        long = [pair for pair in long if pair.bases > MOST_BASES_A_PAIR]
    for pair in long:
        parts += spread_stretches(pair, limit // len(long), resources)
    return whole, parts
