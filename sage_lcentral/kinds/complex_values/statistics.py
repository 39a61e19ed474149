"""The statistics of a table of complex central values, from the summaries of its rows."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ..._pickles import pickled
from ...tables.base import Chunked
from ...tables.display import aligned, is_shown
from ...tables.scope import Extent, caption
from ...tables.summaries import merged
from ..characters.statistics import PLANE_BINS, plane_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@pickled
class ComplexStatistics:
    """
    Counts up to each of the bounds ``X``, and totals.

    - ``rows``, ``vanishing``; ``row_counts``, ``vanishing_counts``
    - ``plane``: counts of the non-zero values, by real and imaginary part over ``bins``

    EXAMPLES::

        sage: from sage_lcentral import central_values
        sage: central_values("13.2.e.a", -200, 200, squarefree=True).statistics()
        Quadratic twists of 13.2.e.a: 244 rows, ... of them 0
        ...
    """

    extent: Extent = "initial"  # for a pickle of release 0.3 or earlier, which lacks it

    def __init__(self, rows: Chunked) -> None:
        self.extent = rows.scope.extent
        total, self.form, self.bins = merged(rows.summaries()), rows.form, PLANE_BINS
        self.X, sums = total.cumulated(1)
        self.row_counts, self.vanishing_counts = sums.astype(np.int64)
        self.rows, self.vanishing, self.plane = total.rows, int(self.vanishing_counts.max(initial=0)), plane_of(total)

    def as_dict(self) -> dict[str, Any]:
        """The statistics as plain data."""
        arrays = ("X", "row_counts", "vanishing_counts", "bins", "plane")
        data = {"form": self.form.name, "rows": self.rows, "vanishing": self.vanishing}
        return data | {name: getattr(self, name).tolist() for name in arrays}

    def plot(self, kind: Literal["all", "vanishings", "plane"] = "all") -> "Figure":
        """A Matplotlib figure of one of the plots, or of both."""
        from ...tables.plots import figure
        from .plots import PLOTS

        return figure(self, kind, PLOTS)

    def __repr__(self) -> str:
        columns = zip(self.X.tolist(), self.row_counts.tolist(), self.vanishing_counts.tolist(), strict=True)
        lines = [tuple(map(str, row)) for row in columns if is_shown(row[0], self.X)]
        title = f"Quadratic twists of {self.form}{caption(self.extent)}: {self.rows} rows, {self.vanishing} of them 0"
        return f"{title}\n\n{aligned([('X', 'rows', 'vanishing'), *lines])}"
