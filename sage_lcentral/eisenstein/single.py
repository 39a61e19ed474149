"""
The class number of one imaginary quadratic field, in five ways. Below, w is the number of units.

EXAMPLES::

    sage: from sage_lcentral import class_number
    sage: [class_number(-10595, m) for m in ("lerch", "dirichlet", "fast-series", "forms", "three-squares")]
    [36, 36, 36, 36, 36]
"""

from math import ceil, fsum, isqrt, log, pi, prod, sqrt
from typing import Literal

import numpy as np

from ..errors import InputError, MethodError, VerificationError
from ..kernels.binary_forms.forms import reduced_forms
from ..kernels.series.sums import kronecker_symbols, plain_sums
from ..kernels.theta.engine import coefficients
from ..kernels.threads import calls_sage
from ..support import limits
from ..support.aliases import IntegerLike
from ..support.arithmetic import character_table, legendre, pieces, prime_discriminant, unit_index
from ..support.discriminants import fundamental_part
from ..support.parsing import choice, integer
from ..support.sagemath import QQ, ZZ, Integer, Rational
from .tables import THREE_SQUARES

SERIES_ERROR = 0.01  # every series below is summed at least this closely


def _nearest(value: float, D: int, name: str) -> int:
    if abs(value - round(value)) > 2 * SERIES_ERROR:
        raise VerificationError(name, D, value, "an integer")
    return round(value)


def lerch(D: int) -> int:
    """h^2 = w^2 sqrt|D| / 2 pi  sum_n (D/n) sigma(n)/n exp(-2 pi n / |D|), in O(|D|) terms."""
    factor, scale = (2 * unit_index(D)) ** 2 * sqrt(-D) / (2 * pi), -D / (2 * pi)
    # sigma(n)/n <= 1 + log n < 30, so the tail past T is below 30 (scale + 1) exp(-T / scale).
    terms = ceil(scale * log(30 * (scale + 1) * factor / SERIES_ERROR))
    ratios, n = np.zeros(terms + 1), np.arange(terms + 1.0)
    for d in range(1, isqrt(terms) + 1):  # the divisors d and n/d of each multiple n >= d^2
        ratios[d * d :: d] += 1 / d + 1 / n[d : terms // d + 1]
        ratios[d * d] -= 1 / d
    square = _nearest(factor * plain_sums(ratios, 1, np.array([scale]), D)[0], D, "Lerch's series")
    if isqrt(square) ** 2 != square:
        raise VerificationError("Lerch's series", D, square, "a square")
    return isqrt(square)


def dirichlet(D: int) -> int:
    """h = -w / 2|D|  sum_{0 < n < |D|} n (D/n), exactly."""
    tables, total = [character_table(prime_discriminant(D, int(p))) for p in ZZ(D).prime_divisors()], 0
    for part in pieces(-D, 1 << 20):
        n = np.arange(part.start, part.stop)
        total += int(n @ np.prod([table[n % len(table)] for table in tables], axis=0))
    return unit_index(D) * total // D


def fast_series(D: int) -> int:
    r"""
    A series of O(sqrt|D|) terms, from the Eisenstein series E = h/w + sum_n (D/n) q^n / (1 - q^n) of weight 1.

    For D = 5 mod 8, E vanishes at q = -exp(-pi / sqrt|D|), which gives

        h = w sum_n (D/n) / (1 - (-1)^n exp(pi n / sqrt|D|)).

    In every class, E(i / t sqrt|D|) = t E(i t / sqrt|D|), and t = 2 gives

        h = w sum_n (D/n) ( 1 / (exp(pi n / sqrt|D|) - 1) - 2 / (exp(4 pi n / sqrt|D|) - 1) ).
    """
    rate, sums = pi / sqrt(-D), []
    terms = ceil(log(40 * (1 + 1 / rate) / SERIES_ERROR) / rate)  # past x = 1, a term is below 2 exp(-x)
    for part in pieces(terms, 1 << 20):
        n = np.arange(part.start + 1, part.stop + 1)
        x = rate * n
        weights = (
            np.where(n % 2, 1 / (1 + np.exp(x)), -1 / np.expm1(x))
            if D % 8 == 5
            else 1 / np.expm1(x) - 2 / np.expm1(4 * x)
        )
        sums.append(float((kronecker_symbols(D, n) * weights).sum()))
    return _nearest(2 * unit_index(D) * fsum(sums), D, "the fast series")


def forms(D: int) -> int:
    """The number of reduced forms, listed from the square roots of D modulo 4a, in about sqrt|D| steps."""
    return len(reduced_forms(D))


def three_squares(D: int) -> int:
    """Gauss: |D| is x^2 + y^2 + z^2 with x = y = z mod 2 in 24 (1 - (D/2)) h / w ways."""
    if D % 8 == 1:
        raise MethodError(f'sums of three squares do not apply to D = {D}, which is 1 mod 8; use method="forms"')
    return int(coefficients(THREE_SQUARES, np.array([D])).values[0]) * unit_index(D) // (6 * (1 - legendre(D, 2)))


_METHODS = {  # each with the largest |D| that it takes
    "lerch": (lerch, 2 * 10**7),
    "dirichlet": (dirichlet, 10**9),
    "fast-series": (fast_series, 10**14),
    "forms": (forms, 10**15),
    "three-squares": (three_squares, 10**10),
}


@calls_sage
def class_number(
    D: IntegerLike, method: Literal["auto", "forms", "lerch", "dirichlet", "fast-series", "three-squares"] = "forms"
) -> Integer:
    """
    The class number h(D) of the imaginary quadratic order of discriminant D, maximal or not.

    ``method`` is ``"lerch"``, ``"dirichlet"``, ``"fast-series"``, ``"forms"`` or ``"three-squares"``.

    EXAMPLES::

        sage: from sage_lcentral import class_number
        sage: class_number(-23), class_number(-10^12 - 3)
        (3, 124568)
        sage: class_number(-12), class_number(-23 * 9)
        (1, 6)
        sage: class_number(-23, "three-squares")
        Traceback (most recent call last):
        ...
        MethodError: sums of three squares do not apply to D = -23, which is 1 mod 8; use method="forms"
    """
    n, name = integer(D, "D"), choice(method, "method", ["auto", *_METHODS])
    limits.require("|D|", abs(n), limits.DISCRIMINANT)
    if n > 0:
        raise InputError(f"class numbers are for imaginary quadratic fields, so D must be negative, not {n}")
    if n == 0 or n % 4 > 1:
        raise InputError(
            f"D = {n} is not a discriminant, which is 0 or 1 modulo 4"
            + f"; Q(sqrt({n})) has D = {n and fundamental_part(n)}" * (n < 0)
        )
    function, limit = _METHODS["forms" if name == "auto" else name]
    limits.require(f"|D| for the method {name!r}", -(field := fundamental_part(n)), limit)
    conductor = ZZ(isqrt(n // field))
    index = conductor * prod(1 - QQ((legendre(field, int(p)), p)) for p in conductor.prime_divisors())
    return ZZ(function(field) * index * unit_index(n) / unit_index(field))


def hurwitz_number(n: IntegerLike) -> Rational:
    """
    The Hurwitz class number H(n): all forms of discriminant -n, those with extra automorphisms counting 1/2 or 1/3.

    EXAMPLES::

        sage: from sage_lcentral import hurwitz_number
        sage: [hurwitz_number(n) for n in (0, 3, 4, 5, 12)]
        [-1/12, 1/3, 1/2, 0, 4/3]
    """
    n = integer(n, "n")
    limits.require("n", n, _METHODS["forms"][1])
    if n <= 0 or n % 4 in (1, 2):
        return ZZ(-(n == 0)) / 12
    a, b, c = reduced_forms(-n).T
    return ZZ(int(np.select([(a == c) & (b == 0), (a == c) & (b == a)], [6, 4], 12).sum())) / 12
