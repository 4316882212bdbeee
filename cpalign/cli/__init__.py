"""The command line: parses, calls the library, writes. Only this package prints or exits."""

import atexit
import gc
import os
from collections.abc import Sequence

import click

from cpalign.cli.align import align
from cpalign.cli.bic import bic
from cpalign.cli.distance import distance
from cpalign.cli.exits import (
    BAD_DATA,
    BAD_USAGE,
    INTERRUPTED,
    Stop,
    fail,
    stopping_on_failures,
    stopping_on_signals,
)
from cpalign.cli.fit import fit
from cpalign.cli.map import map_records
from cpalign.cli.posterior import posterior
from cpalign.cli.realign import realign
from cpalign.cli.simulate import simulate
from cpalign.errors import CpalignError, UsageError
from cpalign.version import VERSION

#: Python's default is 700.
OBJECTS_BETWEEN_COLLECTIONS = 50_000


class _Group(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with stopping_on_failures():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        with stopping_on_failures():
            return super().invoke(ctx)


def _show_version(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted and not ctx.resilient_parsing:
        from cpalign.compute.binding import vector_path
        from cpalign.write.output import open_output

        with open_output(None) as out:
            out.write(f"cpalign {VERSION} (vector path: {vector_path()})\n".encode())
        ctx.exit()


@click.group(
    cls=_Group,
    commands=[align, posterior, map_records, realign, distance, fit, bic, simulate],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version and the vector path in use.",
)
def cli() -> None:
    """Statistical alignment of two DNA sequences, with a probability for each column.

    \b
    Example:
      cpalign align pair.fa --format pretty
    """


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    # The matrices here are tiny: a BLAS thread pool would only slow the start and ignore --threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and batches make many objects and next to no cycles, so the collector can wait,
    # and need not go through them all at the exit.
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    try:
        with stopping_on_signals():
            return cli.main(arguments, prog_name="cpalign", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return BAD_USAGE
    except click.ClickException as error:
        return fail(error.exit_code, " ".join(error.format_message().split()))
    except click.Abort:
        return INTERRUPTED
    except CpalignError as error:
        return fail(BAD_USAGE if isinstance(error, UsageError) else BAD_DATA, str(error))
    except Stop as stop:
        return fail(stop.status, stop.message)
