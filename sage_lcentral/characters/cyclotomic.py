"""
The exact values of the twists by the characters of order n. They lie in F[z] / Phi_n(z), for the coefficient field F.

A table keeps a value as a *line* of integers: a denominator, and then for each power of z its coordinates on the basis
of F. If F meets the cyclotomic field, that ring is a product of fields, and an embedding of F picks one.
"""

from functools import cached_property, reduce
from math import gcd, pi
from typing import Any

import numpy as np

from ..forms.field import CoefficientField
from ..forms.form import Form, kept_with_form
from ..support.arithmetic import exact_dot, narrowed
from ..support.memo import Memo
from ..support.sagemath import ComplexBallField, CyclotomicField, PolynomialRing, pari


class ValueRing:
    """
    Its elements are polynomials in z over F, of degree below phi(n).

    EXAMPLES::

        sage: from sage_lcentral.characters.cyclotomic import value_ring
        sage: from sage_lcentral.inputs.sources import as_form
        sage: ring = value_ring(as_form("11a1"), 3r)
        sage: x = ring.polynomial([2r, 1r, 3r])
        sage: ring.conjugate(x, 2r), ring.norm(x), ring.element(x, 0r)
        (-3/2*z - 1, 7/4, 3/2*zeta3 + 1/2)
    """

    def __init__(self, field: CoefficientField, order: int) -> None:
        self.field, self.order, self.polynomials = field, order, PolynomialRing(field.field, "z")
        self._coefficients = [int(c) for c in pari.polcyclo(order).Vecrev()]
        self.modulus, self.degree = self.polynomials(self._coefficients), len(self._coefficients) - 1
        self.units = [j for j in range(1, order + 1) if gcd(j, order) == 1]
        self._fields: Memo[int, Any] = Memo()  # by embedding

    # ---- Columns ----

    @cached_property
    def _reduction(self) -> np.ndarray:
        """The coefficients of each z^j."""
        rows, lower = np.eye(self.order, self.degree, dtype=np.int64), np.array(self._coefficients[:-1])
        for j in range(self.degree, self.order):
            rows[j] = np.append(0, rows[j - 1, :-1]) - rows[j - 1, -1] * lower
        return rows

    def reduced(self, sums: np.ndarray) -> np.ndarray:
        """From coefficients of all the z^j to those below phi(n). The powers are the middle of three axes."""
        return exact_dot(sums.transpose(0, 2, 1), self._reduction).transpose(0, 2, 1)

    def numerators(self, lines: np.ndarray) -> np.ndarray:
        """With an axis for the rows, one for the powers, and one for the basis of F."""
        return lines[:, 1:].reshape(len(lines), self.degree, self.field.degree)

    def lines(self, numerators: np.ndarray, denominator: int) -> np.ndarray:
        """In lowest terms."""
        flat = numerators.reshape(len(numerators), self.degree * self.field.degree)
        lines = np.column_stack([narrowed(np.full(len(flat), denominator, object)), flat])
        return narrowed(lines // np.gcd.reduce(lines, axis=1)[:, None])

    def images(self, lines: np.ndarray, embedding: int, power: int = 1) -> np.ndarray:
        """As complex doubles, with z at the given power of exp(2 pi i / n)."""
        quotients = (self.numerators(lines) / lines[:, :1, None]).astype(float)
        roots = np.exp(2j * pi * (power * np.arange(self.degree) % self.order) / self.order)
        return quotients @ self.field.images[embedding] @ roots

    def are_zero_divisors(self, lines: np.ndarray) -> np.ndarray:
        """Whether the value of some character of the orbit is 0."""
        if len(self._factors) == 1:
            return ~lines[:, 1:].any(axis=1).astype(bool)
        return np.array([any(x % g == 0 for g in self._factors) for x in map(self.polynomial, lines)], bool)

    def are_zero(self, lines: np.ndarray, embedding: int) -> np.ndarray:
        """Whether the value of the character itself is 0, at one embedding."""
        found = self.are_zero_divisors(lines)
        if len(self._factors) > 1:
            found[found] = [self.element(self.polynomial(line), embedding) == 0 for line in lines[found]]
        return found

    # ---- One value ----

    def polynomial(self, line: Any) -> Any:
        coordinates = np.array(line[1:], object).reshape(self.degree, self.field.degree)
        return self.polynomials([self.field.element(row) for row in coordinates]) / int(line[0])

    def line(self, x: Any) -> np.ndarray:
        conversion = self.field.conversion([x[j] for j in range(self.degree)])
        return self.lines(conversion.numerators[None], conversion.denominator)[0]

    def root(self, turn: Any) -> Any:
        """exp(2 pi i turn), for a multiple of 1/n."""
        return self.polynomials.gen() ** (int(turn * self.order) % self.order) % self.modulus

    def conjugate(self, x: Any, j: int) -> Any:
        """With z^j for z."""
        return self.polynomials({i * j % self.order: c for i, c in enumerate(x.list())}) % self.modulus

    def complex_conjugate(self, x: Any) -> Any:
        """At every embedding."""
        return self.conjugate(self.polynomials([self.field.conjugate(c) for c in x.list()]), -1)

    def norm(self, x: Any) -> Any:
        """The product of those conjugates, in F."""
        if self.field.degree == 1 and x.degree() > 0:
            return self.field.field(self.modulus.resultant(x))
        return reduce(lambda y, j: y * self.conjugate(x, j) % self.modulus, self.units[1:], x)[0]

    def ball(self, x: Any, embedding: int, prec: int) -> Any:
        """With an error of about 2^-prec times its coefficients."""
        C = ComplexBallField(prec + 16)
        z, total = (C(2) / self.order).exppii(), C(0)
        for j, c in enumerate(x.list()):
            total += self.field.ball(c, embedding, prec + 16) * z**j
        return total

    @cached_property
    def _factors(self) -> list[Any]:
        return [self.modulus] if self.field.degree == 1 else [g for g, _ in self.modulus.factor()]

    def element(self, x: Any, embedding: int) -> Any:
        """In the field that F and exp(2 pi i / n) generate at an embedding."""
        return x(self._fields.of(embedding, lambda: self._zeta(embedding)))

    def _zeta(self, embedding: int) -> Any:
        if self.field.degree == 1:
            return CyclotomicField(self.order).gen()
        bits = 53
        while len(factors := [g for g in self._factors if self.ball(g, embedding, bits).contains_zero()]) > 1:
            bits *= 2
        (g,) = factors
        return -g[0] if g.degree() == 1 else self.field.field.extension(g, f"zeta{self.order}").gen()


@kept_with_form
def value_ring(form: Form, order: int) -> ValueRing:
    """The ring of the exact values of one form at the characters of this order."""
    return ValueRing(form.field, order)
