"""Statistics of tables of ranks and of derivatives, each gathered in one pass."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..support.aliases import PlotKind
from .base import Chunked
from .display import aligned, is_shown
from .tallies import BINS, CHECKPOINTS, MOMENTS, bounds_between, normal_histogram

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Running:
    """Sums over the rows up to each of the bounds ``X``, which refer to d in a table by squarefree d."""

    def __init__(self, rows: Chunked, count: int) -> None:
        self.form, self.rows, sums, ends = rows.form, len(rows), np.zeros((count, len(CHECKPOINTS))), list[int]()
        for chunk in filter(len, rows.chunks()):
            size = np.abs(chunk.keys)
            places, ends = np.searchsorted(size, CHECKPOINTS, "right"), [*ends, int(size[0]), int(size[-1])]
            sums += [np.concatenate([[0], np.cumsum(column)])[places] for column in self._summands(chunk)]
        own, self.X = bounds_between(ends)
        self._sums = sums[:, own]

    def _summands(self, chunk: Any) -> list[np.ndarray]:
        raise NotImplementedError


class RankStatistics(_Running):
    """
    ``counts[r]`` twists have the rank r, and ``running_counts[r]`` of them lie within each of the bounds ``X``.

    EXAMPLES::

        sage: from sage_lcentral import analytic_ranks
        sage: analytic_ranks("11a1", -10^6, -1).statistics().counts[3]
        442
    """

    def __init__(self, rows: Chunked) -> None:
        super().__init__(rows, 4)
        self.running_counts = self._sums.astype(np.int64)
        self.counts: list[int] = self.running_counts.max(axis=1, initial=0).tolist()

    def _summands(self, chunk: Any) -> list[np.ndarray]:
        return [chunk.rank == r for r in range(4)]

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
        header = ("X", "rank 0", "rank 1", "rank 2 or more", "rank 3 or more")
        return f"Analytic ranks of {self.rows} twists of {self.form}\n\n{aligned([header, *lines])}"


class DerivativeStatistics(_Running):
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
        self.bins, self.histogram = BINS, np.zeros(len(BINS) - 1, np.int64)
        super().__init__(rows, 2 + MOMENTS)
        self.vanishing_counts, self.running_moments = self._sums[1].astype(np.int64), self._sums[2:] / self._sums[0]
        self.vanishing = int(self.vanishing_counts.max(initial=0))
        self.moments: list[float] = self.running_moments[:, -1].tolist() if self.rows else []

    def _summands(self, chunk: Any) -> list[np.ndarray]:
        L, zero = chunk.derivative, chunk.derivative <= chunk.error
        self.histogram += normal_histogram(L[~zero], np.abs(chunk.keys[~zero]), 0.5)
        return [np.ones(len(L)), zero, *(L**j for j in range(1, MOMENTS + 1))]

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
