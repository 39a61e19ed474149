r"""
The orders O_K + P^e O of a definite quaternion algebra.

At each prime p of the level, O is a maximal order, K a quadratic algebra embedded in it, P a prime of K, and e
makes the discriminant right. This is Eichler's order where K is split, and Pizer's where it is not.

EXAMPLES::

    sage: from sage_lcentral.quaternion.orders import Genus, order_of
    sage: R = order_of(Genus.of(3r, {3r: 3r}, -4r))
    sage: R.sage_order.discriminant(), R.genus.mass
    (27, Fraction(3, 4))
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from math import lcm, prod
from random import Random
from typing import Any, NamedTuple

import numpy as np

from ..kernels.threads import calls_sage
from ..linear_algebra import from_pari, hermite_form, to_pari
from ..support.arithmetic import nonsquare_unit, square_class, unit_root, valuation
from ..support.sagemath import QQ, ZZ, QuaternionAlgebra

SPLIT, INERT = (1, 1), (1, -1)  # square classes, as arithmetic.square_class gives them


class LocalOrder(NamedTuple):
    """The order of discriminant p^exponent that holds the integers of K, given by its square class."""

    p: int
    exponent: int
    K: tuple[int, int]

    @property
    def eichler_symbol(self) -> int:
        return self.K[1] if self.K[0] == 1 else 0

    @property
    def stabiliser_index(self) -> int:
        """
        The index of the units in the group that they generate with K^* and the conjugation of K, modulo scalars.

        Where K is ramified at 2 and the order is shallow, a unit already conjugates K.
        """
        return 2 if self.eichler_symbol or self.exponent <= valuation(self.K[0], self.p) else 4


@dataclass(frozen=True)
class Genus:
    """An order up to local isomorphism: the discriminant of the algebra, and the order at each prime of its level."""

    discriminant: int
    parts: tuple[LocalOrder, ...]

    @classmethod
    def of(cls, discriminant: int, exponents: dict[int, int], field: int) -> "Genus":
        """The genus of the orders of this level that hold the integers of Q(sqrt(field)) where p^2 divides it."""

        def K(p: int) -> tuple[int, int]:
            return square_class(field, p) if exponents[p] > 1 else SPLIT if discriminant % p else INERT

        return cls(discriminant, tuple(LocalOrder(p, n, K(p)) for p, n in exponents.items() if n))

    @cached_property
    def level(self) -> int:
        return prod(part.p**part.exponent for part in self.parts)

    @cached_property
    def mass(self) -> Fraction:
        """Eichler's mass formula, for the sum of 1/|R_i^*| over the ideal classes."""
        numerator = self.level * prod(part.p**2 - 1 for part in self.parts)
        return Fraction(numerator, 24 * prod(part.p * (part.p - part.eichler_symbol) for part in self.parts))

    def multiplicity(self, eta: Callable[[int, int], int]) -> int:
        """
        How often a newform of this level occurs in the Brandt module, from its local signs ``eta(D, p)``.

        A vector that the local units fix is a sum of eigenvectors of K^*, for the unramified characters that are
        trivial on Q_p^*: the trivial one, and where K is ramified also (u, norm)_p for a non-square unit u. Each occurs
        at most once, and does if eta_p(u) eta_p(u K) is the invariant of the algebra (Tunnell and Saito; Gross and
        Prasad).
        """
        count = 1
        for p, _, (d, sign) in self.parts:
            u, invariant = nonsquare_unit(p), 1 if self.discriminant % p else -1
            K = d if sign == 1 else d * u
            count *= sum(eta(x, p) * eta(x * K, p) == invariant for x in ([1] if d == 1 else [1, u]))
        return count


class Order:
    """
    An order with a reduced basis 1, e_1, e_2, e_3. Elements are rows of coordinates on it.

    The vectors 2 e_i - trd e_i are a basis of the ternary lattice L, the trace-zero part of Z + 2R.
    """

    def __init__(self, invariants: tuple[int, int], rows: np.ndarray, denominator: int, genus: Genus) -> None:
        """The order that the rows span, as numerators on the basis 1, i, j, k with i^2 = a and j^2 = b."""
        self.invariants, self.denominator, self.genus = invariants, denominator, genus
        a, b = invariants
        norms = np.array([1, -a, -b, a * b], object)
        pure = hermite_form(rows)[1:].astype(object)
        pure = from_pari(to_pari((pure[:, 1:] * norms[1:]) @ pure[:, 1:].T).qflllgram()).astype(object) @ pure
        pure[:, 0] %= denominator
        self.rows = np.vstack([np.array([denominator, 0, 0, 0], object), pure])
        self.gram = (2 * (self.rows * norms) @ self.rows.T // denominator**2).astype(np.int64)
        self.traces = self.gram[0]
        self.ternary_gram = np.ascontiguousarray((4 * self.gram - 2 * np.outer(self.traces, self.traces))[1:, 1:])
        products = [
            [t * T + a * x * X + b * y * Y - a * b * z * Z, t * X + x * T - b * (y * Z - z * Y),
             t * Y + y * T + a * (x * Z - z * X), t * Z + z * T + x * Y - y * X]
            for t, x, y, z in self.rows.tolist()
            for T, X, Y, Z in self.rows.tolist()
        ]  # fmt: skip
        table = to_pari(self.rows.T * denominator) ** -1 * to_pari(np.array(products, object).T)
        if table.denominator() != 1:
            raise ArithmeticError("the lattice is not closed under multiplication")
        self.product = from_pari(table).reshape(4, 4, 4)

    @cached_property
    def algebra(self) -> Any:
        """The Sage quaternion algebra."""
        return QuaternionAlgebra(QQ, *map(QQ, self.invariants))

    def multiply(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """All products of a row of x by a row of y, as Python integers."""
        left = np.atleast_2d(x).astype(object) @ self.product.reshape(4, 16).astype(object)
        return np.vstack([np.atleast_2d(y).astype(object) @ row.reshape(4, 4) for row in left])

    def conjugate(self, x: np.ndarray) -> np.ndarray:
        result = -x
        result[..., 0] += x @ self.traces
        return result

    def norm(self, x: np.ndarray) -> int:
        return int(x.astype(object) @ self.gram @ x) // 2

    def norms(self, rows: np.ndarray) -> np.ndarray:
        return ((rows.astype(object) @ self.gram) * rows).sum(axis=1) // 2

    def conjugation(self, u: np.ndarray) -> np.ndarray:
        """The matrix of v -> u v conj(u), on rows of coordinates in L."""
        return self.conjugations(u[None])[0]

    def conjugations(self, rows: np.ndarray) -> np.ndarray:
        """The matrices of v -> u v conj(u), for several quaternions u."""
        pairs = rows.astype(object)[:, :, None] * rows.astype(object)[:, None, :]
        return (pairs.reshape(-1, 16) @ self._sandwiches).reshape(-1, 3, 3)

    @cached_property
    def _sandwiches(self) -> np.ndarray:
        """For each pair (a, b) of the basis, the matrix of v -> a v conj(b) without its first row and column."""
        basis = np.eye(4, dtype=int)
        products = self.multiply(self.multiply(basis, basis[1:]), self.conjugate(basis)).reshape(4, 3, 4, 4)
        return products[..., 1:].transpose(0, 2, 1, 3).reshape(16, 9)

    def element(self, x: np.ndarray) -> Any:
        """A row of coordinates as a Sage quaternion."""
        return self.algebra([QQ(c) / self.denominator for c in x.astype(object) @ self.rows])

    @cached_property
    def sage_order(self) -> Any:
        """This order as a Sage object."""
        return self.algebra.quaternion_order([self.element(e) for e in np.eye(4, dtype=int)])

    def local_generator(self, p: int, K: tuple[int, int]) -> np.ndarray:
        """A vector of L whose square is, in Z_p, a unit square times the discriminant of K."""
        random, G = Random(0), self.ternary_gram.astype(object)
        reach, exponent = (2 * p if K[0] != 1 else min(p, 8)) + 8, valuation(K[0], p)
        for _ in range(10**4):
            x, y = (np.array([random.randrange(-reach, reach) for _ in range(3)], object) for _ in range(2))
            a, b, c = y @ G @ y // 2, x @ G @ y, x @ G @ x // 2
            for t in range(reach):
                Q = (a * t + b) * t + c
                if Q and valuation(Q, p) == exponent and square_class(-Q, p) == K:
                    return x + t * y
        raise ArithmeticError(f"the order holds no quadratic order of class {K} at {p}")

    def _deepened(self, part: LocalOrder) -> "Order":
        """Z[omega] + P^e R, where R is maximal at p."""
        p, index = part.p, part.exponent - (self.genus.discriminant % part.p == 0)
        if index == 0:
            return self
        one, omega = np.eye(4, dtype=object)[0], np.array([0, *self.local_generator(p, part.K)], object)
        trace, norm = omega @ self.traces, self.norm(omega)
        if part.K == SPLIT:
            root = unit_root(trace**2 - 4 * norm, p, index + 1)
            root += p ** (index + 1) * ((root + trace) % 2)
            ideal = [p**index * one, omega - (trace + root) // 2 * one]
        elif part.K == INERT:
            ideal = [p ** (index // 2) * one]
        else:
            root = norm % 2 if p == 2 else trace * (p + 1) // 2 % p
            ideal = [p ** ((index + 1) // 2) * one] + [p ** (index // 2) * (omega - root * one)] * (index % 2)
        rows = np.vstack([one, omega, self.multiply(np.array(ideal), np.eye(4, dtype=int))])
        return Order(self.invariants, rows @ self.rows, self.denominator, self.genus)


def _maximal_order(genus: Genus) -> Order:
    """The paper's Z[i] + Z[i] (1 + j)/2 for a prime 3 mod 4, and otherwise Sage's."""
    N = genus.discriminant
    if N % 4 == 3 and any(part.p == N for part in genus.parts):
        return Order((-1, -N), np.array([[2, 0, 0, 0], [0, 2, 0, 0], [1, 0, 1, 0], [0, 1, 0, 1]]), 2, genus)
    return Order(*_sage_maximal_order(N), genus)


@lru_cache(maxsize=64)
def _sage_maximal_order(N: int) -> tuple[tuple[int, int], np.ndarray, int]:
    """The invariants of the algebra, and the numerators and the denominator of a basis."""
    algebra = QuaternionAlgebra(ZZ(N))
    basis = [x.coefficient_tuple() for x in algebra.maximal_order().basis()]
    denominator, (a, b) = lcm(*(int(c.denominator()) for x in basis for c in x)), map(int, algebra.invariants())
    return (a, b), np.array([[int(c * denominator) for c in x] for x in basis], object), denominator


@calls_sage
def order_of(genus: Genus) -> Order:
    """An order of the genus."""
    order = _maximal_order(genus)
    for part in genus.parts:
        order = order._deepened(part)
    if to_pari(order.gram).matdet() != genus.level**2:
        raise ArithmeticError(f"the order does not have discriminant {genus.level}")
    return order
