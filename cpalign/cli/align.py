"""`cpalign align`."""

import os
from typing import Any

import click

from cpalign.cli import shared_options
from cpalign.cli.aligning import run_decoder, sam_extras
from cpalign.cli.headings import CommandWithHeadings
from cpalign.cli.run import Run
from cpalign.write.formats import FORMATS, usual_gaps, write_alignments


@click.command(cls=CommandWithHeadings, short_help="Align pairs of sequences.")
@shared_options.input_arguments
@click.option(
    "--format",
    type=click.Choice(FORMATS),
    metavar="NAME",
    help=f"{', '.join(FORMATS)}. [default: by the extension of -o, else fasta]",
)
@shared_options.keep_tags_option
@shared_options.split_option
@shared_options.min_posterior_option
@click.option(
    "--samples",
    type=shared_options.COUNT,
    metavar="N",
    help="Draw N alignments for each pair, each as often as it is likely.",
)
@shared_options.model_options()
@shared_options.decode_options
@shared_options.codon_options
@shared_options.pair_options
def align(format: str | None, min_posterior: float, samples: int | None, **options: Any) -> None:
    """Fit a model to the input, then align each pair.

    With one file, record 1 is aligned with record 2, 3 with 4, and so on. With two files, the
    first records are aligned with each other, then the second ones, and so on. If the first file
    has only one record, that is aligned with every record of Y. - is standard input.

    \b
    Examples:
      cpalign align pair.fa --format pretty
      cpalign align gene.fa copies.fa --strand both -o copies.sam
    """
    from cpalign import api

    with Run(options) as run:
        format = run.output_format(format, FORMATS)
        pairs, sam_names, kept_tags = sam_extras(run.read_pairs(), format, options)
        out = run.open(options["output"])
        alignments = run_decoder(
            api.align,
            pairs,
            run,
            options,
            out,
            samples=samples,
            min_posterior=min_posterior,
            gaps=options["gaps"] or ("likeliest" if options["codons"] else usual_gaps(format)),
        )
        if format == "chain" and options["split"]:
            from cpalign.genomes.netting import netted_pairs

            alignments = netted_pairs(alignments, min_posterior, run.settings.max_memory)
        write_alignments(
            alignments,
            out,
            format,
            header=not options["no_header"],
            colour=out.isatty() and not os.environ.get("NO_COLOR"),
            sam_names=sam_names,
            kept_tags=kept_tags,
            notes=run.notes,
            split=options["split"],
            codons=options["codons"],
        )
