"""
Heegner points on a curve of rank 1, and the multiples of a generator that they are.

EXAMPLES:

The table of Zagier for the curve of conductor 37::

    sage: from sage_lcentral import heegner_multiple
    sage: E = EllipticCurve("37a1")
    sage: [heegner_multiple(E, D, E(0, 0)) for D in (-7, -11, -40, -47, -67, -71, -83, -84, -95)]
    [1, -1, -2, 1, -6, -1, 1, 1, 0]
"""

from typing import Any

from . import limits
from ._sage import QQ, ZZ, ComplexField, EllipticCurve, EllipticCurve_generic, QuadraticField, pari
from .arithmetic import crt, unit_index
from .errors import InputError, VerificationError
from .methods import heegner_points
from .methods.heegner_points import Parametrisation, heegner_roots, parametrisation
from .parsing import a_invariants, precision, shown
from .twists.discriminants import fundamental
from .twists.inputs import as_curve, rational


def _discriminant(value: Any) -> int:
    limits.require("|D| for Heegner points", abs(D := fundamental(value)), limits.HEEGNER_DISCRIMINANT)
    return D


def _setting(E: Any, D: Any) -> tuple[Parametrisation, int, int]:
    curve, D = as_curve(E), _discriminant(D)
    return parametrisation(curve), D, crt(heegner_roots(curve, D).values())


def _given_model(E: Any, phi: Parametrisation) -> Any:
    """The isomorphism from the model that was given to the minimal one that keeps the sign of the differential."""
    invariants = a_invariants(E) if isinstance(E, str) else None if isinstance(E, EllipticCurve_generic) else list(E)
    model = E.change_ring(QQ) if isinstance(E, EllipticCurve_generic) else phi.minimal
    model = model if invariants is None else EllipticCurve(QQ, [rational(a) for a in invariants])
    return next(iso for iso in model.isomorphisms(phi.minimal) if iso.tuple()[0] > 0)


def heegner_forms(E: Any, D: Any) -> list[tuple[int, int, int]]:
    """
    One form (a, b, c) of discriminant D with N | a and b = r mod 2N in each ideal class.

    The root r of D lies in (0, p/2) modulo each odd p | N, and is 1 modulo 4 if N is even and D odd.

    EXAMPLES::

        sage: from sage_lcentral import heegner_forms
        sage: [(a % 37, b % 74, b^2 - 4*a*c) for a, b, c in heegner_forms("37a1", -40)]
        [(0, 16, -40), (0, 16, -40)]
    """
    curve, D = as_curve(E), _discriminant(D)
    return list(heegner_points.heegner_forms(curve, D, crt(heegner_roots(curve, D).values())))


def heegner_sum(E: Any, D: Any, prec: Any = 53) -> Any:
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
    return ComplexField(bits)(phi.heegner_sum(D, r, bits + 8, moved=False))


def heegner_multiple(E: Any, D: Any, generator: Any = None) -> Any:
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


def _orientation(E: Any, phi: Parametrisation, generator: Any) -> int:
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


def heegner_point(E: Any, D: Any) -> Any:
    """
    The exact point P_D that :func:`heegner_sum` stands for, on the model that was given.

    It lies on E itself if it is rational, and otherwise on E over Q(sqrt D). The points of D = -3 and -4 count in full.

    EXAMPLES::

        sage: from sage_lcentral import heegner_point
        sage: heegner_point("37a1", -67)
        (6 : -15 : 1)
    """
    (phi, D, r), prec = _setting(E, D), 256
    n = ZZ(2 * unit_index(D) * phi.multiple(D, r))
    K = QuadraticField(D, "sqrtD")
    over_K, z = phi.minimal.change_ring(K), phi.heegner_sum(D, r, 64, moved=False)
    P0, torsion = over_K(phi.generator), over_K.torsion_points()
    halves = [over_K(0)] if n % 2 == 0 else [H for T in torsion for H in (P0 + T).division_points(2)]
    for P in {n // 2 * P0 + H + T for H in halves for T in torsion}:
        prec = max(prec, 8 * max(int(c.height().nbits()) for x in P for c in x))
        point = [x[0] + x[1] * pari.sqrt(D, precision=prec) for x in P[:2]] if P else [0]
        logarithm, (first, second) = phi.logarithm(point, prec)
        b = (z - logarithm).imag() / second.imag()
        a = (z - logarithm - b * second).real() / first.real()
        if max(abs(float(t) - round(float(t))) for t in (a, b)) < 1e-9:
            back = ~_given_model(E, phi)
            if all(x in QQ for x in P):
                return back(phi.minimal([QQ(x) for x in P]))
            u, shift, slope, t = _given_model(E, phi).tuple()
            return back.codomain().change_ring(K)(u**2 * P[0] + shift, u**3 * P[1] + slope * u**2 * P[0] + t)
    raise VerificationError("the Heegner point", D, z, f"{n}/2 times the generator, up to torsion")
