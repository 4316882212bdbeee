"""What `fit` and `bic` share: running their job as the options ask, with progress."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, BinaryIO, cast

from cpalign.cli.progress import while_fitting, with_progress
from cpalign.cli.run import Run
from cpalign.errors import UsageError
from cpalign.pairs import Pair

if TYPE_CHECKING:
    from cpalign.estimate.jobs import Job, Outcome, Result


def run_fits(
    job: Job[Result], run: Run, options: dict[str, Any], out: BinaryIO
) -> Iterable[Outcome[Result]]:
    from cpalign.compute.resources import Resources
    from cpalign.estimate.jobs import run_job

    per_pair, numbers = options["per_pair"], options["numbers"]
    if numbers and not per_pair:
        raise UsageError("--range needs --per-pair: one fit for all always samples the whole input")
    if options.get("hits") is None:
        pairs = run.read_pairs()
    elif per_pair or options["all_pairs"] or options["strand"]:
        raise UsageError("--hits does not go with --per-pair, --all-pairs or --strand")
    else:
        pairs = run.open_hits().sample(job.options)
    resources = Resources(run.settings)
    outcomes = run_job(job, pairs, resources, per_pair=per_pair, numbers=numbers, reads_on=False)
    if not per_pair:
        with while_fitting(run):
            return list(outcomes)
    return with_progress(outcomes, lambda each: cast(Pair, each.pair), run, out)
