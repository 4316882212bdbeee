"""`cpalign simulate`."""

from typing import Any

import click

from cpalign.cli import option_types, shared_options
from cpalign.cli.headings import CommandWithHeadings
from cpalign.cli.run import Run
from cpalign.options import DEFAULT_MODEL


@click.command(cls=CommandWithHeadings, short_help="Draw pairs from a model.")
@click.option(
    "--length",
    type=option_types.whole_number(1, 10**8),
    metavar="L",
    default=1000,
    show_default=True,
    help="Columns in each pair's true alignment.",
)
@click.option(
    "--pairs",
    "count",
    type=shared_options.COUNT,
    metavar="N",
    default=1,
    show_default=True,
    help="How many pairs.",
)
@click.option(
    "--truth",
    type=shared_options.FILE,
    metavar="FILE",
    help="Write the true alignments here, as aligned FASTA.",
)
@click.option("--format", type=click.Choice(["fasta"]), hidden=True)
@shared_options.model_options()
@shared_options.params_option("Draw from this model file.")
@shared_options.memory_option
@shared_options.run_options
def simulate(length: int, count: int, truth: str | None, **options: Any) -> None:
    """Draw pairs of sequences from a model, as FASTA. Parameters not set take their defaults.

    \b
    Example:
      cpalign simulate --set distance=0.2 --set cpg_factor=12 --pairs 10 --truth true.fa
    """
    from cpalign import api
    from cpalign.compute.resources import check_room
    from cpalign.compute.simulation import BYTES_PER_COLUMN
    from cpalign.models.model import Model
    from cpalign.write.fasta import write_pairs

    with Run(options) as run:
        run.output_format(options["format"], ["fasta"])
        model = run.given_model() or Model.named(
            options["model"] or DEFAULT_MODEL, run.held, regimes=options["regimes"]
        )
        check_room(f"{length:,} columns", length * BYTES_PER_COLUMN, run.settings.max_memory)
        out = run.open(options["output"])
        aligned = run.open(truth) if truth else None
        for pair in api.simulate(model, length=length, pairs=count, seed=run.settings.seed):
            write_pairs([pair], out)
            if aligned:
                write_pairs([pair], aligned, aligned=True)
