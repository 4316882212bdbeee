"""A model with a value for every parameter: all that aligning or simulating needs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cpalign.models import make_family
from cpalign.models.family import Family
from cpalign.models.floors import DEFAULT_FLOORS, Floors
from cpalign.models.hmm import Array, RateCategories, normalised
from cpalign.options import DEFAULT_MODEL, Ends

#: The lattice divides by the background, so no base may be impossible there.
LEAST_BACKGROUND = 1e-6


@dataclass(frozen=True, eq=False)
class Model:
    """Get one from `fit`, `load_model` or `Model.named`."""

    name: str
    regimes: int
    ends: Ends
    #: The parameters, by name. A distribution has a name for each cell, such as `mu_A`.
    parameters: Mapping[str, float]
    #: [x or y, previous base or none, base]: the chains of flanks and of unrelated sequences.
    background: Array = field(repr=False)
    #: Rate categories: each pair takes the likeliest of these multiples of distance and indel rate.
    rates: RateCategories = field(default_factory=RateCategories)
    #: Small fixed chances for events that the fit may not have seen. Only the `hky` models have
    #: them.
    floors: Floors = field(default=DEFAULT_FLOORS, repr=False)

    @classmethod
    def named(
        cls,
        name: str = DEFAULT_MODEL,
        parameters: Mapping[str, float | Sequence[float]] | None = None,
        *,
        regimes: int | None = None,
        ends: Ends | None = None,
    ) -> "Model":
        """A model with default values for the parameters not given. Flanks emit as its gaps do."""
        family = make_family(name, regimes, ends=ends)
        values = family.values_of(parameters or {})
        tables = family.tables(values)
        background = normalised(np.array([tables.gap_x, tables.gap_y]) + LEAST_BACKGROUND)
        return cls(name, family.regimes, family.ends, parameters_of(family, values), background)

    def with_parameters(self, changes: Mapping[str, float | Sequence[float]]) -> "Model":
        """A copy with some values changed."""
        family = make_family(self.name, self.regimes, ends="free")  # holds nothing of its own
        values = family.values_of(self.parameters, changes)
        return replace(self, parameters=parameters_of(family, values))


def parameters_of(family: Family, values: Array) -> dict[str, float]:
    return {name: float(value) for name, value in family.reported(values).items()}


def unpack(model: Model) -> tuple[Family, Array]:
    """The model as the rest of the package works with it."""
    family = make_family(model.name, model.regimes, ends=model.ends).with_rates(model.rates)
    family = family.with_background(model.background).with_floors(model.floors)
    return family, np.array([model.parameters[name] for name in family.names])
