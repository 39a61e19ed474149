"""
The analytic order of Sha over an abelian field K.

L(E/K, 1) is the product of the L(E, chi, 1) over the characters of K. An orbit of n of them, of conductor q, gives the
norm of its exact value times (Omega / sqrt q)^n. PARI has the other terms of the formula of Birch and Swinnerton-Dyer.
"""

from math import prod
from typing import Any

from ..errors import InputError, VerificationError
from ..forms.curves import Curve
from ..kernels.workers import Workers
from ..support import limits
from ..support.arithmetic import primes_prime_to, valuation
from ..support.sagemath import ZZ, Integer, Rational, RealBallField, RealField, pari
from .conrey import Character, listed

SPARE_BITS = 96  # beyond those of the order itself
TOLERANCE = 1e-12


def field_of(chi: Character) -> Any:
    """The polynomial of the field that a character cuts out, in PARI."""
    limits.require("the degree of the field", chi.order, limits.ABELIAN_DEGREE)
    if chi.conductor == 1:
        return pari.Pol([1, 0])
    group = pari.znstar(chi.conductor, 1)
    return pari.galoissubcyclo(group, pari.charker(group, pari.znconreychar(group, chi.number)))


def polynomial_of(K: Any) -> Any:
    """The same for an abelian number field of Sage."""
    limits.require("the degree of the field", int(K.absolute_degree()), limits.ABELIAN_DEGREE)
    if K.absolute_degree() == 1:
        return pari.Pol([1, 0])
    polynomial = pari.Polrev(K.absolute_polynomial().list()).polredbest()
    if (group := polynomial.galoisinit()) == 0 or group.galoisisabelian(1) == 0:
        raise InputError(f"{K} is not abelian over Q")
    return polynomial


def orbits_of(polynomial: Any) -> list[Character]:
    """
    One character of each Galois orbit of an abelian field. They are those that are 1 at the primes that split in it.

    EXAMPLES::

        sage: from sage_lcentral.characters.abelian import orbits_of
        sage: print(*orbits_of(pari.polcyclo(12)))
        1.1 3.2 4.3 12.11
    """
    degree, ramified = ZZ(polynomial.poldegree()), ZZ(polynomial.nfdisc()).prime_divisors()
    modulus = ZZ(prod(p ** (1 + valuation(degree, p) + (p == 2)) for p in ramified))
    limits.require("the product of the ramified primes", int(prod(ramified)), limits.CHARACTER_CONDUCTOR)
    found = [
        Character(*label)
        for q in map(int, modulus.divisors())
        if q <= limits.CHARACTER_CONDUCTOR
        for order in map(int, degree.divisors())
        for label in listed(order, q, q, Workers(1)).tolist()
    ]
    split = (p for p in primes_prime_to(int(modulus * polynomial.poldisc())) if len(polynomial.polrootsmod(p)))
    while (total := sum(int(pari.eulerphi(chi.order)) for chi in found)) > degree:
        p = next(split)
        found = [chi for chi in found if chi.turn(p) == 0]
    limits.require("the conductor of the field", modulus if total < degree else 1, limits.CHARACTER_CONDUCTOR)
    return found


def sha_over(curve: Curve, polynomial: Any, norms: dict[Character, Rational]) -> Integer | None:
    """Given the norm of the exact value of each orbit; ``None`` if one is 0."""
    if not all(norms.values()):
        return None
    bits = 2 * SPARE_BITS
    while (quotient := _quotient(curve, polynomial, norms, bits)) > ZZ(2) ** (bits - SPARE_BITS):
        bits *= 2
    if abs(quotient - (sha := quotient.round())) > TOLERANCE or sha < 1 or not sha.is_square():
        raise VerificationError("the analytic order of Sha over the field", None, quotient, "the square of an integer")
    return sha


def _quotient(curve: Curve, polynomial: Any, norms: dict[Character, Rational], bits: int) -> Any:
    value = RealBallField(bits)(1)
    for chi, norm in norms.items():
        unit = curve.period(chi.sign, 0, bits) / RealBallField(bits)(chi.conductor).sqrt()
        value *= abs(norm) * unit ** int(pari.eulerphi(chi.order))
    field = polynomial.subst("x", "y").polredbest().nfinit(precision=bits) if polynomial.poldegree() > 1 else None
    terms = pari.ellinit(curve.a_invariants, field, precision=bits).ellbsd(precision=bits)
    return RealField(bits)(value.mid()) / RealField(bits)(terms)
