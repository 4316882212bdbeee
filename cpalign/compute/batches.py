"""Pairs and a model in, alignments out: in batches, on several threads, in the order given."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from cpalign.compute.binding import calls_of, compile_model
from cpalign.compute.diagnostics import Diagnostics
from cpalign.compute.resources import BYTES_PER_BASE, Resources, matrix_cost
from cpalign.compute.threads import in_order
from cpalign.errors import UsageError
from cpalign.models.family import Family
from cpalign.models.model import Model, unpack
from cpalign.pairs import Pair
from cpalign.results.alignment import Alignment, MatchPosteriors, Strand, with_overhangs
from cpalign_ext import engine

#: The bases in one call of the engine: enough to make the call's cost negligible, and few enough to
#: keep output flowing.
BATCH_BASES = 100_000
#: The fixed cost of a pair, as a number of bases.
PAIR_OVERHEAD = 50
#: The engine spells out overhangs up to about this long.
SPELT_OVERHANG = 2000


@dataclass(frozen=True, kw_only=True)
class Request:
    """What is wanted for each pair; the fields are those of `engine.decode`."""

    decoder: Literal["mea", "viterbi", "consensus", "samples", "given", "codons"]
    cutting: Literal["whole", "watch", "split", "pieces"] = "whole"
    draws: int = 0
    left_aligned: bool = False
    min_posterior: float = 0.0
    with_states: bool = False
    matrix_above: float = 0.0

    def cost(self, pair: Pair, shares_x: bool) -> int:
        """The memory that a pair needs, counted in bases of a plain alignment.

        Each drawn alignment adds about a tenth.

        A reference that the pair before had too costs little more than a read does, unless every
        column is spelt out.
        """
        x_bases, y_bases = len(pair.x.sequence), len(pair.y.sequence)
        is_windowed = self.decoder in ("mea", "viterbi", "samples") and not self.with_states
        if self.cutting == "pieces" or (shares_x and is_windowed):
            x_bases = min(x_bases, 2 * y_bases + SPELT_OVERHANG)
        headers = (len(pair.x.header) + len(pair.y.header)) // BYTES_PER_BASE
        return (x_bases + y_bases + headers + PAIR_OVERHEAD) * (10 + self.draws) // 10


@dataclass(frozen=True, slots=True)
class HintedPair(Pair):
    """A pair, with what a mapper knows of it."""

    #: An alignment that the band must hold, as `Pair.given`; empty if there is none.
    guide: bytes = b""
    #: For each base of y, the chance that it belongs to this x at all.
    shares: NDArray[np.float32] | None = None


#: By pair number: whether they are of the reverse strand, and alignments that the fit drew.
Draws = Mapping[int, tuple[bool, Sequence[bytes]]]


def decode_pairs(
    pairs: Iterable[Pair],
    model: Model,
    request: Request,
    resources: Resources,
    diagnostics: Diagnostics,
    draws: Draws,
) -> Iterator[Alignment]:
    """Aligns each pair in one piece, and gives the warnings about it."""
    for pair, compiled, ((whole,), _, leftovers) in run_engine(
        pairs, model, request, resources, draws
    ):
        diagnostics.examine(pair, compiled, whole[0], whole[2], whole[5])
        alignments = alignments_of(pair, whole, request)
        if leftovers:
            diagnostics.warn_of_leftovers(alignments[0], leftovers)
        yield from alignments


def alignments_of(pair: Pair, whole: "engine._Piece", request: Request) -> list[Alignment]:
    """The engine's result for a pair as an `Alignment`, or as one for each draw."""
    reverse, likelihood, odds, found, matches, _ = whole
    matrix = None if matches is None else matrix_of(matches, pair, reverse)
    strand: Strand = "-" if reverse else "+"
    alignments = []
    for index, (states, posterior, by_state, misplaced, overhangs) in enumerate(found, 1):
        sample = index if request.decoder == "samples" else None
        alignment = Alignment(
            pair, strand, states, posterior, likelihood, odds, sample, by_state, matrix, misplaced
        )
        alignments.append(with_overhangs(alignment, overhangs) if overhangs else alignment)
    return alignments


def run_engine(
    pairs: Iterable[Pair], model: Model, request: Request, resources: Resources, draws: Draws
) -> "Iterator[tuple[Pair, engine.CompiledModel, engine._Decoded]]":
    """`draws` serve the consensus."""
    family, values = unpack(model)
    compiled = compile_model(family, values, model.background)
    settings = resources.settings

    def job_of(pair: Pair) -> "tuple[int, engine._Calls, engine._Calls, Sequence[bytes], bool]":
        reverse, given = (
            draws.get(pair.number, (False, ())) if request.decoder == "consensus" else (False, ())
        )
        if request.decoder == "given":
            if pair.given is None:
                raise UsageError(f"{pair} came with no alignment to rate")
            both, x_only, y_only = map(pair.given.count, b"MXY")
            spelt = both + x_only, both + y_only, both + x_only + y_only
            if spelt != (len(pair.x.sequence), len(pair.y.sequence), len(pair.given)):
                raise UsageError(f"{pair}: the alignment to rate does not spell the sequences")
            given = (pair.given,)
        return pair.number, *calls_of(pair, settings), given, reverse

    def run(batch: list[Pair]) -> "list[engine._Decoded]":
        with resources.working_on(batch):
            return engine.decode(
                compiled,
                [job_of(pair) for pair in batch],
                resources.runtime,
                strand=settings.strand,
                whole_lattice=settings.band == "none",
                seed=settings.seed,
                hints=[(each.guide, each.shares) for each in batch if isinstance(each, HintedPair)],
                **vars(request),
            )

    for batch, results in in_order(
        run,
        in_batches(pairs, request, resources, family),
        threads=settings.threads,
        most_held=resources.most_bases,
        stop=resources.runtime.stop,
    ):
        yield from zip(batch, repeat(compiled), results)


def matrix_of(matches: NDArray[np.void], pair: Pair, reverse: bool) -> MatchPosteriors:
    y_pos = np.int32(len(pair.y.sequence) + 1) - matches["j"] if reverse else matches["j"]
    return MatchPosteriors(*map(np.ascontiguousarray, (matches["i"], y_pos, matches["posterior"])))


def in_batches(
    pairs: Iterable[Pair], request: Request, resources: Resources, family: Family
) -> Iterator[tuple[list[Pair], int]]:
    """Groups the pairs into batches that fit the memory. Each batch comes with its cost."""
    limit = min(BATCH_BASES, resources.most_bases // 2)
    batch: list[Pair] = []
    total = 0
    last_x = None
    is_windowed = family.ends == "free" and resources.settings.band == "auto"
    for pair in pairs:
        cost = request.cost(pair, shares_x=pair.x is last_x and is_windowed)
        last_x = pair.x
        if cost > limit or resources.settings.band == "none":
            resources.admit(pair, family.states, cost)
        cost += matrix_cost(pair, request.matrix_above)
        if batch and total + cost > limit:
            yield batch, total
            batch, total = [], 0
        batch.append(pair)
        total += cost
    if batch:
        yield batch, total
