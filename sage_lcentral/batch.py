"""The same twists of many curves. One that fails does not cost the results of the others."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypedDict, Unpack

from .central import central_values, central_values_at
from .errors import FAILURES, InputError, ThreadError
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
from .runs.lazy import StoredDerivatives, StoredRanks, StoredTable
from .runs.manifest import digest
from .support.aliases import IntegerLike, KeptRows, PathLike
from .support.discriminants import closed_range
from .tables.odd_tables import DerivativeTable, RankTable
from .tables.table import Table

if TYPE_CHECKING:
    from distributed import Client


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
    One result for each curve, as it is computed.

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
    if discriminants is not None and (out is not None or keywords.get("client") is not None):
        raise InputError("a stored or distributed run needs a range, not a list of discriminants")
    bounds, chosen = (closed_range(*ends), []) if discriminants is None else (None, list(discriminants))

    def table_of(name: str, form: Form) -> Any:
        if bounds is None:
            return kind.of_list(form, chosen, **keywords)
        folder = None if out is None else Path(out, _folder_name(name, form.identity))
        return kind.of_range(form, *bounds, out=folder, **keywords)

    return for_each_curve(read_curves(curves) if isinstance(curves, str | os.PathLike) else curves, table_of)


def for_each_curve(listing: Iterable[Any], compute: Callable[[str, Form], Any]) -> Iterator[CurveResult]:
    """The bad lines of a file come first. ``compute`` gets the name and the form."""
    for problem in getattr(listing, "problems", ()):
        yield CurveResult("", None, InputError(problem.message), f"{problem.source}, line {problem.line}")
    for entry in listing:
        name, curve, place = str(entry), entry, ""
        if isinstance(entry, CurveEntry):
            name, curve, place = entry.name, entry.curve, f"{entry.source}, line {entry.line}"
        try:
            result = compute(name, as_form(curve))
        except ThreadError:
            raise
        except FAILURES as error:
            yield CurveResult(name, None, error, place)
        else:
            yield CurveResult(name, result, None, place)


def _folder_name(name: str, identity: str) -> str:
    """A user's name must not act as a path, and two curves with one name must not collide."""
    return f"{re.sub(r'[^0-9A-Za-z]+', '_', name).strip('_')[:40]}-{digest(identity.encode())[:8]}".lstrip("-")
