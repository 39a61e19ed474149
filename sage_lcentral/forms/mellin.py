r"""
The Taylor coefficient c_r of :mod:`.taylor` for a newform, at any precision. Arb takes the integral

    c_r = 2 int_0^oo h(exp(u) / A) u^r / r! du,        h(z) = z^k / Gamma(k) sum_n a_n(f_D) exp(-n z).

Tail of the sum. G_(k,r)(x) <= G_(k,0)(x) for x >= k, so the bound of :mod:`.lseries` holds.

Tail of the integral. By Deligne |a_n| <= 2 n^k. So, with x = Re z, and for any part of the sum too,

    |h(z)| <= 2k |z|^k exp(-x) / (1 - exp(-x))^(k+1).

As u^r / r! <= exp(u), the integral past exp(u) / A = X >= k + 8 is at most 4k A k! G_(k+1,0)(X).
"""

from math import factorial, lgamma, log
from typing import Any

import numpy as np

from ..kernels import native
from ..kernels.progress import portion
from ..support import costs, limits
from ..support.sagemath import ComplexBallField, RealBall
from .form import Form
from .higher_derivatives import QUADRATURE_BITS, SUMS_PER_BIT, twice_the_integral
from .lseries import decay_rate, log_G, long_coefficients, require_long_series


def mellin_ball(form: Form, D: int, order: int, bits: int, embedding: int) -> RealBall:
    """c_r as a ball of radius below 2^-bits."""
    length, k = require_long_series(form, D, bits + 4), form.k
    inner = bits + QUADRATURE_BITS + 2 * length.bit_length()
    C = ComplexBallField(inner + QUADRATURE_BITS + (k * int(form.field.condition * form.field.degree)).bit_length())
    seconds = SUMS_PER_BIT * inner * length * costs.HORNER_TERM * max(1, C.precision() / 256) ** 1.6
    limits.require("the estimated number of seconds", seconds, limits.LEADING_SECONDS, "ask for fewer bits")
    series, rate = _q_expansion(form, D, bits + 4, embedding, C), decay_rate(form, D, C.precision())

    def h(z: Any) -> Any:
        x = z.real()
        if not x > 0:
            return C("nan")
        if z.imag().is_zero() and x.accuracy() >= inner:
            return z**k * series((-z).exp()) / factorial(k - 1)
        decay = (-x.parent()(x.lower())).exp()
        return C(0).add_error((2 * k * z.above_abs() ** k * decay / (1 - decay) ** (k + 1)).upper())

    def integrand(u: Any, _: bool) -> Any:
        return h(C(rate) * C(u).exp()) * C(u) ** order / factorial(order)

    A = 1 / float(rate)
    with portion("series", 1, seconds):
        return twice_the_integral(integrand, C, log(A * _far_enough(k, A, bits + 4)), bits)


def _q_expansion(form: Form, D: int, bits: int, embedding: int, C: Any) -> Any:
    """The q-expansion of f_D, as a polynomial over C that leaves a tail of the series below 2^-bits."""
    a = long_coefficients(form, D, bits)
    chi = native.kronecker_symbols(D // form.ramified_part(D), np.maximum(1, np.arange(len(a))))
    polynomials = C["q"]
    return sum(
        polynomials((column * chi).tolist()) * C(form.field.ball(element, embedding, C.precision()))
        for column, element in zip(a.T, form.field.basis, strict=True)
    )


def _far_enough(k: int, A: float, bits: int) -> float:
    """An X that leaves a tail of the integral below 2^-bits."""
    X = k + 8.0
    while (excess := log(4 * k * A) + lgamma(k + 1) + float(log_G(k + 1, np.array(X))) + bits * log(2)) > 0:
        X += excess + 1
    return X
