"""A fit for each pair, in worker processes: much of a small fit is Python, so threads gain little.

The workers are plain subprocesses that exchange pickles. Those of `multiprocessing` would either
fork a program that has threads, or run the caller's main script again.
"""

import logging
import os
import pickle
import subprocess
import sys
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from functools import partial
from logging.handlers import QueueHandler
from queue import SimpleQueue
from typing import Any, TypeVar

from cpalign.compute.resources import Resources
from cpalign.compute.threads import in_order
from cpalign.options import Settings
from cpalign.pairs import Pair

Result = TypeVar("Result")

#: Workers start only after this long. One takes a third of a second to start, which a short run
#: would waste.
SECONDS_ALONE = 0.5
#: The least memory for each process, in bytes.
LEAST_SHARE = 150 * 10**6


class _NoReply(Exception):
    """A worker gave no result: the data was bad, its share of the memory too small, or it was
    killed.
    """


def map_pairs(
    work: Callable[..., Result], pairs: Iterable[Pair], settings: Settings
) -> Generator[tuple[Pair, Result], None, None]:
    """Each pair with `work([pair], settings=...)`, in order. `work` must be picklable.

    What a worker cannot do is done again here, alone and with all the memory. So results, messages
    and errors are those of a run on one thread.
    """
    count = min(settings.threads, settings.max_memory // LEAST_SHARE - 1)
    unread = iter(pairs)
    backlog: deque[Pair] = deque()

    def upcoming() -> Iterator[Pair]:
        while pair := backlog.popleft() if backlog else next(unread, None):
            yield pair

    while True:
        deadline = time.monotonic() + SECONDS_ALONE
        for pair in upcoming():
            yield pair, work([pair], settings=settings)
            if count > 1 and time.monotonic() > deadline:
                break
        else:
            return
        share = replace(settings, threads=1, max_memory=settings.max_memory // (count + 1))
        undone = yield from _in_workers(work, upcoming(), count, share)
        backlog.extendleft(reversed(undone))


def _in_workers(
    work: Callable[..., Result], pairs: Iterable[Pair], count: int, share: Settings
) -> Generator[tuple[Pair, Result], None, deque[Pair]]:
    """Until the first pair that gets no reply. Returns the pairs that were taken but not done."""
    taken: deque[Pair] = deque()
    idle: SimpleQueue[_Worker] = SimpleQueue()
    workers: list[_Worker] = []

    def jobs() -> Iterator[tuple[Pair, int]]:
        for pair in pairs:
            taken.append(pair)
            if len(workers) < count:
                workers.append(stack.enter_context(closing(_Worker())))
                idle.put(workers[-1])
            yield pair, pair.bases

    def run(pair: Pair) -> tuple[Result, list[logging.LogRecord]]:
        worker = idle.get()
        try:
            return worker.ask(partial(work, [pair], settings=share))
        finally:
            idle.put(worker)

    def stop() -> None:
        for worker in workers:
            worker.kill()

    replies = in_order(run, jobs(), threads=count, most_held=Resources(share).most_bases, stop=stop)
    with suppress(_NoReply), ExitStack() as stack, closing(replies):
        for _, (result, records) in replies:
            for record in records:
                if (logger := logging.getLogger(record.name)).isEnabledFor(record.levelno):
                    logger.handle(record)
            yield taken.popleft(), result
    return taken


class _Worker:
    def __init__(self) -> None:
        # The caller's path, so that both run the same cpalign.
        program = f"import sys; sys.path[:] = {sys.path!r}; import {__name__}; {__name__}.serve()"
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-c", program],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            )
        except OSError as error:
            raise _NoReply from error

    def ask(self, job: Callable[[], Result]) -> tuple[Result, list[logging.LogRecord]]:
        """The job's result, and what it logged."""
        requests, replies = self._process.stdin, self._process.stdout
        assert requests is not None
        assert replies is not None
        try:
            pickle.dump(job, requests)
            requests.flush()
            result, records = pickle.load(replies)
        except (OSError, EOFError, pickle.PickleError) as error:
            raise _NoReply from error
        return result, records

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        with suppress(BrokenPipeError), self._process:
            self.kill()


def serve() -> None:
    """A worker's life. Any exception ends it, the end of its input included."""
    logged: SimpleQueue[Any] = SimpleQueue()
    logging.basicConfig(level=logging.DEBUG, format="%(message)s", handlers=[QueueHandler(logged)])
    while True:
        result = pickle.load(sys.stdin.buffer)()
        pickle.dump((result, [logged.get() for _ in range(logged.qsize())]), sys.stdout.buffer)
        sys.stdout.buffer.flush()
