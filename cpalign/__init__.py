"""Statistical alignment of two DNA sequences with a context-dependent pair-HMM.

The names in `__all__` are the public interface; every module is private. They are imported on first
use, so that `cpalign --help` does not wait for NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from cpalign.errors import CpalignError, DataError, UsageError
from cpalign.options import FitOptions, Settings
from cpalign.pairs import Pair, Piece, Record
from cpalign.version import VERSION as __version__

if TYPE_CHECKING:
    from cpalign.api import align, align_pair, bic, distance, fit, posterior, realign, simulate
    from cpalign.estimate.result import Fit
    from cpalign.model_file import load_model, save_model
    from cpalign.models.model import Model
    from cpalign.read.pairing import read_pairs
    from cpalign.results.alignment import Alignment
    from cpalign.results.distances import Distance

__all__ = [
    "Alignment",
    "CpalignError",
    "DataError",
    "Distance",
    "Fit",
    "FitOptions",
    "Model",
    "Pair",
    "Piece",
    "Record",
    "Settings",
    "UsageError",
    "__version__",
    "align",
    "align_pair",
    "bic",
    "distance",
    "fit",
    "load_model",
    "posterior",
    "read_pairs",
    "realign",
    "save_model",
    "simulate",
]

_HOMES = {
    "Alignment": "results.alignment",
    "Distance": "results.distances",
    "Fit": "estimate.result",
    "Model": "models.model",
    "load_model": "model_file",
    "save_model": "model_file",
    "read_pairs": "read.pairing",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'cpalign' has no attribute {name!r}")
        return getattr(import_module(f"cpalign.{_HOMES.get(name, 'api')}"), name)
