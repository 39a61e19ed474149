"""Tables of analytic ranks, and of central derivatives."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..support.sagemath import ZZ, Integer, RealBall, RealBallField
from .base import Summary, Twists, frozen
from .kinds import DERIVATIVES, RANKS, UNDECIDED
from .odd_reports import DerivativeReport, RankReport
from .odd_statistics import DerivativeStatistics, RankStatistics
from .rows import Rows
from .summaries import MOMENTS, normal_histogram, running


class AnalyticRank(NamedTuple):
    """One row of a :class:`RankTable`."""

    D: Integer
    d: Integer
    root_number: Integer
    rank: Integer
    checked: str | None


class RankTable(Twists, Rows[AnalyticRank]):
    """
    Analytic ranks in memory. ``checked`` says what each rests on: the exact central ``"value"``, a theta series of the
    ``"sieve"``, a ``"heegner"`` point, or the ``"series"``.

    EXAMPLES::

        sage: from sage_lcentral import analytic_ranks
        sage: t = analytic_ranks("11a1", -1100, -1, method="heegner")
        sage: t.D[t.rank == 3].tolist(), t[-47]
        ([-824, -1007], AnalyticRank(D=-47, d=-47, root_number=1, rank=2, checked='value'))
    """

    kind = RANKS
    verification: RankReport

    @cached_property
    def rank(self) -> np.ndarray:
        """0 and 1 are exact. 2 and 3 mean "at least", with that parity. -1 marks an undecided odd twist."""
        return frozen(self._stored[:, 0].astype(np.int64))

    @cached_property
    def root_number(self) -> np.ndarray:
        """The sign of the functional equation."""
        return frozen((1 - 2 * (self._stored[:, 0] & 1)).astype(np.int64))

    @property
    def vanishes(self) -> np.ndarray:
        """Whether the rank is 2 or 3, or may be 3."""
        return (self._stored[:, 0] > 1) | (self._stored[:, 0] == UNDECIDED)

    def summary(self) -> Summary:
        return running(np.abs(self.keys), [self._stored[:, 0] == rank for rank in range(4)])

    def _holding(self, key: int) -> "RankTable":
        return self.ordered()

    def row(self, index: int) -> AnalyticRank:
        D, d, root_number, rank = (ZZ(int(x[index])) for x in (self.D, self.d, self.root_number, self.rank))
        return AnalyticRank(D, d, root_number, rank, self.checked[index])

    def statistics(self) -> RankStatistics:
        """The counts of each rank."""
        return RankStatistics(self.ordered())


class CentralDerivative(NamedTuple):
    """One row of a :class:`DerivativeTable`. The ball holds L'(E, D, 1)."""

    D: Integer
    d: Integer
    derivative: RealBall


class DerivativeTable(Twists, Rows[CentralDerivative]):
    """
    The L'(E, D, 1) of some twists with root number -1, in memory.

    EXAMPLES::

        sage: from sage_lcentral import central_derivatives
        sage: t = central_derivatives("11a1", -20, -1)
        sage: t.D.tolist(), t[-7].derivative
        ([-7, -8, -19], [1.2255668741 +/- ...])
    """

    kind = DERIVATIVES
    verification: DerivativeReport

    @property
    def derivative(self) -> np.ndarray:
        """In double precision."""
        return self._stored[:, 0]

    @property
    def error(self) -> np.ndarray:
        """A proved bound on the error of each."""
        return self._stored[:, 1]

    @property
    def vanishes(self) -> np.ndarray:
        """Whether the derivative is 0 within its error."""
        return np.abs(self.derivative) <= self.error

    def summary(self) -> Summary:
        sizes, powers = np.abs(self.keys), (self.derivative**j for j in range(1, MOMENTS + 1))
        histogram = normal_histogram(self.derivative * ~self.vanishes, sizes, 0.5)
        return running(sizes, [self.vanishes, *powers]) | {"histogram": histogram}

    def _holding(self, key: int) -> "DerivativeTable":
        return self.ordered()

    def row(self, index: int) -> CentralDerivative:
        value, error = self._stored[index].tolist()
        return CentralDerivative(ZZ(int(self.D[index])), ZZ(int(self.d[index])), RealBallField(53)(value, error))

    def statistics(self) -> DerivativeStatistics:
        """Their zeros, moments and distribution."""
        return DerivativeStatistics(self.ordered())
