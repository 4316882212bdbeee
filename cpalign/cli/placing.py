"""What `map` and `realign` share: their options, and the writing of their pieces."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import click

from cpalign.cli import shared_options
from cpalign.cli.run import Run
from cpalign.errors import UsageError
from cpalign.write.formats import Genomes, usual_gaps, write_alignments

if TYPE_CHECKING:
    from cpalign.results.alignment import Alignment

FORMATS = ("paf", "sam", "bam", "maf", "chain", "html", "summary", "posterior")
DOUBT_BELOW = 0.9

placing_options = shared_options.together(
    click.option(
        "--format",
        type=click.Choice(FORMATS),
        metavar="NAME",
        help=f"{', '.join(FORMATS)}. [default: by the extension of -o, else paf]",
    ),
    click.option(
        "--doubt",
        type=shared_options.FILE,
        metavar="FILE",
        help="List the stretches of X whose alignment is in doubt, as BED.",
    ),
    click.option(
        "--doubt-below",
        type=click.FloatRange(0, 1),
        metavar="P",
        help=f"For --doubt: a column is in doubt under this posterior. [default: {DOUBT_BELOW}]",
    ),
    shared_options.min_posterior_option,
    shared_options.model_options(),
    shared_options.decode_options,
    shared_options.hit_options,
)


class PieceOutput:
    """Opens the files at once, so that a bad path costs no time."""

    def __init__(self, run: Run, options: dict[str, Any]) -> None:
        from cpalign.api import piece_request

        if options["doubt_below"] is not None and options["doubt"] is None:
            raise UsageError("--doubt-below goes with --doubt")
        self._run, self._options = run, options
        # A file name that ends in .tsv asks for the table with a row for each column.
        format = run.output_format(options["format"], (*FORMATS, "tsv"))
        self.format = format.replace("tsv", "posterior")
        is_table = self.format == "posterior"
        gaps = options["gaps"] or ("likeliest" if is_table else usual_gaps(format))
        self.request = piece_request(
            options["decode"], gaps, options["min_posterior"], with_states=is_table
        )
        self.out = run.open(options["output"])
        self._bed = None if options["doubt"] is None else run.open(options["doubt"])

    def write(
        self,
        pieces: Iterable[Alignment],
        genomes: Genomes,
        net: Callable[[Iterable[Alignment]], Iterable[Alignment]],
        *,
        split: bool = False,
        **more: Any,
    ) -> None:
        """`net` leaves each base of x in one piece. The rest goes to `write_alignments`."""
        from cpalign.write.doubt import with_doubts_written
        from cpalign.write.posterior_table import write_posteriors

        header, below = not self._options["no_header"], self._options["doubt_below"]
        if self._bed:
            pieces = with_doubts_written(pieces, self._bed, DOUBT_BELOW if below is None else below)
        if self.format == "posterior":
            write_posteriors(pieces, self.out, header=header, split=split)
            return
        write_alignments(
            net(pieces) if self.format == "chain" else pieces,
            self.out,
            self.format,
            header=header,
            genomes=genomes,
            split=split,
            notes=self._run.notes,
            **more,
        )
