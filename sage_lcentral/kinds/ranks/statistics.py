"""The statistics of a table of ranks, from the summaries of its rows."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ..._pickles import pickled
from ...support import limits
from ...tables.base import Chunked
from ...tables.display import aligned, is_shown
from ...tables.scope import Extent, caption
from ...tables.summaries import merged
from ...twists.predictions import vanishing_power
from .report import RankReport

if TYPE_CHECKING:
    from matplotlib.figure import Figure


BOUNDED_RANKS = 4  # a table of bounds has the ranks 0 to 3


def counted_ranks(report: RankReport) -> int:
    """How many ranks the summaries of a table count."""
    return limits.RANK + 1 if report.exact else BOUNDED_RANKS


@pickled
class RankStatistics:
    """
    ``counts[r]`` twists have the rank r, and ``running_counts[r]`` of them lie within each of the bounds ``X``.

    The ``missing`` rows, whose rank nothing has settled, are counted under none. A table of bounds is not ``exact``:
    its ranks 2 and 3 stand for all higher ones of their parity too.

    EXAMPLES::

        sage: from sage_lcentral import analytic_ranks
        sage: analytic_ranks("11a1", -10^6, -1).statistics().counts[3]
        442
    """

    exact, bounds = False, 0  # these defaults are for the pickles of earlier releases
    extent: Extent = "initial"

    def __init__(self, rows: Chunked) -> None:
        total, self.form, self.extent = merged(rows.summaries()), rows.form, rows.scope.extent
        self.X, sums = total.cumulated(counted_ranks(report := rows.verification))
        self.rows, self.exact, self.bounds, counts = total.rows, report.exact, report.bounds, sums[1:].astype(np.int64)
        if counts[:, -1:].sum() > self.rows - report.undecided - report.bounds:
            self._uncount_bounds(counts, rows)
        highest = int(np.flatnonzero(counts.any(axis=1)).max(initial=BOUNDED_RANKS - 1))
        self.running_counts = counts[: highest + 1]
        self.counts: list[int] = self.running_counts.max(axis=1, initial=0).tolist()

    def _uncount_bounds(self, counts: np.ndarray, rows: Any) -> None:
        """The stored summaries of format 4 count a row that was left open under its lower bound."""
        for chunk in rows.chunks():
            for row in np.flatnonzero(~chunk.exact & (chunk.least_rank > 1)).tolist():
                counts[chunk.least_rank[row], abs(chunk.keys[row]) <= self.X] -= 1

    @property
    def missing(self) -> int:
        """The number of rows without a rank."""
        return self.rows - sum(self.counts)

    @property
    def power(self) -> float | None:
        """The twists of rank 2 should grow like this power of X, times a power of log X; if that applies."""
        return vanishing_power(self.form) if self.extent == "initial" else None

    def name_of(self, rank: int) -> str:
        """What the count of a rank is a count of."""
        return f"rank {rank}" if self.exact or rank < 2 else f"rank at least {rank}"

    def as_dict(self) -> dict[str, Any]:
        """The statistics as plain data."""
        running = {"X": self.X.tolist(), "running_counts": self.running_counts.tolist()}
        exact = {"exact": self.exact, "missing": self.missing} | ({"bounds": self.bounds} if self.exact else {})
        return {"form": self.form.name, "rows": self.rows, "counts": self.counts} | running | exact

    def plot(self, kind: Literal["all", "ranks", "shares"] = "all") -> "Figure":
        """A Matplotlib figure of the ``"ranks"`` from 2 on, of their ``"shares"``, or of both."""
        from ...tables.plots import figure
        from .plots import PLOTS

        return figure(self, kind, PLOTS)

    def __repr__(self) -> str:
        columns = zip(self.X.tolist(), *self.running_counts.tolist(), strict=True)
        lines = [tuple(map(str, row)) for row in columns if is_shown(row[0], self.X)]
        header = ("X", *map(self.name_of, range(len(self.counts))))
        title = f"Analytic ranks of {self.rows} twists of {self.form}{caption(self.extent)}"
        return title + f", {self.missing} of them missing" * bool(self.missing) + f"\n\n{aligned([header, *lines])}"
