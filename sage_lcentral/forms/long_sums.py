r"""
The series of a central value, and of a curve's derivative, to any precision: sums of fixed-point numbers.

For any form, each weight is rounded to an integer, and :class:`LongSeries` adds up exact products. A curve has faster
kernels. With b_n = chi(n) a_n/n and q = exp(-x), its two series are the sums of b_n q^n and of b_n E_1(n x). The second
is a series in q too, as E_1(n x) - E_1((n + 1) x) = h_n q^n, where

    h_n = sum_k |I_k| / (2n + 1)^(k+1),        I_k = int_{-1}^1 u^k exp(-x (1 + u) / 2) du.

So no E_1 is ever evaluated, and nearly all the work is division by small integers. A later term is taken to fewer
bits, as its q^n is smaller.

Errors, in units of the last bit, for T terms with |b_n| <= 2. With W limbs, an I_k is off by 16, and each of the fewer
than 41 W steps of h_n adds 2. A product adds W + 2. The errors of the h_n add up along the E_1(n x), so the sum is off
by less than 200 W T^2.
"""

from collections.abc import Sequence
from math import isqrt, log, log2
from typing import Any

import numpy as np

from ..kernels.machine import machine
from ..kernels.progress import portion
from ..kernels.series.digits import IntegralSum, Nome, PowerSums, scale_for
from ..kernels.series.sums import kronecker_symbols
from ..support.arithmetic import exact_dot
from ..support.sagemath import ZZ, RealBall, RealBallField
from .form import Form
from .lseries import series_lengths
from .series import require_length, scales

LIMB_BITS, STEPS_PER_LIMB = 64, 41  # 3^41 is above 2^64
SPARE_BITS = 256  # x needs this many more than the sum


def require_long_series(form: Form, D: int, bits: int) -> int:
    """The number of terms that leave a tail of S below 2^-bits. Too many are refused."""
    d = form.ramified_part(D)
    require_length(isqrt(form.twisted_level(d)) * abs(D // d))
    require_length(length := series_lengths(form.k, scales(form, np.array([D])), -bits * np.log(2))[0])
    return int(length)


def long_coefficients(form: Form, D: int, bits: int) -> np.ndarray:
    """The a_n of the twist by the ramified part of D, as many as leave a tail below 2^-bits."""
    form.coefficients(length := require_long_series(form, D, bits))
    return form.twisted_coefficients(form.ramified_part(D), length)


def decay_rate(form: Form, D: int, bits: int) -> RealBall:
    """1 / A."""
    R, d = RealBallField(bits), form.ramified_part(D)
    return 2 * R.pi() / (abs(D // d) * R(form.twisted_level(d)).sqrt())


def long_series(form: Form, D: int, bits: int) -> tuple[np.ndarray, RealBall]:
    """For a rational form of weight 2: the a_n of the twist that leave a tail of S below 2^-bits, and 1 / A."""
    a, rest = long_coefficients(form, D, bits)[:, 0], D // form.ramified_part(D)
    twisted = a * kronecker_symbols(rest, np.maximum(1, np.arange(len(a))))
    return twisted.astype(np.int64, copy=False), decay_rate(form, D, bits + SPARE_BITS)


def series_balls(form: Form, D: int, bits: int) -> Sequence[Any]:
    """L(f, D, k) at each embedding, as balls of radius below 2^-bits."""
    if form.root_number(D) == -1:
        return [RealBallField(bits + 16)(0)] * form.field.degree
    if form.is_like_a_curve:
        sums = [exponential_sum(*long_series(form, D, bits + 3), bits + 3)]
    else:
        a = long_coefficients(form, D, bits + 3)
        chi = kronecker_symbols(D // form.ramified_part(D), np.maximum(1, np.arange(len(a))))
        series = LongSeries(form, a * chi[:, None], decay_rate(form, D, LongSeries.precision(form, len(a), bits)), bits)
        sums = series.at(range(form.field.degree))
    return [RealBallField(bits + 48)(2 * total.add_error(total.parent()(1) >> (bits + 3))) for total in sums]


def derivative_ball(curve: Form, D: int, bits: int) -> RealBall:
    """L'(E, D, 1) as a ball of radius below 2^-bits."""
    total = integral_sum(*long_series(curve, D, bits + 4), bits + 4)
    return RealBallField(bits + 16)(2 * total.add_error(total.parent()(3) >> (bits + 4)))


class LongSeries:
    """The terms a_n n^-k G(n x) of any form, given the coordinates of the a_n; their sum is within 2^-(bits + 3)."""

    def __init__(self, form: Form, a: np.ndarray, x: RealBall, bits: int) -> None:
        """x needs the :meth:`precision`. Each weight is rounded to a multiple of 2^-shift."""
        self.form, self.a, self.R, k = form, a, x.parent(), form.k
        self.shift = self.precision(form, len(a), bits) - 2 * len(a).bit_length() - 32
        ratio, decay, self.weights = (-x).exp(), self.R(1) << self.shift, np.zeros(len(a), object)
        for n, is_wanted in enumerate(np.count_nonzero(a[1:], axis=1), 1):
            decay *= ratio
            if is_wanted:
                polynomial = 1
                for j in range(k - 1, 0, -1):
                    polynomial = 1 + polynomial * x * n / j
                self.weights[n] = int(_fixed(decay * polynomial / n**k, 0))

    @staticmethod
    def precision(form: Form, length: int, bits: int) -> int:
        """The bits to work with, for so many terms."""
        condition = int(form.field.condition * form.field.degree)
        return bits + 40 + (form.k + 3) * length.bit_length() + 2 * condition.bit_length()

    def at(self, embeddings: Sequence[int], n: np.ndarray | slice = slice(None)) -> list[Any]:
        """The sum of all the terms, or of some, as a ball at each of some embeddings."""
        K, a = self.form.field, self.a[n]
        sums, errors = exact_dot(self.weights[None, n], a)[0].tolist(), np.abs(a).astype(object).sum(axis=0).tolist()
        balls = [self.R(total).add_error(ZZ(error)) >> self.shift for total, error in zip(sums, errors, strict=True)]
        return [sum(x * K.ball(b, i, self.shift) for x, b in zip(balls, K.basis, strict=True)) for i in embeddings]


def exponential_sum(a: np.ndarray, x: RealBall, bits: int) -> RealBall:
    """
    The sum of a[n]/n exp(-n x) over 0 < n < len(a), within 2^-bits; for |a[n]| <= 2n.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lcentral.forms.long_sums import exponential_sum
        sage: exponential_sum(np.ones(200, int), RealBallField(400)(2).log(), 100r)
        [0.693147180559945309417232121458... +/- ...]
    """
    scale = scale_for(len(a), bits := bits + 4)  # a ball then prints the digits that were asked for
    q, R = Nome(int(_fixed((-x).exp(), scale)), 0, _bits_per_term(x)), RealBallField(scale + 16)
    job = PowerSums(a, [q], bits, scale)
    with portion("series", 1, job.work):
        ((total, _),) = machine().run(job)
    return (R(total) >> scale).add_error(R(1) >> bits)


def integral_sum(a: np.ndarray, x: RealBall, bits: int) -> RealBall:
    """
    The sum of a[n]/n (E_1(n x) - E_1(len(a) x)) over 0 < n < len(a), within 2^-bits; for |a[n]| <= 2n and x < 2.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lcentral.forms.long_sums import integral_sum
        sage: integral_sum(np.array([0, 1] + [0] * 100), RealBallField(400)(1), 100r)
        [0.21938393439552027367716377546... +/- ...]
    """
    error = 200 * (bits // LIMB_BITS + 4) * len(a) ** 2
    limbs = 1 + -(-(bits + error.bit_length()) // LIMB_BITS)
    q, integrals = _limbs(_fixed((-x).exp(), LIMB_BITS * limbs), limbs + 1), _integrals(x, limbs)
    job, R = IntegralSum(a, q, integrals, _bits_per_term(x)), RealBallField(LIMB_BITS * limbs)
    with portion("series", 1, job.work):
        total = machine().run(job)
    return R(total).add_error(R(error)) >> LIMB_BITS * (limbs - 1)


def _integrals(x: RealBall, limbs: int) -> np.ndarray:
    """The |I_k|. From higher up, I_(k-1) = (I_k x/2 + q - (-1)^k) / k forgets where it started."""
    bits, count = LIMB_BITS * (limbs - 1), STEPS_PER_LIMB * limbs
    half_x, q, one, I = _fixed(x / 2, bits), _fixed((-x).exp(), bits), ZZ(1) << bits, ZZ(0)
    table = np.empty((count, limbs), np.uint64)
    for k in range(count + int(bits / log2(count)) + 2, 0, -1):
        I = ((I * half_x >> bits) + (q + one if k % 2 else q - one)) // k
        if k <= count:
            table[k - 1] = _limbs(abs(I), limbs)
    return table


def _bits_per_term(x: RealBall) -> float:
    """A little less than what a power of q takes off."""
    return float(x) / log(2) * (1 - 1e-9)


def _fixed(y: RealBall, bits: int) -> Any:
    """2^bits y, within 1."""
    if not (scaled := y << bits).rad() < 0.5:
        raise ArithmeticError("the working precision of the series is too low")
    return scaled.mid().round()


def _limbs(n: Any, count: int) -> np.ndarray:
    return np.frombuffer(int(n).to_bytes(8 * count, "big"), ">u8").astype(np.uint64)
