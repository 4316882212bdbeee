"""`cpalign bic`."""

from typing import Any

import click

from cpalign.cli import shared_options
from cpalign.cli.conclusions import Tally, describe_comparison, warn_if_null_wins
from cpalign.cli.fitting import run_fits
from cpalign.cli.headings import CommandWithHeadings
from cpalign.cli.run import Run
from cpalign.compute.rationed_warnings import RationedWarnings


@click.command(cls=CommandWithHeadings, short_help="Compare models.")
@shared_options.input_arguments
@click.option("--format", type=click.Choice(["tsv"]), hidden=True)
@shared_options.model_options(repeatable=True)
@shared_options.pair_options
def bic(model: tuple[str, ...], regimes: tuple[int, ...], **options: Any) -> None:
    """Fit several models to the same data, and rank them by the Bayesian information criterion.

    Each model is fitted with each number of regimes; tkf91 models have one. --set and --init apply
    to the models that have the parameter. PAIRS and Y are read as by `cpalign align`.

    \b
    Examples:
      cpalign bic pair.fa
      cpalign bic gene.fa pseudogene.fa --ancestor x
      cpalign bic pair.fa --model free --model free-cc --regimes 1 --regimes 2
    """
    from cpalign.estimate.comparison import candidates, comparison_job
    from cpalign.write.fit_tables import Table, bic_rows

    with Run(options) as run:
        run.output_format(options["format"], ["tsv"])
        job = comparison_job(candidates(run.fit_options(standard_errors=False), model, regimes))
        out = run.open(options["output"])
        table = Table(out, header=not options["no_header"])
        tally, warnings = Tally(), RationedWarnings()
        for outcome in run_fits(job, run, options, out):
            if outcome.pair is None:
                describe_comparison(outcome.result)
            else:
                tally.add(outcome.result)
                warn_if_null_wins(outcome.result[0].fit, outcome.pair, warnings)
            table.write(bic_rows(outcome.result, outcome.pair))
        tally.describe()
        warnings.finish()
