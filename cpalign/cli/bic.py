"""`cpalign bic`."""

from dataclasses import replace
from functools import partial
from typing import Any

import click

from cpalign.cli import shared_options
from cpalign.cli.fitting import run_fits
from cpalign.cli.run import Run
from cpalign.errors import UsageError
from cpalign.options import DEFAULT_MODEL, NULL_MODEL, FitOptions


@click.command(short_help="Compare models.")
@shared_options.input_arguments
@click.option("--format", type=click.Choice(["tsv"]), expose_value=False, hidden=True)
@shared_options.model_options(repeatable=True)
@shared_options.pair_options
def bic(model: tuple[str, ...], regimes: tuple[int, ...], **options: Any) -> None:
    """Fit several models to the same data, and rank them by the Bayesian information criterion.

    Each model is fitted with each number of regimes; tkf91 models have one. --set and --init apply
    to the models that have the parameter. PAIRS and Y are read as by `cpalign align`.

    \b
    Examples:
      cpalign bic pair.fa
      cpalign bic pair.fa --model free --model free-cc --regimes 1 --regimes 2
    """
    from cpalign import api
    from cpalign.write.fit_tables import Table, bic_rows

    with Run(options) as run:
        common = run.fit_options(standard_errors=False)
        candidates = _candidates(common, model or (DEFAULT_MODEL, NULL_MODEL), regimes)
        out = run.open(options["output"])
        table = Table(out, header=not options["no_header"])
        for pair, ranking in run_fits(partial(api.bic, models=candidates), run, options, out):
            table.write(bic_rows(ranking, pair))


def _candidates(
    common: FitOptions, names: tuple[str, ...], regimes: tuple[int, ...]
) -> list[FitOptions]:
    from cpalign.models import family_type, make_family

    shapes = [
        (name, count and min(count, family_type(name).most_regimes))
        for name in names
        for count in regimes or [None]
    ]
    families = [make_family(*shape) for shape in dict.fromkeys(shapes)]
    for name in (*common.fixed, *common.init):
        if not any(family.knows(name) for family in families):
            raise UsageError(f"none of the models has a parameter {name!r}")
    return [
        replace(
            common,
            model=family.name,
            regimes=family.regimes,
            fixed={name: value for name, value in common.fixed.items() if family.knows(name)},
            init={name: value for name, value in common.init.items() if family.knows(name)},
        )
        for family in families
    ]
