"""
Whether L'(E, D, 1) vanishes, one D at a time: by a Heegner sum, or by the series where that is cheaper.

Both prove L' != 0 by an error bound, and neither can prove L' = 0. A Heegner point is taken for torsion if its
logarithm is within the bound of that of a torsion point, and so close that a random one would be with a chance below
1e-9. If it is within the bound but not that close, the next auxiliary discriminant gives another point, and the chances
multiply.
"""

from dataclasses import dataclass
from itertools import count
from math import inf

import numpy as np

from ..errors import MethodError
from ..forms.curves import Curve
from ..forms.derivatives import derivative_lengths, derivative_seconds, derivatives
from ..forms.symbols import ProjectiveLine
from ..heegner.twisted import twisted_points
from ..kernels.progress import phase
from ..kernels.workers import Workers
from ..support import costs, limits

CHANCE = 1e-9
TOLERANCES = (1e-2, 1e-10)  # of the series: the first settles nearly every row
SAMPLED_ROWS = 256


@dataclass
class Evidence:
    """The weakest evidence so far for a vanishing: a chance for a Heegner point, and a bound on |L'| for the series."""

    chance: float = 0
    bound: float = 0


class SingleTests:
    """The tests of one curve. ``method`` may name one of the two."""

    def __init__(self, curve: Curve, method: str, workers: Workers) -> None:
        self.curve, self.method, self.workers, self.evidence = curve, method, workers, Evidence()

    def plan(self, D: np.ndarray) -> tuple[str, float]:
        """The test for some odd D of one sign by increasing size, and its estimated cost."""
        sample = D[:: -(len(D) // SAMPLED_ROWS + 1)][::-1].copy()
        T = derivative_lengths(self.curve, sample, TOLERANCES[0])
        by_series = derivative_seconds(self.curve, T, len(D) / len(sample)) if T.max() < limits.SERIES_LENGTH else inf
        if self.method == "heegner" and self.curve.level > limits.CONDUCTOR:
            raise MethodError(f'Heegner points need a conductor up to {limits.CONDUCTOR}; use method="series"')
        if self.method == "series" or self.curve.level > limits.CONDUCTOR:
            return "series", by_series
        symbols = (2 - len(self.curve.symbols)) * costs.SYMBOL * len(ProjectiveLine(self.curve.exponents))
        if self.method != "heegner" and by_series < symbols:
            return "series", by_series
        points = twisted_points(self.curve)
        each = points.seconds(sample, points.rows(sample, 0, self.workers)[0]).mean()
        by_points = points.set_up_seconds() + float(each) * len(D)
        return ("heegner", by_points) if self.method == "heegner" or by_points < by_series else ("series", by_series)

    def vanishing(self, D: np.ndarray, share: float = 0) -> tuple[np.ndarray, str]:
        """Which of them vanish, and the name of the test. It fills this share of the progress bar."""
        name, seconds = self.plan(D)
        with phase("Heegner points" if name == "heegner" else "series", share, seconds):
            rows = self._by_points(D) if name == "heegner" else self._by_series(D)
        vanishes = np.zeros(len(D), bool)
        vanishes[rows] = True
        return vanishes, name

    def _by_series(self, D: np.ndarray) -> np.ndarray:
        rows = np.arange(len(D))
        for tolerance in TOLERANCES:
            values, errors = derivatives(self.curve, D[rows], tolerance, self.workers)
            rows, bounds = rows[np.abs(values) <= errors], 2 * errors[np.abs(values) <= errors]
            if not len(rows):
                return rows
        self.evidence.bound = max(self.evidence.bound, float(bounds.max()))
        return rows

    def _by_points(self, D: np.ndarray) -> np.ndarray:
        rows, chances = np.arange(len(D)), np.ones(len(D))
        for number in count():
            distance, error = twisted_points(self.curve).distances(D[rows], number, self.workers)
            chances[rows] = np.where(distance > error, inf, 2 * chances[rows] * np.maximum(distance, 2.0**-53))
            if not len(rows := np.flatnonzero((chances > CHANCE) & (chances < inf))):
                break
        self.evidence.chance = max(self.evidence.chance, float(chances[chances < inf].max(initial=0)))
        return np.flatnonzero(chances < inf)
