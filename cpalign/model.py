"""A model with a value for every parameter: all that aligning or simulating needs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cpalign.models import make_family
from cpalign.models.family import Family
from cpalign.options import DEFAULT_MODEL, Ends
from cpalign.tables import Array, Rates


@dataclass(frozen=True, eq=False)
class Model:
    """Get one from `fit`, `load_model` or `Model.named`."""

    name: str
    regimes: int
    ends: Ends
    #: By name. A distribution has a name for each cell, such as `mu_A`.
    parameters: Mapping[str, float]
    #: [x or y, previous base or none, base]: the chains of flanks and of unrelated sequences.
    background: Array = field(default_factory=lambda: np.full((2, 5, 4), 0.25), repr=False)
    #: Each pair is aligned at the likeliest of these multiples of the distances and indel rates.
    rates: Rates = field(default_factory=Rates)

    @classmethod
    def named(
        cls,
        name: str = DEFAULT_MODEL,
        parameters: Mapping[str, float | Sequence[float]] | None = None,
        *,
        regimes: int | None = None,
        ends: Ends | None = None,
    ) -> "Model":
        """A model with default values for the parameters not given, and a uniform background."""
        family = make_family(name, regimes, ends=ends)
        values = family.values_of(parameters or {})
        return cls(name, family.regimes, family.ends, parameters_of(family, values))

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
    return family, np.array([model.parameters[name] for name in family.names])
