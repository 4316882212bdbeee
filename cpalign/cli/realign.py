"""`cpalign realign`."""

from typing import Any

import click

from cpalign.cli import shared_options
from cpalign.cli.aligning import model_and_report
from cpalign.cli.headings import CommandWithHeadings
from cpalign.cli.progress import with_progress
from cpalign.cli.run import Run
from cpalign.errors import UsageError
from cpalign.write.formats import usual_gaps, write_alignments

FORMATS = ("paf", "sam", "bam", "maf", "chain", "html", "summary", "posterior")
DOUBT_BELOW = 0.9


@click.command(cls=CommandWithHeadings, short_help="Realign a mapper's hits between two genomes.")
@click.argument("pairs", metavar="X", type=shared_options.FILE)
@click.argument("y", type=shared_options.FILE)
@click.argument("hits", type=shared_options.FILE)
@click.option(
    "--format",
    type=click.Choice(FORMATS),
    metavar="NAME",
    help=f"{', '.join(FORMATS)}. [default: by the extension of -o, else paf]",
)
@click.option(
    "--doubt",
    type=shared_options.FILE,
    metavar="FILE",
    help="List the stretches of X whose alignment is in doubt, as BED.",
)
@click.option(
    "--doubt-below",
    type=click.FloatRange(0, 1),
    metavar="P",
    help=f"For --doubt: a column is in doubt under this posterior. [default: {DOUBT_BELOW}]",
)
@shared_options.min_posterior_option
@shared_options.model_options()
@shared_options.decode_options
@shared_options.hit_options
def realign(
    format: str | None,
    doubt: str | None,
    doubt_below: float | None,
    min_posterior: float,
    **options: Any,
) -> None:
    """Fit a model to a sample of the hits, then align each again, with posteriors.

    X and Y are genomes or reads. HITS is PAF, with or without CIGARs, or SAM or BAM, in which
    X is the target and Y the query; - is standard input. A hit's number is its line.

    \b
    Examples:
      minimap2 -c X.fa Y.fa | cpalign realign X.fa Y.fa - -o realigned.paf --doubt doubt.bed
      cpalign realign X.fa Y.fa hits.paf --min-posterior 0.99 -o certain.chain
    """
    from cpalign.api import realign_request
    from cpalign.write.doubt import with_doubts_written
    from cpalign.write.posterior_table import write_posteriors

    if doubt_below is not None and doubt is None:
        raise UsageError("--doubt-below goes with --doubt")
    with Run(options) as run:
        # The one table with a row for each column is what a name that ends in .tsv asks for.
        format = run.output_format(format, (*FORMATS, "tsv")).replace("tsv", "posterior")
        is_table, header = format == "posterior", not options["no_header"]
        gaps = options["gaps"] or ("likeliest" if is_table else usual_gaps(format))
        request = realign_request(options["decode"], gaps, min_posterior, with_states=is_table)
        out = run.open(options["output"])
        bed = None if doubt is None else run.open(doubt)
        model, report = model_and_report(run, options)
        realigner = run.open_hits()
        work = realigner.parts(model, run.settings, request, options["numbers"], report)
        parts = with_progress(work, lambda each: each.pair, run, out)
        if bed:
            below = DOUBT_BELOW if doubt_below is None else doubt_below
            parts = with_doubts_written(parts, bed, below)
        if is_table:
            write_posteriors(parts, out, header=header)
        else:
            write_alignments(
                parts,
                out,
                format,
                header=header,
                genomes=(realigner.x.lengths, realigner.y.lengths),
                notes=run.notes,
            )
