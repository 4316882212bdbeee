"""Which sequence is the ancestor? One short pair may not tell, and the answer may hang on it."""

from collections.abc import Mapping, Sequence

from cpalign.estimate.likelihood import Estimate, Likelihood
from cpalign.estimate.peaks import best_for_counts, rough_peak
from cpalign.estimate.result import Fit, IfAncestor
from cpalign.models.family import Family
from cpalign.models.model import parameters_of
from cpalign.options import Ancestor, FitOptions

#: A sequence is ruled out as the ancestor if that loses this many nats: odds of twenty to one.
RULED_OUT = 3.0
#: Two estimates of the CpG factor are different answers if one is this many times the other.
OTHER_ANSWER = 2.0


def fit_each_ancestor(
    likelihood: Likelihood,
    estimate: Estimate,
    families: Mapping[Ancestor, Family],
    options: FitOptions,
) -> dict[Ancestor, IfAncestor]:
    """`families` hold `x_share` at each end. They are fitted on the bands of `estimate`."""
    free = likelihood.family
    on_these_bands, counts = likelihood.expected_counts(estimate.point)
    peaks = [free.named(free.values_at(peak)) for peak in (estimate.point, *estimate.rivals)]
    found = {}
    for ancestor, family in families.items():
        held = likelihood.under(family)
        nearest = min(peaks, key=lambda peak: abs(peak["x_share"] - family.held["x_share"]))
        start = best_for_counts(held.m_step, counts, family.point_of(family.values_of(nearest)))
        point, log_likelihood = rough_peak(held, start, options)
        found[ancestor] = IfAncestor(
            estimate.log_likelihood + log_likelihood - on_these_bands,
            parameters_of(family, family.in_regime_order(family.values_at(point))),
        )
    return found


def is_ancestor_open(fits: Sequence[Fit]) -> bool:
    """Whether, for x and for y, one of these models does nearly as well with it as the ancestor."""
    if not all(fit.by_ancestor for fit in fits):
        return False
    least = max(fit.log_likelihood for fit in fits) - RULED_OUT
    return all(
        max(fit.by_ancestor[ancestor].log_likelihood for fit in fits) > least
        for ancestor in fits[0].by_ancestor
    )


def factors_by_ancestor(fit: Fit) -> dict[Ancestor, float]:
    """The two CpG factors, if the ancestor is open and they are different answers. Else empty."""
    if "cpg_factor" not in fit.model.parameters or not is_ancestor_open([fit]):
        return {}
    factors = {name: found.parameters["cpg_factor"] for name, found in fit.by_ancestor.items()}
    return factors if max(factors.values()) > OTHER_ANSWER * min(factors.values()) else {}
