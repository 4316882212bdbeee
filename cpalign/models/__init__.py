"""The models, by name. Each family is one module, and knows counts but no sequence."""

from typing import get_args

from cpalign.errors import UsageError
from cpalign.models.family import Family
from cpalign.models.free import Free
from cpalign.models.hky import Hky
from cpalign.models.parameters import Assignments
from cpalign.models.tkf91 import Tkf91
from cpalign.options import MODEL_NAMES, Ends, check_choice

_FAMILIES: dict[str, type[Family]] = {"hky": Hky, "tkf91": Tkf91, "free": Free}


def family_type(name: str) -> type[Family]:
    """The class of a model, whose name up to the hyphen is its family's."""
    check_choice("model", name, MODEL_NAMES)
    return _FAMILIES[name.partition("-")[0]]


def make_family(
    name: str, regimes: int | None = None, held: Assignments | None = None, ends: Ends | None = None
) -> Family:
    kind = family_type(name)
    if regimes is not None and not 1 <= regimes <= kind.most_regimes:
        allowed = "one regime" if kind.most_regimes == 1 else f"1 to {kind.most_regimes} regimes"
        raise UsageError(f"model {name} has {allowed}, not {regimes}")
    check_choice("ends", ends, (None, *get_args(Ends)))
    return kind(name, regimes or kind.default_regimes, held or {}, ends or kind.default_ends)
