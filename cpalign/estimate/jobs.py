"""Runs a fit, or a comparison of fits, once for all the pairs or once for each."""

import logging
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

from cpalign.compute.resources import Resources
from cpalign.estimate.driver import Fitted, family_for, fit_training
from cpalign.estimate.look_ahead import LookAhead
from cpalign.estimate.training import take_training
from cpalign.options import FitOptions, Settings
from cpalign.pairs import Pair, select

logger = logging.getLogger(__name__)

Result = TypeVar("Result")


@dataclass(frozen=True)
class Job(Generic[Result]):
    """Work on a training sample. It must be picklable, to go to a worker process."""

    #: Called with the sample and `resources=`.
    work: Callable[..., Result]
    #: The options that choose the training sample.
    options: FitOptions
    #: The number of hidden states of the largest model. It decides the memory that a pair needs.
    states: int


@dataclass(frozen=True)
class Outcome(Generic[Result]):
    """The result of one run of a job."""

    result: Result
    #: The pairs that the result applies to, which are still to be read.
    pairs: Iterable[Pair]
    #: The pair that it was fitted to, or None if it is for all.
    pair: Pair | None = None


def fit_job(options: FitOptions) -> Job[Fitted]:
    return Job(partial(fit_training, options=options), options, family_for(options).states)


def run_job(
    job: Job[Result],
    pairs: Iterable[Pair],
    resources: Resources,
    *,
    per_pair: bool = False,
    numbers: range | None = None,
    reads_on: bool = True,
) -> Generator[Outcome[Result], None, None]:
    """One outcome, or one for each pair in `numbers`. A fit for all does not depend on those.

    Without `reads_on`, the caller has no use for `Outcome.pairs`, and they are not kept.
    """
    if per_pair:
        from cpalign.compute.processes import map_pairs

        work = partial(result_for_all, job)
        for pair, result in map_pairs(work, select(pairs, numbers), resources.settings):
            yield Outcome(result, [pair], pair)
    else:
        with closing(LookAhead(pairs, keep=reads_on)) as ahead:
            yield Outcome(_run_once(job, ahead, resources), select(ahead.again(), numbers))


def result_for_all(job: Job[Result], pairs: Iterable[Pair], settings: Settings) -> Result:
    return _run_once(job, LookAhead(pairs, keep=False), Resources(settings))


def _run_once(job: Job[Result], ahead: LookAhead, resources: Resources) -> Result:
    pairs = ahead.pairs(to_the_end=job.options.train_bases == "all")
    training = take_training(pairs, job.options, resources, job.states)
    if not (training.is_all_seen and ahead.saw_all):
        which = "the" if ahead.saw_all else "the first"
        among = f", drawn from {which} {training.pairs_seen:,}" if training.pairs_seen > 1 else ""
        logger.info(
            f"the fit uses {training}{among}, and leaves out the rest of the input; "
            "see --train-bases"
        )
    return job.work(training, resources=resources)
