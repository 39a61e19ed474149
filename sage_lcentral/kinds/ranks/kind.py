"""Analytic ranks, as a kind of table."""

from dataclasses import replace
from random import Random

import numpy as np

from ...errors import VerificationError
from ...forms.curves import Curve
from ...forms.form import Form
from ...kernels.workers import Workers
from ...planning.options import Options
from ...planning.prepared import Origin, Prepared
from ...runs.kind import ScratchSeries
from ...runs.rechecking import SEED, computed_again, some_of
from ...runs.scratch_plan import ScratchPlan
from ...support import parsing
from ..quadratic import QuadraticKind
from ..values.scratch import add_even_packets, even_series
from .compute import RankComputation
from .report import RankReport
from .scratch import add_sieve, odd_series
from .stored import StoredRanks
from .table import RankTable


class Ranks(QuadraticKind):
    stored, extra_bytes = StoredRanks, 20
    normalisation = (
        "rank is the order of vanishing of L(f,D,s) at s = k, or null. It is at least least_rank, and has its parity. "
        "In a table of bounds, a rank for which exact is false is that lower bound."
    )

    def computation(self, form: Form, labels: np.ndarray, options: Options, working_memory: int) -> RankComputation:
        return RankComputation(form, labels, options, working_memory)

    def plan_scratch(self, plan: ScratchPlan, options: Options) -> None:
        if plan.form.defined_as.t == 1 and not options.odd_only:
            add_even_packets(plan, replace(options, even_only=True, method="auto"))
        has_sieve = isinstance(plan.form, Curve) and plan.form.computed_as.t == 1
        if has_sieve and not options.even_only and options.method in ("auto", "theta"):
            add_sieve(plan, replace(options, odd_only=True))

    def scratch_series(self, form: Form, prepared: Prepared, origin: Origin) -> ScratchSeries:
        return (even_series if form.root_number(origin.member) == 1 else odd_series)(form, prepared, origin)

    def rechecked(self, table: RankTable, sample: int, workers: Workers) -> RankReport:
        """So many random rows, as many of rank 2, and all of a higher rank."""
        random = Random(SEED)
        rows = some_of(np.arange(len(table)), sample, random)
        rows += some_of(np.flatnonzero(table.least_rank == 2), sample, random)
        stored = table.take(sorted({*rows, *np.flatnonzero(table.least_rank > 2).tolist()}))
        report = table.source_report
        exact = {"exact": "auto" if report.budgeted else True} if report.exact else {}
        options = Options(
            threads=workers.threads, squarefree=table.squarefree, embedding=table.embedding, parameters=exact
        )
        fresh = computed_again(self, stored, options)
        _require_same_ranks(stored, fresh)
        return fresh.verification

    def zeros(self, table: RankTable) -> np.ndarray:
        """Another run may have decided a row that this one could not."""
        return table.least_rank > 1


def _require_same_ranks(stored: RankTable, fresh: RankTable) -> None:
    """
    A lower bound, or a missing rank, agrees with any higher rank of its parity.

    The fresh report counts its own.
    """

    def allows(first: RankTable, second: RankTable) -> np.ndarray:
        return ~first.exact & (first.least_rank <= second.least_rank) & (first.root_number == second.root_number)

    is_open = allows(stored, fresh) | allows(fresh, stored)
    if len(wrong := np.flatnonzero((stored.least_rank != fresh.least_rank) & ~is_open)):
        others = f" (and that of D = {parsing.shown(stored.D[wrong[1:]].tolist())})" * (len(wrong) > 1)
        D, ranks = int(stored.D[wrong[0]]), (table.least_rank[wrong[0]] for table in (stored, fresh))
        raise VerificationError(f"the stored rank{others}", D, *ranks)


KIND = Ranks()
