"""`cpalign distance`."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import click

from cpalign.cli import shared_options
from cpalign.cli.aligning import model_and_report
from cpalign.cli.headings import CommandWithHeadings
from cpalign.cli.progress import with_progress
from cpalign.cli.run import Run
from cpalign.errors import UsageError
from cpalign.pairs import Pair

FORMATS = ("tsv", "phylip")


@click.command(cls=CommandWithHeadings, short_help="Estimate each pair's distance.")
@shared_options.input_arguments
@click.option(
    "--format",
    type=click.Choice(FORMATS),
    help="phylip is the square matrix of --all-pairs. [default: by the extension of -o, else tsv]",
)
@click.option(
    "--plot",
    type=shared_options.FILE,
    metavar="FILE",
    help="Draw the spread of the distances, or under --all-pairs a heat map. PNG, SVG or PDF.",
)
@shared_options.model_options()
@shared_options.params_options
@shared_options.pair_options
def distance(format: str | None, plot: str | None, **options: Any) -> None:
    """Estimate each pair's substitutions per site outside CpGs, with a 95% interval.

    PAIRS and Y are read as by `cpalign align`. The other parameters come from one fit to the
    input, or from --params.

    \b
    Examples:
      cpalign distance consensus.fa copies.fa --strand both --plot ages.png
      cpalign distance family.fa --all-pairs --format phylip
    """
    from cpalign import api
    from cpalign.plot import distance_plot
    from cpalign.write.distance_tables import write_distance_matrix, write_distances

    with Run(options) as run:
        format = run.output_format(format, FORMATS)
        is_square = options["all_pairs"] and options["y"] is None and not options["numbers"]
        if format == "phylip" and not is_square:
            raise UsageError(
                "phylip is a square matrix: it needs --all-pairs, one file, and no --range"
            )
        out = run.open(options["output"])
        picture = run.enter_context(distance_plot(plot, run.open, is_square)) if plot else None
        model, report = model_and_report(run, options)
        pairs = run.read_pairs()
        if format == "phylip" or (picture and is_square):
            pairs = _if_their_matrix_fits(pairs, run)
        found = api.distance(
            pairs,
            model,
            run.settings,
            per_pair=options["per_pair"],
            numbers=options["numbers"],
            on_fit=report,
        )
        distances = with_progress(found, lambda each: each.pair, run, out)
        if picture:
            distances = picture.watch(distances)
        if format == "phylip":
            write_distance_matrix(distances, out)
        else:
            write_distances(distances, out, header=not options["no_header"])


def _if_their_matrix_fits(pairs: Iterator[Pair], run: Run) -> Iterator[Pair]:
    from cpalign.compute.resources import check_room
    from cpalign.results.distances import MATRIX_BYTES_PER_PAIR

    first = next(pairs)  # which counts them all
    assert run.source is not None
    count = int(run.source.expected_count or 0)
    subject = f"the matrix of {count:,} pairs"
    check_room(subject, count * MATRIX_BYTES_PER_PAIR, run.settings.max_memory)
    return chain([first], pairs)
