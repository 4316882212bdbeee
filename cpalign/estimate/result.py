"""The outcome of a fit, as plain data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from cpalign.models.model import Model
from cpalign.options import Ancestor, FitOptions, Settings

#: With fewer pairs expected to be homologous, the null is likelier than the fit.
LEAST_RELATED_PAIRS = 0.5


class TraceRow(NamedTuple):
    """One iteration. The likelihoods are NaN where the method did not compute them."""

    log_likelihood: float
    #: The log-likelihood plus the log prior. `em` never lowers it.
    penalised: float
    parameters: Mapping[str, float]


class IfAncestor(NamedTuple):
    """A fit, had one of the two sequences been known to be the ancestor."""

    log_likelihood: float
    parameters: Mapping[str, float]


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """A fitted model, how well it fits, and how sure its parameters are."""

    model: Model
    #: The natural logarithm of the training data's likelihood, without the prior.
    log_likelihood: float
    free_parameters: int
    converged: bool
    #: Standard errors, on each parameter's own scale. One that is held or undetermined has no
    #: entry, and none has one if the `null_wins`.
    standard_errors: Mapping[str, float]
    #: 95%: confidence intervals, or credible ones under `gibbs`. Where the data set no limit on
    #: one side, it is 0 or infinity.
    intervals: Mapping[str, tuple[float, float]]
    #: Filled by the method `gibbs` only.
    effective_sample_sizes: Mapping[str, float]
    #: Row 0 is the start.
    trace: list[TraceRow] = field(repr=False)
    #: What the fit used: pairs or stretches, their bases, and the sum of their longer lengths.
    training_pairs: int
    training_bases: int
    sample_size: int
    options: FitOptions = field(repr=False)
    settings: Settings = field(repr=False)
    #: How many of the training pairs are expected to be homologous.
    related_pairs: float = math.nan
    #: The fit with "x", and with "y", held as the ancestor. Filled by `bic`, and where the interval
    #: of `x_share` allows either.
    by_ancestor: Mapping[Ancestor, IfAncestor] = field(default_factory=dict, repr=False)

    @property
    def null_wins(self) -> bool:
        return self.related_pairs < LEAST_RELATED_PAIRS

    @property
    def found_no_homology(self) -> bool:
        """Only free ends can tell. With global ends, true homologues that fit badly lose too."""
        return self.null_wins and self.model.ends == "free"


class Comparison(NamedTuple):
    """One model's row in `bic`."""

    fit: Fit
    bic: float
    delta_bic: float
