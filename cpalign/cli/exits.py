"""How a run ends early: by a signal or an error, with one line and a status, and no traceback."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import TextIO

from cpalign.errors import printable

BAD_DATA, BAD_USAGE = 1, 2
#: The shell's convention: 128 plus the number of the signal.
INTERRUPTED, CLOSED_PIPE = 130, 141

# Terminals and schedulers send these, and each would end the process without any clean-up.
_ENDING_SIGNALS = {
    signal.SIGTERM: "terminated",
    signal.SIGHUP: "hung up",
    signal.SIGXCPU: "the limit on processor time was reached",
    signal.SIGALRM: "ended by SIGALRM",
    signal.SIGUSR1: "ended by SIGUSR1",
    signal.SIGUSR2: "ended by SIGUSR2",
}


class Stop(BaseException):
    """Ends the run with a status, past Click's own handlers, and through every clean-up."""

    def __init__(self, status: int, message: str = "") -> None:
        self.status, self.message = status, message


@contextmanager
def stopping_on_signals() -> Iterator[None]:
    """A signal that is ignored, as under nohup, or that has a handler, is left as it is."""
    ours = [each for each in _ENDING_SIGNALS if signal.getsignal(each) == signal.SIG_DFL]
    is_stopping = False

    def stop(number: int, frame: FrameType | None) -> None:
        nonlocal is_stopping
        if not is_stopping:  # A hang-up often comes twice, and must not cut the clean-up short.
            is_stopping = True
            raise Stop(128 + number, _ENDING_SIGNALS[signal.Signals(number)])

    for each in ours:
        signal.signal(each, stop)
    try:
        yield
    finally:
        for each in ours:
            signal.signal(each, signal.SIG_DFL)


@contextmanager
def stopping_on_failures() -> Iterator[None]:
    """Turns failures of the system into `Stop`, before Click can give them a status of its own."""
    try:
        yield
    except BrokenPipeError:
        raise Stop(CLOSED_PIPE) from None
    except KeyboardInterrupt:
        raise Stop(INTERRUPTED, "interrupted") from None
    except MemoryError:
        advice = "give a --max-memory that this machine has free"
        raise Stop(BAD_DATA, f"out of memory; {advice}") from None
    except ImportError as error:
        while isinstance(error.__cause__, ImportError):  # NumPy wraps it in a page of advice.
            error = error.__cause__
        advice = "is memory short (ulimit -v), or the installation broken?"
        raise Stop(BAD_DATA, f"cannot load a library: {printable(str(error))}; {advice}") from None
    except OSError as error:
        # cpalign names its own files in a DataError, so this is likely Click's printing of help.
        subject = error.filename if _flushes(sys.stdout) else "cannot write standard output"
        cause = error.strerror or str(error)
        raise Stop(BAD_DATA, printable(f"{subject}: {cause}" if subject else cause)) from None


def fail(status: int, message: str) -> int:
    if message and sys.stderr:
        with suppress(OSError):
            print(f"cpalign: error: {message}", file=sys.stderr)
    _flushes(sys.stdout)
    _flushes(sys.stderr)
    return status


def _flushes(stream: TextIO | None) -> bool:
    """Whether the stream can be flushed.

    If not, its text is dropped: Python would try again at exit, and fail noisily.
    """
    if stream is None:
        return True
    try:
        stream.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return False
    return True
