"""A model compiled for the engine, on the vector path in use."""

import os

from cpalign.errors import UsageError
from cpalign.models.family import Family
from cpalign.models.hmm import Array, Tables
from cpalign_ext import engine

#: With free ends, the prior of the path on which nothing is homologous.
UNRELATED_PRIOR = 0.01


def vector_path() -> str:
    """The fastest that this processor runs, unless CPALIGN_SIMD names another."""
    paths = engine.vector_paths()
    chosen = os.environ.get("CPALIGN_SIMD", "").lower() or paths[-1]
    if chosen not in paths:
        raise UsageError(
            f"CPALIGN_SIMD is {chosen!r}, but this machine runs only {', '.join(paths)}"
        )
    return chosen


def compile_model(family: Family, values: Array, background: Array) -> engine.CompiledModel:
    return compile_tables(family, family.tables_by_rate(values), background)


def compile_tables(family: Family, tables: Tables, background: Array) -> engine.CompiledModel:
    return engine.CompiledModel(
        tables,
        family.rates.weights,
        background,
        free_ends=family.ends == "free",
        unrelated_prior=UNRELATED_PRIOR,
        vector_path=vector_path(),
    )
