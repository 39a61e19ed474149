"""The same twists of many curves. One that fails does not cost the results of the others."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Unpack, cast

from .central import central_values, central_values_at
from .errors import FAILURES, InputError, ThreadError
from .forms.form import Form
from .inputs.listings import CurveEntry, read_curves
from .inputs.sources import FormLike, as_form
from .planning.options import Keywords
from .runs.lazy import StoredTable
from .runs.manifest import digest
from .support.aliases import IntegerLike, KeptRows, PathLike
from .support.discriminants import closed_range
from .tables.table import Table

if TYPE_CHECKING:
    from distributed import Client


class RunKeywords(Keywords, total=False):
    """With those of a stored or distributed run."""

    client: "Client | str | None"
    shard_size: IntegerLike | None
    keep: KeptRows


class CurveResult(NamedTuple):
    """The table of one curve, or the error that stopped it. ``place`` names its line, if it came from a file."""

    name: str
    table: Table | StoredTable | None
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
    if (discriminants is None) == (a is None and b is None):
        raise InputError("give either a range or a list of discriminants")
    if discriminants is not None and (out is not None or keywords.get("client") is not None):
        raise InputError("a stored or distributed run needs a range, not a list of discriminants")
    bounds, chosen = (closed_range(a, b), []) if discriminants is None else (None, list(discriminants))
    listing = read_curves(curves) if isinstance(curves, str | os.PathLike) else curves

    def table_of(name: str, form: Form) -> Table | StoredTable:
        if bounds is None:
            return central_values_at(form, chosen, **cast(Keywords, keywords))
        folder = None if out is None else Path(out, _folder_name(name, form.identity))
        return central_values(form, *bounds, out=folder, **keywords)

    def results() -> Iterator[CurveResult]:
        for problem in getattr(listing, "problems", ()):
            yield CurveResult("", None, InputError(problem.message), f"{problem.source}, line {problem.line}")
        for entry in listing:
            name, curve, place = str(entry), entry, ""
            if isinstance(entry, CurveEntry):
                name, curve, place = entry.name, entry.curve, f"{entry.source}, line {entry.line}"
            try:
                table = table_of(name, as_form(curve))
            except ThreadError:
                raise
            except FAILURES as error:
                yield CurveResult(name, None, error, place)
            else:
                yield CurveResult(name, table, None, place)

    return results()


def _folder_name(name: str, identity: str) -> str:
    """A user's name must not act as a path, and two curves with one name must not collide."""
    return f"{re.sub(r'[^0-9A-Za-z]+', '_', name).strip('_')[:40]}-{digest(identity.encode())[:8]}".lstrip("-")
