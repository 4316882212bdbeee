"""`cpalign map`."""

from dataclasses import replace
from typing import Any

import click

from cpalign.cli import shared_options
from cpalign.cli.aligning import model_and_report, sam_extras
from cpalign.cli.headings import CommandWithHeadings
from cpalign.cli.placing import PieceOutput, placing_options
from cpalign.cli.progress import with_progress
from cpalign.cli.run import Run
from cpalign.errors import UsageError


@click.command("map", cls=CommandWithHeadings, short_help="Place reads or contigs on a reference.")
@click.argument("pairs", metavar="X", type=shared_options.FILE)
@click.argument("y", type=shared_options.FILE)
@shared_options.keep_tags_option
@placing_options
def map_records(**options: Any) -> None:
    """Put each record of Y where it belongs in X: in any record, on either strand, and in pieces
    if need be.

    X is a reference of up to 100 Mb, or more with a larger --max-memory. Y holds reads or contigs,
    and is read as a stream. - is standard input.

    \b
    Examples:
      cpalign map reference.fa contigs.fa -o contigs.paf
      cpalign map reference.fa reads.fq.gz -o reads.bam
    """
    from cpalign.genomes.netting import netted_pieces
    from cpalign.pipelines.fit_and_decode import fit_and_decode

    if options["ends"] == "global" or options["band"] == "none":
        raise UsageError("map aligns pieces, so --ends global and --band none do not apply")
    with Run(options | {"strand": "both"}) as run:
        output, numbers = PieceOutput(run, options), options["numbers"]
        model, report = model_and_report(run, options)
        reference, read = run.read_reference()
        pairs, names, kept_tags = sam_extras(read, output.format, options, reference.lengths)
        # Every record of Y has a say in which one a base of X is lifted to.
        wanted = None if output.format == "chain" else numbers
        request = replace(output.request, cutting="pieces")
        model = replace(model, ends="free")
        pieces = fit_and_decode(
            pairs, model, run.settings, request, False, wanted, report, reference=reference
        )
        output.write(
            with_progress(pieces, lambda each: each.pair, run, output.out),
            (reference.lengths, {}),
            lambda pieces: (
                piece
                for piece in netted_pieces(
                    pieces, options["min_posterior"], run.settings.max_memory
                )
                if numbers is None or piece.pair.number in numbers
            ),
            split=True,
            sam_names=names,
            kept_tags=kept_tags,
        )
