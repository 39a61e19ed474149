"""
Statistics of the twists with root number +1.

EXAMPLES::

    sage: from sage_lcentral import central_values
    sage: s = central_values("11a1", -10^6, -1).statistics()
    sage: s.even, s.vanishing
    (164654, 9...)
    sage: s.ratios[3]
    Ratio(split=..., inert=..., observed=1.29..., predicted=1.29...)
"""

from typing import TYPE_CHECKING, Literal

from ..._pickles import pickled
from .tallies import Divisibility, Ratio, Tallies
from .text import statistics_as_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Divisibility", "Ratio", "Statistics"]

PlotName = Literal["all", "vanishings", "ratios", "moments", "distribution", "sha", "signs"]


@pickled
class Statistics(Tallies):
    """
    Counts up to each of the bounds ``X``, and totals.

    - ``even``, ``vanishing``, ``positive``, ``negative``: numbers of rows; the last two by the sign of m_D
    - ``even_counts``, ``vanishing_counts``, ``positive_counts``, ``negative_counts``: the same for |D| <= X
    - ``power``: the vanishings should grow like this power of X, times a power of log X. For a curve it is 3/4.
    - ``log_power``: e in the least-squares fit of the vanishing counts to c X^power (log X)^e
    - ``ratios``: a :class:`Ratio` for each small prime q outside the level
    - ``moments``: the means of L, L^2, L^3 and L^4; ``running_moments`` has them for each X
    - ``histogram``: counts of the non-zero values over ``bins``, scaled as in Keating and Snaith's normal law
    - ``sha_records``: each (D, Sha) that beats all before it; ``sha_divisibility``: by prime

    A prediction is ``None`` where it does not apply. That depends on the form, and on the ``extent`` of the rows:
    ``"initial"`` for all up to a bound, ``"window"`` for all between two, and ``"chosen"`` for a list or a mask.

    For a table by squarefree d, the bounds and the records refer to d.
    """

    def plot(self, kind: PlotName = "all") -> "Figure":
        """A Matplotlib figure of one of the plots, or of all on a page."""
        from ...tables.plots import figure
        from .plots import PLOTS

        return figure(self, kind, PLOTS)

    def __repr__(self) -> str:
        return statistics_as_text(self)
