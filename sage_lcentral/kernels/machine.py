"""
Where work runs: its threads and memory, its progress bar, and Ctrl-C.

A machine changes the time that a call takes, and never its result or its report. So it is no argument of anything. An
entry point puts one in use, and the code below asks :func:`machine` for it.

*Work* is measured in the seconds that one core of the cost model takes; see :mod:`~sage_lcentral.support.costs`.
Choices between methods, and the budgets of checks, go by work alone. Only :meth:`Machine.seconds` knows the speed.

The hot work comes in whole *jobs*, on plain arrays. The second machine, :mod:`.opencl`, gives some to a GPU.

=========================  ==========================================================================================
theta series               :class:`.theta.cosets.CosetSeries`, :class:`.theta.products.Products`
sums of a series           :mod:`.series.sums`, and to many digits :mod:`.series.digits`
sums of modular symbols    :class:`.characters.sums.ClassSums` for Birch's sums, :class:`.symbols.cycles.CycleSums`
Heegner sums               :class:`.heegner.sums.HeegnerSums`
zeros                      :class:`.zeros.samples.ThetaSamples`, :class:`.zeros.roots.SignChanges`
=========================  ==========================================================================================
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any, Protocol, Self, TypeVar

from ..support import costs, host
from ..support.arithmetic import pieces
from . import progress
from .threads import Errands, Queue, patiently

Item = TypeVar("Item")
Result = TypeVar("Result")
Outcome_co = TypeVar("Outcome_co", covariant=True)

INLINE_WORK = 1e-3  # less is not worth starting a thread
SHORT_WORK = 0.05  # in less, the calling thread takes part
ERRAND_WORK = 0.01  # less is not worth doing ahead
COLUMN_PIECE = 1 << 18  # rows of a column that one task handles
BASE_MEMORY = 450 * 10**6  # Sage, the libraries, and the set-up
LEAST_WORKING_MEMORY = 10**8


class Job(Protocol[Outcome_co]):
    """A whole piece of hot work. It holds plain data, and knows no Sage."""

    @property
    def work(self) -> float:
        """Its estimated cost, which is the same on every machine."""

    def on_processor(self) -> Outcome_co:
        """Do it with the compiled kernels, on the threads of the machine in use."""


@dataclass(frozen=True)
class Machine:
    """
    The processor, with so many threads. ``progress=None`` wants a bar on a terminal or in a notebook only.

    EXAMPLES::

        sage: from sage_lcentral.kernels.machine import Machine, machine
        sage: with Machine(threads=3r).in_use():
        ....:     machine().threads, machine().map(abs, [-1r, -2r], work=1)
        (3, [1, 2])
    """

    threads: int = field(default_factory=host.cores)
    progress: bool | None = False
    cap: int | None = None  # on the bytes of the whole process
    reserved: int = 0  # of those bytes, for the rows of a table
    device: str = "auto"  # as the user named it; see :mod:`.devices`

    @property
    def settings(self) -> dict[str, Any]:
        """From which another process makes a machine like this one."""
        return {setting.name: getattr(self, setting.name) for setting in fields(Machine)}

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Let all work inside the block run here."""
        token = _IN_USE.set(self)
        try:
            yield
        finally:
            _IN_USE.reset(token)

    @contextmanager
    def running(self) -> Iterator[None]:
        """For a whole call: in use, and with one progress bar."""
        with patiently(), self.in_use(), self.stage("setting up"):
            yield

    # ---- Memory ----

    @property
    def memory(self) -> int:
        """The bytes that are left to work in."""
        return min(self.cap or host.memory(), host.memory()) - BASE_MEMORY - self.reserved

    def reserving(self, size: int) -> Self:
        """This machine, with so many bytes taken."""
        return replace(self, reserved=size)

    # ---- Jobs ----

    def run(self, job: Job[Result]) -> Result:
        """The result of a job."""
        return job.on_processor()

    @contextmanager
    def working_ahead(self) -> Iterator[None]:
        """A block in which :meth:`start` does not wait. It must not fork, and ends the jobs that are left."""
        with Errands() as errands:
            token = _ERRANDS.set(errands if self.threads > 1 else None)
            try:
                yield
            finally:
                _ERRANDS.reset(token)

    def start(self, job: Job[Result]) -> Callable[[], Result]:
        """A function that gives the result of a job, once. Until it is called, this thread is free for Sage."""
        if (errands := _ERRANDS.get()) is None or job.work < ERRAND_WORK:
            return partial(self.run, job)
        return errands.send(partial(self.run, job), job.work, self.in_use)

    def effort(self, job: Job[Any]) -> float:
        """The work that would take the processor as long as a job takes here. It chooses among jobs of one result."""
        return job.work

    def seconds(self, work: float) -> float:
        """About how long so much work takes here. That is for telling a user, and for time limits that a user sets."""
        return work / self.threads

    def stage(self, name: str, work: float | None = None) -> AbstractContextManager[None]:
        """A block with a progress bar, unless it is part of a larger one. What it maps takes about so much work."""
        return progress.bar(name, self.progress, work)

    # ---- Threads ----

    def map(self, task: Callable[[Item], Result], items: Sequence[Item], work: float) -> list[Result]:
        """
        ``[task(item) for item in items]``, which takes about so much work in all.

        Tasks must not touch Sage or PARI, which are not thread-safe. In long work the calling thread only waits, so it
        soon sees Ctrl-C.
        """
        if work < INLINE_WORK or not items:
            results = [task(item) for item in items]
            progress.advance(work)
            return results
        return Queue(task, items, self.in_use).results(
            min(self.threads, len(items)), work, takes_part=work < SHORT_WORK
        )

    def map_column(self, task: Callable[[slice], Result], length: int, passes: float = 1) -> list[Result]:
        """Apply ``task`` to the pieces of a column, which costs as much as some simple passes over it."""
        return self.map(task, pieces(length, COLUMN_PIECE), length * passes * costs.ROW)

    def share(self, count: int, work: float) -> list[slice]:
        """Cut ``count`` items into enough pieces to keep the threads level and the bar moving."""
        wanted = max(1, min(int(work / INLINE_WORK), 4 * self.threads), int(work / SHORT_WORK))
        return pieces(count, max(1, -(-count // wanted)))


_IN_USE: ContextVar[Machine | None] = ContextVar("the machine in use", default=None)
_ERRANDS: ContextVar[Errands | None] = ContextVar("the jobs that were started", default=None)


def machine() -> Machine:
    """The machine in use. Outside any call it is the whole processor, with no progress bar."""
    return _IN_USE.get() or Machine()
