"""What a model must define: how its parameters fill the tables of a pair-HMM.

`space.py` keeps the parameters, `estimate/m_step.py` fits them, and `summary.py` reports on them.
"""

from abc import abstractmethod
from copy import copy
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from cpalign.models.composition import Composition
from cpalign.models.floors import Floors
from cpalign.models.hmm import Array, RateCategories, Tables
from cpalign.models.parameters import Assignments, Scalar
from cpalign.models.space import ParameterSpace
from cpalign.options import MOST_REGIMES, Ends


class Family(ParameterSpace):
    """A model with its number of regimes and some parameters held, but no values for the rest.

    A subclass must give `make_blocks`, `tables` and `guess`. The rest have defaults.
    """

    default_ends: ClassVar[Ends] = "global"
    default_regimes: ClassVar[int] = 1
    most_regimes: ClassVar[int] = MOST_REGIMES
    #: Further starts for a fit with several regimes.
    default_restarts: ClassVar[int] = 0
    #: Whether `prior_terms` is given. Without it, a fit is maximum likelihood.
    has_prior: ClassVar[bool] = False
    #: The parameters whose intervals come from the profile likelihood. Each has a term of its own
    #: name in the prior, which is linear in its logarithm, or in its logit if it is a fraction.
    profiled: ClassVar[tuple[str, ...]] = ()
    #: Parameters that are reported and can be set, but are means of others.
    means: ClassVar[tuple[Scalar, ...]] = ()
    #: Where substitutions may differ: in a CpG of x, or after a column of two Cs.
    context: ClassVar[Literal["CpG", "C/C"]] = "C/C"
    #: Whether a fit gives it `floors`. It must then report a `distance`.
    has_floors: ClassVar[bool] = False

    rates = RateCategories()
    floors = Floors()
    #: [x or y, previous base or none, base]: the chains of flanks, once the sequences are known.
    background: Array | None = None

    def __init__(self, name: str, regimes: int, held: Assignments, ends: Ends) -> None:
        self.ends = ends
        super().__init__(name, regimes, held)

    @abstractmethod
    def tables(self, values: Array) -> Tables:
        """Leading axes of `values` become leading axes of each table."""

    @abstractmethod
    def guess(self, composition: Composition, distance: float) -> Assignments:
        """Starting values, from a first look at the sequences."""

    @property
    def states(self) -> int:
        """How many the hidden chain has."""
        return self.regimes + 2

    def knows(self, name: str) -> bool:
        return super().knows(name) or any(name == mean.name for mean in self.means)

    def headline(self) -> list[str]:
        """The parameters to print after a fit, and to plot. By default, every scalar."""
        return [block.name for block in self.blocks if block.cells == (block.name,)]

    def other_starts(self, values: Array) -> list[Assignments]:
        """Changes to a peak's values that may lead to another peak of the likelihood."""
        return []

    def alternatives(self, values: Array) -> list["Family"]:
        """The model at the two extremes of something that it assumes, and does not fit.

        Intervals widen by as much as these move the estimate, which is `values`.
        """
        return []

    def model_error(self, values: Array, name: str) -> float:
        """The deviation of an estimate that comes from what the model leaves out."""
        return 0.0

    def prior_terms(self, values: Array) -> dict[str, Array]:
        """Quantities that the prior makes independent and standard normal."""
        return {}

    def prior_deviations(self, values: Array) -> Array:
        """The prior's terms for the parameters that are not held, on the last axis."""
        # A held value may be zero, and its term would swamp the others in rounding error.
        kept = [term for name, term in self.prior_terms(values).items() if name not in self.held]
        return np.stack([np.zeros(values.shape[:-1]), *kept], axis=-1)

    def cell_sources(self) -> NDArray[np.intp] | None:
        """If the tables' entries are themselves the parameters: which cell fills each, in the
        order of `Tables.flat`. Such a model is fitted by normalising counts.
        """
        return None

    def timed_cells(self) -> list[str]:
        """The parameters that are proportional to time, which a rate category multiplies."""
        return []

    def at_rates(self, values: Array, rates: Array) -> Array:
        """[..., rate, cell]: the values with the timed cells multiplied by each rate."""
        timed = self.timed_cells()
        is_timed = [name in timed for name in self.names]
        scaled: Array = values[..., None, :] * rates[:, None] ** is_timed
        return scaled

    def at_unseen_rates(self, values: Array, rates: Array) -> Array:
        """As `at_rates`, for rates above all that the fit has seen."""
        return self.at_rates(values, rates)

    def tables_by_rate(self, values: Array) -> Tables:
        """The tables as the engine takes them: with an axis for the rate categories."""
        return self.tables(self.at_rates(values, np.array(self.rates.speeds)))

    def with_far_regime(self, tables: Tables, values: Array) -> Tables:
        """`tables`, which have a leading axis for the rates, under that floor."""
        raise NotImplementedError("a family with floors must give this")

    def with_rates(self, rates: RateCategories) -> "Family":
        other = copy(self)
        other.rates = rates
        return other

    def with_floors(self, floors: Floors) -> "Family":
        other = copy(self)
        other.floors = floors if self.has_floors else Floors()
        return other

    def with_background(self, background: Array) -> "Family":
        other = copy(self)
        other.background = background
        return other
