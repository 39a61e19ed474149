"""
Work that may never end, such as a descent in PARI, done in forks of this process that are stopped after a time.

An interrupt would leave PARI's stack in disorder. A fork also has a random state of its own, and can use another core.
"""

import os
import signal
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import ExitStack, closing, suppress
from functools import partial
from multiprocessing.connection import Connection, Pipe, wait
from threading import Thread
from typing import Any, NoReturn, TypeVar

from ..errors import explained
from ..support.threads import require_main_thread
from . import native

Item = TypeVar("Item")
Result = TypeVar("Result")

LONGEST_SECONDS = 10**7  # that a timer is set for
TICK_SECONDS = 0.2


class _Fork:
    """It sends what it produces. Its own timer ends it, so it cannot long outlive a parent that is killed."""

    def __init__(
        self, produce: Callable[[], Iterable[Any]], seconds: float, leaving: ExitStack, *, for_each: bool
    ) -> None:
        """The time is for all that it produces, or ``for_each`` item. It is closed on ``leaving``, at the latest."""
        require_main_thread()
        with native.HeldInterrupts():  # Python would drop one that came in the hooks that it runs at a fork
            self.pipe, sink = Pipe(duplex=False)
            with warnings.catch_warnings():  # the fork uses none of the other threads
                warnings.simplefilter("ignore", DeprecationWarning)
                self.pid = os.fork()
            if self.pid == 0:
                self._work(produce, sink, min(max(seconds, 1e-3), LONGEST_SECONDS), for_each)
            leaving.callback(self.close)
            sink.close()

    def _work(self, produce: Callable[[], Iterable[Any]], sink: Connection, seconds: float, for_each: bool) -> NoReturn:
        try:
            self.pipe.close()
            signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which then ends this process
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGALRM])
            signal.setitimer(signal.ITIMER_REAL, seconds)
            for descriptor in (1, 2):
                os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
            for item in produce():
                sink.send(item)
                if for_each:
                    signal.setitimer(signal.ITIMER_REAL, seconds)
        except Exception as error:
            sink.send(RuntimeError(explained(error)))
        finally:
            os._exit(0)

    def received(self) -> list[Any]:
        """Its next item; or none, if it has ended."""
        try:
            item = self.pipe.recv()
        except (EOFError, OSError):
            return []
        if isinstance(item, RuntimeError):
            raise item
        return [item]

    def close(self) -> None:
        if not self.pipe.closed:
            self.pipe.close()
            with suppress(ProcessLookupError, ChildProcessError):
                os.kill(self.pid, signal.SIGKILL)
                os.waitpid(self.pid, 0)


def produced_within(
    producers: Sequence[Callable[[], Iterable[Item]]], seconds: float, tick: Callable[[float], Any] = float
) -> Generator[Item, None, None]:
    """
    The items of all the producers as they come, until those have ended or the time is up.

    ``tick`` is told now and then how many more seconds have gone by.

    EXAMPLES::

        sage: from sage_lcentral.kernels.forks import produced_within
        sage: list(produced_within([lambda: (factor(n) for n in (6, 10^400 + 3^500))], 1r))
        [2 * 3]
    """
    with ExitStack() as leaving:
        running: dict[Any, _Fork] = {}
        for produce in producers:
            fork = _Fork(produce, seconds, leaving, for_each=False)
            running[fork.pipe] = fork
        while running:
            start, ready = time.monotonic(), wait(list(running), TICK_SECONDS)
            tick(time.monotonic() - start)
            for pipe in ready:
                if not (items := running[pipe].received()):
                    del running[pipe]
                yield from items


def result_within(compute: Callable[[], Result], seconds: float) -> Result | None:
    """The result of one computation, or ``None`` if it takes longer."""
    with closing(produced_within([lambda: [compute()]], seconds)) as results:
        return next(results, None)


def computed_within(
    function: Callable[[Item], Result], items: Sequence[Item], seconds: float, processes: int
) -> Generator[tuple[int, Result | None], None, None]:
    """The position of each item and its result, in any order. One that takes more than so long gets ``None``."""
    with ExitStack() as leaving:
        running: dict[Any, tuple[_Fork, range]] = {}

        def start(positions: range) -> None:
            if positions:
                fork = _Fork(partial(map, function, (items[i] for i in positions)), seconds, leaving, for_each=True)
                running[fork.pipe] = fork, positions

        for first in range(processes):
            start(range(first, len(items), processes))
        while running:
            for pipe in wait(list(running)):
                fork, positions = running.pop(pipe)
                if (results := fork.received()) and positions[1:]:
                    running[pipe] = fork, positions[1:]
                else:
                    fork.close()
                    start(positions[1:])
                yield positions[0], results[0] if results else None


def end_with_pipe(descriptor: int) -> None:
    """End this process as soon as a pipe is closed, whatever it is doing then."""
    Thread(target=native.exit_when_closed, args=[descriptor], daemon=True).start()
