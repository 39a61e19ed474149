"""A request for a table of any kind: its limits, its rows, and who computes them."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputTypeError, LimitError
from ..forms.form import Form
from ..support import limits, parsing
from ..support.aliases import IntegerLike
from ..support.arithmetic import largest
from ..support.discriminants import combined, discriminant_of
from .choice import require_reach
from .compute import Computation, table_of
from .odd import DerivativeComputation, RankComputation
from .options import BASE_MEMORY, LEAST_WORKING_MEMORY, Options
from .rows import bytes_per_row, expected_rows, in_order, rows_in_range, selected
from .verification import require_affordable

COMPUTATIONS: dict[str, Any] = {"values": Computation, "ranks": RankComputation, "derivatives": DerivativeComputation}


def require_limits(form: Form, a: int, b: int, options: Options) -> None:
    """Refuse a range whose discriminants, method or check would pass their limits."""
    (defining, t), lo = form.defined_as, max(1, a, -b)
    limits.require("|D|", hi := max(-a, b, 1) * (4 if options.squarefree else 1), limits.DISCRIMINANT)
    if not form.has_m:
        limits.require(
            "the number of rows past the limit on the conductor", expected_rows(form, a, b, options), limits.SERIES_ROWS
        )
        return
    if (
        options.kind == "derivatives"
        or options.method == "series"
        or (options.verify == "all" and not options.odd_only)
    ):
        half = options if options.root_number else replace(options, even_only=True)
        require_affordable(defining, expected_rows(form, a, b, half), lo * abs(t), hi * abs(t), _advice(options))
    if options.kind == "values":
        require_reach(options.method, hi * abs(t))


def _advice(options: Options) -> str:
    """The keywords that would spare the series of every row. Derivatives have no other way."""
    changes = ['method="auto"'] * (options.method == "series") + ['verify="auto"'] * (options.verify == "all")
    return "" if options.kind == "derivatives" else f"use {' and '.join(changes)}"


def table_of_range(form: Form, a: int, b: int, options: Options) -> Any:
    """The table of the fundamental a <= D <= b."""
    require_limits(form, a, b, options)
    needed = int(expected_rows(form, a, b, options) * bytes_per_row(form, a, b, options))
    if needed + LEAST_WORKING_MEMORY > options.available_memory():
        raise LimitError(
            f"the table needs {(needed + LEAST_WORKING_MEMORY + BASE_MEMORY) / 1e9:.3g} GB, above the limit of "
            f"{(options.available_memory() + BASE_MEMORY) / 1e9:.3g} GB of memory; "
            "store it in a folder with out= or --out"
        )
    with options.workers().stage("discriminants"):
        D = rows_in_range(form, a, b, options)
        return _table(form, D, options, options.available_memory() - needed)


def table_at(form: Form, discriminants: Iterable[IntegerLike], options: Options) -> Any:
    """The table of some chosen discriminants, as users give them."""
    if isinstance(discriminants, str | bytes) or not isinstance(discriminants, Iterable):
        raise InputTypeError(f"expected a list of discriminants, not {parsing.shown(discriminants)}")
    D = np.array(list({discriminant_of(x, options.squarefree) for x in discriminants}), np.int64)
    D = selected(form, in_order(D, options), options)
    if len(D) and form.has_m and (options.verify == "all" or options.method == "series"):
        size = largest(combined(D, form.defined_as.t))
        require_affordable(form.defined_as.form, 1, size, size, _advice(options))
    return _table(form, D, options, options.available_memory())


def _table(form: Form, D: np.ndarray, options: Options, working_memory: int) -> Any:
    if options.kind == "values":
        return table_of(form, D, options, working_memory)
    with options.workers().stage("setting up"):
        return COMPUTATIONS[options.kind](form, D, options, working_memory).table(slice(0, len(D)))
