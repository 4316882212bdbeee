"""The threads and memory of a run, and the refusal of a pair that cannot fit."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING

from cpalign.compute.binding import vector_path
from cpalign.errors import DataError
from cpalign.options import Settings
from cpalign.pairs import LONGEST_SEQUENCE, Pair
from cpalign_ext import engine

if TYPE_CHECKING:
    from cpalign.genomes.reference import Reference

#: Lattice rows always get this much: the engine keeps a smaller band whole, with no checkpoints.
LEAST_ROW_BYTES = 20 * 10**6
#: The memory of any run: the interpreter, its libraries, the buffers for reading and writing, and
#: those rows.
FIXED_BYTES = 60 * 10**6 + LEAST_ROW_BYTES
#: The memory for each base of a pair while it is aligned, without lattice rows. A close pair needs
#: less.
BYTES_PER_BASE = 80
#: The share of the remaining memory that goes to lattice rows. The rest is for the pairs being
#: aligned.
ROW_SHARE = {"auto": 0.4, "none": 0.8}
#: The row memory that each further thread needs. The allocator keeps what a thread frees for that
#: thread alone, so even an idle one holds the rows of its largest band.
BYTES_PER_THREAD = 40 * 10**6
#: The memory for each entry of a matrix of match posteriors, with the copies that are made to write
#: it.
BYTES_PER_MATCH = 36


def matrix_cost(pair: Pair, threshold: float) -> int:
    """A generous guess at the size of the pair's matrix, counted in bases, so that few large ones
    are held at a time.

    Where nothing aligns, a base has about 1 / sqrt(threshold) partners above the threshold at most.
    """
    if not threshold:
        return 0
    shorter, longer = sorted((len(pair.x.sequence), len(pair.y.sequence)))
    return int(shorter * min(longer, threshold**-0.5) * BYTES_PER_MATCH / BYTES_PER_BASE)


def check_room(subject: str, needed: int, max_memory: int) -> None:
    """Refuses a table that grows with the input, once it passes half of the memory left."""
    if 2 * needed > max_memory - FIXED_BYTES + LEAST_ROW_BYTES:
        raise DataError(
            f"{subject} would pass the limit of {max_memory / 10**6:,.0f} MB; "
            "give a larger --max-memory"
        )


class Resources:
    """The threads and memory of a run. Where memory is short, `settings` has fewer threads."""

    def __init__(self, settings: Settings, reference: "Reference | None" = None) -> None:
        self.settings = settings
        #: If there is one, it is the x of every pair.
        self.reference = reference
        self._fixed = FIXED_BYTES + (reference.bytes if reference else 0)
        self._row_share = ROW_SHARE[settings.band]
        self._spare = settings.max_memory - self._fixed
        if self._spare <= 0:
            raise self._refusal("cpalign itself", FIXED_BYTES // 8, remedy="")
        #: How many bases may be in memory at a time.
        self.most_bases = int(self._spare * (1 - self._row_share) / BYTES_PER_BASE)
        further_row_bytes = int(self._spare * self._row_share)
        threads = min(settings.threads, 1 + further_row_bytes // BYTES_PER_THREAD)
        self.settings = replace(settings, threads=threads)
        self.runtime = engine.Runtime(threads, LEAST_ROW_BYTES + further_row_bytes, vector_path())
        if reference:
            self.runtime.keep_reference(reference.joined.sequence, reference.extents)

    def on_forward_strand(self) -> "Resources":
        """These resources, for pairs whose y is already on the right strand."""
        other = copy(self)
        other.settings = replace(self.settings, strand="forward")
        return other

    def admit(self, pair: Pair, states: int, cost: int) -> None:
        """Refuses a pair that cannot fit, before any work is spent on it. `cost` is in bases."""
        lengths = len(pair.x.sequence), len(pair.y.sequence)
        if self.reference:
            lengths, cost = (0, lengths[1]), min(cost, 3 * lengths[1])
        if max(lengths) > LONGEST_SEQUENCE:
            raise DataError(
                f"{pair}: a sequence has {max(lengths):,} bases and the limit is "
                f"{LONGEST_SEQUENCE:,}; cut the pair into colinear pieces"
            )
        needed = cost * BYTES_PER_BASE / (1 - self._row_share)
        if self.settings.band == "none":
            needed = max(needed, engine.whole_lattice_bytes(*lengths, states) / self._row_share)
        if needed > self._spare:
            raise self._refusal(str(pair), needed)

    @contextmanager
    def working_on(self, pairs: Sequence[Pair]) -> Iterator[None]:
        """Names the pair when the engine refuses one of `pairs`."""
        try:
            yield
        except engine.OverBudget as error:
            place, row_bytes = error.args
            raise self._refusal(str(pairs[place]), row_bytes / self._row_share) from None
        except ValueError:
            for pair in pairs:
                for record in (pair.x, pair.y):
                    if strays := set(record.sequence.upper()) - set("ACGTURYSWKMBDHVN"):
                        raise DataError(f"{pair}: {min(strays)!r} is not a nucleotide") from None
            raise

    def _refusal(self, subject: str, spare_needed: float, remedy: str | None = None) -> DataError:
        megabytes = math.ceil((self._fixed + 1.05 * spare_needed) / 10**6)
        if remedy is None:
            remedy = ", or use --band auto" if self.settings.band == "none" else ""
        return DataError(
            f"{subject} needs about {megabytes:,} MB and the limit is "
            f"{self.settings.max_memory / 10**6:,.0f} MB; give --max-memory {megabytes}M{remedy}"
        )
