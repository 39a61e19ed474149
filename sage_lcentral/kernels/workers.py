"""Run kernels on all cores, show progress, and stay interruptible."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from threading import Event, Thread
from typing import Any, TypeVar

import numpy as np

from ..support import costs, machine
from ..support.threads import garbage_kept
from . import native, progress

Item = TypeVar("Item")
Result = TypeVar("Result")

INLINE_SECONDS = 1e-3  # shorter work is not worth starting a thread
SHORT_SECONDS = 0.05  # in shorter work the calling thread takes part
WATCH_SECONDS = 0.05  # between two looks at the progress, and for Ctrl-C
COLUMN_PIECE = 1 << 18  # rows of a column that one task handles


_ALLOWED_THREADS: ContextVar[int | None] = ContextVar("allowed threads", default=None)


def pieces(length: int, size: int) -> list[slice]:
    """
    Cut ``range(length)`` into slices of at most the given size.

    EXAMPLES::

        sage: from sage_lcentral.kernels.workers import pieces
        sage: pieces(5, 3)
        [slice(0, 3, None), slice(3, 5, None)]
    """
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]


class Workers:
    """
    Threads for the kernels.

    Tasks must not touch Sage or PARI, which are not thread-safe. In long work the calling thread only
    waits, so it soon sees Ctrl-C; it then raises ``stop``, which the long kernels poll.

    ``progress`` is ``True``, ``False``, or ``None`` for a bar on a terminal or in a notebook only.

    EXAMPLES::

        sage: from sage_lcentral.kernels.workers import Workers
        sage: Workers(2).map(abs, [-1r, -2r], seconds=1)
        [1, 2]
    """

    def __init__(self, threads: int | None = None, progress: bool | None = False) -> None:
        self.threads = threads or _ALLOWED_THREADS.get() or machine.cores()
        self.progress = progress
        self.stop = np.zeros(1, np.int32)

    @contextmanager
    def as_default(self) -> Iterator[None]:
        """Let cached set-up work, which makes workers of its own, use this many threads too."""
        token = _ALLOWED_THREADS.set(self.threads)
        try:
            yield
        finally:
            _ALLOWED_THREADS.reset(token)

    def stage(self, name: str, seconds: float | None = None) -> AbstractContextManager[None]:
        """Work with a bar, unless it is part of larger work. Its calls to :meth:`map` take about ``seconds`` in all."""
        return progress.bar(name, self.progress, seconds)

    def map(self, task: Callable[[Item], Result], items: Sequence[Item], seconds: float) -> list[Result]:
        """``[task(item) for item in items]``, where ``seconds`` estimates the whole on one core."""
        if seconds < INLINE_SECONDS or not items:
            results = [task(item) for item in items]
            progress.advance(seconds)
            return results
        with garbage_kept(), native.HeldInterrupts() as interrupts:
            return self._in_threads(task, items, seconds, interrupts)

    def _in_threads(
        self, task: Callable[[Item], Result], items: Sequence[Item], seconds: float, interrupts: Any
    ) -> list[Result]:
        job, joining, shown = _Job(task, items), seconds < SHORT_SECONDS, 0
        threads = [Thread(target=job.work) for _ in range(min(self.threads, len(items)) - joining)]
        try:
            for thread in threads:
                thread.start()
            if joining:
                job.work()
            while shown < len(items) and not job.errors:
                job.over.wait(WATCH_SECONDS)
                interrupts.let_through()
                done = len(job.results)
                progress.advance(seconds * (done - shown) / len(items))
                shown = done
            if job.errors:
                raise job.errors[0]
            return [job.results[i] for i in range(len(items))]
        finally:
            job.over.set()
            self.stop[0] = 1
            for thread in filter(Thread.is_alive, threads):
                thread.join()
            self.stop[0] = 0

    def map_column(self, task: Callable[[slice], Result], length: int, passes: float = 1) -> list[Result]:
        """Apply ``task`` to the pieces of a column, which costs as much as some simple passes over it."""
        return self.map(task, pieces(length, COLUMN_PIECE), length * passes * costs.ROW)

    def share(self, count: int, seconds: float) -> list[slice]:
        """Cut ``count`` items into enough pieces to keep the threads level and the bar moving."""
        wanted = max(1, min(int(seconds / INLINE_SECONDS), 4 * self.threads), int(seconds / SHORT_SECONDS))
        return pieces(count, max(1, -(-count // wanted)))


class _Job:
    """Items that several threads take in turn, until all are done or one fails."""

    def __init__(self, task: Callable[[Any], Any], items: Sequence[Any]) -> None:
        self.task, self.count, self.waiting = task, len(items), deque(enumerate(items))
        self.results: dict[int, Any] = {}
        self.errors: list[BaseException] = []
        self.over = Event()

    def work(self) -> None:
        while not self.over.is_set():
            try:
                i, item = self.waiting.popleft()
            except IndexError:
                return
            try:
                self.results[i] = self.task(item)
            except BaseException as error:
                self.errors.append(error)
            if self.errors or len(self.results) == self.count:
                self.over.set()
