"""PARI's 2-descent, on all the curves of an isogeny class and with a rising effort. It gives bounds, and points."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, partial
from itertools import count, islice
from math import inf
from typing import Any, NamedTuple

from ..forms.curves import Curve, pari_curve
from ..kernels.forks import computed_within, produced_within, result_within
from ..kernels.progress import advance
from ..support.sagemath import QQ, PariError, Rational, pari

Point = tuple[Rational, Rational]

SMALL_LEVEL = 10**24  # beyond it, the class group that a descent needs may take minutes, unless there is 2-torsion
HOPELESS_LEVELS = {1: 10**40, 2: 10**60, 4: inf}  # by the order of the 2-torsion; beyond, it would take hours
CLASS_GROUP_BITS = (128, 512)  # it can run out of precision
SEARCH_SECONDS = 10  # for points, unless a user says otherwise
BOUNDING_EFFORTS = (0, 1, 3)
NO_BOUND = 1000  # on the rank, where every descent has failed
EFFORT_GROWTH = 1.4  # the time grows like the cube of the effort


class Descended(NamedTuple):
    """Bounds on the rank, and some independent points. The lower bound may assume that Sha is finite."""

    at_least: int
    at_most: int
    points: list[Point]


class _Isogenous:
    """One curve of the class, with the isogeny from it. It remembers its class group and its points."""

    def __init__(self, model: Any, isogeny: Any = None) -> None:
        self.minimal, self.change = model.ellminimalmodel()
        self.isogeny, self.known = isogeny, pari([])

    @cached_property
    def _prepared(self) -> Any:
        for bits in CLASS_GROUP_BITS:
            with suppress(PariError):
                return pari_curve(self.minimal[:5], bits).ellrankinit(precision=bits)
        return None

    def descended(self, effort: int) -> Descended | None:
        for bits in CLASS_GROUP_BITS if self._prepared is not None else ():
            with suppress(PariError):
                at_least, at_most, _, self.known = self._prepared.ellrank(effort, self.known, precision=bits)
                return Descended(int(at_least), int(at_most), [self._image(P) for P in self.known])
        return None

    def _image(self, P: Any) -> Point:
        P = P.ellchangepointinv(self.change)
        x, y = P if self.isogeny is None else pari.ellisogenyapply(self.isogeny, P)
        return QQ(x), QQ(y)


def _rounds(curve: Curve, efforts: Iterable[int]) -> Iterator[tuple[_Isogenous, int]]:
    """Each effort on each curve. The others are not built until the curve itself has had its first turn."""
    members = [_Isogenous(curve.pari)]
    for turn, effort in enumerate(efforts):
        yield members[0], effort
        if turn == 0:
            members += [_Isogenous(pari_curve(model), dual) for model, _, dual in curve.pari.ellisomat()[0][1:]]
        yield from ((member, effort) for member in members[1:])


def _descents(curve: Curve, efforts: Iterable[int], part: int = 0, parts: int = 1) -> Iterator[Descended]:
    """One share of those rounds."""
    pari.setrand(1 + part)
    return filter(
        None, (member.descended(effort) for member, effort in islice(_rounds(curve, efforts), part, None, parts))
    )


def is_hopeless(curve: Curve) -> bool:
    """Whether the class group that all its twists need is out of reach."""
    return curve.least_twist.form.level > HOPELESS_LEVELS[curve.two_torsion]


def first_descent(curve: Curve, seconds: float = SEARCH_SECONDS) -> Descended | None:
    """The descent of the curve itself at the least effort, if that should be quick and ends within the time."""
    if curve.least_twist.form.level > SMALL_LEVEL and curve.two_torsion == 1:
        return None

    def descended() -> Descended | None:
        pari.setrand(1)
        return _Isogenous(curve.pari).descended(0)

    return result_within(descended, seconds)


def further_descents(curve: Curve, seconds: float, processes: int) -> Generator[Descended, None, None]:
    """As many as the time allows. Their points lie on the curve itself."""

    def share(part: int) -> Iterator[Descended]:
        efforts = (turn + int(EFFORT_GROWTH**turn) - 1 for turn in count())
        return _descents(curve, efforts, part, processes)

    return produced_within([partial(share, part) for part in range(processes)], seconds, advance)


def selmer_ranks_by_pari(
    curve: Curve, D: Sequence[int], *, seconds: float, processes: int
) -> Generator[tuple[int, int | None], None, None]:
    """
    The position of each twist and its 2-Selmer rank, in any order; ``None`` if that takes long.

    ``ell2cover`` is the descent of ``ellrank`` without the search for points, which would take ten times as long.
    """
    torsion_dimension = curve.two_torsion.bit_length() - 1

    def rank(twist: int) -> int:
        """-1 if PARI fails."""
        for bits in CLASS_GROUP_BITS:
            with suppress(PariError):
                model = pari_curve(curve.twist(twist)[0][:5], bits)
                return len(model.ell2cover(precision=bits)) - torsion_dimension
        return -1

    return computed_within(rank, D, seconds, processes)


def rank_bounds(
    curve: Curve, D: Sequence[int], least: Sequence[int], most: Sequence[float], *, seconds: float, processes: int
) -> Generator[tuple[int, Descended | None], None, None]:
    """
    For each of some twists, its position and the bounds on its rank, in any order; ``None`` if they take too long.

    The work on one ends as soon as those bounds and the given ones leave only one rank with the parity of ``least``.
    """

    def bounds(row: int) -> Descended:
        at_least, at_most = 0, NO_BOUND
        for found in _descents(curve.twisted(D[row]), BOUNDING_EFFORTS):
            at_least, at_most = max(at_least, found.at_least), min(at_most, found.at_most)
            if min(at_most, most[row]) < max(at_least, least[row]) + 2:
                break
        return Descended(at_least, at_most, [])

    return computed_within(bounds, range(len(D)), seconds, processes)
