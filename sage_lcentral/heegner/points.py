"""
Heegner points on a curve of rank 1, and the multiples of a generator that they are.

EXAMPLES:

The table of Zagier for the curve of conductor 37::

    sage: from sage_lcentral import heegner_multiple
    sage: E = EllipticCurve("37a1")
    sage: [heegner_multiple(E, D, E(0, 0)) for D in (-7, -11, -40, -47, -67, -71, -83, -84, -95)]
    [1, -1, -2, 1, -6, -1, 1, 1, 0]
"""

from collections.abc import Sequence
from typing import Any

from ..errors import InputError, VerificationError
from ..inputs.sources import CurveLike, as_curve, given_invariants, rational
from ..kernels.threads import calls_sage
from ..support import limits
from ..support.aliases import IntegerLike
from ..support.arithmetic import crt, unit_index
from ..support.discriminants import fundamental
from ..support.parsing import precision, shown
from ..support.sagemath import (
    QQ,
    ZZ,
    ComplexField,
    ComplexNumber,
    EllipticCurve,
    EllipticCurve_generic,
    EllipticCurvePoint,
    Integer,
    PariObject,
    QuadraticField,
    Rational,
    pari,
)
from .binary_forms import forms_of_level, heegner_roots
from .parametrisation import Parametrisation, parametrisation


def _discriminant(value: Any) -> int:
    limits.require("|D| for Heegner points", abs(D := fundamental(value)), limits.HEEGNER_DISCRIMINANT)
    return D


def _setting(E: CurveLike, D: IntegerLike) -> tuple[Parametrisation, int, int]:
    curve, D = as_curve(E), _discriminant(D)
    curve.require_own_symbol()
    return parametrisation(curve), D, crt(heegner_roots(curve, D).values())


def _given_model(E: Any, phi: Parametrisation) -> Any:
    """The isomorphism from the model that was given to the minimal one that keeps the sign of the differential."""
    invariants = given_invariants(E)
    model = E.change_ring(QQ) if isinstance(E, EllipticCurve_generic) else phi.minimal
    model = model if invariants is None else EllipticCurve(QQ, [rational(a) for a in invariants])
    return next(iso for iso in model.isomorphisms(phi.minimal) if iso.tuple()[0] > 0)


@calls_sage
def heegner_forms(E: CurveLike, D: IntegerLike) -> list[tuple[int, int, int]]:
    """
    One form (a, b, c) of discriminant D with N | a and b = r mod 2N in each ideal class.

    The root r of D lies in (0, p/2) modulo each odd p | N, and is 1 modulo 4 if N is even and D odd.

    EXAMPLES::

        sage: from sage_lcentral import heegner_forms
        sage: [(a % 37, b % 74, b^2 - 4*a*c) for a, b, c in heegner_forms("37a1", -40)]
        [(0, 16, -40), (0, 16, -40)]
    """
    curve, D = as_curve(E), _discriminant(D)
    return list(forms_of_level(curve, D, crt(heegner_roots(curve, D).values())))


@calls_sage
def heegner_sum(E: CurveLike, D: IntegerLike, prec: IntegerLike = 53) -> ComplexNumber:
    """
    The sum z_D of the modular parametrisation over :func:`heegner_forms`, within 2^-prec.

    It is defined modulo the periods of the minimal model.

    EXAMPLES::

        sage: from sage_lcentral import heegner_sum
        sage: z = heegner_sum("37a1", -7)
        sage: x, y = EllipticCurve("37a1").period_lattice().elliptic_exponential(z, to_curve=False)
        sage: abs(x) < 1e-12
        True
    """
    (phi, D, r), bits = _setting(E, D), precision(prec)
    return ComplexField(bits)(phi.heegner_sum(D, r, bits + 8, exactly=True))


@calls_sage
def heegner_multiple(
    E: CurveLike, D: IntegerLike, generator: EllipticCurvePoint | Sequence[IntegerLike | Rational] | None = None
) -> Integer | Rational:
    r"""
    The m with P_D = m * generator, modulo torsion.

    INPUT:

    - ``E`` -- an elliptic curve of rank 1, in any of the forms that :func:`central_value` takes
    - ``D`` -- a negative fundamental discriminant that is a square modulo 4N
    - ``generator`` -- a point that generates E(Q) modulo torsion; by default the one with the simplest x
      on the minimal model, and then the larger y

    OUTPUT: an integer. As Gross, Kohnen and Zagier do, the points of D = -3 and -4 count 1/3 and 1/2. That, or a
    generator that becomes divisible by 2 over Q(sqrt D), can make m a fraction, which is then returned as one.

    EXAMPLES::

        sage: from sage_lcentral import heegner_multiple
        sage: heegner_multiple("37a1", -67), heegner_multiple("37a1", -67, (0, -1))
        (-6, 6)
        sage: heegner_multiple("37a1", -67, (1, 0))
        Traceback (most recent call last):
        ...
        InputError: (1, 0) is not a generator: it is 2 times one, modulo torsion
    """
    phi, D, r = _setting(E, D)
    m = phi.multiple(D, r) if generator is None else _orientation(E, phi, generator) * phi.multiple(D, r)
    return ZZ(m) if m in ZZ else m


def _orientation(
    E: CurveLike, phi: Parametrisation, generator: EllipticCurvePoint | Sequence[IntegerLike | Rational]
) -> int:
    to_minimal = _given_model(E, phi)
    try:
        P = to_minimal(to_minimal.domain()([rational(x) for x in generator]))
    except (TypeError, ValueError):
        raise InputError(f"{shown(generator)} is not a rational point of the curve") from None
    if P.has_finite_order():
        raise InputError(f"{shown(generator)} is not a generator: it has finite order")
    P0 = phi.minimal(phi.generator)
    for sign in (1, -1):
        if (P - sign * P0).has_finite_order():
            return sign
    index = (P.height() / P0.height()).sqrt().round()
    raise InputError(f"{shown(generator)} is not a generator: it is {index} times one, modulo torsion")


@calls_sage
def heegner_point(E: CurveLike, D: IntegerLike) -> EllipticCurvePoint:
    """
    The exact point P_D that :func:`heegner_sum` stands for, on the model that was given.

    It lies on E itself if it is rational, and otherwise on E over Q(sqrt D). The points of D = -3 and -4 count in full.

    EXAMPLES::

        sage: from sage_lcentral import heegner_point
        sage: heegner_point("37a1", -67)
        (6 : -15 : 1)
    """
    phi, D, r = _setting(E, D)
    n, z = ZZ(2 * unit_index(D) * phi.multiple(D, r)), phi.heegner_sum(D, r, 64, exactly=True)
    for P in _candidates(phi, D, n):
        if _has_logarithm(phi, D, P, z):
            return _on_given_model(P, _given_model(E, phi))
    raise VerificationError("the Heegner point", D, z, f"{n}/2 times the generator, up to torsion")


def _candidates(phi: Parametrisation, D: int, n: int) -> set[EllipticCurvePoint]:
    """The points over Q(sqrt D) whose double is n times the generator, up to torsion."""
    over_K = phi.minimal.change_ring(QuadraticField(D, "sqrtD"))
    P0, torsion = over_K(phi.generator), over_K.torsion_points()
    halves = [over_K(0)] if n % 2 == 0 else [H for T in torsion for H in (P0 + T).division_points(2)]
    return {n // 2 * P0 + H + T for H in halves for T in torsion}


def _has_logarithm(phi: Parametrisation, D: int, P: EllipticCurvePoint, z: PariObject) -> bool:
    prec = max(256, 8 * max(int(c.height().nbits()) for x in P for c in x))
    point = [x[0] + x[1] * pari.sqrt(D, precision=prec) for x in P[:2]] if P else [0]
    logarithm, (first, second) = phi.logarithm(point, prec)
    b = (z - logarithm).imag() / second.imag()
    a = (z - logarithm - b * second).real() / first.real()
    return max(abs(float(t) - round(float(t))) for t in (a, b)) < 1e-9


def _on_given_model(P: EllipticCurvePoint, to_minimal: Any) -> EllipticCurvePoint:
    if all(x in QQ for x in P):
        return (~to_minimal)(to_minimal.codomain()([QQ(x) for x in P]))
    u, r, s, t = to_minimal.tuple()
    return to_minimal.domain().change_ring(P.curve().base_ring())(u**2 * P[0] + r, u**3 * P[1] + s * u**2 * P[0] + t)
