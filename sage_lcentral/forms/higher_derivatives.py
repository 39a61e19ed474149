r"""
The higher derivatives at the centre, with proved bounds. For a twist of a curve with root number (-1)^r, put

    c_r = 2 sum_n a_n(E_D)/n G_r(n / A),        G_r(x) = int_1^oo exp(-x y) (log y)^(r-1) / (r-1)! dy/y.

This is the r-th Taylor coefficient of A^(s-1) Gamma(s) L(E, D, s) at s = 1. So the order of vanishing is the least r
with c_r != 0, and that c_r is L^(r)(E, D, 1) / r! (Buhler, Gross and Zagier).

Tail. G_r(x) <= exp(-x) / x^r, and G_r(x + h) <= exp(-h) G_r(x). So both bounds of :mod:`.lseries` hold with G_r for G:
Deligne's, and the one by the mean size c of the known a_n. A sum may stop anywhere in a block, which doubles its 512.

Rounding. x G_r' = -G_(r-1), by which the kernel carries the G_j down from x = 45, cell by cell. The M_j = 4^j x^(-1/4)
solve the same equations, and bound the |G_j| wherever Re z >= x. So degree 9 and the roundings put an error below
2^-49 M_j on each cell, and the errors of the 33 log(45 A) + 2 cells add up. The |a_n|/n M_r(n / A) add up to at most
4^(r+1) (A T)^(1/4) (log T + 1).
"""

from collections.abc import Callable
from contextlib import suppress
from math import factorial, inf, log
from typing import Any

import numpy as np

from ..kernels import native
from ..kernels.progress import portion
from ..kernels.workers import Workers, pieces
from ..support import limits
from ..support.sagemath import ComplexBallField, RealBall, RealBallField
from .derivatives import Rows, quotient_roundings, weighted_sums
from .form import Form
from .lseries import (
    TERMS_AT_ONCE,
    by_first_twist,
    log_tail,
    long_series,
    quotients,
    require_length,
    require_long_series,
    scales,
    series_lengths,
)
from .power_sums import Nome, power_sums, scale_for, sum_seconds

FAR = 45  # G_r is below 1e-21 from here on
CELL_ERROR = 2.0**-49
QUADRATURE_BITS = 24  # that the integral takes beyond those of its result
SUMS_PER_BIT = 0.5  # the integral costs about as much as so many whole sums


def higher_lengths(curve: Form, D: np.ndarray, order: int, tolerance: float) -> np.ndarray:
    """The numbers of terms, as floats, that leave a tail of c_r near the tolerance, or below it."""
    A = scales(curve, D)
    x = series_lengths(1, A, log(tolerance / 2)) / A  # without the factor x^-r
    return series_lengths(1, A, log(tolerance / 2) + order * np.log(np.maximum(1, x - order * np.log(x))))


def higher_derivatives(
    curve: Form,
    D: np.ndarray,
    order: int,
    tolerance: float,
    workers: Workers,
    *,
    reach: float = inf,
    embedding: int = 0,
) -> tuple[np.ndarray, np.ndarray]:
    """
    The c_r in double precision, and proved bounds on their errors.

    With a ``reach``, the sums stop after that many times A terms. Of the other a_n, only the size is used.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lcentral.forms.higher_derivatives import higher_derivatives
        sage: from sage_lcentral.inputs.sources import as_curve
        sage: from sage_lcentral.kernels.workers import Workers
        sage: values, errors = higher_derivatives(as_curve("11a1"), np.array([-47]), 2r, 1e-12r, Workers())
        sage: values.tolist(), bool(errors[0] < 1e-7)
        ([2.898814502543...], True)
    """
    A, known = scales(curve, D), higher_lengths(curve, D, order, tolerance)
    require_length(known.max())
    T = np.minimum(known, np.ceil(np.maximum(reach * A, native.SERIES_BLOCK)))
    limits.require("the number of series terms", float(T.sum()), limits.SERIES_TERMS)
    curve.coefficients(int(known.max()), workers)
    sums, left_out = np.zeros(len(D)), np.zeros(len(D))
    for d, rows in by_first_twist(curve, D):
        b, terms = quotients(curve, curve.twisted_coefficients(d, int(known[rows].max())), embedding), T[rows]
        twists = Rows(D[rows] // d, A[rows], terms.astype(np.int64), top=np.maximum(terms, FAR * A[rows]))
        sums[rows], last_weight = weighted_sums(b, order, twists, workers)
        if (is_cut := terms < known[rows]).any():
            weight = last_weight + _weight_error(A[rows]) * 4**order * (A[rows] / terms) ** 0.25
            left_out[rows] = is_cut * weight * _mean_size(b) * (A[rows] + 2 * native.SERIES_BLOCK) / np.sqrt(terms)
    tail = np.exp(log_tail(1, A, known)) / (known / A) ** order
    relative = _weight_error(A) + 2.0**-53 * (
        T / native.SERIES_BLOCK + 40 * np.log(T) + 200 + quotient_roundings(curve)
    )
    rounding = relative * 4 ** (order + 1) * (A * T) ** 0.25 * (np.log(T) + 1)
    return 2 * sums, 2 * (left_out + tail + rounding)


def _weight_error(A: np.ndarray) -> np.ndarray:
    """Over M_r."""
    return CELL_ERROR * (33 * np.log(FAR * (A + 1)) + 2)


def _mean_size(b: np.ndarray) -> float:
    """The largest mean of |a_n| / sqrt n on a block after the first, with a little to spare."""
    largest = 0.0
    for part in pieces(len(b), TERMS_AT_ONCE):
        sizes = np.abs(b[part]) * np.sqrt(np.arange(part.start, part.stop))
        sums = np.add.reduceat(sizes, np.arange(0, len(sizes), native.SERIES_BLOCK))
        largest = max(largest, float(sums[part.start == 0 :].max(initial=0)))
    return largest / native.SERIES_BLOCK * (1 + 1e-9)


def higher_derivative_ball(curve: Form, D: int, order: int, bits: int, workers: Workers) -> RealBall:
    """
    c_r as a ball of radius below 2^-bits. With F(t) = sum a_n/n exp(-n t), Arb takes the integral

        c_r = 2 int_0^oo F(exp(u) / A) u^(r-1) / (r-1)! du.
    """
    length = require_long_series(curve, D, bits)
    seconds = SUMS_PER_BIT * (bits + QUADRATURE_BITS) * sum_seconds(length, bits)
    limits.require("the estimated number of seconds", seconds, limits.LEADING_SECONDS, "ask for fewer bits")
    a, rate = long_series(curve, D, bits + 4)
    # Past the end, |F(t)| <= 4 exp(-t) and u^(r-1) / (r-1)! <= exp(u) leave less than 2^-(bits + 4).
    end = log((log(4 / float(rate)) + (bits + 5) * log(2)) / float(rate))
    inner = bits + QUADRATURE_BITS + int(end / log(2))
    C = ComplexBallField(inner + 2 * len(a).bit_length() + QUADRATURE_BITS)

    def integrand(u: Any, _: bool) -> Any:
        return _sum_at(a, C(rate) * C(u).exp(), inner, workers) * C(u) ** (order - 1) / factorial(order - 1)

    with portion("series", 1, seconds):
        return twice_the_integral(integrand, C, end, bits)


def twice_the_integral(integrand: Callable[[Any, bool], Any], C: Any, end: float, bits: int) -> RealBall:
    """From 0 to the end, as a ball of radius below 2^-bits. It allows 2^-(bits + 3) for what is left out."""
    tolerance = RealBallField(53)(1).mid() >> (bits + QUADRATURE_BITS // 2)
    total = _integral(integrand, C, C(end), abs_tol=tolerance, rel_tol=tolerance >> QUADRATURE_BITS).real()
    ball = RealBallField(bits + 32)(2 * total.add_error(total.parent()(1) >> (bits + 3)))
    if not ball.rad() < RealBallField(53)(1).mid() >> bits:
        raise ArithmeticError("the integral of the series did not reach its precision")
    return ball


class _InterruptedError(Exception):
    """It makes Arb leave its integral in good order."""


def _integral(integrand: Callable[[Any, bool], Any], C: Any, end: Any, **tolerances: Any) -> Any:
    """Arb's, from 0 on. Ctrl-C waits for the next point, as a jump out of Arb and the integrand would crash."""

    def watched(u: Any, is_analytic: bool) -> Any:
        if interrupts.is_pending:
            raise _InterruptedError
        return integrand(u, is_analytic)

    while True:  # a handler that raises nothing wants the work to go on
        with native.HeldInterrupts() as interrupts, suppress(_InterruptedError):
            return C.integral(watched, 0, end, **tolerances)


def _sum_at(a: np.ndarray, t: Any, bits: int, workers: Workers) -> Any:
    """F on a complex ball: within 2^-bits at a real point, and elsewhere only its bound 2 / (exp(Re t) - 1)."""
    C, x = t.parent(), t.real()
    if not x > 0:
        return C("nan")
    if not t.imag().is_zero() or x.accuracy() < bits:
        return C(0).add_error((2 / x.parent()(x.lower()).expm1()).upper())
    scale = scale_for(len(a), bits)
    q = ((-RealBallField(scale + 16)(x.mid())).exp() << scale).mid().round()
    ((total, _),) = power_sums(a, [Nome(int(q), 0, float(x) / log(2) * (1 - 1e-9))], bits, scale, workers)
    slope = 2 / x**2  # of F
    return C((x.parent()(total) >> scale).add_error((slope * x.rad_as_ball() + (x.parent()(1) >> bits)).upper()))
