r"""
Eisenstein series with characters, modulo a prime q at which the characters have values in F_q.

For primitive characters phi and psi with phi psi(-1) = (-1)^l,

    E_l(phi, psi) = c + sum_n sum_{d | n} phi(n/d) psi(d) d^(l-1) x^n

is a form of weight l and character phi psi, whose level is the product of the conductors. The exception is E_2(1, 1).
The constant c is -B_(l,psi) / 2l if phi = 1. In weight 1 the two characters may be exchanged. Otherwise c is 0.
"""

from math import comb, isqrt
from typing import NamedTuple

import numpy as np

from ..support.arithmetic import primes_up_to
from ..support.conrey import order_of, turns_of, unit_group
from ..support.sagemath import GF, pari


class PrimitiveCharacter(NamedTuple):
    """A primitive character, by its Conrey number."""

    conductor: int
    number: int
    is_odd: bool

    def conjugate(self) -> "PrimitiveCharacter":
        """The inverse character."""
        return self._replace(number=pow(self.number, -1, self.conductor))


TRIVIAL = PrimitiveCharacter(1, 0, False)


def primitive_characters(conductor: int) -> list[PrimitiveCharacter]:
    """All those of that conductor."""
    if conductor == 1:
        return [TRIVIAL]
    group, units = unit_group(conductor), np.flatnonzero(np.gcd(np.arange(conductor), conductor) == 1).tolist()
    primitive = (x for x in units if pari.zncharconductor(group, x) == conductor)
    return [PrimitiveCharacter(conductor, x, bool(pari.zncharisodd(group, x))) for x in primitive]


class Eisenstein(NamedTuple):
    """E_l(phi, psi) at x^stretch."""

    weight: int
    phi: PrimitiveCharacter
    psi: PrimitiveCharacter
    stretch: int = 1


class LeastPrimes:
    """The least prime factors of the n below a length, by which a multiplicative series is filled in."""

    def __init__(self, length: int) -> None:
        n = np.arange(length)
        self.length, self.primes, self.least = length, primes_up_to(length - 1), np.maximum(n, 1)
        for p in primes_up_to(isqrt(length))[::-1].tolist():
            self.least[p * p :: p] = p
        self.once = n // self.least
        self.twice = np.where(self.once % self.least == 0, self.once // self.least, 0)

    def series(self, traces: np.ndarray, determinants: np.ndarray, q: int) -> np.ndarray:
        """The a_n with these Euler factors at the primes: a_pn = a_p a_n - det_p a_(n/p), and a_0 = 0."""
        a, det = np.zeros(self.length, np.int64), np.zeros(self.length, np.int64)
        a[1], a[self.primes], det[self.primes] = 1, traces, determinants
        for j in range(2, (self.length - 1).bit_length()):
            part = slice(2**j, 2 ** (j + 1))
            p = self.least[part]
            a[part] = (a[p] * a[self.once[part]] - det[p] * a[self.twice[part]]) % q
        return a


class Reduction:
    """
    The Eisenstein series modulo one prime over q. It must exceed their weights by 2, and not divide their levels.

    EXAMPLES::

        sage: from sage_lcentral.forms.eisenstein_series import TRIVIAL, Eisenstein, Reduction, LeastPrimes
        sage: (240r * Reduction(10007r).series(Eisenstein(4r, TRIVIAL, TRIVIAL), LeastPrimes(4r)) % 10007r).tolist()
        [1, 240, 2160, 6720]
    """

    def __init__(self, q: int) -> None:
        self.q, self.generator = q, int(GF(q).multiplicative_generator())
        self.tables: dict[PrimitiveCharacter, np.ndarray] = {TRIVIAL: np.ones(1, np.int64)}
        self.constants: dict[Eisenstein, int] = {}

    def series(self, E: Eisenstein, least_primes: LeastPrimes) -> np.ndarray:
        """The expansion, to the length of those. Only the first call for E needs PARI, and so the main thread."""
        for chi in {E.phi, E.psi} - self.tables.keys():
            self.tables[chi] = self._values(chi)
        if E not in self.constants:
            self.constants[E] = self._constant(E)
        q, p = self.q, least_primes.primes
        phi, psi = (self.tables[chi][p % chi.conductor] for chi in (E.phi, E.psi))
        for _ in range(E.weight - 1):
            psi = psi * p % q
        a, stretched = least_primes.series((phi + psi) % q, phi * psi % q, q), np.zeros(least_primes.length, np.int64)
        a[0] = self.constants[E]
        stretched[:: E.stretch] = a[: len(stretched[:: E.stretch])]
        return stretched

    def _values(self, chi: PrimitiveCharacter) -> np.ndarray:
        q, order, powers = self.q, order_of(chi.conductor, chi.number), np.ones(1, np.int64)
        root = pow(self.generator, (q - 1) // order, q)
        while len(powers) < order:
            powers = np.concatenate([powers, powers * pow(root, len(powers), q) % q])
        return np.append(powers, 0)[turns_of(chi.conductor, chi.number)]

    def _constant(self, E: Eisenstein) -> int:
        phi, psi = sorted((E.phi, E.psi)) if E.weight == 1 else (E.phi, E.psi)
        return -self._bernoulli(E.weight, psi) * pow(2 * E.weight, -1, self.q) % self.q if phi == TRIVIAL else 0

    def _bernoulli(self, l: int, chi: PrimitiveCharacter) -> int:
        """B_(l,chi) = sum_j binomial(l, j) B_j f^(j-1) sum_{0 <= a < f} chi(a) a^(l-j), for the conductor f."""
        q, f = self.q, chi.conductor
        a, polynomial = np.arange(f), np.zeros(f, np.int64)
        for j in range(l + 1):
            B = pari.bernfrac(j)
            coefficient = comb(l, j) * int(B.numerator()) * pow(int(B.denominator()), -1, q) * pow(f, j - 1, q)
            polynomial = (polynomial * a + coefficient % q) % q
        return int((polynomial * self.tables[chi] % q).sum()) % q
