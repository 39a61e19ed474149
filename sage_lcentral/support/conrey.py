"""Dirichlet characters of any modulus, primitive or not, by Conrey's numbers. They come from PARI."""

from fractions import Fraction
from math import gcd
from typing import Any

import numpy as np

from .sagemath import pari


def unit_group(q: int) -> Any:
    """The units modulo q, as PARI's functions on characters take them."""
    return pari.znstar(q, 1)


def order_of(q: int, number: int) -> int:
    """The order of a character, which is the order of its number modulo q."""
    return int(pari.Mod(number, q).znorder())


def turn_at(q: int, number: int, x: int) -> Fraction:
    """chi(x) = exp(2 pi i turn), at a unit."""
    found = pari.chareval(unit_group(q), number, x)
    return Fraction(int(found.numerator()), int(found.denominator()))


def turns_of(q: int, number: int) -> np.ndarray:
    """
    The j with chi(x) = exp(2 pi i j / order), for 0 <= x < q; and -1 at the non-units.

    EXAMPLES::

        sage: from sage_lcentral.support.conrey import turns_of
        sage: turns_of(14r, 9r).tolist()
        [-1, 0, -1, 1, -1, 2, -1, -1, -1, 2, -1, 1, -1, 0]
    """
    order, group = order_of(q, number), unit_group(q)
    units, turns = np.array([1 % q]), np.array([0])
    for generator, size in zip(map(int, group.bid_get_gen()), map(int, group.bid_get_cyc()), strict=True):
        powers = np.ones(1, np.int64)
        while len(powers) < size:
            powers = np.concatenate([powers, powers * pow(generator, len(powers), q) % q])
        units = np.outer(units, powers[:size]).ravel() % q
        turns = np.add.outer(turns, np.arange(size) * int(order * turn_at(q, number, generator))).ravel() % order
    table = np.full(q, -1, np.int32)
    table[units] = turns
    return table


def values_of(turns: np.ndarray, order: int) -> np.ndarray:
    """The complex numbers that such a table stands for."""
    return np.append(np.exp(2j * np.pi * np.arange(order) / order), 0)[turns]


def galois_orbits(q: int) -> list[tuple[int, int]]:
    """The order and the least number of each Galois orbit of characters modulo q, by increasing order."""
    orbits, seen = [], set[int]()
    for number in (x for x in range(1, q + 1) if gcd(x, q) == 1 and x not in seen):
        orbits.append((order := order_of(q, number), number))
        seen.update(pow(number, j, q) for j in range(1, order) if gcd(j, order) == 1)
    return sorted(orbits)
