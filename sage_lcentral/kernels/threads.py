"""
The threads of a machine: a queue of tasks that the caller waits for, and an errand that goes on while it does not.

Tasks must not touch Sage or PARI, which are not thread-safe. Signals reach the main thread alone.
"""

import signal
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from contextvars import ContextVar
from functools import wraps
from threading import Event, Thread
from typing import Any, ParamSpec, TypeAlias, TypeVar

import numpy as np

from ..support.threads import forget_last_interrupt, garbage_kept, is_main_thread, require_main_thread
from . import native, progress

WATCH_SECONDS = 0.05  # between two looks at the progress, and for Ctrl-C
SWITCH_SECONDS = 2e-4  # that a thread waits for Python's lock, while the main one computes
HeldInterrupts = native.HeldInterrupts  # inside such a block, Ctrl-C waits

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Setting: TypeAlias = Callable[[], AbstractContextManager[Any]]  # the block in which a new thread works
_STOP: ContextVar[np.ndarray | None] = ContextVar("the flag of this thread's work", default=None)
_NEVER_RAISED = np.zeros(1, np.int32)


class Stopped(Exception):
    """The work of this thread is no longer wanted."""


def stop_flag() -> np.ndarray:
    """The long kernels poll it. It is raised once the work of this thread is no longer wanted; their output is void."""
    return _NEVER_RAISED if (flag := _STOP.get()) is None else flag


def require_wanted() -> None:
    """End the work of this thread, if its flag is raised."""
    if stop_flag()[0]:
        raise Stopped


@contextmanager
def signals_blocked() -> Iterator[None]:
    """Threads that start inside the block never get Ctrl-C or Sage's alarm."""
    with HeldInterrupts() if is_main_thread() else nullcontext():
        before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGALRM])
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def uninterrupted() -> Iterator[Callable[[], None]]:
    """A block in which nothing interrupts this thread, except when it calls the function that it is given."""
    if not is_main_thread():
        yield require_wanted
        return
    with HeldInterrupts() as interrupts, garbage_kept():
        yield interrupts.let_through


@contextmanager
def patiently() -> Iterator[None]:
    """A block in which Ctrl-C lets a short call into one of Sage's libraries finish, as a jump out of it could hang."""
    if not is_main_thread() or native.patient_interrupts.is_in_force:
        yield
        return
    with HeldInterrupts():
        forget_last_interrupt()
    with native.patient_interrupts:
        yield


def calls_sage(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Guard a function that a user may reach outside the block of a machine: against other threads, and such jumps."""

    @wraps(function)
    def guarded(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        require_main_thread()
        with patiently():
            return function(*arguments, **keywords)

    return guarded


def _started(work: Callable[[], None]) -> Thread:
    with signals_blocked():
        (thread := Thread(target=work)).start()
    return thread


def _join(threads: list[Thread]) -> None:
    """Wait for some threads and free them, while interrupts are held: Python drops one that comes as it frees them."""
    while threads:
        threads.pop().join()


class Queue:
    """Items that several threads take in turn, until all are done or one fails."""

    def __init__(self, task: Callable[[Any], Any], items: Sequence[Any], setting: Setting) -> None:
        self.task, self.count, self.waiting, self.setting = task, len(items), deque(enumerate(items)), setting
        self.found: dict[int, Any] = {}
        self.errors: list[BaseException] = []
        self.over, self.stop = Event(), np.zeros(1, np.int32)

    def results(self, threads: int, work: float, *, takes_part: bool) -> list[Any]:
        """By so many threads, of which the calling one may be the first. All the others have ended on return."""
        others, shown = list[Thread](), 0
        with uninterrupted() as look_up:
            try:
                for _ in range(threads - takes_part):
                    others.append(_started(self._serve_apart))
                if takes_part:
                    self._serve()
                while shown < self.count and not self.errors:
                    self.over.wait(WATCH_SECONDS)
                    look_up()
                    done = len(self.found)
                    progress.advance(work * (done - shown) / self.count)
                    shown = done
                if self.errors:
                    raise self.errors[0]
            finally:
                self.over.set()
                self.stop[0] = 1
                _join(others)
        return [self.found[i] for i in range(self.count)]

    def _serve_apart(self) -> None:
        _STOP.set(self.stop)
        with self.setting():
            self._serve()

    def _serve(self) -> None:
        while not self.over.is_set():
            try:
                i, item = self.waiting.popleft()
            except IndexError:
                return
            try:
                self.found[i] = self.task(item)
            except BaseException as error:
                self.errors.append(error)
            if self.errors or len(self.found) == self.count:
                self.over.set()


class Errands:
    """Tasks that are done one after another, while the thread that sent them goes on. The block ends them all."""

    def __init__(self) -> None:
        self.threads: list[Thread] = []
        self.endings: list[Event] = []
        self.stop, self.leaving = np.zeros(1, np.int32), ExitStack()

    def __enter__(self) -> "Errands":
        return self

    def __exit__(self, *_: object) -> None:
        with HeldInterrupts(), self.leaving:
            self.stop[0] = 1
            _join(self.threads)

    def send(self, task: Callable[[], Any], work: float, setting: Setting) -> Callable[[], Any]:
        """Returns a function that waits for the result. It is called once."""
        outcome, errors, count = list[Any](), list[BaseException](), progress.Count(work)
        before, ended = self.endings[-1:], Event()

        def run() -> None:
            _STOP.set(self.stop)
            try:
                for ending in before:
                    ending.wait()
                with setting(), count.counting():
                    require_wanted()
                    outcome.append(task())
            except BaseException as error:
                errors.append(error)
            finally:
                ended.set()

        def result() -> Any:
            with uninterrupted() as look_up:
                while not ended.is_set():
                    ended.wait(WATCH_SECONDS)
                    look_up()
                    count.pass_on()
            if errors:
                raise errors.pop()
            return outcome.pop()

        with HeldInterrupts():
            if not self.threads:
                self.leaving.enter_context(garbage_kept())
                self.leaving.callback(sys.setswitchinterval, sys.getswitchinterval())
                sys.setswitchinterval(SWITCH_SECONDS)
            self.threads.append(_started(run))
            self.endings.append(ended)
        return result
