"""`cpalign fit`."""

from typing import Any

import click

from cpalign.cli import shared_options
from cpalign.cli.conclusions import describe_fit, warn_if_null_wins
from cpalign.cli.fitting import run_fits
from cpalign.cli.headings import CommandWithHeadings
from cpalign.cli.run import Run
from cpalign.compute.rationed_warnings import RationedWarnings

FORMATS = ("json", "tsv")


@click.command(cls=CommandWithHeadings, short_help="Estimate a model's parameters.")
@shared_options.input_arguments
@click.option(
    "--format",
    type=click.Choice(FORMATS),
    help="[default: by the extension of -o, else json; tsv under --per-pair]",
)
@click.option(
    "--trace",
    type=shared_options.FILE,
    metavar="FILE",
    help="Write the parameters and likelihood of each iteration, as TSV.",
)
@click.option(
    "--plot",
    type=shared_options.FILE,
    metavar="FILE",
    help="Draw the iterations, or the spread under --per-pair, and the substitutions. "
    "PNG, SVG or PDF.",
)
@click.option(
    "--hits",
    type=shared_options.FILE,
    metavar="FILE",
    help="The inputs are two genomes: fit a sample of these hits, as `cpalign realign` does.",
)
@shared_options.model_options()
@shared_options.params_option("Start from this model file.")
@shared_options.pair_options
def fit(format: str | None, trace: str | None, plot: str | None, **options: Any) -> None:
    """Estimate parameters with their standard errors. The JSON is a model file for --params.

    PAIRS and Y are read as by `cpalign align`. With every parameter set, only the likelihood
    is computed.

    \b
    Examples:
      cpalign fit pairs.fa -o model.json
      cpalign fit pairs.fa --model tkf91-cc --method saem --per-pair
    """
    from cpalign.estimate.jobs import fit_job
    from cpalign.model_file import model_text
    from cpalign.plot import fit_plot
    from cpalign.write.fit_tables import Table, fit_row, trace_rows

    with Run(options) as run:
        format = run.output_format(format, ("tsv", "json") if options["per_pair"] else FORMATS)
        job = fit_job(run.fit_options())
        out = run.open(options["output"])
        table = Table(out, header=not options["no_header"])
        iterations = Table(run.open(trace), header=not options["no_header"]) if trace else None
        picture = None if plot is None else run.enter_context(fit_plot(plot, run.open))
        warnings = RationedWarnings()
        for outcome in run_fits(job, run, options, out):
            pair, found = outcome.pair, outcome.result.fit
            if pair is None:
                describe_fit(found)
            else:
                warn_if_null_wins(found, pair, warnings)
            if format == "tsv":
                table.write([fit_row(found, pair)])
            else:
                out.write(model_text(found, pair).encode())
            if iterations:
                iterations.write(trace_rows(found, pair))
            if picture:
                picture.add(found)
        warnings.finish()
