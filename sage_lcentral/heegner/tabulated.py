r"""
The modular parametrisation phi(z) = sum b_n exp(2 pi i n z), b_n = a_n/n, in double precision and with an error bound.

The strip 0 <= Re z <= 1/2 is cut into bands y_0 <= Im z < 2 y_0, and those into cells of width y_0/2. On a cell with
centre c, phi is a polynomial in w = i (z - c) / y_0, and one FFT for each power gives those of a whole band. Heegner
points lie above about 1/N, so the table has a few N cells, and a value costs the same at any level.

With t = 2 pi n Im c and rho = |z - c| / Im c <= 0.373, the n-th term is b_n exp(-t) times an exponential series in a
number of size rho t. That bounds what the polynomial leaves out, and its roundings, term by term.
"""

from math import exp, factorial, log2, pi, sqrt

import numpy as np
from numpy.fft import rfft

from ..forms.curves import Curve
from ..forms.lseries import require_length
from ..kernels import native
from ..kernels.workers import Workers
from ..support import costs

DEPTH = 40  # a series stops where its terms have fallen by exp(-DEPTH)
RHO = sqrt(5) / 6 + 1e-6
MOST_BANDS = 21  # they take 240 MB, and reach down to 2^-18


def band_count(curve: Curve) -> int:
    """Enough for all Heegner points at a squarefree level, and for nearly all at another."""
    lowest = sqrt(3) / (2 * curve.level) / (1 if max(curve.exponents.values()) == 1 else 8)
    return min(MOST_BANDS, int(log2(native.TOP_HEIGHT / lowest)) + 1)


def table_seconds(curve: Curve) -> float:
    """The estimated cost of the table."""
    return costs.TAYLOR_CELL * 2 ** (band_count(curve) - 2) + curve.coefficient_seconds(_terms(band_count(curve) - 1))


def _terms(band: int) -> int:
    return int(DEPTH / (2 * pi) * 2 ** (band + 1) / native.TOP_HEIGHT) + 1


class TaylorTable:
    """The cells of all bands from the top down, a bound on the error in each band, and the b_n."""

    def __init__(self, curve: Curve, workers: Workers) -> None:
        self.curve, bands = curve, range(band_count(curve))
        self.starts = np.cumsum([0] + [self._cells_in_period(band) // 2 + 1 for band in bands])
        self.cells = np.empty((self.starts[-1], 2 * native.TAYLOR_TERMS))
        self.extend(_terms(bands[-1]) + 1, workers)
        self.errors = np.array(workers.map(self._fill, bands[::-1], costs.TAYLOR_CELL * len(self.cells))[::-1])

    def extend(self, terms: int, workers: Workers) -> None:
        """Know this many b_n. The few points below the table need more than the table does."""
        require_length(terms)
        self.b = self.curve.coefficients(terms, workers)[:, 0] / np.maximum(1, np.arange(terms + 1))

    @staticmethod
    def _cells_in_period(band: int) -> int:
        return 1 << max(0, band - 1)

    def _fill(self, band: int) -> float:
        K, count, y0 = native.TAYLOR_TERMS, self._cells_in_period(band), native.TOP_HEIGHT / 2 ** (band + 1)
        n = np.arange(_terms(band) + 1)
        t = 3 * pi * y0 * n
        terms = np.zeros(-(-len(n) // count) * count)
        terms[n] = self.b[n] * np.exp(-t)
        size, cells = np.abs(terms[n]), self.cells[self.starts[band] : self.starts[band + 1]].reshape(-1, K // 4, 2, 4)
        for k in range(K):
            spectrum = rfft(terms.reshape(-1, count).sum(axis=0))
            cells[:, k // 4, 0, k % 4], cells[:, k // 4, 1, k % 4] = spectrum.real, -spectrum.imag
            terms[: len(n)] *= t / (1.5 * (k + 1))
        whole = np.exp(RHO * t)
        beyond = np.where(RHO * t < K, (RHO * t) ** K / factorial(K) / (1 - np.minimum(RHO * t, K) / (K + 1)), whole)
        rounding = 2.0**-53 * whole * (8 * band + 250 + 10 * t)
        return float((size * (beyond + rounding)).sum()) + 2 * exp(-DEPTH) * (1 + 1 / (2 * pi * y0))
