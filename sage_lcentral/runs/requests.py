"""A table in memory, of any kind."""

from collections.abc import Iterable
from typing import Any

from ..errors import InputTypeError, LimitError
from ..forms.form import Form
from ..planning.options import BASE_MEMORY, LEAST_WORKING_MEMORY, Options
from ..support import parsing
from ..tables.scope import Scope
from .kind import Kind


def table_of_range(kind: Kind, form: Form, a: int, b: int, options: Options) -> Any:
    """The table of the rows with a <= key <= b."""
    kind.require_range(form, a, b, options)
    index = kind.index(options)
    needed = int(index.expected_rows(form, a, b, options) * kind.bytes_per_row(form, a, b, options))
    if needed + LEAST_WORKING_MEMORY > options.available_memory():
        raise LimitError(
            f"the table needs {(needed + LEAST_WORKING_MEMORY + BASE_MEMORY) / 1e9:.3g} GB, above the limit of "
            f"{(options.available_memory() + BASE_MEMORY) / 1e9:.3g} GB of memory; "
            "store it in a folder with out= or --out"
        )
    with options.workers().stage(index.noun):
        table = kind.table(form, index.in_range(form, a, b, options), options, options.available_memory() - needed)
    table.scope = Scope.of_range(a, b)
    return table


def table_at(kind: Kind, form: Form, names: Iterable[Any], options: Options) -> Any:
    """The table of some chosen rows, as users give them."""
    index = kind.index(options)
    if isinstance(names, str | bytes) or not isinstance(names, Iterable):
        raise InputTypeError(f"expected a list of {index.noun}, not {parsing.shown(names)}")
    labels = index.chosen(form, names, options)
    kind.require_rows(form, labels, options)
    table = kind.table(form, labels, options, options.available_memory())
    table.scope = Scope("chosen")
    return table
