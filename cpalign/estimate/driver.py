"""One fit from start to finish: restarts, the chosen method, and the errors."""

import logging
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpalign.compute.binding import vector_path
from cpalign.compute.resources import Resources
from cpalign.errors import DataError
from cpalign.estimate.ancestors import fit_each_ancestor
from cpalign.estimate.baum_welch import run_baum_welch
from cpalign.estimate.gibbs import run_gibbs
from cpalign.estimate.likelihood import Estimate, Likelihood
from cpalign.estimate.pair_rates import at_likeliest_rates, run_with_pair_rates
from cpalign.estimate.peaks import gain_between_alternatives, on_best_peak
from cpalign.estimate.result import LEAST_RELATED_PAIRS, Fit, TraceRow
from cpalign.estimate.stochastic import Draws, run_stochastic
from cpalign.estimate.training import Training
from cpalign.estimate.uncertainty import Uncertainty, uncertainties
from cpalign.models import make_family
from cpalign.models.family import Family
from cpalign.models.floors import DEFAULT_FLOORS
from cpalign.models.hmm import UNRELATED_PRIOR, Array, RateCategories
from cpalign.models.model import Model, parameters_of
from cpalign.options import X_SHARE_IF, FitOptions

logger = logging.getLogger(__name__)

#: The standard deviation of a restart around the first start, on the log or logit scale.
RESTART_SPREAD = 0.7
#: Each ancestor is tried if the interval of `x_share` comes this near both ends.
NEAR_AN_END = 0.2


class Fitted(NamedTuple):
    fit: Fit
    #: By pair number, the last alignments that `sem` or `saem` drew.
    draws: dict[int, tuple[bool, list[bytes]]]
    has_local_null: bool
    #: As `gain_between_alternatives` gives it. Found only for a fit that `is_compared`.
    alternatives_gain: float


def family_for(options: FitOptions, *, has_qualities: bool = True) -> Family:
    """Checks every parameter that the options name, before any input is read."""
    family = make_family(options.model, options.regimes, options.fixed, options.ends)
    if family.knows("miscall_share") and not has_qualities:  # nothing would tell of it
        held = {"miscall_share": 1, **options.fixed}
        family = make_family(options.model, options.regimes, held, options.ends)
    family.values_of(options.init)
    # If the user holds a distance or asks for one rate, every pair gets just that.
    keeps_one_rate = not options.pair_rates or any(
        family.held.get(name, 0) > 0 for name in family.timed_cells()
    )
    floors = DEFAULT_FLOORS._replace(unseen_rate_weight=0.0) if keeps_one_rate else DEFAULT_FLOORS
    # If the user forbids substitutions or a kind of gap, the far regime must not bring them back.
    if any(family.held.get(name) == 0 for name in family.timed_cells()):
        floors = floors._replace(far_regime_chance=0.0)
    return family.with_floors(floors)


def fit_training(
    training: Training,
    options: FitOptions,
    resources: Resources,
    *,
    is_compared: bool = False,
    local_null: bool | None = None,
) -> Fitted:
    """Fits one model to a sample. If it `is_compared`, `Fit.by_ancestor` is always filled.

    `local_null` is for fits whose likelihoods must compare; otherwise the data choose it.
    """
    has_qualities = training.has_qualities and not resources.settings.ignore_qualities
    family = family_for(options, has_qualities=has_qualities)
    floors = family.floors

    draws: Draws = []
    errors: dict[str, Uncertainty] = {}
    sample_sizes: dict[str, float] = {}
    by_ancestor, each_ancestor, gain = {}, is_compared, 0.0
    with resources.working_on(training.pairs):
        likelihood = Likelihood(family, training, resources)
        start = family.point_of(family.values_of(likelihood.guess(), options.init))
        logger.debug(f"fitting {family.name} to {training} on the {vector_path()} path")
        likelihood.choose_null(start, local_null)
        if start.size == 0:
            estimate = run_baum_welch(likelihood, start, options)
        elif options.method == "gibbs":
            mode, _ = _best_run(
                likelihood, start, replace(options, method="em", iterations=None, pair_rates=False)
            )
            estimate, errors, sample_sizes = run_gibbs(likelihood, mode.point, options)
        else:
            estimate, draws = _best_run(likelihood, start, options)
        if not np.isfinite(estimate.log_likelihood):
            raise DataError("the input has probability zero under the parameters that are held")
        logger.debug(f"{options.method} ended after {len(estimate.trace) - 1} iterations")
        family = likelihood.family
        related_pairs = likelihood.related_pairs(estimate.point)
        estimate = at_likeliest_rates(likelihood, estimate)
        values = family.in_regime_order(family.values_at(estimate.point))
        if related_pairs < LEAST_RELATED_PAIRS:
            errors = {}  # They would only measure how well the wrong model is pinned down.
        elif options.standard_errors and options.method != "gibbs" and start.size:
            rivals = (family.in_regime_order(family.values_at(each)) for each in estimate.rivals)
            errors = uncertainties(
                likelihood, [family.point_of(each) for each in (values, *rivals)]
            )
            _, low, high = errors.get("x_share", (math.nan, 0, 1))
            each_ancestor |= max(low, 1 - high) < NEAR_AN_END
        each_ancestor |= options.standard_errors and bool(estimate.rivals)
        if each_ancestor and family.knows("x_share") and "x_share" not in family.held:
            families = {
                name: family_for(
                    replace(options, fixed={**options.fixed, "x_share": share}),
                    has_qualities=has_qualities,
                )
                for name, share in X_SHARE_IF.items()
            }
            by_ancestor = fit_each_ancestor(likelihood, estimate, families, options)
            gain = gain_between_alternatives(likelihood, estimate.point) if is_compared else 0.0

    if not estimate.converged:
        state = "has not converged" if options.method == "em" else "is still drifting"
        whose = f"{training.pairs[0]}: " if len(training.pairs) == 1 else ""
        logger.warning(
            f"{whose}{options.method} {state} after {options.total_iterations} iterations; "
            "raise --iterations"
        )
    parameters = parameters_of(family, values)
    fit = Fit(
        model=Model(
            family.name,
            family.regimes,
            family.ends,
            parameters,
            likelihood.background,
            family.rates,
            floors,
        ),
        log_likelihood=estimate.log_likelihood,
        free_parameters=start.size + len(family.rates.speeds) - 1,
        converged=estimate.converged,
        standard_errors={
            name: error for name, (error, _, _) in errors.items() if not math.isnan(error)
        },
        intervals={name: (found.low, found.high) for name, found in errors.items()},
        effective_sample_sizes=sample_sizes,
        trace=_trace_of(likelihood, estimate),
        training_pairs=len(training.pairs),
        training_bases=training.bases,
        sample_size=sum(max(len(p.x.sequence), len(p.y.sequence)) for p in training.pairs),
        options=options,
        settings=resources.settings,
        by_ancestor=by_ancestor,
        related_pairs=related_pairs,
    )
    by_pair = {pair.number: drawn for pair, drawn in zip(training.pairs, draws, strict=False)}
    return Fitted(fit, by_pair, likelihood.has_local_null, gain)


def _best_run(likelihood: Likelihood, start: Array, options: FitOptions) -> tuple[Estimate, Draws]:
    """The best of the restarts. Leaves the bands adapted to it."""
    family = likelihood.family

    def run(point: Array) -> tuple[Estimate, Draws]:
        if options.method == "em":
            estimate = run_with_pair_rates(likelihood, point, options)
            if likelihood.is_saturated(estimate.point):
                estimate = _as_strangers(likelihood, options)
            return on_best_peak(likelihood, estimate, options), []
        return run_stochastic(likelihood, point, options)

    restarts = options.restarts
    if restarts is None:
        restarts = family.default_restarts if family.regimes > 1 else 0
    others = []
    if restarts:
        random = np.random.default_rng(likelihood.seed)
        others += list(start + random.normal(0, RESTART_SPREAD, (restarts, start.size)))
    # From a given start, a fit may never find a diverged stretch that it finds from its own.
    if options.init and family.has_prior and options.method == "em" and not options.iterations:
        others.append(family.point_of(family.values_of(likelihood.guess())))
    if not others:
        return run(start)
    # The first run settles the rate categories, which the others keep.
    runs = [run(start)]
    options = replace(options, pair_rates=False)
    runs += map(run, family.coordinates.inside(np.array(others)))
    log_prior = likelihood.m_step.log_prior
    best = max(runs, key=lambda found: found[0].log_likelihood + log_prior(found[0].point))
    likelihood.adapt_bands(best[0].point)
    return best


def _as_strangers(likelihood: Likelihood, options: FitOptions) -> Estimate:
    """A fit that starts from the belief that the pairs are unrelated, until one shows otherwise."""
    likelihood.use_rates(RateCategories())
    family = likelihood.family
    start = family.point_of(family.values_of({"unrelated_share": 1 - UNRELATED_PRIOR}))
    estimate = run_baum_welch(likelihood, start, options)
    if not likelihood.is_saturated(estimate.point):
        return estimate
    return Estimate(start, likelihood.adapt_bands(start), True, estimate.trace[:1])


def _trace_of(likelihood: Likelihood, estimate: Estimate) -> list[TraceRow]:
    family = likelihood.family
    points = np.array([iterate.point for iterate in estimate.trace])
    columns = family.reported(family.in_regime_order(family.values_at(points)))
    rows = np.column_stack(list(columns.values())).tolist()
    return [
        TraceRow(
            log_likelihood,
            log_likelihood + likelihood.m_step.log_prior(point),
            dict(zip(columns, row, strict=True)),
        )
        for (point, log_likelihood), row in zip(estimate.trace, rows, strict=True)
    ]
