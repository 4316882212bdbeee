"""What `fit` and `bic` share: one job for all the pairs, or one for each."""

from collections.abc import Callable, Iterable
from typing import Any, BinaryIO, TypeVar

from cpalign.cli.progress import with_progress
from cpalign.cli.run import Run
from cpalign.errors import UsageError
from cpalign.pairs import Pair

Result = TypeVar("Result")


def run_fits(
    work: Callable[..., Result], run: Run, options: dict[str, Any], out: BinaryIO
) -> Iterable[tuple[Pair | None, Result]]:
    """The results of `api.fit` or `api.bic`, each after its pair under --per-pair."""
    if not options["per_pair"]:
        if options["numbers"]:
            raise UsageError(
                "--range needs --per-pair: one fit for all always uses the start of the input"
            )
        return [(None, work(run.read_pairs(), settings=run.settings))]

    from cpalign.api import select
    from cpalign.compute.processes import map_pairs

    results = map_pairs(work, select(run.read_pairs(), options["numbers"]), run.settings)
    return with_progress(results, lambda each: each[0], run, out)
