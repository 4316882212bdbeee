"""`cpalign align`."""

import os
from typing import Any

import click

from cpalign.cli import shared_options
from cpalign.cli.aligning import run_decoder
from cpalign.cli.headings import CommandWithHeadings
from cpalign.cli.run import Run
from cpalign.errors import UsageError
from cpalign.write.formats import FORMATS, usual_gaps, write_alignments


@click.command(cls=CommandWithHeadings, short_help="Align pairs of sequences.")
@shared_options.input_arguments
@click.option(
    "--format",
    type=click.Choice(FORMATS),
    metavar="NAME",
    help=f"{', '.join(FORMATS)}. [default: by the extension of -o, else fasta]",
)
@click.option(
    "--keep-tags",
    metavar="TAGS",
    help="Carry these tags over from reads in SAM or BAM, such as RG,MM,ML.",
)
@shared_options.split_option
@shared_options.min_posterior_option
@click.option(
    "--samples",
    type=shared_options.COUNT,
    metavar="N",
    help="Draw N alignments from the posterior for each pair.",
)
@shared_options.model_options()
@shared_options.decode_options
@shared_options.codon_options
@shared_options.pair_options
def align(format: str | None, min_posterior: float, samples: int | None, **options: Any) -> None:
    """Fit a model to the input, then align each pair.

    PAIRS holds records 1 and 2, 3 and 4, and so on. With Y, record k of PAIRS goes with record k
    of Y, or its only record with each of Y's. - is standard input.

    \b
    Examples:
      cpalign align pair.fa --format pretty
      cpalign align gene.fa copies.fa --strand both -o copies.sam
    """
    from cpalign import api
    from cpalign.write.sam_names import SamNames
    from cpalign.write.sam_tags import KeptTags

    with Run(options) as run:
        format = run.output_format(format, FORMATS)
        is_sam = format in ("sam", "bam")
        if options["keep_tags"] and not is_sam:
            raise UsageError("--keep-tags goes with SAM or BAM output")
        kept_tags = KeptTags(options["keep_tags"] or "")
        out = run.open(options["output"])
        pairs, sam_names = run.read_pairs(), None
        if is_sam and options["numbers"]:
            sam_names = SamNames()
            pairs = sam_names.reserving(pairs, options["numbers"].start)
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
