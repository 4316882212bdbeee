"""What `distance` does: fit a model unless one is given, then measure each pair."""

import logging
import math
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace

from cpalign.compute.diagnostics import Diagnostics
from cpalign.compute.distances import GRID, measure_pairs
from cpalign.compute.rationed_warnings import RationedWarnings
from cpalign.compute.resources import Resources
from cpalign.errors import UsageError
from cpalign.estimate.driver import family_for
from cpalign.estimate.jobs import fit_job, run_job
from cpalign.estimate.result import Fit
from cpalign.models.model import Model, parameters_of
from cpalign.options import DEFAULT_MODEL, NULL_MODEL, FitOptions, Settings
from cpalign.pairs import Pair, select
from cpalign.results.distances import Distance

logger = logging.getLogger(__name__)

#: The share of a pair that must align for it to get a distance. With less, only the best conserved
#: part is left, such as two primers, and its distance is not the pair's.
LEAST_COVERAGE = 0.5


def fit_and_measure(
    pairs: Iterable[Pair],
    model: Model | FitOptions,
    settings: Settings,
    per_pair: bool,
    numbers: range | None,
    on_fit: Callable[[Fit], object] | None,
) -> Generator[Distance, None, None]:
    """The arguments are those of `api.distance`."""
    resources = Resources(settings)
    diagnostics, warnings = Diagnostics(resources), RationedWarnings()

    def measure(pairs: Iterable[Pair], model: Model, fit: Fit | None = None) -> Iterator[Distance]:
        for found in measure_pairs(pairs, model, resources, diagnostics):
            yield _if_it_holds(_allowing_for(fit, found) if fit else found, warnings)

    _check_has_distance(model)
    if isinstance(model, Model):
        if per_pair:
            raise UsageError("a given model is used as it is, so there is no fit for each pair")
        yield from measure(select(pairs, numbers), model)
    else:
        job = fit_job(model)
        with closing(run_job(job, pairs, resources, per_pair=per_pair, numbers=numbers)) as fits:
            for outcome in fits:
                fit = outcome.result.fit
                if on_fit:
                    on_fit(fit)
                yield from measure(outcome.pairs, fit.model, fit)
    diagnostics.finish()
    warnings.finish()


def _if_it_holds(found: Distance, warnings: RationedWarnings) -> Distance:
    """Takes the distance away, with a warning, if it would not describe the pair."""
    if math.isnan(found.compared):  # the verdict on homology has said so
        return found
    if found.coverage < LEAST_COVERAGE:
        kind = "were mostly unaligned"
        cause = f"only {found.coverage:.0%} of it aligns, and the distance of the rest is unknown"
    elif not found.high <= GRID[-1]:
        kind = "were saturated"
        cause = f"saturated: the distance may be over {GRID[-1]:.1f} substitutions a site"
    else:
        return found
    if warnings.is_due(kind):
        logger.warning(f"{found.pair}: {cause}, so none is given")
    return replace(found, distance=math.nan, low=math.nan, high=math.nan)


def _check_has_distance(model: Model | FitOptions) -> None:
    if isinstance(model, Model):
        name, parameters = model.name, model.parameters
    else:
        family = family_for(model)
        name, parameters = model.model, parameters_of(family, family.values_of())
    if "distance" not in parameters:
        raise UsageError(f"model {name} has no distance; use {DEFAULT_MODEL} or {NULL_MODEL}")
    if not parameters["distance"] > 0:
        raise UsageError("distance is what is measured: it cannot be held at 0")


def _allowing_for(fit: Fit, found: Distance) -> Distance:
    """Widens the interval by the doubt in a fitted `cpg_factor`.

    CpG transitions tell the distance only as far as that factor is known from elsewhere. If it was
    fitted to this pair alone they tell nothing, and the interval becomes that of the other
    substitutions. In a batch, next to nothing changes.
    """
    is_fitted = "cpg_factor" in fit.model.parameters.keys() - fit.options.fixed.keys()
    if not (is_fitted and found.low > 0):
        return found
    own_share = 2 * found.compared / fit.training_bases
    others = max(1.0, found.other_transitions + found.transversions)
    stretch = math.sqrt(1 + own_share * found.cpg_transitions / others)
    low, high = (
        found.distance * (limit / found.distance) ** stretch for limit in (found.low, found.high)
    )
    return replace(found, low=low, high=high)
