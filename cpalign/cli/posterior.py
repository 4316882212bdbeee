"""`cpalign posterior`."""

from typing import Any

import click

from cpalign.cli import shared_options
from cpalign.cli.aligning import run_decoder
from cpalign.cli.headings import CommandWithHeadings
from cpalign.cli.run import Run
from cpalign.errors import UsageError

MATRIX_THRESHOLD = 0.01


@click.command(cls=CommandWithHeadings, short_help="Say how sure each column is.")
@shared_options.input_arguments
@click.option(
    "--alignment",
    is_flag=True,
    help="The input is an alignment from any program, as FASTA, Stockholm, Clustal, MAF, "
    "PHYLIP or NEXUS: rate it.",
)
@click.option(
    "--matrix",
    is_flag=True,
    help="List every pair of positions above the threshold, not the columns.",
)
@click.option(
    "--threshold",
    type=float,
    metavar="P",
    help=f"For --matrix: the least posterior to list. [default: {MATRIX_THRESHOLD}]",
)
@click.option(
    "--plot",
    type=shared_options.FILE,
    metavar="FILE",
    help="Draw the posteriors of the first few pairs. PNG, SVG or PDF.",
)
@click.option("--format", type=click.Choice(["tsv"]), hidden=True)
@shared_options.split_option
@shared_options.model_options()
@shared_options.decode_options
@shared_options.codon_options
@shared_options.pair_options
def posterior(
    alignment: bool, matrix: bool, threshold: float | None, plot: str | None, **options: Any
) -> None:
    """Align each pair, and write a table with the chance that each column is right.

    PAIRS and Y are read as by `cpalign align`.

    \b
    Examples:
      cpalign posterior pair.fa -o columns.tsv --plot posterior.png
      cpalign posterior --alignment aligned.fa
    """
    from cpalign import api
    from cpalign.plot import posterior_plot
    from cpalign.write.posterior_table import write_matrix, write_posteriors

    if threshold is not None and not matrix:
        raise UsageError("--threshold goes with --matrix")
    split = options["split"]
    if (matrix or (plot and not split)) and threshold is None:
        threshold = MATRIX_THRESHOLD
    with Run(options) as run:
        run.output_format(options["format"], ["tsv"])
        out = run.open(options["output"])
        picture = (
            None if plot is None else run.enter_context(posterior_plot(plot, run.open, split=split))
        )
        alignments = run_decoder(
            api.posterior,
            run.read_pairs(aligned=alignment),
            run,
            options,
            out,
            given=alignment,
            matrix=threshold,
            gaps=options["gaps"] or "likeliest",
        )
        if picture:
            alignments = picture.watch(alignments)
        write = write_matrix if matrix else write_posteriors
        write(alignments, out, header=not options["no_header"], split=split)
