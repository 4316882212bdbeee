"""The command line: parses, calls the library, writes. Only this package prints or exits."""

import os
import signal
import sys
from collections.abc import Sequence
from types import FrameType

import click

from cpalign.cli.align import align
from cpalign.cli.bic import bic
from cpalign.cli.fit import fit
from cpalign.cli.posterior import posterior
from cpalign.cli.realign import realign
from cpalign.cli.simulate import simulate
from cpalign.errors import CpalignError, UsageError
from cpalign.version import VERSION

BAD_DATA, BAD_USAGE = 1, 2
#: The shell's convention: 128 plus the number of the signal.
INTERRUPTED, CLOSED_PIPE, TERMINATED = 130, 141, 143


class _Stop(BaseException):
    """Ends the run with a status, past Click's own handlers, and through every clean-up."""

    def __init__(self, status: int, message: str = "") -> None:
        self.status, self.message = status, message


class _Group(click.Group):
    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise _Stop(CLOSED_PIPE) from None
        except KeyboardInterrupt:
            raise _Stop(INTERRUPTED, "interrupted") from None


def _show_version(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted and not ctx.resilient_parsing:
        from cpalign.compute.binding import vector_path

        click.echo(f"cpalign {VERSION} (vector path: {vector_path()})")
        ctx.exit()


@click.group(
    cls=_Group,
    commands=[align, posterior, realign, fit, bic, simulate],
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
    previous = signal.signal(signal.SIGTERM, _terminate)
    try:
        return cli.main(arguments, prog_name="cpalign", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return BAD_USAGE
    except click.ClickException as error:
        return _fail(error.exit_code, " ".join(error.format_message().split()))
    except click.Abort:
        return INTERRUPTED
    except CpalignError as error:
        return _fail(BAD_USAGE if isinstance(error, UsageError) else BAD_DATA, str(error))
    except MemoryError:
        return _fail(BAD_DATA, "out of memory; give a --max-memory that this machine has free")
    except _Stop as stop:
        return _fail(stop.status, stop.message)
    finally:
        signal.signal(signal.SIGTERM, previous)


def _terminate(number: int, frame: FrameType | None) -> None:
    raise _Stop(TERMINATED, "terminated")


def _fail(status: int, message: str) -> int:
    if message:
        print(f"cpalign: error: {message}", file=sys.stderr)
    return status
