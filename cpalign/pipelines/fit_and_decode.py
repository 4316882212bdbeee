"""`align`, `posterior` and `map`: fit a model unless one is given, then decode each pair."""

import logging
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from cpalign.coding.codons import Coding
from cpalign.compute.batches import Draws, Request, decode_pairs
from cpalign.compute.diagnostics import Diagnostics
from cpalign.compute.rationed_warnings import RationedWarnings
from cpalign.compute.resources import Resources
from cpalign.errors import UsageError
from cpalign.estimate.jobs import fit_job, run_job
from cpalign.estimate.result import Fit
from cpalign.models.model import Model
from cpalign.options import FitOptions, Settings
from cpalign.pairs import Pair, select
from cpalign.results.alignment import Alignment

if TYPE_CHECKING:
    from cpalign.genomes.reference import Reference

logger = logging.getLogger(__name__)


def fit_and_decode(
    pairs: Iterable[Pair],
    model: Model | FitOptions | None,
    settings: Settings,
    request: Request,
    per_pair: bool,
    numbers: range | None,
    on_fit: Callable[[Fit], object] | None,
    coding: Coding | None = None,
    reference: "Reference | None" = None,
) -> Generator[Alignment, None, None]:
    """The arguments are those of `api.align`. With a `reference`, every x is that."""
    resources = Resources(settings, reference)
    diagnostics, of_genes = Diagnostics(resources), RationedWarnings()

    def decode(pairs: Iterable[Pair], model: Model, draws: Draws) -> Iterator[Alignment]:
        if request.cutting in ("split", "pieces"):
            from cpalign.genomes.split import decode_split

            return decode_split(pairs, model, request, resources, diagnostics, draws)
        if coding:
            from cpalign.coding.decode import decode_coding

            return decode_coding(pairs, model, request, resources, diagnostics, coding, of_genes)
        return decode_pairs(pairs, model, request, resources, diagnostics, draws)

    if isinstance(model, Model):
        if per_pair:
            raise UsageError("a given model is used as it is, so there is no fit for each pair")
        yield from decode(select(pairs, numbers), model, {})
    else:
        job = fit_job(model or FitOptions(standard_errors=on_fit is not None))
        if coding:
            from cpalign.coding.decode import fit_to_genes

            job = replace(job, work=partial(fit_to_genes, options=job.options, coding=coding))
        with closing(run_job(job, pairs, resources, per_pair=per_pair, numbers=numbers)) as fits:
            for outcome in fits:
                fit, draws, *_ = outcome.result
                if on_fit:
                    on_fit(fit)
                yield from decode(outcome.pairs, fit.model, draws)
    diagnostics.finish()
    of_genes.finish()
    logger.debug("all pairs are aligned")
