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
from typing import TYPE_CHECKING, Any, NamedTuple, TypedDict, Unpack

from .central import central_values, central_values_at
from .errors import FAILURES, InputError, ThreadError
from .forms.curves import Curve
from .forms.form import Form
from .inputs.listings import CurveEntry, read_curves
from .inputs.sources import CurveLike, FormLike, as_form
from .odd_twists import (
    DerivativeKeywords,
    RankKeywords,
    analytic_ranks,
    analytic_ranks_at,
    central_derivatives,
    central_derivatives_at,
)
from .planning.options import Keywords
from .runs import cluster
from .runs.lazy import StoredDerivatives, StoredRanks, StoredTable
from .runs.lists import Answer, Job, Request, in_processes, memory_share, on_cluster
from .runs.manifest import digest
from .support import limits, machine
from .support.aliases import IntegerLike, KeptRows, PathLike
from .support.discriminants import closed_range
from .support.parsing import byte_count, thread_count
from .tables.odd_tables import DerivativeTable, RankTable
from .tables.series_table import SeriesTable
from .tables.table import Table

if TYPE_CHECKING:
    from distributed import Client


SHORT_RANGE = 10**6  # a longer table keeps all cores busy by itself
START_SECONDS = 1.5  # a list that is done by then starts no processes


class StoredKeywords(TypedDict, total=False):
    """Those of a stored or distributed run."""

    client: "Client | str | None"
    shard_size: IntegerLike | None
    keep: KeptRows


class RunKeywords(Keywords, StoredKeywords, total=False):
    """Those of :func:`central_values`."""


class RankRunKeywords(RankKeywords, StoredKeywords, total=False):
    """Those of :func:`analytic_ranks`."""


class DerivativeRunKeywords(DerivativeKeywords, StoredKeywords, total=False):
    """Those of :func:`central_derivatives`."""


class CurveResult(NamedTuple):
    """The table of one curve, or the error that stopped it. ``place`` names its line, if it came from a file."""

    name: str
    table: Table | StoredTable | RankTable | StoredRanks | DerivativeTable | StoredDerivatives | None
    error: Exception | None
    place: str


def central_values_of_curves(
    curves: Iterable[FormLike | CurveEntry] | PathLike,
    a: IntegerLike | None = None,
    b: IntegerLike | None = None,
    *,
    discriminants: Iterable[IntegerLike] | None = None,
    out: PathLike | None = None,
    **keywords: Unpack[RunKeywords],
) -> Iterator[CurveResult]:
    """
    One result for each curve, in order, as it is computed.

    Short tables of many curves are computed side by side: in a process for each of ``threads``, or on ``client``.

    INPUT:

    - ``curves`` -- a list of curves, the result of :func:`read_curves`, or the path of a file for it
    - ``a``, ``b`` -- a range, or else ``discriminants`` -- a list
    - ``out`` -- a folder, in which each curve gets a stored run of its own
    - the other keywords are those of :func:`central_values`

    EXAMPLES::

        sage: from sage_lcentral import central_values_of_curves
        sage: for result in central_values_of_curves(["11a1", "11z1", "37a1"], discriminants=[-67]):
        ....:     print(result.name, result.error or result.table[-67].m)
        11a1 3
        11z1 unknown label '11z1': ...
        37a1 6
    """
    return tables_of_curves(
        TableFunctions(central_values, central_values_at), curves, (a, b), discriminants, out, keywords
    )


def analytic_ranks_of_curves(
    curves: Iterable[CurveLike | CurveEntry] | PathLike,
    a: IntegerLike | None = None,
    b: IntegerLike | None = None,
    *,
    discriminants: Iterable[IntegerLike] | None = None,
    out: PathLike | None = None,
    **keywords: Unpack[RankRunKeywords],
) -> Iterator[CurveResult]:
    """
    As :func:`central_values_of_curves`, with the tables and the keywords of :func:`analytic_ranks`.

    EXAMPLES::

        sage: from sage_lcentral import analytic_ranks_of_curves
        sage: [result.table[1].rank for result in analytic_ranks_of_curves(["11a1", "37a1", "389a1"], 1, 1)]
        [0, 1, 2]
    """
    return tables_of_curves(
        TableFunctions(analytic_ranks, analytic_ranks_at), curves, (a, b), discriminants, out, keywords
    )


def central_derivatives_of_curves(
    curves: Iterable[CurveLike | CurveEntry] | PathLike,
    a: IntegerLike | None = None,
    b: IntegerLike | None = None,
    *,
    discriminants: Iterable[IntegerLike] | None = None,
    out: PathLike | None = None,
    **keywords: Unpack[DerivativeRunKeywords],
) -> Iterator[CurveResult]:
    """
    As :func:`central_values_of_curves`, with the tables and the keywords of :func:`central_derivatives`.

    EXAMPLES::

        sage: from sage_lcentral import central_derivatives_of_curves
        sage: [result.table.D.tolist() for result in central_derivatives_of_curves(["11a1", "37a1"], -8, 1)]
        [[-7, -8], [1, -8]]
    """
    kind = TableFunctions(central_derivatives, central_derivatives_at)
    return tables_of_curves(kind, curves, (a, b), discriminants, out, keywords)


class TableFunctions(NamedTuple):
    """The two functions that give one kind of table."""

    of_range: Callable[..., Any]
    of_list: Callable[..., Any]


def tables_of_curves(
    kind: TableFunctions, curves: Any, ends: tuple[Any, Any], discriminants: Any, out: PathLike | None, keywords: Any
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
        yield _Entry(name, _attempted(as_form, curve), place)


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
    """A table may leave m for later. Once the caller is seen to read it, the other tables compute it at once."""

    def __init__(self, entries: Iterator[_Entry], request: Request) -> None:
        self.entries, self.request = entries, request

    def _handed_over(self, result: CurveResult) -> Iterator[CurveResult]:
        yield result
        if isinstance(result.table, SeriesTable) and result.table.has_computed_m:
            self.request = replace(self.request, with_m=True)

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
