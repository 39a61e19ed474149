r"""
The series of a curve's central value and derivative to any precision, in integers that stand for fixed-point numbers.

With b_n = chi(n) a_n/n and q = exp(-x), they are the sums of b_n q^n, which :mod:`.power_sums` takes, and of
b_n E_1(n x). The second is a series in q too, as E_1(n x) - E_1((n + 1) x) = h_n q^n, where

    h_n = sum_k |I_k| / (2n + 1)^(k+1),        I_k = int_{-1}^1 u^k exp(-x (1 + u) / 2) du.

So no E_1 is ever evaluated, and nearly all the work is division by small integers. A later term is taken to fewer
bits, as its q^n is smaller.

Errors, in units of the last bit, for T terms with |b_n| <= 2. With W limbs, an I_k is off by 16, and each of the fewer
than 41 W steps of h_n adds 2. A product adds W + 2. The errors of the h_n add up along the E_1(n x), so the sum is off
by less than 200 W T^2.
"""

from math import log, log2
from typing import Any

import numpy as np

from ..kernels import native
from ..kernels.progress import portion
from ..kernels.workers import Workers
from ..support import costs
from ..support.sagemath import ZZ, RealBall, RealBallField
from .power_sums import Nome, power_sums, scale_for, sum_seconds

LIMB_BITS, STEPS_PER_LIMB = 64, 41  # 3^41 is above 2^64
SPARE_BITS = 256  # x needs this many more than the sum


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
    with portion("series", 1, sum_seconds(len(a), bits)):
        ((total, _),) = power_sums(a, [q], bits, scale, Workers())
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
    limbs, workers = 1 + -(-(bits + error.bit_length()) // LIMB_BITS), Workers()
    q, integrals = _limbs(_fixed((-x).exp(), LIMB_BITS * limbs), limbs + 1), _integrals(x, limbs)
    seconds = costs.INTEGRAL_LIMB * len(a) * limbs**2

    def run(_: None) -> np.ndarray:
        return native.integral_sum(a, q, integrals, _bits_per_term(x) / LIMB_BITS, workers.stop)

    with portion("series", 1, seconds):
        (found,) = workers.map(run, [None], seconds)
    total, R = int.from_bytes(found.astype(">u8").tobytes(), "big", signed=True), RealBallField(LIMB_BITS * limbs)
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
