"""Fundamental discriminants, one at a time."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from ..errors import InputError
from . import limits
from .aliases import IntegerLike
from .arithmetic import exact_product, largest
from .parsing import integer
from .sagemath import ZZ, pari
from .threads import require_main_thread


def fundamental_part(n: int) -> int:
    """The discriminant of Q(sqrt n), and 1 for a square."""
    require_main_thread()
    core = int(ZZ(n).squarefree_part())
    return core if core % 4 == 1 else 4 * core


def fundamental(value: IntegerLike, limit: int = limits.DISCRIMINANT) -> int:
    """
    Read a fundamental discriminant; 1 counts as one.

    EXAMPLES::

        sage: from sage_lcentral.support.discriminants import fundamental
        sage: fundamental(-12)
        Traceback (most recent call last):
        ...
        InputError: D = -12 is not a fundamental discriminant; the same twist has D = -3
    """
    D = integer(value, "D")
    limits.require("|D|", abs(D), limit)
    if D == 0:
        raise InputError("D = 0 is not a fundamental discriminant; the form itself has D = 1")
    if not pari.isfundamental(D):
        hint = "; for squarefree d, pass squarefree=True or --squarefree" * ZZ(D).is_squarefree()
        raise InputError(
            f"D = {D} is not a fundamental discriminant; the same twist has D = {fundamental_part(D)}{hint}"
        )
    return D


def discriminant_of(value: IntegerLike, squarefree: bool, limit: int = limits.DISCRIMINANT) -> int:
    """
    Read a fundamental discriminant, or else a squarefree d, which stands for the discriminant of Q(sqrt d).

    EXAMPLES::

        sage: from sage_lcentral.support.discriminants import discriminant_of
        sage: [discriminant_of(d, squarefree=True) for d in (-1, 5, 34)]
        [-4, 5, 136]
    """
    if not squarefree:
        return fundamental(value, limit)
    d = integer(value, "d")
    limits.require("|D|", abs(D := d if d % 4 == 1 else 4 * d), limit)
    if d == 0 or not ZZ(d).is_squarefree():
        raise InputError(f"d = {d} is not squarefree; the same twist has d = {ZZ(d or 1).squarefree_part()}")
    return D


def squarefree_parts(D: np.ndarray) -> np.ndarray:
    """The d of some fundamental discriminants."""
    return D >> (2 - 2 * (D.astype(np.int8) & 1))


def combined(D: np.ndarray, t: int) -> np.ndarray:
    """The discriminants of the fields Q(sqrt(D t)): twisting by t and then by D is twisting by these."""
    if t == 1:
        return D
    limits.require("the twist to the curve of least conductor", abs(t), limits.DISCRIMINANT)
    d, e = squarefree_parts(D), t if t % 2 else t // 4
    common = np.gcd(d, e)
    products = exact_product(d // common, e // common)
    products = exact_product(products, np.where(products % 4 == 1, 1, 4))
    limits.require(f"|D|, combined with the twist by {t},", largest(products), limits.DISCRIMINANT)
    return products


def sort_keys(D: np.ndarray) -> np.ndarray:
    """Numbers that increase with the order of a table's rows: by size, the negative first."""
    return 2 * np.abs(D) + (D > 0)


def order_by_size(D: np.ndarray) -> np.ndarray:
    """
    The permutation into the order of :func:`sort_keys`.

    From the order of d, that only merges the multiples of 4 with the other D.
    """
    is_prime_to_2 = (D & 1).astype(bool)
    apart = np.concatenate([np.flatnonzero(is_prime_to_2), np.flatnonzero(~is_prime_to_2)])
    return apart.take(np.argsort(sort_keys(D.take(apart)), kind="stable"))


def by_sign(D: np.ndarray) -> list[np.ndarray]:
    """The positions of the negative D, and those of the positive, where there are any."""
    return [rows for rows in (np.flatnonzero(D < 0), np.flatnonzero(D > 0)) if len(rows)]


def inverse_permutation(order: np.ndarray) -> np.ndarray:
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return places


def closed_range(first: IntegerLike, last: IntegerLike) -> tuple[int, int]:
    """Read the two ends of a range of discriminants."""
    a, b = integer(first, "the start of the range"), integer(last, "the end of the range")
    limits.require("|D|", max(abs(a), abs(b)), limits.DISCRIMINANT)
    if a > b:
        raise InputError(f"the range is reversed: {a} is greater than {b}; give it as {b}, {a}")
    return a, b


def discriminants_of_sign(sign: int) -> Iterator[int]:
    """All the fundamental discriminants of one sign, by increasing size."""
    return (sign * n for n in count(1) if pari.isfundamental(sign * n))
