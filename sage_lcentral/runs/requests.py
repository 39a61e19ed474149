"""The entry points of every kind: from the arguments of a call to a request and a machine, and then to its table."""

import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError, LimitError
from ..kernels.devices import machine_for
from ..kernels.machine import BASE_MEMORY, LEAST_WORKING_MEMORY, Machine, machine
from ..kernels.threads import calls_sage
from ..keywords import OF_A_DESTINATION, OF_A_MACHINE, Keyword, read_all
from ..planning.request import Request
from ..tables.files import check_destination, is_file_name
from ..tables.scope import Scope
from .kind import Kind
from .runner import Destination, run_in_folder


@calls_sage
def read_call(kind: Kind, E: Any, keywords: Mapping[str, Any]) -> tuple[Kind, Request, Machine]:
    """The kind that serves a form, the request as yet without its rows, and the machine."""
    form, offer = kind.read_form(E), kind.offer
    values = read_all([*offer.leading, *offer.keywords, *OF_A_MACHINE], keywords)
    where, kind = machine_for(**_taken(values, OF_A_MACHINE)), kind.for_form(form)
    values["embedding"] = form.embedding_index(values.get("embedding"))
    return kind, kind.settled(Request.of(form, kind.schema.selected_by, values)), where


def _taken(values: dict[str, Any], keywords: Iterable[Keyword]) -> dict[str, Any]:
    return {keyword.name: values.pop(keyword.name) for keyword in keywords if keyword.name in values}


def table_of_range(kind: Kind, E: Any, a: Any, b: Any, **keywords: Any) -> Any:
    """The rows with a <= key <= b: in memory, or into a file or a folder; here or on a cluster."""
    to = Destination(**read_all(OF_A_DESTINATION, _taken(keywords, OF_A_DESTINATION)))
    kind, request, where = read_call(kind, E, keywords)
    request, to = request.on(request.selection.between(a, b)), to._replace(has_threads=bool(keywords.get("threads")))
    is_run = to.out is not None and not is_file_name(Path(to.out))
    if to.keep != "all" and not is_run:
        raise InputError('keep="zeros" is for a stored run; give a folder with out= or --out')
    file = None if is_run or to.out is None else check_destination(to.out)
    if to.client is not None:
        where = Machine(**where.settings)  # the device is that of the workers
    with where.running():
        kind.require_range(request)
        if is_run:
            table = run_in_folder(kind, request, to)
        elif to.client is None:
            with where.reserving(_bytes_of_rows(kind, request)).in_use():
                table = kind.table(request, request.selection.labels(request.form))
            table.scope = Scope.of_range(*request.selection.range)
        else:
            with tempfile.TemporaryDirectory(prefix="lcentral-") as folder:
                table = run_in_folder(kind, request, to._replace(out=folder)).load()
        if file is not None:
            table.save(file)
    return kind.handed_over(table)


def _bytes_of_rows(kind: Kind, request: Request) -> int:
    """A range that leaves no room to work in is refused."""
    needed = int(request.selection.expected_rows(request.form) * kind.bytes_per_row(request))
    if needed + LEAST_WORKING_MEMORY > machine().memory:
        raise LimitError(
            f"the table needs {(needed + LEAST_WORKING_MEMORY + BASE_MEMORY) / 1e9:.3g} GB, above the limit of "
            f"{(machine().memory + BASE_MEMORY) / 1e9:.3g} GB of memory; store it in a folder with out= or --out"
        )
    return needed


def table_at(kind: Kind, E: Any, names: Iterable[Any], **keywords: Any) -> Any:
    """Some rows that a user lists, sorted and without repeats."""
    kind, request, where = read_call(kind, E, keywords)
    with where.running():
        return kind.handed_over(listed_rows(kind, request, names))


def listed_rows(kind: Kind, request: Request, names: Iterable[Any]) -> Any:
    """The table of a request for some listed rows, on the machine in use."""
    request = request.on(request.selection.among(names))
    kind.require_rows(request, labels := request.selection.labels(request.form))
    table = kind.table(request, labels)
    table.scope = Scope("chosen")
    return table
