"""Pairs and a model in, distances out: in batches, on several threads, in the order given."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from cpalign.compute.batches import Request, in_batches
from cpalign.compute.binding import calls_of, compile_model, compile_tables
from cpalign.compute.diagnostics import LEAST_EVIDENCE, Diagnostics
from cpalign.compute.resources import Resources
from cpalign.compute.threads import in_order
from cpalign.models.hmm import Tables
from cpalign.models.model import Model, unpack
from cpalign.pairs import Pair
from cpalign.results.distances import Distance
from cpalign_ext import engine

#: The distances at which the likelihood is computed. A pair that fits the last one best is
#: saturated.
GRID = 0.001 * 1.5 ** np.arange(20)
#: A pair's likelihood is computed at the nearest of some indel rates that differ by this factor.
INDEL_RATE_STEP = 1.5**2


def measure_pairs(
    pairs: Iterable[Pair], model: Model, resources: Resources, diagnostics: Diagnostics
) -> Iterator[Distance]:
    """The intervals take the model's parameters as exact."""
    family, values = unpack(model)
    compiled = compile_model(family, values, model.background)
    even = _at_even_rates(model)
    settings, grid = resources.settings, GRID.tolist()

    def run(batch: list[Pair]) -> "list[engine._Measured]":
        with resources.working_on(batch):
            return engine.distances(
                compiled,
                even,
                grid,
                [calls_of(pair, settings) for pair in batch],
                resources.runtime,
                strand=settings.strand,
                whole_lattice=settings.band == "none",
            )

    for batch, results in in_order(
        run,
        in_batches(pairs, Request(decoder="mea"), resources, family),
        threads=settings.threads,
        most_held=resources.most_bases,
        stop=resources.runtime.stop,
    ):
        for pair, (reverse, odds, doubts, interval, changes, coverage) in zip(
            batch, results, strict=True
        ):
            diagnostics.examine(pair, compiled, reverse, odds, doubts)
            if not odds >= LEAST_EVIDENCE:
                interval, changes, coverage = (math.nan,) * 3, (math.nan,) * 5, math.nan
            yield Distance(pair, *interval, *changes, "-" if reverse else "+", odds, coverage)


def _at_even_rates(model: Model) -> engine.CompiledModel:
    """The model with one regime, at each distance of the grid for each of a few indel rates."""
    family, values = unpack(replace(model, regimes=1, floors=model.floors.for_estimates()))
    own = model.parameters["distance"]
    # The model's own indel rates are among them, since most pairs have those.
    least, most = np.log(GRID[[0, -1]] / own) // math.log(INDEL_RATE_STEP)
    speeds = INDEL_RATE_STEP ** np.arange(least + 1, most + 1)
    by_indel_rate = family.tables(family.at_rates(values, speeds))
    by_distance = family.tables(family.at_rates(values, GRID / own))
    tables = Tables(*(np.concatenate([table] * len(speeds)) for table in by_distance))
    tables = tables._replace(transitions=by_indel_rate.transitions.repeat(len(GRID), axis=0))
    # Homology has been decided before, so no null is needed here.
    weights = [1.0] * len(tables.transitions)
    return compile_tables(family, tables, model.background, weights, local_null=False)
