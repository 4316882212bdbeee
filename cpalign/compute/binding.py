"""Models and pairs as the engine takes them, on the vector path in use."""

import os
from collections.abc import Sequence

import numpy as np

from cpalign.errors import UsageError
from cpalign.models.composition import composition_factors
from cpalign.models.family import Family
from cpalign.models.far_regime import FAR_LENGTH, FURTHER_STILL
from cpalign.models.floors import unseen_rates, weight_beyond_recognition, with_block_gaps
from cpalign.models.hmm import UNRELATED_PRIOR, WHOLE_PAIR, Array, Tables
from cpalign.options import MOST_REGIMES, Settings
from cpalign.pairs import Pair, Record, rated_qualities
from cpalign_ext import engine


def vector_path() -> str:
    """The fastest that this processor runs, unless CPALIGN_SIMD names another."""
    paths = engine.vector_paths()
    chosen = os.environ.get("CPALIGN_SIMD", "").lower() or paths[-1]
    if chosen not in paths:
        raise UsageError(
            f"CPALIGN_SIMD is {chosen!r}, but this machine runs only {', '.join(paths)}"
        )
    return chosen


def calls_of(pair: Pair, settings: Settings) -> "tuple[engine._Calls, engine._Calls]":
    """The letters of x and of y, each with its qualities if they count."""

    def calls(record: Record) -> "engine._Calls":
        qualities = None if settings.ignore_qualities else rated_qualities(record)
        return (record.sequence, qualities) if qualities else record.sequence

    if pair.x.qualities is None and pair.y.qualities is None:
        return pair.x.sequence, pair.y.sequence
    return calls(pair.x), calls(pair.y)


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
    """The model in the engine's form, with all its floors."""
    by_category, weights = values_by_category(family, values)
    tables = family.tables(by_category)
    unrecognised_share = far_share = 0.0
    if family.floors.unseen_rate_weight and family.ends == "free":
        beyond = weight_beyond_recognition(family.rates, float(family.reported(values)["distance"]))
        unrecognised_share = beyond / (beyond + UNRELATED_PRIOR)
        # The fit has counted those pairs as unrelated too.
        unrelated = np.maximum(tables.flanks[:, WHOLE_PAIR, 1] - beyond, UNRELATED_PRIOR)
        tables.flanks[:, WHOLE_PAIR] = np.column_stack([1 - unrelated, unrelated])
    if family.floors.far_regime_chance and family.regimes < MOST_REGIMES:
        tables = family.with_far_regime(tables, values)
        far_share = min(family.floors.far_regime_chance * FAR_LENGTH, 0.5)
        unrecognised_share = max(unrecognised_share, FURTHER_STILL)
    return compile_tables(
        family,
        tables,
        background,
        weights,
        unrecognised_share=unrecognised_share,
        far_share=far_share,
    )


def compile_tables(
    family: Family,
    tables: Tables,
    background: Array,
    weights: Sequence[float] | None = None,
    *,
    unrecognised_share: float = 0.0,
    far_share: float = 0.0,
    local_null: bool = True,
) -> engine.CompiledModel:
    """The tables' first axis is for rate categories, by default those that were fitted."""
    block_gap_chance = family.floors.block_gap_chance
    repeat_chance = family.floors.repeat_chance if local_null else 0.0
    if repeat_chance:
        plain, context = composition_factors(tables, background)
        tables = tables._replace(plain=tables.plain * plain, context=tables.context * context)
    return engine.CompiledModel(
        with_block_gaps(tables, block_gap_chance, far_share) if family.has_floors else tables,
        weights or family.rates.weights,
        background,
        free_ends=family.ends == "free",
        block_gaps=block_gap_chance > 0,
        unrecognised_share=unrecognised_share,
        far_share=far_share,
        weighs_bases=family.floors.repeat_chance > 0,
        repeat_chance=repeat_chance,
        vector_path=vector_path(),
    )
