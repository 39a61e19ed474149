"""The entry points for the rational points of a twist."""

from contextlib import ExitStack
from fractions import Fraction
from functools import partial
from math import prod
from typing import Any

from ..errors import InputError, LimitError
from ..forms.curves import Curve
from ..heegner.twist_generators import TwistGenerator, generator_of_twist
from ..inputs.models import TRIAL_BOUND
from ..inputs.sources import CurveLike, as_curve, rational
from ..kernels.devices import machine_for
from ..kernels.forks import result_within
from ..kinds.quadratic import odd_twist
from ..kinds.ranks.functions import analytic_rank
from ..kinds.values.functions import central_value
from ..support import limits, parsing
from ..support.aliases import IntegerLike
from ..support.discriminants import discriminant_of
from ..support.sagemath import QQ, ZZ, EllipticCurve, Rational, RealField, pari
from ..twists import descents
from ..twists.descents import Point, first_descent
from ..twists.saturation import saturation
from .bases import canonical_basis
from .groups import MordellWeil, described, group_of_twist, searched

CONGRUENT_CURVE = [-1, 0]  # y^2 = x^3 - x
QUICKLY_FACTORED, FACTORING_LIMIT = 10**25, 120  # a larger area gets so many seconds, unless a user says otherwise


def twist_generator(
    E: CurveLike,
    D: IntegerLike = 1,
    *,
    squarefree: bool = False,
    threads: IntegerLike | None = None,
    progress: bool | None = None,
) -> TwistGenerator:
    """
    A generator of a twist of analytic rank 1, checked on the curve and saturated.

    OUTPUT: ``curve``, the minimal twist; ``point``, of its generators modulo torsion the one with the simplest x, and
    then the larger y; ``regulator``, the canonical height of that; and ``sha``, the analytic order of Sha. That is
    ``None`` if a descent has proved the rank and found the point, but L' is out of reach.

    EXAMPLES::

        sage: from sage_lcentral import twist_generator
        sage: g = twist_generator("32a2", 157)
        sage: g.curve.a_invariants(), g.regulator, g.sha
        ((0, 0, 0, -24649, 0), 54.600889294017..., 1)
        sage: twist_generator("11a1", -824)
        Traceback (most recent call last):
        ...
        InputError: the twist of 11a1 by D = -824 has analytic rank 3 or more...
    """
    curve = as_curve(E)
    twist = odd_twist(curve, D, squarefree, "so its analytic rank is even, and it has no Heegner point")
    with machine_for(threads=threads, progress=progress).running():
        return generator_of_twist(curve, twist, partial(_require_rank_one, curve, twist))


def _require_rank_one(curve: Curve, D: int) -> None:
    if analytic_rank(curve, D, exact=False) == 3:
        raise InputError(
            f"the twist of {curve} by D = {D} has analytic rank 3 or more, numerically. By the formula of Gross and "
            "Zagier its Heegner points are then torsion, and give no generator; mordell_weil finds its points"
        )


def mordell_weil(
    E: CurveLike,
    D: IntegerLike = 1,
    *,
    squarefree: bool = False,
    seconds: float | None = None,
    threads: IntegerLike | None = None,
    progress: bool | None = None,
) -> MordellWeil:
    """
    Independent, saturated points of a twist of any rank, with their regulator and the analytic order of Sha.

    The search is by 2-descents on all the isogenous curves, with a rising effort, for at most ``seconds``, or 10 by
    default. At rank 1 a Heegner point serves too, and by default it may take as long as in :func:`twist_generator`.

    OUTPUT: a :class:`MordellWeil`. Its points are Minkowski's reduced basis, and so are the same in every process, if
    they are ``complete``. Otherwise ``missing_height`` estimates what is missing.

    EXAMPLES::

        sage: from sage_lcentral import mordell_weil
        sage: G = mordell_weil("32a2", 34, squarefree=True)
        sage: G.rank, G.points, G.regulator, G.sha
        (2, [(-2 : 48 : 1), (-16 : 120 : 1)], 7.0996751824033..., 1)
        sage: mordell_weil("11a1", -67).sha
        9
    """
    curve, twist = as_curve(E), discriminant_of(D, parsing.flag(squarefree, "squarefree"))
    limit = None if seconds is None else parsing.duration(seconds, "seconds")
    with machine_for(threads=threads, progress=progress).running():
        if (rank := int(analytic_rank(curve, twist))) > 1:
            return group_of_twist(curve, twist, rank, limit or descents.SEARCH_SECONDS)
        if rank == 1:
            return _of_rank_one(curve, twist, limit)
        model, sha = EllipticCurve(curve.twisted(twist).a_invariants), central_value(curve, twist).sha
        return MordellWeil(ZZ(twist), model, ZZ(0), [], complete=True, regulator=RealField(53)(1), sha=sha)


def _of_rank_one(curve: Curve, D: int, seconds: float | None) -> MordellWeil:
    try:
        g = generator_of_twist(curve, D, lambda: None, seconds)
    except LimitError:
        return described(curve, D, 1, [], seconds=seconds or descents.SEARCH_SECONDS)
    return MordellWeil(
        g.D, g.curve, ZZ(1), [g.point], complete=g.saturated, regulator=g.regulator, sha=g.sha, saturated=g.saturated
    )


def congruent_triangle(
    n: IntegerLike | Rational | Fraction,
    *,
    seconds: float | None = None,
    threads: IntegerLike | None = None,
    progress: bool | None = None,
) -> tuple[Rational, Rational, Rational]:
    """
    The sides a < b < c of a right triangle with rational sides and the area n, a positive rational.

    If n is not congruent, an ``InputError`` says so; that is then proved. If a point is too large to be found, the
    error is a ``LimitError``. The keywords are those of :func:`mordell_weil`.

    EXAMPLES::

        sage: from sage_lcentral import congruent_triangle
        sage: congruent_triangle(6), congruent_triangle(5/4)
        ((3, 4, 5), (3/4, 10/3, 41/12))
        sage: congruent_triangle(34)
        (17/6, 24, 145/6)
        sage: congruent_triangle(3)
        Traceback (most recent call last):
        ...
        InputError: 3 is not congruent: a 2-descent shows that its curve has rank 0
    """
    area, limit = _area(n), None if seconds is None else parsing.duration(seconds, "seconds")
    factors = _factored(area, limit or FACTORING_LIMIT)
    d = prod(p for p, exponent in factors if exponent % 2)
    curve = as_curve(CONGRUENT_CURVE)
    with machine_for(threads=threads, progress=progress).running(), _known_to_pari([p for p, _ in factors]):
        x, y = _congruent_point(curve, d, area, limit)
    scale = (area / d).sqrt()
    a, b, c = sorted(abs(side / y) * scale for side in (x * x - d * d, 2 * d * x, x * x + d * d))
    return a, b, c


def _area(n: Any) -> Rational:
    try:
        area = rational(n)
    except InputError:
        raise InputError(f"the area must be an exact rational number, not {parsing.shown(n)}") from None
    if area <= 0:
        raise InputError(f"the area must be positive, not {area}")
    size = int(area.numerator() * area.denominator())
    limits.require("the area's numerator times its denominator, which must be factored,", size, limits.FACTORED)
    return area


def _factored(area: Rational, seconds: float) -> list[tuple[int, int]]:
    """The primes of its numerator and its denominator, with their exponents."""

    def factors() -> list[tuple[int, int]]:
        return [(int(p), abs(int(exponent))) for p, exponent in area.factor()]

    if (found := factors() if area.height() < QUICKLY_FACTORED else result_within(factors, seconds)) is None:
        raise LimitError(f"{area} could not be factored within {seconds:g} seconds; allow more with seconds=")
    return found


def _known_to_pari(primes: list[int]) -> ExitStack:
    """
    Inside this block PARI tries these first, so that it does not factor the area again for each curve.

    It is no generator: one that Ctrl-C has left behind would call PARI from the garbage collector.
    """
    new, leaving = sorted({p for p in primes if p > TRIAL_BOUND} - set(map(int, pari.addprimes()))), ExitStack()
    pari.addprimes(new)
    leaving.callback(pari.removeprimes, new)
    return leaving


def _congruent_point(curve: Curve, d: int, area: Rational, seconds: float | None) -> Point:
    """One of infinite order on y^2 = x^3 - d^2 x, which is the minimal twist by d."""
    minimal = curve.twisted(D := d if d % 4 == 1 else 4 * d)
    first = first_descent(minimal, seconds or descents.SEARCH_SECONDS)
    points, at_most = (first.points, first.at_most) if first else ([], None)
    rank = None
    if not points and at_most != 0 and D <= limits.DISCRIMINANT:
        if (rank := analytic_rank(curve, D, exact=False)) == 0:
            raise InputError(f"{area} is not congruent: the central value of its curve is not 0")
        if rank == 1:
            try:
                x, y = generator_of_twist(curve, D, lambda: None, seconds).point.xy()
            except LimitError as error:
                raise LimitError(f"{area} is congruent, but its point is too large: {error}") from None
            return QQ(x), QQ(y)
    if not points and at_most != 0:
        points, at_most = searched(minimal, 1, seconds or descents.SEARCH_SECONDS)
    if points:
        return canonical_basis(minimal, saturation(minimal, points, seconds or descents.SEARCH_SECONDS).points)[0]
    if at_most == 0:
        raise InputError(f"{area} is not congruent: a 2-descent shows that its curve has rank 0")
    if rank is None and curve.root_number(D) == 1:
        raise LimitError(f"no point was found, and {area} is too large to tell whether it is congruent")
    raise LimitError(f"by BSD, {area} is congruent, but its points are too large for a search of this many seconds")
