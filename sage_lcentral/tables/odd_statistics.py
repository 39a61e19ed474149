"""Statistics of tables of ranks and of derivatives, from the summaries of their rows."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..support.aliases import PlotKind
from .base import Chunked
from .display import aligned, is_shown
from .summaries import BINS, MOMENTS, cumulated, merged

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class RankStatistics:
    """
    ``counts[r]`` twists have the rank r, and ``running_counts[r]`` of them lie within each of the bounds ``X``.

    EXAMPLES::

        sage: from sage_lcentral import analytic_ranks
        sage: analytic_ranks("11a1", -10^6, -1).statistics().counts[3]
        442
    """

    def __init__(self, rows: Chunked) -> None:
        total, self.form = merged(rows.summaries()), rows.form
        self.X, sums = cumulated(total, 4)
        self.rows, self.running_counts = total["rows"], sums[1:].astype(np.int64)
        self.counts: list[int] = self.running_counts.max(axis=1, initial=0).tolist()

    def as_dict(self) -> dict[str, Any]:
        """The statistics as plain data."""
        running = {"X": self.X.tolist(), "running_counts": self.running_counts.tolist()}
        return {"form": self.form.name, "rows": self.rows, "counts": self.counts} | running

    def plot(self, kind: PlotKind = "all") -> "Figure":
        """A Matplotlib figure of the ``"ranks"`` 2 and 3 against X^(3/4), of their ``"shares"``, or of both."""
        from .plots import RANK_PLOTS, figure  # Matplotlib is slow to import

        return figure(self, kind, RANK_PLOTS)

    def __repr__(self) -> str:
        columns = zip(self.X.tolist(), *self.running_counts.tolist(), strict=True)
        lines = [tuple(map(str, row)) for row in columns if is_shown(row[0], self.X)]
        header = ("X", "rank 0", "rank 1", "rank 2, 4, ...", "rank 3, 5, ...")
        undecided = f", {left} of them undecided" if (left := self.rows - sum(self.counts)) else ""
        return f"Analytic ranks of {self.rows} twists of {self.form}{undecided}\n\n{aligned([header, *lines])}"


class DerivativeStatistics:
    """
    Counts up to each of the bounds ``X``, and totals.

    - ``vanishing``, ``vanishing_counts``: the rows whose L' is 0 within its error, which have rank 3
    - ``moments``, ``running_moments``: the means of the first four powers of L'
    - ``histogram``: counts of the other L' over ``bins``, scaled as in Keating and Snaith's normal law

    EXAMPLES::

        sage: from sage_lcentral import central_derivatives
        sage: central_derivatives("11a1", -2000, -1).statistics().vanishing
        3
    """

    def __init__(self, rows: Chunked) -> None:
        total, self.form, self.bins = merged(rows.summaries()), rows.form, BINS
        self.X, sums = cumulated(total, 1 + MOMENTS)
        self.rows, self.histogram = total["rows"], np.array(total.get("histogram", [0] * (len(BINS) - 1)))
        self.vanishing_counts, self.running_moments = sums[1].astype(np.int64), sums[2:] / sums[0]
        self.vanishing = int(self.vanishing_counts.max(initial=0))
        self.moments: list[float] = self.running_moments[:, -1].tolist() if self.rows else []

    def as_dict(self) -> dict[str, Any]:
        """The statistics as plain data."""
        data = {"form": self.form.name, "rows": self.rows, "vanishing": self.vanishing, "moments": self.moments}
        return data | {name: getattr(self, name).tolist() for name in ("X", "vanishing_counts", "bins", "histogram")}

    def plot(self, kind: PlotKind = "all") -> "Figure":
        """A Matplotlib figure of the ``"moments"``, of the ``"distribution"``, or of both."""
        from .plots import DERIVATIVE_PLOTS, figure

        return figure(self, kind, DERIVATIVE_PLOTS)

    def __repr__(self) -> str:
        title = f"Odd twists of {self.form}: {self.rows} rows, {self.vanishing} of them with L' = 0 numerically"
        return title + ("\n\nmoments of L': " + ", ".join(f"{x:.6g}" for x in self.moments) if self.rows else "")
