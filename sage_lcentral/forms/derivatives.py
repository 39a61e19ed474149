r"""
The derivative at the centre, for a twist of a curve with root number -1, with proved bounds:

    L'(E, D, 1) = 2 sum_n a_n(E_D)/n E_1(n / A),        E_1(x) = int_x^oo exp(-t) dt/t,        A = sqrt(N_D) / 2 pi.

Tail. The sum is cut at T >= A terms, and in double precision E_1(T/A) is taken off each. As E_1(x) <= exp(-x)/x, both
together change it by less than three times the bound of :mod:`.lseries`.

Rounding. The k-th Taylor coefficient of E_1 at x is at most x^-k / k. So degree 9 gives E_1 within 1e-19 on a cell of
radius x/64, and there are fewer than 33 log T + 2 cells. Each term meets fewer than T/512 + 200 log T + 200 + 12T/A
roundings. As E_1(x) <= 0.6 / sqrt x, the absolute values of the terms add up to at most 0.6 sqrt A (log T + 1)^2.
"""

from collections.abc import Iterator
from math import isqrt, log

import numpy as np

from ..kernels import native
from ..kernels.workers import Workers
from ..support import costs, limits
from ..support.sagemath import RealBall, RealBallField
from .form import Form
from .lseries import by_first_twist, log_tail, require_length, scales, series_lengths

BLOCK_SHARE = 64  # to any precision, a block of terms is at most this many times shorter than its first n
LONGEST_BLOCK, LARGEST_TABLE = 1 << 12, 1 << 22
TERMS_PER_BATCH = 1 << 18


def derivative_lengths(curve: Form, D: np.ndarray, tolerance: float) -> np.ndarray:
    """The numbers of terms, as floats, that leave a tail of L' below the tolerance."""
    return series_lengths(1, scales(curve, D), log(tolerance / 6))


def derivative_seconds(curve: Form, T: np.ndarray, weight: float = 1) -> float:
    """The estimated cost of series of these lengths, if each stands for ``weight`` of them."""
    unknown = max(0, int(T.max()) - len(curve.known_coefficients))
    return curve.coefficient_seconds(unknown) + weight * costs.DERIVATIVE_TERM * float(T.sum())


def derivatives(curve: Form, D: np.ndarray, tolerance: float, workers: Workers) -> tuple[np.ndarray, np.ndarray]:
    """
    L'(E, D, 1) in double precision, and bounds on the errors: the tolerance, and that of the rounding.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lcentral.forms.derivatives import derivatives
        sage: from sage_lcentral.inputs.sources import as_curve
        sage: from sage_lcentral.kernels.workers import Workers
        sage: values, errors = derivatives(as_curve("37a1"), np.array([1]), 1e-14r, Workers())
        sage: values.tolist(), bool(errors[0] < 1e-11)
        ([0.3059997738340...], True)
    """
    A, T = scales(curve, D), derivative_lengths(curve, D, tolerance)
    require_length(T.max())
    limits.require("the number of series terms", float(T.sum()), limits.SERIES_TERMS)
    terms, sums = T.astype(np.int64), np.zeros(len(D))
    curve.coefficients(int(T.max()), workers)
    for d, rows in by_first_twist(curve, D):
        sums[rows] = _twisted_sums(curve, d, D[rows] // d, A[rows], terms[rows], workers)
    roundings = T / native.SERIES_BLOCK + 200 * np.log(T) + 200 + 12 * T / A
    rounding = 2.0**-53 * roundings * 0.6 * np.sqrt(A) * (np.log(T) + 1) ** 2
    truncation = 1e-19 * (66 * np.log(T) + 4) * 2 * np.sqrt(T) * (np.log(T) + 1)
    return 2 * sums, 2 * (3 * np.exp(log_tail(1, A, T)) + rounding + truncation)


def _twisted_sums(curve: Form, d: int, D: np.ndarray, A: np.ndarray, terms: np.ndarray, workers: Workers) -> np.ndarray:
    count, sums = int(terms.max()), np.zeros(len(D))
    b = curve.twisted_coefficients(d, count)[:, 0] / np.maximum(1, np.arange(count + 1))
    seconds = costs.DERIVATIVE_TERM * float(terms.sum())

    def run(part: slice) -> None:
        native.derivative_sums(b, terms[part], D[part], A[part], sums[part], workers.stop)

    workers.map(run, workers.share(len(D), seconds)[::-1], seconds)
    return sums


def derivative_ball(curve: Form, D: int, bits: int) -> RealBall:
    """
    L'(E, D, 1) as a ball of radius below 2^-bits.

    On a block of terms, E_1(n/A)/n is a polynomial, and the moments of the a_n are exact integers.
    """
    d = curve.ramified_part(D)
    require_length(isqrt(curve.twisted_level(d)) * abs(D // d))
    require_length(length := series_lengths(1, scales(curve, np.array([D])), -(bits + 4) * log(2))[0])
    curve.coefficients(T := int(length), Workers())
    a, R = curve.twisted_coefficients(d, T)[:, 0], RealBallField(bits + 2 * T.bit_length() + 32)
    rate, order = 2 * R.pi() / (abs(D // d) * R(curve.twisted_level(d)).sqrt()), (bits + T.bit_length()) // 5 + 4
    total = R(0)
    for start, stop, width in _stretches(T + 1, order):
        block = np.zeros(-(-(stop - start) // width) * width)
        block[: stop - start] = a[start:stop] * native.kronecker_symbols(D // d, np.arange(start, stop))
        moments = _moments(block.reshape(-1, width), order if width > 1 else 1)
        total += sum(_block_sum(n, own, rate) for n, own in zip(range(start, stop, width), moments, strict=True))
        if width > 1:  # Cauchy's bound on a disc of radius n/2, where |E_1| < log(1 + 2A/n), and with |a_n| <= 2n
            total = total.add_error(9 * len(block) * (1 + 2 / rate).log() >> 5 * order)
    return RealBallField(bits + 16)(2 * total.add_error(R(1) >> (bits + 3)))


def _stretches(end: int, order: int) -> Iterator[tuple[int, int, int]]:
    """The n from 1 on, in stretches (start, stop) with the width of their blocks."""
    start, longest = 1, min(LONGEST_BLOCK, LARGEST_TABLE // order**2)
    while start < end:
        width = min(longest, start // BLOCK_SHARE)
        width = width if 8 * width > order else 1
        stop = min(end, start + min(-(-start // width), TERMS_PER_BATCH // width) * width)
        yield start, stop, width
        start = stop


def _moments(blocks: np.ndarray, order: int) -> list[list[int]]:
    """
    For each block of integers below 2^25, the sums of a_j j^k. The powers are cut into limbs, so doubles are exact.
    """
    width = blocks.shape[1]
    limbs = order * (width - 1).bit_length() // 16 + 1
    data = b"".join((j**k).to_bytes(2 * limbs, "little") for j in range(width) for k in range(order))
    sums = (blocks @ np.frombuffer(data, "<u2").reshape(width, -1)).astype(np.int64).reshape(-1, order, limbs)
    return (sums.astype(object) @ np.array([1 << 16 * i for i in range(limbs)], object)).tolist()


def _block_sum(n: int, moments: list[int], rate: RealBall) -> RealBall:
    """The sum of a_(n+j) E_1((n + j) rate) / (n + j), by the Taylor series in j."""
    R, x = rate.parent(), rate * n
    if not any(moments):
        return R(0)
    term, partial_sum, weight = (-x).exp(), R(0), _exponential_integral(x)
    total, power = weight * moments[0], R(1)
    for k, moment in enumerate(moments[1:], 1):  # the coefficient of (-j/n)^k is the sum of those of E_1 up to k
        partial_sum += term
        term, weight, power = term * x / k, weight + partial_sum / k, power / -n
        total += weight * power * moment
    return total / n


def _exponential_integral(x: RealBall) -> RealBall:
    """E_1(x) to the absolute precision of x. Older versions of Arb lose up to 3x bits, so it is given more."""
    R, bits = x.parent(), x.parent().precision() + 16
    while not R((value := (-RealBallField(bits)(x.mid())).Ei()).rad()) < R(1) >> R.precision():
        bits *= 2
    return R(-value).add_error(R(x.rad()) / x)
