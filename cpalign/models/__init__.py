"""The models, by name. They know parameters and tables, but no sequence.

A model's name up to the hyphen names its module here, and that module's `Family`: `hky-cpg` is
`hky.Hky`. So a new model is one such module, and its name in `options.MODEL_NAMES`.
"""

from importlib import import_module
from typing import get_args

from cpalign.errors import UsageError
from cpalign.models.family import Family
from cpalign.models.parameters import Assignments
from cpalign.options import MODEL_NAMES, Ends, check_choice


def family_type(name: str) -> type[Family]:
    check_choice("model", name, MODEL_NAMES)
    module = name.partition("-")[0]
    kind: type[Family] = getattr(import_module(f"{__name__}.{module}"), module.capitalize())
    return kind


def make_family(
    name: str, regimes: int | None = None, held: Assignments | None = None, ends: Ends | None = None
) -> Family:
    kind = family_type(name)
    if regimes is not None and not 1 <= regimes <= kind.most_regimes:
        allowed = "one regime" if kind.most_regimes == 1 else f"1 to {kind.most_regimes} regimes"
        raise UsageError(f"model {name} has {allowed}, not {regimes}")
    check_choice("ends", ends, (None, *get_args(Ends)))
    return kind(name, regimes or kind.default_regimes, held or {}, ends or kind.default_ends)
