"""The statistics of a table of twists by characters, from the summaries of its rows."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ..._pickles import pickled
from ...support.sagemath import pari
from ...tables.base import Chunked
from ...tables.display import aligned, is_shown
from ...tables.scope import Extent, caption
from ...tables.summaries import Summary, Totals, merged

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLANE_BINS = np.linspace(-6, 6, 62)  # for the real and the imaginary part; 0 is the middle of a bin
SMALL_NORMS = 1000
SHOWN_NORMS = 10


def in_the_plane(values: np.ndarray) -> Summary:
    """The counts of the non-zero values over ``PLANE_BINS``."""
    values = values[values != 0]
    return {"plane": np.histogram2d(values.real, values.imag, [PLANE_BINS, PLANE_BINS])[0].astype(np.int64).tolist()}


def plane_of(total: Totals) -> np.ndarray:
    """The sum of such counts."""
    return np.array(total.counts.get("plane", np.zeros((len(PLANE_BINS) - 1,) * 2, int)))


@pickled
class CharacterStatistics:
    """
    Counts of Galois orbits, up to each of the bounds ``X`` on the conductor, and totals.

    - ``rows``, ``vanishing``; ``row_counts``, ``vanishing_counts``
    - ``predicted_power``: the vanishings of a curve should grow like this power of X, times a power of log X. It is 0
      if they should grow more slowly than any power, and ``None`` if they should be finitely many, or without
      ``has_prediction``.
    - ``plane``: counts of the non-zero values, one for each orbit, by real and imaginary part over ``bins``
    - ``small_norms``: for a form over Q, how often each integer up to 1000 is the absolute value of the norm

    EXAMPLES::

        sage: from sage_lcentral import character_values
        sage: s = character_values("11a1", 3, 1, 10^4, coprime=True).statistics()
        sage: s.rows, s.vanishing, s.predicted_power
        (1592, 40, 0.5)
    """

    extent: Extent = "initial"  # for a pickle of release 0.3 or earlier, which lacks it

    def __init__(self, rows: Chunked) -> None:
        self.extent = rows.scope.extent
        total, self.form, self.bins = merged(rows.summaries()), rows.form, PLANE_BINS
        self.order: int = vars(rows.index)["order"]
        self.X, sums = total.cumulated(1)
        self.row_counts, self.vanishing_counts = sums.astype(np.int64)
        self.rows, self.vanishing = total.rows, int(self.vanishing_counts.max(initial=0))
        self.plane = plane_of(total)
        self.small_norms = {norm: count for norm, count in enumerate(total.counts.get("norms", ())) if count}
        # David, Fearnley and Kisilevsky: a value vanishes with a chance near q^(-phi(order) / 4).
        power = 1 - int(pari.eulerphi(self.order)) / 4
        self.predicted_power = power if power >= 0 and self.has_prediction else None

    @property
    def has_prediction(self) -> bool:
        """Whether the growth of the vanishings is predicted: for a curve, and for all the rows up to a bound."""
        return self.form.is_like_a_curve and self.extent == "initial" and self.order > 1

    def as_dict(self) -> dict[str, Any]:
        """The statistics as plain data."""
        numbers = {
            name: getattr(self, name) for name in ("order", "rows", "vanishing", "predicted_power", "small_norms")
        }
        arrays = {
            name: getattr(self, name).tolist() for name in ("X", "row_counts", "vanishing_counts", "bins", "plane")
        }
        return {"form": self.form.name} | numbers | arrays

    def plot(self, kind: Literal["all", "vanishings", "plane", "norms"] = "all") -> "Figure":
        """A Matplotlib figure of one of the plots, or of all."""
        from ...tables.plots import figure
        from .plots import PLOTS

        return figure(self, kind, PLOTS, f"Twists of order {self.order}")

    def __repr__(self) -> str:
        counts = f"{self.rows} Galois orbits, {self.vanishing} of them 0"
        title = f"Twists of {self.form} of order {self.order}{caption(self.extent)}: {counts}"
        columns = zip(self.X.tolist(), self.row_counts.tolist(), self.vanishing_counts.tolist(), strict=True)
        lines = [tuple(map(str, row)) for row in columns if is_shown(row[0], self.X)]
        norms = ", ".join(f"{norm} ({count} times)" for norm, count in list(self.small_norms.items())[:SHOWN_NORMS])
        return "\n\n".join(
            [title, aligned([("X", "orbits", "vanishing"), *lines]), *[f"least norms: {norms}"] * bool(norms)]
        )
