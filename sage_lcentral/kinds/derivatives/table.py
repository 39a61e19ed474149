"""A table of central derivatives."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._pickles import pickled
from ...indices.discriminants import Discriminants
from ...support.sagemath import ZZ, Integer, RealBall, RealBallField
from ...tables.missing import frozen
from ...tables.rows import Rows
from ...tables.schema import Schema
from ...tables.summaries import MOMENTS, Summary, normal_histogram, running
from ..quadratic import Twists
from .report import DerivativeReport
from .statistics import DerivativeStatistics

DERIVATIVES = Schema(
    name="derivatives",
    title="Central derivatives",
    columns=("D", "derivative", "error", "vanishes"),
    stored=("derivative", "error"),
    checks=(None,),
    indexed_by=Discriminants,
    report=DerivativeReport,
    styles={"derivative": "{:.12f}", "error": "{:.1e}"},
    redundant=("d", "vanishes"),
)
LOG_MEAN = 0.5  # of log L', over log log |D|


@pickled
class CentralDerivative(NamedTuple):
    """One row of a :class:`DerivativeTable`. The ball holds L'(E, D, 1)."""

    D: Integer
    d: Integer
    derivative: RealBall

    @property
    def vanishes(self) -> bool:
        """Whether the derivative is 0 within its error."""
        return bool(self.derivative.contains_zero())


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

    @cached_property
    def derivative(self) -> np.ndarray:
        """In double precision. It is 0 where it ``vanishes``."""
        return frozen(np.where(self.vanishes, 0.0, self.contents[:, 0]))

    @cached_property
    def error(self) -> np.ndarray:
        """A proved bound on the error of each. Where the sum was replaced by 0, it has grown by that much."""
        sums, errors = self.contents.T
        return frozen(errors + np.abs(sums) * self.vanishes)

    @cached_property
    def vanishes(self) -> np.ndarray:
        """Whether the derivative is 0 within its error. That is numerical evidence, and no proof."""
        sums, errors = self.contents.T
        return frozen(np.abs(sums) <= errors)

    def own_report(self) -> DerivativeReport:
        return DerivativeReport(len(self), float(self.error.max(initial=0)))

    def summary(self) -> Summary:
        sizes, powers = np.abs(self.keys), (self.derivative**j for j in range(1, MOMENTS + 1))
        histogram = normal_histogram(self.derivative, sizes, LOG_MEAN)
        return running(sizes, [self.vanishes, *powers]) | {"histogram": histogram}

    def row(self, index: int) -> CentralDerivative:
        value, error = float(self.derivative[index]), float(self.error[index])
        return CentralDerivative(ZZ(int(self.D[index])), ZZ(int(self.d[index])), RealBallField(53)(value, error))

    def statistics(self) -> DerivativeStatistics:
        """Their zeros, moments and distribution."""
        return DerivativeStatistics(self.ordered())
