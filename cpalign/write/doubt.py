"""BED: the stretches of x whose alignment is in doubt."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import BinaryIO

import numpy as np

from cpalign.results.alignment import Alignment
from cpalign.write.names import identifier, visible_names
from cpalign.write.placed import record_key


def with_doubts_written(
    alignments: Iterable[Alignment], out: BinaryIO, below: float
) -> Iterator[Alignment]:
    """Passes them on. A row is a run of bases whose columns are less sure than that, or unknown."""
    for _, parts in groupby(alignments, record_key):
        unfinished = np.empty(0, np.int64)
        for part in parts:
            posterior = part.posterior[np.frombuffer(part.states, np.uint8) != ord("Y")]
            changes = np.diff(~(posterior >= below), prepend=False, append=False)
            edges = np.flatnonzero(changes) + part.pair.offsets[0]
            if len(unfinished) and len(edges) and unfinished[-1] == edges[0]:
                unfinished, edges = unfinished[:-1], edges[1:]  # The run goes on in this part.
            edges = np.r_[unfinished, edges]
            out.write(_rows(part, edges[:-2].tolist()))
            unfinished = edges[-2:]
            yield part
        out.write(_rows(part, unfinished.tolist()))


def _rows(alignment: Alignment, edges: list[int]) -> bytes:
    record, name = visible_names(alignment.pair)[0], identifier(alignment)
    runs = zip(edges[::2], edges[1::2], strict=True)
    return "".join(f"{record}\t{start}\t{stop}\t{name}\n" for start, stop in runs).encode()
