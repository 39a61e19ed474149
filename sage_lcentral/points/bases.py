"""Independent points of a minimal model, and a basis of their group that depends on that group alone."""

from collections.abc import Iterable, Sequence
from math import prod
from typing import Any

from ..forms.curves import Curve
from ..heegner.generators import simplest, simplicity
from ..support.sagemath import pari
from ..twists.descents import Point
from ..twists.saturation import HEIGHT_BITS, height_matrix

DEPENDENT = 1e-40  # a regulator below this share of the product of the heights is 0
TIE = 1e-30  # heights that differ by less than this share are equal


def regulator(curve: Curve, points: Sequence[Point]) -> Any:
    """As a number in PARI; 1 for no points."""
    return height_matrix(curve, points).matdet() if points else pari(1)


def independent(curve: Curve, known: list[Point], more: Iterable[Point]) -> list[Point]:
    """Some independent points, followed by those others that raise the rank."""
    for P in more:
        if P not in known:
            heights = height_matrix(curve, larger := [*known, P])
            if heights.matdet() > DEPENDENT * prod(max(1, heights[i, i]) for i in range(len(larger))):
                known = larger
    return known


def canonical_basis(curve: Curve, points: list[Point]) -> list[Point]:
    """
    Minkowski's: each point is the lowest that extends those before it to part of a basis. Among equals, and modulo
    torsion, it is the one with the simplest x, and then the larger y.

    EXAMPLES::

        sage: from sage_lcentral.inputs.sources import as_curve
        sage: from sage_lcentral.points.bases import canonical_basis
        sage: canonical_basis(as_curve("389a1"), [(QQ(-1), QQ(1)), (QQ(0), QQ(-1))])
        [(0, 0), (1, 0)]
    """
    E, heights = curve.pari, height_matrix(curve, points)
    reduced = heights.qflllgram()
    bound = max((reduced.mattranspose() * heights * reduced)[i, i] for i in range(len(points)))

    def point(vector: Any) -> Point:
        total = pari([0])
        for P, multiple in zip(points, vector, strict=True):
            total = E.elladd(total, E.ellmul(list(P), multiple))
        return simplest(curve, total)

    vectors, basis = list[Any](), list[Point]()
    while len(basis) < len(points):
        if lowest := _lowest_extensions(heights, vectors, bound):
            P, vector = min(((point(v), v) for v in lowest), key=lambda pair: simplicity(pair[0]))
            basis, vectors = [*basis, P], [*vectors, vector]
        else:
            bound *= 2
    return basis


def _lowest_extensions(heights: Any, chosen: list[Any], bound: Any) -> list[Any]:
    """Of the vectors up to a height, the lowest that form part of a basis with those chosen."""
    found, least = [], None
    short = heights.qfminim(bound * (1 + pari(1) / 10**9), flag=2, precision=HEIGHT_BITS)[2]
    for height, vector in sorted(((heights.qfeval(v), v) for v in short), key=lambda pair: pair[0]):
        if least is not None and height - least > TIE * least:
            break
        if pari([*chosen, vector]).Mat().mattranspose().mathnf() == pari.matid(len(chosen) + 1):
            found.append(vector)
            least = height if least is None else least
    return found
