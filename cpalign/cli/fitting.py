"""What `fit` and `bic` share: one job for all the pairs, or one for each."""

from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

from cpalign.cli.messages import with_progress
from cpalign.cli.shared import Run
from cpalign.errors import UsageError
from cpalign.pairs import Pair


def groups(
    run: Run, options: dict[str, Any], out: BinaryIO
) -> Iterator[tuple[Pair | None, Iterable[Pair]]]:
    """The pairs of each fit, after the pair that the fit belongs to under --per-pair."""
    from cpalign.api import select

    if not options["per_pair"]:
        if options["numbers"]:
            raise UsageError(
                "--range needs --per-pair: one fit for all always uses the start of the input"
            )
        yield None, run.read_pairs()
        return
    pairs = select(run.read_pairs(), options["numbers"])
    for pair in with_progress(
        pairs, lambda each: each, run.inputs, hidden=run.quiet or out.isatty()
    ):
        yield pair, [pair]
