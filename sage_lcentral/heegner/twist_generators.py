r"""
A generator of a twist of analytic rank 1, from its Heegner point.

The series gives H = L' |torsion|^2 / (Omega prod c_p), which by BSD is the height of a generator G times the order s^2
of Sha. The formula of Gross and Zagier makes the Heegner point I s G up to torsion, with a rational I that is known
exactly. So one of its I-th parts is s G, of height H, and the x of that is a continued fraction of twice as many
digits.

BSD only guides the search. The point is checked on the curve, and saturated.
"""

from dataclasses import dataclass
from math import isqrt, lcm, log
from typing import Any

import numpy as np

from ..errors import LimitError, VerificationError
from ..forms.curves import Curve, pari_curve
from ..forms.derivatives import derivatives
from ..kernels.progress import phase
from ..kernels.workers import Workers
from ..methods.series_alone import Twist
from ..support import limits
from ..support.discriminants import fundamental_part
from ..support.sagemath import (
    ZZ,
    EllipticCurve,
    EllipticCurve_generic,
    EllipticCurvePoint,
    Integer,
    RealField,
    RealNumber,
    pari,
)
from .generators import height_excess, saturated, simplest
from .long_sums import LongSum
from .twisted import twisted_points

DESCENT_SECONDS = 0.2  # a dearer Heegner point waits for a 2-descent
LONGEST_SERIES = 10**7
SPARE_BITS = 64


@dataclass(frozen=True)
class TwistGenerator:
    """The minimal twist by D and a generator of it modulo torsion; its canonical height, and the analytic Sha."""

    D: Integer
    curve: EllipticCurve_generic
    point: EllipticCurvePoint
    regulator: RealNumber
    sha: Integer


def generator_of_twist(curve: Curve, D: int, workers: Workers) -> TwistGenerator:
    """The twist must have analytic rank 1."""
    twist, (base, t) = Twist.of(curve, D), curve.computed_as
    assert isinstance(base, Curve)
    values, errors = derivatives(base, np.array([own := fundamental_part(D * t)]), 1e-6, workers)
    unit = twist.curve.rough_periods[1] * twist.components * twist.tamagawa / twist.torsion**2
    height, error = float(values[0]) / unit, float(errors[0]) / unit
    x, y = simplest(twist.curve, saturated(twist.curve, _some_point(base, own, twist, height + error)))
    regulator = RealField(53)(twist.curve.pari.ellheight([x, y], precision=128))
    sha = round(height / float(regulator))
    if abs(sha * float(regulator) - height) > error + 1e-12 * height or sha != isqrt(sha) ** 2:
        raise VerificationError("the analytic order of Sha", D, height / float(regulator), "the square of an integer")
    model = EllipticCurve(twist.curve.a_invariants)
    return TwistGenerator(ZZ(D), model, model([x, y]), regulator, ZZ(sha))


def _some_point(base: Curve, D: int, twist: Twist, height: float) -> Any:
    """A point of infinite order, in PARI."""
    bits = int(2 * (height + height_excess(twist.curve)) / log(2)) + SPARE_BITS
    try:
        total = _long_sum(base, D, height, bits)
    except LimitError:
        if (found := _by_descent(twist.curve)) is None:
            raise
        return found
    if total.seconds() > DESCENT_SECONDS and (found := _by_descent(twist.curve)) is not None:
        return found
    with phase("Heegner point", 1, total.seconds()):
        return _divided(base, D, twist, total.value(), bits)


def _long_sum(base: Curve, D: int, height: float, bits: int) -> LongSum:
    advice = "a 2-descent found no point either"
    limits.require("the estimated height of the generator, times Sha,", height, limits.HEIGHT, advice)
    advice = f"the generator's height times Sha is about {height:.0f}, and {advice}"
    limits.require("the conductor, for a Heegner point,", base.level, limits.CONDUCTOR, advice)
    total = LongSum(base, *twisted_points(base).points(D, bits), D > 0, bits)
    limits.require("the estimated number of seconds", total.seconds(), limits.GENERATOR_SECONDS, advice)
    limits.require("the length of the Heegner point's series", total.longest, LONGEST_SERIES, advice)
    return total


def _by_descent(curve: Curve) -> Any:
    points = curve.pari.ellrank()[3]
    return points[0] if len(points) else None


def _divided(base: Curve, D: int, twist: Twist, part: Any, bits: int) -> Any:
    """The rational point among the I-th parts of the Heegner point."""
    points, E = twisted_points(base), pari_curve(twist.curve.a_invariants, bits + SPARE_BITS)
    square = points.height_ratio(D) * twist.tamagawa / twist.torsion**2
    # This multiple of the logarithm belongs to a point of this very curve, with no torsion left in it.
    multiple = 2 * twist.torsion * lcm(*(int(points.unit(sign).denominator()) for sign in (1, -1)))
    if not square.is_square() or (count := multiple * square.sqrt()) not in ZZ:
        raise VerificationError("the square of the index of the Heegner point", D, square, "a square")
    turns = multiple * part / base.pari_period(1 if D > 0 else -1, bits + SPARE_BITS)
    real, other = E.omega()
    count, starts = int(count), [0, other / 2][: twist.components]
    step = E.ellztopoint(real / count, precision=bits + SPARE_BITS) if count > 1 else pari([0])
    for start in starts:
        P = E.ellztopoint(start + real * turns.frac() / count, precision=bits + SPARE_BITS)
        for _ in range(count):
            if (found := _recognised(E, P, bits)) is not None:
                return found
            P = E.elladd(P, step)
    raise VerificationError("the Heegner point", D, "no rational point", f"one among {count} of its parts")


def _recognised(E: Any, P: Any, bits: int) -> Any:
    """The rational point of infinite order near P, if there is one."""
    if len(P) == 1:
        return None
    x = P[0].real().bestappr(pari(2) ** ((bits - SPARE_BITS) // 2 + 1))
    if x.type() == "t_VEC" or not x.denominator().issquare() or not len(ordinates := E.ellordinate(x)):
        return None
    return None if E.ellorder(found := pari([x, ordinates[0]])) else found
