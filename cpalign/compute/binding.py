"""A model compiled for the engine, on the vector path in use."""

import os
from collections.abc import Sequence

import numpy as np

from cpalign.errors import UsageError
from cpalign.models.family import Family
from cpalign.models.floors import unseen_rates, weight_beyond_recognition, with_block_gaps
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


def values_by_category(family: Family, values: Array) -> tuple[Array, list[float]]:
    """[category, cell] and the categories' weights: those that were fitted, and the floors'."""
    fitted, weights = family.at_rates(values, np.array(family.rates.speeds)), family.rates.weights
    floor = family.floors.unseen_rate_weight
    if not floor:
        return fitted, list(weights)
    below, above = unseen_rates(family.rates, float(family.reported(values)["distance"]))
    return (
        np.vstack([family.at_rates(values, below), fitted, family.at_unseen_rates(values, above)]),
        [floor] * len(below) + list(weights) + [floor] * len(above),
    )


def compile_model(family: Family, values: Array, background: Array) -> engine.CompiledModel:
    """With all its floors."""
    by_category, weights = values_by_category(family, values)
    beyond = 0.0
    if family.floors.unseen_rate_weight and family.ends == "free":
        beyond = weight_beyond_recognition(family.rates, float(family.reported(values)["distance"]))
    return compile_tables(
        family, family.tables(by_category), background, weights, beyond / (beyond + UNRELATED_PRIOR)
    )


def compile_tables(
    family: Family,
    tables: Tables,
    background: Array,
    weights: Sequence[float] | None = None,
    unrecognised_share: float = 0.0,
) -> engine.CompiledModel:
    """The tables' first axis is for rate categories, by default those that were fitted."""
    block_gap_chance = family.floors.block_gap_chance
    return engine.CompiledModel(
        with_block_gaps(tables, block_gap_chance) if family.has_floors else tables,
        weights or family.rates.weights,
        background,
        free_ends=family.ends == "free",
        unrelated_prior=UNRELATED_PRIOR,
        block_gaps=block_gap_chance > 0,
        unrecognised_share=unrecognised_share,
        vector_path=vector_path(),
    )
