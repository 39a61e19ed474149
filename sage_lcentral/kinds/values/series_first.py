"""
Values and Sha with no modular symbol: past the limit on the conductor, and where a few short series are cheaper.

In the second case m and kappa wait until they are asked for.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...forms.curves import Curve
from ...forms.form import LEAST_REDUCED_LEVEL, Form
from ...forms.symbols import ProjectiveLine
from ...methods.series import check_odd_twists
from ...methods.series_alone import orders_of_sha, series_seconds
from ...planning.options import Options
from ...support import costs, limits
from ...support.arithmetic import WORD_BOUND, largest
from ...support.discriminants import combined
from .report import CHECKS, DEFERRED, PAST_THE_LIMIT, Verification
from .series_table import SeriesTable
from .table import Table

FEW_ROWS = 200
ODD_CHECK_SECONDS = 0.1  # the functional equation of the odd rows is tested if that takes no longer


def series_come_first(form: Form, D: np.ndarray, options: Options) -> bool:
    """Whether to leave the modular symbol out, for now or for good."""
    if not form.has_m:
        if options.method not in ("auto", "series"):
            form.defined_as.form.require_own_symbol()
            limits.require("the twist to the curve of least conductor", abs(form.defined_as.t), limits.DISCRIMINANT)
        return True
    base = form.computed_as.form
    if not isinstance(form, Curve) or options.method != "auto" or base.level < LEAST_REDUCED_LEVEL:
        return False
    if not 0 < len(D) <= FEW_ROWS or options.verify == "all":
        return False
    even = D[form.root_numbers(D) == 1]
    return not len(even) or series_seconds(form, even) < 2 * costs.SYMBOL * len(ProjectiveLine(base.exponents))


def series_table(
    form: Form, D: np.ndarray, options: Options, complete: Callable[[np.ndarray], Table] | None
) -> SeriesTable:
    """``complete`` gives the usual table of some rows. Until then, no second method has seen the even ones."""
    assert isinstance(form, Curve)
    limits.require("the number of rows past the limit on the conductor", len(D), limits.SERIES_ROWS)
    even, workers = form.root_numbers(D) == 1, options.workers()
    sha, checked = np.zeros(len(D), np.int64), np.zeros(len(D), bool)
    if even.any():
        found = orders_of_sha(form, D[even], workers)
        limits.require("the order of Sha", largest(found), WORD_BOUND)
        sha[even] = found
    if options.verify != "none" and not even.all() and _odd_rows_are_cheap(form, D[~even]):
        check_odd_twists(form.least_twist.form, combined(D[~even], form.least_twist.t), workers)
        checked = ~even
    counts: dict[str, Any] = {"series": checked, "odd": ~even, "odd_by_series": checked}
    counts = {name: int(rows.sum()) for name, rows in counts.items()}
    report = Verification(len(D), **counts, without_m=DEFERRED if form.has_m else PAST_THE_LIMIT)
    checks = (checked * CHECKS.index("series")).astype(np.uint8)
    table = SeriesTable(form, D, sha, checks, report, prec=options.prec, workers=workers, squarefree=options.squarefree)
    table.complete = complete if form.has_m else None
    return table


def _odd_rows_are_cheap(curve: Curve, D: np.ndarray) -> bool:
    return curve.level * largest(D) ** 2 < limits.DISCRIMINANT and series_seconds(curve, D) < ODD_CHECK_SECONDS
