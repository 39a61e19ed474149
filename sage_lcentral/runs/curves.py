"""The same twists of many curves. One that fails does not cost the results of the others."""

import os
import re
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypedDict, TypeVar

from .._pickles import pickled
from ..errors import FAILURES, InputError, ThreadError
from ..forms.curves import Curve
from ..forms.form import Form
from ..inputs.listings import CurveEntry, read_curves
from ..inputs.sources import as_any_form
from ..support import limits, machine
from ..support.aliases import IntegerLike, KeptRows, PathLike
from ..support.discriminants import closed_range
from ..support.parsing import byte_count, thread_count
from ..tables.base import InMemory
from . import cluster
from .lists import Answer, Job, Request, in_processes, memory_share, on_cluster
from .manifest import digest

if TYPE_CHECKING:
    from distributed import Client


SHORT_RANGE = 10**6  # a longer table keeps all cores busy by itself
START_SECONDS = 1.5  # a list that is done by then starts no processes

Outcome = TypeVar("Outcome")


class StoredKeywords(TypedDict, total=False):
    """The keywords of a stored or distributed run."""

    client: "Client | str | None"
    shard_size: IntegerLike | None
    keep: KeptRows


@pickled
class CurveResult(NamedTuple, Generic[Outcome]):
    """The table of one curve, or the error that stopped it. ``place`` names its line, if it came from a file."""

    name: str
    table: Outcome | None
    error: Exception | None
    place: str


class TableFunctions(NamedTuple):
    """The two functions that give one kind of table."""

    of_range: Callable[..., Any]
    of_list: Callable[..., Any]


def tables_of_curves(
    kind: TableFunctions, curves: Any, *, ends: tuple[Any, Any], discriminants: Any, out: PathLike | None, keywords: Any
) -> Iterator[CurveResult]:
    """The request is checked at once, and the tables are computed as they are asked for."""
    if (discriminants is None) == all(end is None for end in ends):
        raise InputError("give either a range or a list of discriminants")
    if discriminants is not None and out is not None:
        raise InputError("a stored run needs a range, not a list of discriminants")
    listing = read_curves(curves) if isinstance(curves, str | os.PathLike) else curves
    keywords, client = {name: value for name, value in keywords.items() if name != "client"}, keywords.get("client")
    if discriminants is not None:
        return _short_tables(listing, Request(kind.of_list, (list(discriminants),), keywords), client)
    a, b = closed_range(*ends)
    if out is None and b - a <= SHORT_RANGE:
        return _short_tables(listing, Request(kind.of_range, (a, b), keywords), client)

    def table_of(name: str, form: Form) -> Any:
        folder = None if out is None else Path(out, _folder_name(name, form.identity))
        return kind.of_range(form, a, b, out=folder, client=client, **keywords)

    return for_each_curve(listing, table_of)


class _Entry(NamedTuple):
    """One curve of a list, or why it is none."""

    name: str
    form: Form | Exception
    place: str

    def result(self, outcome: Any) -> CurveResult:
        """With a table or an error."""
        table, error = (None, outcome) if isinstance(outcome, Exception) else (outcome, None)
        return CurveResult(self.name, table, error, self.place)

    def computed(self, compute: Callable[[Form], Any]) -> CurveResult:
        return self.result(self.form if isinstance(self.form, Exception) else _attempted(compute, self.form))


def _attempted(compute: Callable[[Any], Any], argument: Any) -> Any:
    """The result, or the error that concerns this curve alone."""
    try:
        return compute(argument)
    except ThreadError:
        raise
    except FAILURES as error:
        return error


def _entries(listing: Iterable[Any]) -> Iterator[_Entry]:
    """The bad lines of a file come first."""
    for problem in getattr(listing, "problems", ()):
        yield _Entry("", InputError(problem.message), f"{problem.source}, line {problem.line}")
    for entry in listing:
        name, curve, place = str(entry), entry, ""
        if isinstance(entry, CurveEntry):
            name, curve, place = entry.name, entry.curve, f"{entry.source}, line {entry.line}"
        yield _Entry(name, _attempted(as_any_form, curve), place)


def for_each_curve(listing: Iterable[Any], compute: Callable[[str, Form], Any]) -> Iterator[CurveResult]:
    """One after another. ``compute`` gets the name and the form."""
    return (entry.computed(partial(compute, entry.name)) for entry in _entries(listing))


def _short_tables(listing: Iterable[Any], request: Request, client: Any) -> Iterator[CurveResult]:
    """On a cluster; or here until that has taken a while, and then in a process for each core."""
    tables, cap = _ShortTables(_entries(listing), request), request.keywords.get("memory")
    threads, cap = thread_count(request.keywords.get("threads")), None if cap is None else byte_count(cap, "memory")
    if client is not None:
        with cluster.connected(client) as dask:
            share = min(filter(None, [cap, cluster.memory_per_slot(dask)]), default=None)
            yield from tables.elsewhere(partial(on_cluster, client=dask), threads or 1, share)
        return
    count = threads or machine.cores()
    while count > 1 and memory_share(cap, count) < limits.LEAST_MEMORY:
        count -= 1
    yield from tables.here(START_SECONDS if count > 1 else inf)
    yield from tables.here(inf) if tables.are_few(2 * count) else ()
    yield from tables.elsewhere(partial(in_processes, count=count), 1, memory_share(cap, count))


class _ShortTables:
    """A table may leave some columns for later. Once the caller reads them, the next tables compute them at once."""

    def __init__(self, entries: Iterator[_Entry], request: Request) -> None:
        self.entries, self.request = entries, request

    def _handed_over(self, result: CurveResult) -> Iterator[CurveResult]:
        yield result
        if isinstance(result.table, InMemory) and result.table.was_completed:
            self.request = replace(self.request, completed=True)

    def here(self, seconds: float) -> Iterator[CurveResult]:
        """In this process, until so much time has gone by."""
        end = time.monotonic() + seconds
        while time.monotonic() < end and (entry := next(self.entries, None)):
            yield from self._handed_over(entry.computed(self.request.table))

    def are_few(self, count: int) -> bool:
        """Whether fewer than so many are left."""
        ahead = list(islice(self.entries, count))
        self.entries = chain(ahead, self.entries)
        return len(ahead) < count

    def elsewhere(
        self, run: Callable[[Iterator[Job]], Generator[Answer | None, None, None]], threads: int, memory: int | None
    ) -> Iterator[CurveResult]:
        """Only curves are sent: the columns of a newform's table would need its whole set-up here again."""
        sent: deque[_Entry] = deque()

        def jobs() -> Iterator[Job]:
            for entry in self.entries:
                sent.append(entry)
                yield Job(self.request.within(threads, memory), entry.form if isinstance(entry.form, Curve) else None)

        with closing(run(jobs())) as answers:
            for answer in answers:
                entry = sent.popleft()
                result = entry.computed(self.request.table) if answer is None else entry.result(answer.received())
                yield from self._handed_over(result)


def _folder_name(name: str, identity: str) -> str:
    """A user's name must not act as a path, and two curves with one name must not collide."""
    return f"{re.sub(r'[^0-9A-Za-z]+', '_', name).strip('_')[:40]}-{digest(identity.encode())[:8]}".lstrip("-")
