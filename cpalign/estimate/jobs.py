"""Runs a fit, or a comparison of fits, once for all the pairs or once for each."""

import logging
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

from cpalign.compute.resources import Resources
from cpalign.estimate.driver import Fitted, family_for, fit_training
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
    #: These choose the sample.
    options: FitOptions
    #: Of the largest model's hidden chain, which decides the memory that a pair needs.
    states: int


@dataclass(frozen=True)
class Outcome(Generic[Result]):
    """The result of one run of a job."""

    result: Result
    #: The pairs that it holds for, still to be read.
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
) -> Generator[Outcome[Result], None, None]:
    """One outcome, or one for each pair in `numbers`. A fit for all does not depend on those."""
    if per_pair:
        from cpalign.compute.processes import map_pairs

        work = partial(result_for_all, job)
        for pair, result in map_pairs(work, select(pairs, numbers), resources.settings):
            yield Outcome(result, [pair], pair)
    else:
        result, again = _run_once(job, pairs, resources)
        yield Outcome(result, select(again, numbers))


def result_for_all(job: Job[Result], pairs: Iterable[Pair], settings: Settings) -> Result:
    return _run_once(job, pairs, Resources(settings))[0]


def _run_once(
    job: Job[Result], pairs: Iterable[Pair], resources: Resources
) -> tuple[Result, Iterator[Pair]]:
    """Also returns all the pairs again."""
    training, again = take_training(pairs, job.options, resources, job.states)
    if not training.is_all_input:
        logger.info(
            f"the fit uses {training}, and leaves out the rest of the input; see --train-bases"
        )
    return job.work(training, resources=resources), again
