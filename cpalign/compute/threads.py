"""Jobs on several threads, with their results in order and few of them held at a time."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from threading import Lock
from typing import TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")


def in_order(
    run: Callable[[Job], Result],
    jobs: Iterable[tuple[Job, int]],
    *,
    threads: int,
    most_held: int,
    stop: Callable[[], object],
) -> Generator[tuple[Job, Result], None, None]:
    """Other threads run the jobs, while this one makes them and takes their results.

    Each job comes with its size, and those under way total at most `most_held`. On an early exit,
    `stop` must make the running ones return.
    """
    if threads == 1:
        yield from ((job, run(job)) for job, _ in jobs)
        return
    from concurrent.futures import Future, ThreadPoolExecutor

    pending: deque[tuple[Job, int, Future[Result]]] = deque()
    has_threads = True

    def start(job: Job) -> Future[Result]:
        """Once the system refuses a thread, as under `ulimit -v`, the jobs run on this one."""
        nonlocal has_threads
        future: Future[Result] = Future()
        claim = Lock()  # The pool keeps a job for which it failed to start a thread.

        def work() -> None:
            try:
                if claim.acquire(blocking=False):
                    future.set_result(run(job))
            except BaseException as error:
                future.set_exception(error)
                if not isinstance(error, Exception):  # Ctrl-C does not wait its turn.
                    raise

        try:
            if has_threads:
                pool.submit(work)
        except RuntimeError:
            has_threads = False
        if not has_threads:
            work()
        return future

    def finish_first() -> tuple[Job, Result]:
        job, _, future = pending.popleft()
        return job, future.result()

    with ThreadPoolExecutor(threads) as pool:
        try:
            for job, size in jobs:
                while pending and (
                    len(pending) > 2 * threads
                    or sum(held for _, held, _ in pending) + size > most_held
                ):
                    yield finish_first()
                pending.append((job, size, start(job)))
            while pending:
                yield finish_first()
        except BaseException:
            stop()
            pool.shutdown(cancel_futures=True)
            raise
