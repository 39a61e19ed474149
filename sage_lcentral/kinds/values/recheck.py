"""Check stored central values again."""

from dataclasses import replace

import numpy as np

from ...errors import VerificationError
from ...kernels.workers import Workers
from ...methods.base import EvenRows
from ...planning.options import Options
from ...runs.rechecking import SEED
from ...support.discriminants import order_by_size
from ...twists.families import families
from .compute import table_of
from .report import CHECKS, Verification, counted
from .series_table import SeriesTable
from .table import Table
from .verification import Computed, check_sample, cross_check


def rechecked(table: Table, size: int, workers: Workers) -> Verification:
    """With the checks of ``verify="sample"``, and so many new rows by cycles."""
    if isinstance(table, SeriesTable):
        return _recheck_orders(table, workers)
    methods, (form, D) = table.verification.methods, table.defining
    method = next((name for name in ("series", "cycles") if name in methods), "stored")
    for row in np.flatnonzero(table.coordinates.any(axis=1) & (table.root_number == -1)):
        raise VerificationError("m_D at root number -1", int(table.D[row]), table.m[row], 0)
    order = order_by_size(D)
    D, m = D[order], table.coordinates[order]
    parts = [
        Computed(EvenRows(form, D[rows], packet), rows, m[rows], method)
        for packet, rows in families(form).packets(D, 1, workers)
    ]
    checks, report = cross_check(form, D, m, parts, "sample", workers)
    rows = check_sample(parts, size, workers, SEED, at_any_cost=True)
    checks[rows] = np.where(checks[rows], checks[rows], CHECKS.index("cycles"))
    return replace(
        report, **counted(checks), methods=methods, signs=max(len(rows) * (method != "series"), report.signs or 0)
    )


def _recheck_orders(table: SeriesTable, workers: Workers) -> Verification:
    """A table without m is computed again."""
    fresh = table_of(table.form, table.D, Options(threads=workers.threads, progress=workers.progress), working_memory=0)
    for row in np.flatnonzero(fresh.sha_or_zero != table.sha_or_zero).tolist():
        raise VerificationError("the stored Sha", int(table.D[row]), table.row(row).sha, fresh.row(row).sha)
    return fresh.verification
