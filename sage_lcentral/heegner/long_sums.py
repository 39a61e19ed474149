r"""
The modular parametrisation at some Heegner points, to thousands of digits.

Within a block of terms the powers of q are multiplied by the small fractions a_n/n alone, so that long products are
needed only once for each block. Later terms are smaller, and take fewer digits. The sums are in PARI's
floating point, with 64 guard bits.
"""

from collections import Counter
from collections.abc import Iterable
from math import isqrt, log, pi, sqrt
from typing import Any

from ..forms.curves import Curve
from ..kernels import progress
from ..kernels.workers import Workers
from ..support import costs
from ..support.sagemath import pari
from .parametrisation import highest_translate

GUARD_BITS = 64
LONGEST_SERIES = 10**7
BATCHES = 12  # of the longest series; each has its own precision


class LongSum:
    """The real part of a weighted sum of the phi((-B + sqrt(discriminant)) / 2A), or else the imaginary part."""

    def __init__(
        self, curve: Curve, discriminant: int, points: Iterable[tuple[int, int, int]], real: bool, bits: int
    ) -> None:
        self.curve, self.discriminant, self.real, self.bits = curve, discriminant, real, bits + GUARD_BITS
        weights = Counter[tuple[int, int]]()
        for A, B, weight in points:  # a point and its mirror image have conjugate values
            (A, B, _), sign = highest_translate(curve, (A, B, (B * B - discriminant) // (4 * A)))
            weights[A, min(B % (2 * A), -B % (2 * A))] += weight * sign * (1 if real or B % (2 * A) <= A else -1)
        self.weights = {point: weight for point, weight in weights.items() if weight}

    def _bits_per_term(self, A: int) -> float:
        return pi * sqrt(-self.discriminant) / A / log(2)

    def _terms(self, A: int) -> int:
        return int(self.bits / self._bits_per_term(A)) + 1

    @property
    def longest(self) -> int:
        return max((self._terms(A) for A, _ in self.weights), default=1)

    def seconds(self) -> float:
        """The estimated cost."""
        return sum(self._seconds(A) for A, _ in self.weights)

    def _seconds(self, A: int) -> float:
        return costs.LONG_TERM * (1 + self.bits / 3000) * self._terms(A)

    def value(self) -> Any:
        """As a real number in PARI."""
        width = isqrt(self.longest) // 2 + 1
        length = width * (self.longest // (BATCHES * width) + 1)
        batches = self._batches(length, width)
        pi_i = pari.Pi(precision=self.bits) * pari.complex(0, 1)
        root = pari.sqrt(self.discriminant, precision=self.bits)
        total = pari(0)
        for (A, B), weight in self.weights.items():
            q = pari.exp(pi_i * (root - B) / A, precision=self.bits)
            powers, step, phi = q.powers(width - 1, q).Col(), q**width, pari(0)
            leap = step ** (length // width)
            for i in range((self._terms(A) - 1) // length, -1, -1):
                bits = max(GUARD_BITS, int(self.bits - i * length * self._bits_per_term(A)))
                blocks = (batches[i] * powers.bitprecision(bits)).Polrev()
                phi = phi * leap + blocks.subst("x", step.bitprecision(bits))
            total += weight * (phi.real() if self.real else phi.imag())
            progress.advance(self._seconds(A))
        return total

    def _batches(self, length: int, width: int) -> list[Any]:
        """The a_n/n, as matrices with one row for each block."""
        starts = range(1, self.longest + 1, length)
        a = self.curve.coefficients(count := len(starts) * length, Workers())[1:, 0]
        fractions = pari.Polrev(a.tolist()).intformal().Colrev(count + 1)

        def column(n: int) -> Any:
            return fractions.vecextract(list(range(n + 1, n + 1 + length, width)))

        return [pari([column(start + j) for j in range(width)]).Mat() for start in starts]
