r"""
The 2-Selmer groups of the twists D y^2 = (x - e1)(x - e2)(x - e3), by linear algebra over F_2.

A point goes to the pair of square classes (D (x - e1), D (x - e2)). The Selmer group has the rational pairs that come
from a local point at each place. Square classes are bit vectors here, so multiplying them is ``^``.

EXAMPLES::

    sage: from sage_lcentral.inputs.sources import as_curve
    sage: from sage_lcentral.twists.selmer import TwoDescent
    sage: descent = TwoDescent(as_curve("32a2"))
    sage: descent.selmer_rank(-3r, 3r), descent.selmer_rank(17r, 17r)
    (2, 4)
"""

from collections.abc import Iterable
from functools import partial
from itertools import combinations

from ..forms.curves import Curve
from ..support.arithmetic import legendre, valuation
from ..support.memo import Memo
from ..support.sagemath import pari

INFINITY = -1
CLASS_BITS = 3
UNITS = (1, -1, 2, 3, -3, 5, 7)


def _square_class(n: int, p: int) -> int:
    if p == INFINITY:
        return int(n < 0)
    exponent = valuation(n, p)
    unit = n // p**exponent
    return exponent % 2 | (unit % 8 & 6 if p == 2 else 2 * (legendre(unit, p) < 0))


def _independent(vectors: Iterable[int]) -> list[int]:
    basis: list[int] = []
    for x in vectors:
        for y in basis:
            x = min(x, x ^ y)
        basis += [x] * (x != 0)
    return basis


class TwoDescent:
    """
    For a curve whose points of order 2 are all rational. The local images have dimension 2, but 1 at oo and 3 at 2.
    """

    def __init__(self, curve: Curve) -> None:
        self.e = sorted(int(x) for x in pari.nfroots(None, pari.Pol([1, 0, -27 * curve.c4, -54 * curve.c6])))
        self.places = [INFINITY, *sorted({2, *curve.primes})]
        self._samples: Memo[int, set[tuple[int, ...]]] = Memo()  # by place
        self._images: Memo[tuple[int, int], list[int]] = Memo()  # by place and square class
        self._classes = [self._everywhere(n) for n in self.places]  # INFINITY stands for the number -1 too

    def _sample(self, p: int) -> set[tuple[int, ...]]:
        """The classes of x - e1, x - e2 and x - e3, for x at many distances from each e_i."""
        scale = 16 if p == 2 else 1 if p == INFINITY else p * p
        depth = 1 if p == INFINITY else 3 + max(valuation(scale * (a - b), p) for a, b in combinations(self.e, 2))
        steps = [u * abs(p) ** j for j in range(depth) for u in UNITS]
        abscissas = {scale * e + step for e in self.e for step in steps} - {scale * e for e in self.e}
        return {tuple(_square_class(x - scale * e, p) for e in self.e) for x in abscissas}

    def _local_image(self, D: int, p: int) -> list[int]:
        """The span of the points of order 2 and of the sample. A point that is missed only lowers the rank."""
        e1, e2, e3 = self.e
        torsion = ((e1 - e2) * (e1 - e3), D * (e1 - e2)), (D * (e2 - e1), (e2 - e1) * (e2 - e3))
        own, pairs = _square_class(D, p), [(_square_class(a, p), _square_class(b, p)) for a, b in torsion]
        dimension = {INFINITY: 1, 2: 3}.get(p, 2)
        if p in self.places and len(_independent(a | b << CLASS_BITS for a, b in pairs)) < dimension:
            pairs += [
                (own ^ a, own ^ b) for a, b, c in self._samples.of(p, partial(self._sample, p)) if a ^ b ^ c == own
            ]
        return _independent(a | b << CLASS_BITS for a, b in pairs)

    def _everywhere(self, n: int) -> int:
        return sum(_square_class(n, p) << 2 * CLASS_BITS * i for i, p in enumerate(self.places))

    def selmer_rank(self, D: int, q: int) -> int:
        """The dimension, or less, for a twist whose only odd prime outside the level is q."""
        images = [self._images.of((p, _square_class(D, p)), partial(self._local_image, D, p)) for p in self.places]
        images.append(self._local_image(D, q))
        local = [x << 2 * CLASS_BITS * i for i, image in enumerate(images) for x in image]
        last = 2 * CLASS_BITS * len(self.places)
        numbers = zip([*self.places, q], [*self._classes, self._everywhere(q)], strict=True)
        rational = [(x | _square_class(n, q) << last) << shift for n, x in numbers for shift in (0, CLASS_BITS)]
        return len(local) + len(rational) - len(_independent(local + rational))
