"""`cpalign realign`."""

from typing import Any

import click

from cpalign.cli import shared_options
from cpalign.cli.aligning import model_and_report
from cpalign.cli.headings import CommandWithHeadings
from cpalign.cli.placing import PieceOutput, placing_options
from cpalign.cli.progress import with_progress
from cpalign.cli.run import Run


@click.command(cls=CommandWithHeadings, short_help="Realign a mapper's hits between two genomes.")
@click.argument("pairs", metavar="X", type=shared_options.FILE)
@click.argument("y", type=shared_options.FILE)
@click.argument("hits", type=shared_options.FILE)
@placing_options
def realign(**options: Any) -> None:
    """Fit a model to a sample of the hits, then align each again, with posteriors.

    X and Y are genomes or reads. HITS is PAF, with or without CIGARs, or SAM or BAM, in which
    X is the target and Y the query; - is standard input. In --range, a hit's number is its line.

    \b
    Examples:
      minimap2 -c x.fa y.fa | cpalign realign x.fa y.fa - -o realigned.paf --doubt doubt.bed
      cpalign realign x.fa y.fa hits.paf --min-posterior 0.99 -o certain.chain
    """
    with Run(options) as run:
        output, numbers = PieceOutput(run, options), options["numbers"]
        model, report = model_and_report(run, options)
        realigner = run.open_hits()
        parts = realigner.parts(model, output.request, numbers, report)
        output.write(
            with_progress(parts, lambda each: each.pair, run, output.out),
            (realigner.x.lengths, realigner.y.lengths),
            lambda parts: realigner.netted(parts, numbers, options["min_posterior"]),
        )
