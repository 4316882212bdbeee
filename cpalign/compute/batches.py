"""Pairs and a model in, alignments out: in batches, on several threads, in the order given."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from cpalign.alignment import Alignment, MatchPosteriors
from cpalign.compute.binding import compile_model
from cpalign.compute.diagnostics import Diagnostics
from cpalign.compute.resources import Resources
from cpalign.compute.threads import in_order
from cpalign.errors import UsageError
from cpalign.models.model import Model, unpack
from cpalign.pairs import Pair
from cpalign_ext import engine

#: Enough work to make a hand-over of the GIL negligible, and little enough to keep output flowing.
BATCH_BASES = 100_000
#: What a pair costs beyond its bases, in bases.
PAIR_OVERHEAD = 50


@dataclass(frozen=True, kw_only=True)
class Request:
    """What is wanted for each pair; the fields are those of `engine.decode`."""

    decoder: Literal["mea", "viterbi", "consensus", "samples", "given", "codons"]
    draws: int = 0
    left_aligned: bool = False
    min_posterior: float = 0.0
    with_states: bool = False
    matrix_above: float = 0.0

    def cost(self, pair: Pair) -> int:
        """In bases of a plain alignment: a drawn one holds about a tenth as much memory."""
        return (pair.bases + PAIR_OVERHEAD) * (10 + self.draws) // 10


def decode_pairs(
    pairs: Iterable[Pair],
    model: Model,
    request: Request,
    resources: Resources,
    diagnostics: Diagnostics,
    draws: Mapping[int, tuple[bool, Sequence[bytes]]],
) -> Iterator[Alignment]:
    """`draws` are alignments from the fit, by pair number, for the consensus."""
    family, values = unpack(model)
    compiled = compile_model(family, values, model.background)
    settings = resources.settings

    def job_of(pair: Pair) -> tuple[int, str, str, Sequence[bytes], bool]:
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
        return pair.number, pair.x.sequence, pair.y.sequence, given, reverse

    def run(batch: list[Pair]) -> "list[engine._Decoded]":
        with resources.working_on(batch):
            return engine.decode(
                compiled,
                [job_of(pair) for pair in batch],
                resources.runtime,
                strand=settings.strand,
                whole_lattice=settings.band == "none",
                seed=settings.seed,
                **vars(request),
            )

    for batch, results in in_order(
        run,
        _batches(pairs, request, resources, family.states),
        threads=settings.threads,
        most_held=resources.most_bases,
        stop=resources.runtime.stop,
    ):
        for pair, (reverse, likelihood, odds, found, matches, uncovered) in zip(
            batch, results, strict=True
        ):
            diagnostics.examine(pair, compiled, reverse, likelihood, odds, uncovered)
            matrix = None if matches is None else _matrix_of(matches, pair, reverse)
            for index, (states, posterior, state_posterior) in enumerate(found, 1):
                sample = index if request.decoder == "samples" else None
                strand: Literal["+", "-"] = "-" if reverse else "+"
                yield Alignment(
                    pair,
                    strand,
                    states,
                    posterior,
                    likelihood,
                    odds,
                    sample,
                    state_posterior,
                    matrix,
                    1
                    - float(posterior[np.frombuffer(states, np.uint8) == ord("M")].max(initial=0)),
                )


def _matrix_of(matches: NDArray[np.void], pair: Pair, reverse: bool) -> MatchPosteriors:
    y_pos = np.int32(len(pair.y.sequence) + 1) - matches["j"] if reverse else matches["j"]
    return MatchPosteriors(*map(np.ascontiguousarray, (matches["i"], y_pos, matches["posterior"])))


def _batches(
    pairs: Iterable[Pair], request: Request, resources: Resources, states: int
) -> Iterator[tuple[list[Pair], int]]:
    """Each with its cost."""
    limit = min(BATCH_BASES, resources.most_bases // 2)
    batch: list[Pair] = []
    total = 0
    for pair in pairs:
        cost = request.cost(pair)
        if cost > limit or resources.settings.band == "none":
            resources.admit(pair, states, cost)
        if batch and total + cost > limit:
            yield batch, total
            batch, total = [], 0
        batch.append(pair)
        total += cost
    if batch:
        yield batch, total
