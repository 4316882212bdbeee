"""Models fitted to the same data, and ranked by the Bayesian information criterion (BIC)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from cpalign.compute.resources import Resources
from cpalign.errors import UsageError
from cpalign.estimate.ancestors import is_ancestor_open
from cpalign.estimate.driver import family_for, fit_training
from cpalign.estimate.jobs import Job
from cpalign.estimate.result import Comparison, Fit
from cpalign.estimate.training import Training
from cpalign.models import family_type, make_family
from cpalign.options import DEFAULT_MODEL, NULL_MODEL, X_SHARE_IF, Ancestor, FitOptions


def candidates(
    common: FitOptions, names: Sequence[str] = (), regimes: Sequence[int] = ()
) -> list[FitOptions]:
    """Each model with each number of regimes that it allows; by default, hky-cpg and its null.

    Held and starting values in `common` go to the models that have the parameter.
    """
    counts: Sequence[int | None] = regimes or [None]
    shapes = [
        (name, count and min(count, family_type(name).most_regimes))
        for name in names or (DEFAULT_MODEL, NULL_MODEL)
        for count in counts
    ]
    families = [make_family(*shape) for shape in dict.fromkeys(shapes)]
    for name in (*common.fixed, *common.init):
        if not any(family.knows(name) for family in families):
            raise UsageError(f"none of the models has a parameter {name!r}")
    return [
        replace(
            common,
            model=family.name,
            regimes=family.regimes,
            fixed={name: value for name, value in common.fixed.items() if family.knows(name)},
            init={name: value for name, value in common.init.items() if family.knows(name)},
        )
        for family in families
    ]


def comparison_job(models: Sequence[FitOptions]) -> Job[list[Comparison]]:
    """Likelihoods compare only under the same ends, so all get free ends if any has them."""
    families = [family_for(options) for options in models]
    asked = {options.ends for options in models if options.ends}
    if len(asked) > 1 or len({options.train_bases for options in models}) > 1:
        raise UsageError("models can be compared only with the same ends and train-bases")
    if not asked:
        asked = {"free" if any(family.ends == "free" for family in families) else "global"}
    (ends,) = asked
    models = [replace(options, ends=ends) for options in models]
    return Job(partial(_rank, models), models[0], max(family.states for family in families))


def _rank(
    models: Sequence[FitOptions], training: Training, resources: Resources
) -> list[Comparison]:
    # All the models use one null, so that their likelihoods compare. The first one chooses it, if
    # all of them can use the local null.
    local_null = None if all(family_type(each.model).has_floors for each in models) else False
    fits = []
    for options in models:
        fit, _, local_null = fit_training(
            training, options, resources, each_ancestor=True, local_null=local_null
        )
        fits.append(fit)
    return _ranked(fits)


def rankings_by_ancestor(rows: Sequence[Comparison]) -> dict[Ancestor, list[Comparison]]:
    """The ranking under each ancestor, if the data allow either and the winners differ."""
    fits = [row.fit for row in rows]
    if not is_ancestor_open(fits):
        return {}
    rankings = {name: _ranked([_given(name, fit) for fit in fits]) for name in X_SHARE_IF}
    winners = {(best.fit.model.name, best.fit.model.regimes) for best, *_ in rankings.values()}
    return rankings if len(winners) > 1 else {}


def _given(ancestor: Ancestor, fit: Fit) -> Fit:
    log_likelihood, parameters = fit.by_ancestor[ancestor]
    return replace(
        fit, log_likelihood=log_likelihood, model=replace(fit.model, parameters=parameters)
    )


def _ranked(fits: Sequence[Fit]) -> list[Comparison]:
    fits = [replace(fit, log_likelihood=_highest_likelihood(fit, fits)) for fit in fits]
    best = min(map(_bic, fits))
    rows = [Comparison(fit, _bic(fit), _bic(fit) - best) for fit in fits]
    return sorted(rows, key=lambda row: row.bic)


def _highest_likelihood(fit: Fit, fits: Sequence[Fit]) -> float:
    """A prior, or the tolerance, can leave a fit a little below a simpler model that it includes.

    The question is whether CpGs change faster, so the test is one-sided: with its peak at a factor
    below 1, the best that a model can do is 1. A drift of both lineages towards AT puts it there.
    """
    simpler = [each.log_likelihood for each in fits if _includes(fit, each)]
    if simpler and fit.model.parameters.get("cpg_factor", 1) < 1:
        return max(simpler)
    return max([fit.log_likelihood, *simpler])


def _includes(fit: Fit, other: Fit) -> bool:
    """Whether `other` is the same model with less context."""

    def shape(each: Fit) -> tuple[object, ...]:
        model = each.model
        held = {name: np.asarray(value).tolist() for name, value in each.options.fixed.items()}
        return family_type(model.name), model.regimes, len(model.rates.speeds), held

    return shape(fit) == shape(other) and fit.free_parameters > other.free_parameters


def _bic(fit: Fit) -> float:
    return fit.free_parameters * math.log(max(fit.sample_size, 1)) - 2 * fit.log_likelihood
