"""The lattice. It knows no model and no file: letters and tables in, arrays out."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Table: TypeAlias = NDArray[np.float64]
# Transitions, h, h~, f, g, flanks and calls, each with a first axis for the rates.
_Tables: TypeAlias = tuple[_Table, _Table, _Table, _Table, _Table, _Table, _Table]
# Letters, alone or with their qualities as Phred+33.
_Calls: TypeAlias = str | tuple[str, str]
_Strand: TypeAlias = Literal["forward", "reverse", "both"]
# The bases of x and y before some columns and after them, and runs of those whose posterior is
# not 1, with the fields column, length and posterior.
_Overhangs: TypeAlias = tuple[int, int, int, int, NDArray[np.void]]
# M, X or Y for each column; the columns' posteriors; columns x 3 state posteriors; the chance
# that the placement is wrong; the overhangs, if they are too long to be among the columns.
_Rated: TypeAlias = tuple[
    bytes, NDArray[np.float32], NDArray[np.float32] | None, float, _Overhangs | None
]
# The cause; i begin, i end, j begin, j end; the number of copies, where those are the cause.
_Uncovered: TypeAlias = tuple[str, int, int, int, int, int]
# The highest posterior of a match column; how many loci were not followed; the boxes where
# the alignment may lie outside the band.
_Doubts: TypeAlias = tuple[float, int, list[_Uncovered]]
# Reverse strand; log-likelihood; log-odds of homology; alignments; matches with the fields i, j and
# posterior; grounds for warnings.
_Piece: TypeAlias = tuple[bool, float, float, list[_Rated], NDArray[np.void] | None, _Doubts]
# x start, x stop, y start, y stop, all on the sequences as they were given; and the strand.
_Box: TypeAlias = tuple[int, int, int, int, Literal["+", "-"]]
# With whether its bases of x have partners already.
_Leftover: TypeAlias = tuple[_Box, bool]
# Pieces, best first; whether the one piece is the whole pair; homology that it could not hold.
_Decoded: TypeAlias = tuple[list[_Piece], bool, list[_Leftover]]

#: A pair is a read on a reference if one sequence is over this many times as long as the other.
LOPSIDED: int

class OverBudget(Exception):
    """A pass cannot fit the budget. `args` are the pair's place in its batch and the bytes."""

def vector_paths() -> list[str]:
    """The instruction sets that this build holds and this processor runs, slowest first."""

def whole_lattice_bytes(n: int, m: int, states: int) -> float:
    """About the budget that a pass over the whole lattice needs."""

def work_done() -> tuple[int, int]:
    """Bases done and planned, of the long pairs under way in this process. Any thread may ask."""

class Runtime:
    """Threads, and bytes for lattice rows. On the main thread, computations heed signals."""

    def __init__(self, threads: int, budget: int, vector_path: str = "baseline") -> None: ...
    def keep_reference(self, x: str, records: Sequence[tuple[int, int]]) -> None:
        """This x is several records with runs of N around them; `records` has their bounds."""
    def stop(self) -> None:
        """Make running and later computations raise InterruptedError."""

class CompiledModel:
    """Tables compiled for one vector path, at one or more rates with these prior weights.

    `background` is [x or y, previous base or none, base]; without the first axis, it serves both.
    """

    def __init__(
        self,
        tables: _Tables,
        weights: Sequence[float],
        background: _Table,
        *,
        free_ends: bool,
        vector_path: str,
        block_gaps: bool = False,
        unrecognised_share: float = 0.0,
        far_share: float = 0.0,
        weighs_bases: bool = False,
        repeat_chance: float = 0.0,
    ) -> None:
        """With `block_gaps`, each sequence's last gap state gets its length as its mean.

        Unaligned bases that face others keep a chance of `unrecognised_share` of a partner.
        With a `far_share`, the last match state is the far regime, in which so many cores begin.
        If it `weighs_bases`, qualities count; with a `repeat_chance`, so does the local null.
        """

class TrainingSet:
    """Pairs (x, y) with bands that persist. Call `adapt_bands` first, unless `whole_lattice`."""

    def __init__(
        self,
        pairs: list[tuple[_Calls, _Calls]],
        runtime: Runtime,
        *,
        strand: _Strand,
        whole_lattice: bool,
        free_ends: bool = False,
        lean: bool = False,
    ) -> None:
        """With `free_ends`, a band may keep to a window; if `lean`, it fills only small boxes."""
    def set_rates(self, categories: Sequence[int]) -> None:
        """Give each pair its rate category. At first all have category 0."""
    def adapt_bands(self, model: CompiledModel, keep_above: float) -> float:
        """Choose strands and bands afresh, and return the log-likelihood.

        The bands then shrink to the cells with more posterior mass than `keep_above`.
        """
    def log_likelihoods(self, model: CompiledModel, within: float = ...) -> _Table:
        """[pair, rate], by the forward pass alone, without the rates' weights.

        Beyond a rate that is not `within` so many nats of the pair's best, all are minus infinity.
        """
    def log_odds(self, model: CompiledModel) -> _Table:
        """[pair]: of homology against the null."""

    def expected_counts(self, model: CompiledModel) -> tuple[float, _Tables]: ...
    def sampled_counts(
        self, model: CompiledModel, draws: int, seed: int, iteration: int, window: int = 0
    ) -> tuple[float, _Tables]:
        """The log-likelihood, and mean counts of `draws` paths for each pair.

        With a window, each path is the last one with that many bases of x realigned, and the
        log-likelihood is NaN.
        """
    def alignments(self, model: CompiledModel, member: int) -> list[bytes]:
        """The paths last drawn for one pair."""
    def is_reverse(self, member: int) -> bool: ...
    def anchor_summary(self) -> tuple[float, float]:
        """The share of the shorter sequences in anchors, and of those columns that differ."""
    def are_all_anchored(self) -> bool: ...
    def cells(self) -> int:
        """The number of lattice cells in all the bands."""

def simulate(model: CompiledModel, columns: int, seed: int, number: int) -> tuple[str, str, bytes]:
    """x, y and their true columns, with no flanks."""

def waypoints(
    x: _Calls, y: _Calls, runtime: Runtime, *, strand: _Strand
) -> tuple[bool, NDArray[np.int64]]:
    """Whether the better-anchored strand is the reverse one, and points (i, j) in its anchors."""

def decode(
    model: CompiledModel,
    pairs: list[tuple[int, _Calls, _Calls, Sequence[bytes], bool]],
    runtime: Runtime,
    *,
    strand: _Strand = "forward",
    whole_lattice: bool = False,
    decoder: Literal["mea", "viterbi", "consensus", "samples", "given", "codons"] = "mea",
    draws: int = 0,
    left_aligned: bool = False,
    min_posterior: float = 0.0,
    with_states: bool = False,
    matrix_above: float = 0.0,
    seed: int = 0,
    cutting: Literal["whole", "watch", "split", "pieces"] = "whole",
    hints: Sequence[tuple[bytes, NDArray[np.float32] | None]] = (),
) -> list[_Decoded]:
    """Align pairs (number, x, y, given alignments, whether those are of the reverse strand).

    Under "given" the one given alignment is rated; under "consensus" they replace fresh draws.
    A pair stays whole; or does, and its leftovers are looked for; or is split if it has several
    pieces; or always comes as pieces. A pair's hint has an alignment that the band must hold, and
    for each base of y the chance that it belongs to this x at all.
    """

def base_scores(x: str, y: str, columns: bytes, runtime: Runtime) -> NDArray[np.float32]:
    """The log-odds of each base of y, along `columns` or else along the pair's anchors."""

def weigh_rivals(
    claims: list[tuple[int, NDArray[np.float32]]], other_length: int
) -> list[tuple[NDArray[np.float32], NDArray[np.bool_]]]:
    """The split HMM, on claims (first base, `base_scores`) to one sequence.

    For each base of each: the chance that no rival has it, and whether the best path gives it.
    """

#: Whether y is reversed, the log-odds, the doubts, then the fields of `Distance` from
#: `distance` to `high`, from `compared` to `indels`, and `coverage`.
_Measured: TypeAlias = tuple[
    bool,
    float,
    _Doubts,
    tuple[float, float, float],
    tuple[float, float, float, float, float],
    float,
]

def distances(
    model: CompiledModel,
    even: CompiledModel,
    grid: Sequence[float],
    pairs: list[tuple[_Calls, _Calls]],
    runtime: Runtime,
    *,
    strand: _Strand = "forward",
    whole_lattice: bool = False,
) -> list[_Measured]:
    """Measure pairs (x, y).

    `even` is `model` with one regime. Its categories are [indel rate, distance of `grid`].
    """
