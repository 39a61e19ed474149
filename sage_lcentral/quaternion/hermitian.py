r"""
Ideal classes from reduced binary Hermitian forms over Z[i], for a prime N = 3 mod 4.

In the algebra i^2 = -1, j^2 = -N, the order R = Z[i] + Z[i] (1 + j)/2 is maximal. Its left ideal
Z[i] a + Z[i] (b + j)/2 has the norm form a |x|^2 + Re(b conj(x) y) + c |y|^2, where |b|^2 - 4ac = -N and b = 1 mod 2.
The classes are those of the forms under SL_2(Z[i]), whose fundamental domain is |Re b|, |Im b| <= a <= c.
"""

from math import isqrt

from ..errors import InputError
from ..kernels.threads import calls_sage
from ..support import limits
from ..support.aliases import IntegerLike
from ..support.parsing import positive
from ..support.sagemath import (
    ZZ,
    Integer,
    NumberFieldElement,
    QuadraticField,
    QuaternionAlgebra,
    QuaternionFractionalIdeal,
)


def _reduced(value: IntegerLike) -> list[tuple[int, int, int, int]]:
    N = positive(value, "N")
    limits.require("N", N, limits.BRANDT_LEVEL)
    if N % 4 != 3 or not ZZ(N).is_prime():
        raise InputError(f"Hermitian forms give the ideal classes for a prime N = 3 mod 4, not for N = {N}")
    forms = []
    for a in range(1, isqrt(N // 2) + 1):
        for x in range(1, a + 1, 2):  # b and -b are equivalent, so Re b > 0
            for y in range(-(a // 2) * 2, a + 1, 2):
                c, remainder = divmod(N + x * x + y * y, 4 * a)
                # On a face of the domain, b is equivalent to its conjugate.
                if remainder == 0 and a <= c and (y >= 0 or a not in (c, x, -y)):
                    forms.append((a, x, y, c))
    return forms


@calls_sage
def hermitian_forms(N: IntegerLike) -> list[tuple[Integer, NumberFieldElement, Integer]]:
    """
    The reduced positive Hermitian forms (a, b, c) of discriminant -N over Z[i].

    EXAMPLES::

        sage: from sage_lcentral import hermitian_forms
        sage: hermitian_forms(11)
        [(1, 1, 3), (2, 2*i + 1, 2)]
    """
    i = QuadraticField(-1, "i").gen()
    return [(ZZ(a), x + y * i, ZZ(c)) for a, x, y, c in _reduced(N)]


@calls_sage
def hermitian_ideals(N: IntegerLike) -> list[QuaternionFractionalIdeal]:
    """
    The Sage left ideals of R that these forms stand for, one in each class. Their conjugates are right ideals.

    EXAMPLES::

        sage: from sage_lcentral import brandt_module, hermitian_ideals
        sage: [brandt_module(11).class_of(I.conjugate()) for I in hermitian_ideals(11)]
        [0, 1]
    """
    forms, algebra = _reduced(N), QuaternionAlgebra(-1, -ZZ(positive(N, "N")))
    i, j, _ = algebra.gens()
    return [algebra.ideal([algebra(a), a * i, (x + y * i + j) / 2, i * (x + y * i + j) / 2]) for a, x, y, _ in forms]
