"""Models fitted to the same data, and ranked by the Bayesian information criterion (BIC)."""

import math
from collections.abc import Mapping, Sequence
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
    gains = {}
    for options in models:
        fit, _, local_null, gain = fit_training(
            training, options, resources, is_compared=True, local_null=local_null
        )
        gains[fit] = gain
    return _ranked(gains)


def rankings_by_ancestor(rows: Sequence[Comparison]) -> dict[Ancestor, list[Comparison]]:
    """The ranking under each ancestor, if the data allow either and the winners differ."""
    fits = [row.fit for row in rows]
    if not is_ancestor_open(fits):
        return {}
    rankings = {name: _ranked({_given(name, fit): 0 for fit in fits}) for name in X_SHARE_IF}
    winners = {(best.fit.model.name, best.fit.model.regimes) for best, *_ in rankings.values()}
    return rankings if len(winners) > 1 else {}


def _given(ancestor: Ancestor, fit: Fit) -> Fit:
    log_likelihood, parameters = fit.by_ancestor[ancestor]
    return replace(
        fit, log_likelihood=log_likelihood, model=replace(fit.model, parameters=parameters)
    )


def _ranked(gains: Mapping[Fit, float]) -> list[Comparison]:
    """`gains` has each fit, with the nats that it would gain from a drift of both lineages."""
    fits = [replace(fit, log_likelihood=_credited_likelihood(fit, gains)) for fit in gains]
    best = min(map(_bic, fits))
    rows = [Comparison(fit, _bic(fit), _bic(fit) - best) for fit in fits]
    return sorted(rows, key=lambda row: row.bic)


def _credited_likelihood(fit: Fit, gains: Mapping[Fit, float]) -> float:
    """A fit is never below a simpler model that it includes, though a prior can leave it there.

    Nor is it above that model, if its lead is no sign of faster CpGs. A drift of both lineages
    towards AT gives a lead with a factor below 1. One towards GC gives a lead with a factor above
    1, which is lost when both models may buy that drift, at the price of a parameter.
    """

    def bic_with_drift(each: Fit) -> float:
        return _bic(each) - max(2 * gains[each] - _price_of_parameter(each), 0)

    simpler = [each for each in gains if _includes(fit, each)]
    if not simpler:
        return fit.log_likelihood
    is_slower = fit.model.parameters.get("cpg_factor", 1) < 1
    is_only_drift = any(
        _bic(fit) < _bic(each) and bic_with_drift(each) < bic_with_drift(fit) for each in simpler
    )
    least = max(each.log_likelihood for each in simpler)
    return least if is_slower or is_only_drift else max(least, fit.log_likelihood)


def _includes(fit: Fit, other: Fit) -> bool:
    """Whether `other` is the same model with less context."""

    def shape(each: Fit) -> tuple[object, ...]:
        model = each.model
        held = {name: np.asarray(value).tolist() for name, value in each.options.fixed.items()}
        return family_type(model.name), model.regimes, len(model.rates.speeds), held

    return shape(fit) == shape(other) and fit.free_parameters > other.free_parameters


def _price_of_parameter(fit: Fit) -> float:
    return math.log(max(fit.sample_size, 1))


def _bic(fit: Fit) -> float:
    return fit.free_parameters * _price_of_parameter(fit) - 2 * fit.log_likelihood
