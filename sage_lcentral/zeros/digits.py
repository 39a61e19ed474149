r"""
Zeros to any precision: the trigonometric sum of :mod:`.bounds` in ball arithmetic.

The ray is the real axis, and more bits make up for the cancellation. There are no cells: each sample is the value of
the q-expansion.
"""

from collections.abc import Sequence
from math import ceil, factorial, floor, lgamma, log, pi
from typing import Any

import numpy as np

from ..errors import VerificationError
from ..forms.form import Form
from ..forms.long_sums import decay_rate
from ..forms.series import require_length, scales
from ..kernels.series.sums import kronecker_symbols
from ..support import costs, limits
from ..support.sagemath import ZZ, ComplexBallField, RealBall, RealBallField
from . import bounds
from .gamma import log_gamma

STEP_BITS = 40
SHORTEST_PIECE, LONGEST_PIECE = 64, 1 << 18  # of the q-expansion
SPARE_BITS = (24, 64, 160)  # for a small slope of Z; each is tried if the last did not do


def signs_at_centre(ranks: Any) -> Any:
    """The sign of Z just above 0. Under GRH, the first Taylor coefficient of L that is not 0 is positive."""
    return 1 - (ranks & 2)


class PreciseSum:
    """Z of one twist for t up to the top, within about 2^-bits of its usual size there."""

    def __init__(self, form: Form, D: int, embedding: int, top: float, bits: int) -> None:
        k, A = form.k, float(scales(form, np.array([D]))[0])
        log_error = float(log_gamma(k, top).real) - lgamma(k) - bits * log(2)
        step = floor(2 * pi / bounds.least_frequency(k, A, 0, top, log_error) * 2**STEP_BITS) / 2**STEP_BITS
        depth = _depth(k, A, step, log_error)
        require_length(depth * A)
        lengths = np.ceil(depth * A * np.exp(-step * np.arange(int(max(0, log(depth * A)) / step) + 1))).astype(int)
        inner = ceil(-log_error / log(2)) + (k + 3) * int(lengths[0]).bit_length() + 32
        inner += int(form.field.condition * form.field.degree).bit_length()
        work = costs.INTEGER_TERM * float(lengths.sum()) * form.field.degree * max(1, inner / 256)
        work += costs.HORNER_TERM * len(lengths) * (inner / 64) ** 1.6 * (100 + top)
        limits.require("the estimated number of seconds", work, limits.LEADING_SECONDS, "ask for fewer bits")

        # A complex ball grows by half a bit in each step of Horner's rule. So the s_j go in without their radii.
        self.R = RealBallField(inner + len(lengths))
        self.step = self.R(step)
        s = _samples(form, D, embedding, RealBallField(inner)(step), lengths.tolist())
        self.error = (3 * self.R(log_error).exp() + sum(x.rad_as_ball() for x in s)).upper()
        C = ComplexBallField(self.R.precision())
        polynomial = C["z"]([C(x.mid()) for x in s]) * (1 if form.root_number(D) == 1 else C(0, -1))
        self.polynomials = polynomial, polynomial.derivative().shift(1) * C(0, step)

    def at(self, t: RealBall, derivative: int = 0) -> RealBall:
        """The sum or its derivative, which leaves out the error."""
        polynomial = self.polynomials[derivative]
        return polynomial(polynomial.base_ring()(0, t * self.step).exp()).real()

    def zero(self, low: float, high: float, sign: int, bits: int) -> RealBall | None:
        """
        Z has that sign above ``low``, and one zero below ``high``. ``None`` if this sum cannot give it so many bits.

        Newton's method stays between the two ends.
        """
        left, right = self.R(low), self.R(high)
        t = (left + right) / 2
        for _ in range(bits + SPARE_BITS[-1]):
            value = self.at(t := t.squash())
            left, right = (t, right) if sign * value.mid() > 0 else (left, t)
            change = value / self.at(t, 1)
            if change.above_abs() < t >> (bits + 4):
                t, radius = (t - change).squash(), (t >> (bits + 2)).squash()
                below, above = (sign * self.at(x).add_error(self.error) for x in (t - radius, t + radius))
                return t.add_error(radius) if below > 0 > above else None
            t = t - change if left < t - change < right else (left + right) / 2
        return None


def _depth(k: int, A: float, step: float, log_error: float) -> float:
    """A bound on n exp(j h) / A, for which the tail and the cut each add less than that error."""
    depth = max(k + 2, 2 / A)
    while True:
        logs = bounds.log_series_tail(k, A, 1, step, floor(depth * A)), bounds.log_cut(k, A, 1, step, depth)
        if (excess := float(max(logs)) - log_error) <= 0:
            return depth
        depth += excess + 0.5


def _samples(form: Form, D: int, embedding: int, step: RealBall, lengths: list[int]) -> list[RealBall]:
    """The s_j on the real axis, but for the division by i. Each has at least so many terms."""
    d, R, k = form.ramified_part(D), step.parent(), form.k
    a = form.twisted_coefficients(d, lengths[0])
    chi = kronecker_symbols(D // d, np.maximum(1, np.arange(len(a))))
    points = [decay_rate(form, D, R.precision()) * (j * step).exp() for j in range(len(lengths))]
    sums = [R(0)] * len(points)
    nomes, first = [(-y).exp() for y in points], 1
    images = [form.field.ball(element, embedding, R.precision()) for element in form.field.basis]
    while first < len(a):
        piece = slice(first, first + min(LONGEST_PIECE, max(SHORTEST_PIECE, first // 4)))
        polynomials = [ZZ["q"]((column * chi[piece]).tolist()) for column in a[piece].T]
        for j, q in enumerate(nomes[: sum(length >= first for length in lengths)]):
            sums[j] += q**first * sum(f(q) * image for f, image in zip(polynomials, images, strict=True))
        first = piece.stop
    return [(2 if j else 1) * step * y**k / factorial(k - 1) * sums[j] for j, y in enumerate(points)]


def refined(
    form: Form, D: int, embedding: int, rank: int, intervals: Sequence[tuple[int, float, float]], bits: int
) -> list[RealBall]:
    """
    Some zeros to so many bits. Each is given by its number from 0, and by the ends of an interval that has no other.

    EXAMPLES::

        sage: from sage_lcentral.inputs.sources import as_form
        sage: from sage_lcentral.zeros.digits import refined
        sage: refined(as_form("11a1"), 1r, 0r, 0r, [(0r, 6.0r, 7.0r)], 70r)
        [[6.362613894713088701... +/- ...]]
    """
    for spare in SPARE_BITS:
        Z = PreciseSum(form, D, embedding, max(high for *_, high in intervals), bits + spare)
        found = [Z.zero(low, high, signs_at_centre(rank) * (-1) ** i, bits) for i, low, high in intervals]
        if all(zero is not None for zero in found):
            return [RealBallField(bits + 16)(zero) for zero in found]
    raise VerificationError("the count of the zeros", D, "a zero", f"no sign change within {SPARE_BITS[-1]} more bits")
