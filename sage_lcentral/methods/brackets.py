r"""
Level 1, where no definite quaternion algebra serves: the form g of weight k + 1/2 from Rankin-Cohen brackets.

With theta = sum q^(t^2), an Eisenstein series E of weight j = k - 2 nu on Gamma_1(4), and ' = q d/dq,

    [theta, E]_nu = sum_i (-1)^i binomial(nu - 1/2, nu - i) binomial(nu + j - 1, i) theta^(i) E^(nu - i)

is a cusp form of weight k + 1/2 on Gamma_0(4) for nu >= 1 (Cohen). For even k the E_j(4z) suffice (Kohnen and Zagier).
The cycles give the first coefficients of g. A combination of brackets that agrees with those past Sturm's bound is g,
and FLINT multiplies its series in X log X steps.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, product
from math import comb, factorial, isqrt, log2, prod
from typing import Any, NamedTuple

import numpy as np

from ..errors import MethodError
from ..forms.form import Form
from ..kernels import progress
from ..kernels.workers import Workers
from ..support import costs, machine
from ..support.aliases import FieldElement
from ..support.arithmetic import narrowed
from ..support.discriminants import fundamental_part
from ..support.linear_algebra import integer_coordinates
from ..support.sagemath import QQ, ZZ, PolynomialRing, matrix, pari, vector
from ..twists.packets import packet_sums
from .base import EvenRows, Resources

CHARACTER = np.array([0, 1, 0, -1])
BYTES_PER_BIT = 6  # of each coefficient of a product, while FLINT computes it


class Bracket(NamedTuple):
    """
    E is E_j(4z) for even j. For odd j, the character of conductor 4 stands on the divisor, or else on the cofactor.
    """

    nu: int
    j: int
    on_divisor: bool

    @property
    def step(self) -> int:
        return 1 if self.j % 2 else 4

    def eisenstein(self, length: int) -> Any:
        """A multiple of E, as a polynomial in q^step."""
        n, signs = np.arange(length), np.resize(CHARACTER, length) if self.j % 2 else np.ones(length, np.int64)
        powers, ones = n.astype(object) ** (self.j - 1), np.ones(length, np.int64)
        divisor, cofactor = (powers * signs, ones) if self.on_divisor and self.j % 2 else (powers, signs)
        sums, root = np.zeros(length, object), isqrt(length - 1)
        for d in range(1, root + 1):  # each pair has a small cofactor, or else a small divisor
            own = slice(1, (length - 1) // d + 1)
            if cofactor[d]:
                (np.add if cofactor[d] > 0 else np.subtract)(sums[d::d], divisor[own], out=sums[d::d])
            sums[d * (root + 1) :: d] += divisor[d] * cofactor[root + 1 : own.stop].astype(object)
        constant = (
            QQ(pari.eulerfrac(self.j - 1)) / 4 * self.on_divisor
            if self.j % 2
            else -QQ(pari.bernfrac(self.j)) / (2 * self.j)
        )
        return PolynomialRing(ZZ, "x")(sums.tolist()) * constant.denominator() + constant.numerator()

    def series(self, length: int) -> dict[int, Any]:
        """A multiple of the bracket, below q^length: for each residue r, the polynomial of the q^(r + step m)."""
        step, nu, columns = self.step, self.nu, (length - 1) // self.step + 1
        E, polynomials = self.eisenstein(columns), {}
        # The weight of a term theta_t E_m is a polynomial in t^2 and its exponent n = t^2 + m.
        own = [
            (-1) ** i * comb(nu, i) * 2**i * prod(range(2 * i + 1, 2 * nu, 2)) * comb(nu + self.j - 1, i) * factorial(i)
            for i in range(nu + 1)
        ]
        weights = [sum(own[i] * comb(nu - i, e - i) * (-1) ** (e - i) for i in range(e + 1)) for e in range(nu + 1)]
        for r in {0, 1 % step}:
            total, t = E.parent()(0), [t for t in range(isqrt(length - 1) + 1) if t * t % step == r]
            for e, weight in enumerate(weights):  # Horner's rule in n
                unary = E.parent()({x * x // step: weight * x ** (2 * e) * (2 if x else 1) for x in t})
                total = step * total.derivative().shift(1) + r * total + E._mul_trunc_(unary, columns)
                progress.advance(costs.BRACKET * columns * (self.j + 2 * nu))
            polynomials[r] = total
        return polynomials


def _brackets(k: int) -> Iterator[Bracket]:
    for nu in range(1, (k - 3) // 2 + 1):
        yield from (Bracket(nu, k - 2 * nu, on_divisor) for on_divisor in (True, False)[: 1 + k % 2])


def _first_coefficients(form: Form, length: int) -> list[FieldElement]:
    """Those of g, from nu_D: c(|D| f^2) = nu_D sum_{d | f} mu(d) (D/d) d^(k-1) a_(f/d)."""
    sign, K = (-1) ** form.k, form.field
    sums, a, c = packet_sums(form, sign), form.coefficients(isqrt(length)), [K.field(0)] * length
    for n in (n for n in range(1, length) if sign * n % 4 < 2):
        f = isqrt(sign * n // (D := fundamental_part(sign * n)))
        factor = sum(
            int(pari.moebius(d) * pari.kronecker(D, d)) * d ** (form.k - 1) * K.element(a[f // d])
            for d in ZZ(f).divisors()
        )
        c[n] = factor * sums.symbol.value(sums.nu(np.array([D]), Workers(1))[0])
    return c


def combination_of_brackets(form: Form) -> dict[Bracket, FieldElement]:
    """The first brackets that span g, with their factors."""
    length = 2 * form.k + 8  # four times Sturm's bound
    target, used, rows = vector(form.field.field, _first_coefficients(form, length)), [], []
    for bracket in _brackets(form.k):
        series = bracket.series(length)
        used.append(bracket)
        rows.append([series[r][n // bracket.step] if (r := n % bracket.step) in series else 0 for n in range(length)])
        with suppress(ValueError):
            factors = matrix(form.field.field, rows).solve_left(target)
            return {own: x for own, x in zip(used, factors, strict=True) if x}
    raise MethodError(f'no combination of Rankin-Cohen brackets gives the form of {form}; use method="cycles"')


class BracketMethod:
    """
    Read m_D off the products of theta with Eisenstein series.

    EXAMPLES::

        sage: from sage_lcentral import central_values
        sage: central_values("1.12.0", 1, 24, method="theta").m.tolist()
        [1, 120, -240, 1440, -1320, -240, 5040, -12960]
    """

    name = "theta"

    def __init__(self, rows: EvenRows) -> None:
        self.rows, self.length, k = rows, abs(int(rows.D[-1])) + 1, rows.form.k
        columns, count = self.length / (1 if k % 2 else 4), rows.form.field.degree if k % 2 == 0 else k // 2 - 1
        if columns * k * log2(self.length) * BYTES_PER_BIT > machine.memory() / 2:
            raise MethodError(f'at level 1, the series to {self.length - 1} do not fit the memory; use method="cycles"')
        products = sum(own.nu + 1 for own in islice(_brackets(k), count)) * (1 if k % 2 else 2)
        self._seconds = costs.THETA_SETUP * k + costs.BRACKET * columns * k * products

    def seconds(self) -> float:
        return self._seconds

    def coefficients(self, resources: Resources) -> np.ndarray:
        form, n = self.rows.form, np.abs(self.rows.D)
        factors = combination_of_brackets(form)
        coordinates, basis = integer_coordinates(list(factors.values()), form.field.field)
        totals, step = defaultdict[tuple[int, int], Any](int), next(iter(factors)).step
        for bracket, row in zip(factors, coordinates.tolist(), strict=True):
            for (r, polynomial), (column, x) in product(bracket.series(self.length).items(), enumerate(row)):
                totals[r, column] += x * polynomial
        raw = np.zeros((len(n), len(basis)), object)
        for (r, column), polynomial in totals.items():
            rows = np.flatnonzero(n % step == r)
            raw[rows, column] = list(map(int, map(polynomial.__getitem__, (n[rows] // step).tolist())))
        return self.rows.scales(resources.workers).m(narrowed(raw), lambda _: basis)
