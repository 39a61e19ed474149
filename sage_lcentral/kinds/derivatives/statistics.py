"""The statistics of a table of derivatives, from the summaries of its rows."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ..._pickles import pickled
from ...tables.base import Chunked
from ...tables.scope import Extent, caption
from ...tables.summaries import BINS, MOMENTS, merged

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@pickled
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

    extent: Extent = "initial"  # for a pickle of release 0.3 or earlier, which lacks it

    def __init__(self, rows: Chunked) -> None:
        self.extent = rows.scope.extent
        total, self.form, self.bins = merged(rows.summaries()), rows.form, BINS
        self.X, sums = total.cumulated(1 + MOMENTS)
        self.rows, self.histogram = total.rows, total.histogram
        self.vanishing_counts, self.running_moments = sums[1].astype(np.int64), sums[2:] / sums[0]
        self.vanishing = int(self.vanishing_counts.max(initial=0))
        self.moments: list[float] = self.running_moments[:, -1].tolist() if self.rows else []

    def as_dict(self) -> dict[str, Any]:
        """The statistics as plain data."""
        data = {"form": self.form.name, "rows": self.rows, "vanishing": self.vanishing, "moments": self.moments}
        return data | {name: getattr(self, name).tolist() for name in ("X", "vanishing_counts", "bins", "histogram")}

    def plot(self, kind: Literal["all", "moments", "distribution"] = "all") -> "Figure":
        """A Matplotlib figure of the ``"moments"``, of the ``"distribution"``, or of both."""
        from ...tables.plots import figure
        from .plots import PLOTS

        return figure(self, kind, PLOTS)

    def __repr__(self) -> str:
        counts = f"{self.rows} rows, {self.vanishing} of them with L' = 0 numerically"
        title = f"Odd twists of {self.form}{caption(self.extent)}: {counts}"
        return title + ("\n\nmoments of L': " + ", ".join(f"{x:.6g}" for x in self.moments) if self.rows else "")
