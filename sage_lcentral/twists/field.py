"""The coefficient field of a form. Columns hold its integers as coordinates on one integral basis."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import lcm
from typing import Any

import numpy as np

from .._sage import QQ, RealBallField, RealField, RealIntervalField, matrix, pari, vector
from ..arithmetic import combination, exact_dot, narrowed
from ..errors import InputError, InputTypeError, VerificationError
from ..kernels import native
from ..kernels.workers import Workers
from ..parsing import integer, shown


@dataclass(frozen=True)
class Conversion:
    """The linear map x -> x numerators / denominator, from a method's raw sums to the coordinates of m_D."""

    numerators: np.ndarray
    denominator: int

    def __call__(self, raw: np.ndarray, D: np.ndarray, workers: Workers) -> np.ndarray:
        """Convert rows, possibly in place. A result that is not integral is an error, and is never rounded."""
        numerator = int(self.numerators[0, 0])
        if self.numerators.size > 1 or raw.dtype == object or max(abs(numerator), self.denominator) >= 2**31:
            return self._in_general(raw, D)
        if numerator == self.denominator:
            return raw
        column = raw[:, 0]

        def rescale(part: slice) -> slice:
            return slice(part.start + native.rescale(column[part], numerator, self.denominator), part.stop)

        for rest in workers.map_column(rescale, len(D)):
            if rest.start < rest.stop:
                converted = self._in_general(raw[rest], D[rest])
                raw = raw.astype(np.result_type(raw, converted), copy=False)
                raw[rest] = converted
        return raw

    def _in_general(self, raw: np.ndarray, D: np.ndarray) -> np.ndarray:
        scaled = exact_dot(raw, self.numerators)
        scaled = scaled.astype(object) if self.denominator >= 2**62 else scaled
        for row in np.flatnonzero((scaled % self.denominator).any(axis=1)):
            value = ", ".join(str(QQ(int(x)) / self.denominator) for x in scaled[row])
            raise VerificationError("the integrality of m_D", int(D[row]), value, "an integer")
        return narrowed(scaled // self.denominator)


class CoefficientField:
    """
    Q, or a totally real number field, with a reduced basis of its ring of integers.

    The real embeddings are numbered from 0, by increasing image of the generator.

    EXAMPLES::

        sage: from sage_lcentral.twists.field import CoefficientField
        sage: K = CoefficientField(QuadraticField(5, 'a'))
        sage: K.element(K.integers([K.field.gen()])[0])
        a
        sage: float(K.ball(K.field.gen(), 0r, 53r))
        -2.236067977...
    """

    def __init__(self, field: Any, basis: Sequence[Any] | None = None) -> None:
        self.field, self.degree = (QQ, 1) if field.degree() == 1 else (field, int(field.degree()))
        self.basis = list(basis or ([QQ(1)] if self.degree == 1 else self._reduced_integral_basis()))
        self._known_roots: list[Any] = []
        self._to_basis = matrix(QQ, [b.list() for b in self.basis]).inverse() if self.degree > 1 else None

    def _reduced_integral_basis(self) -> list[Any]:
        integers = pari(self.field.polynomial()).nfinit().nf_get_zk()
        basis = [self.field(pari.Vecrev(b, self.degree).sage()) for b in integers]
        change = pari(matrix(QQ, [[(a * b).trace() for a in basis] for b in basis])).qflllgram()
        return [sum(int(c) * b for c, b in zip(column, basis, strict=True)) for column in change]

    def element(self, coordinates: np.ndarray) -> Any:
        """The element with these coordinates."""
        return combination(coordinates, self.basis)

    def conversion(self, elements: Sequence[Any]) -> Conversion:
        """The map from integer combinations of some elements to their coordinates."""
        rows = [[QQ(x)] if self.degree == 1 else vector(QQ, self.field(x).list()) * self._to_basis for x in elements]
        denominator = lcm(*(int(c.denominator()) for row in rows for c in row))
        return Conversion(
            narrowed(np.array([[int(c * denominator) for c in row] for row in rows], object)), denominator
        )

    def integers(self, elements: Sequence[Any]) -> np.ndarray:
        """The coordinates of algebraic integers."""
        conversion = self.conversion(elements)
        if conversion.denominator != 1:
            raise ArithmeticError(f"{shown(elements)} are not all algebraic integers")
        return conversion.numerators

    def ball(self, x: Any, embedding: int, prec: int) -> Any:
        """The image of an element, as a ball with ``prec`` correct bits."""
        if self.degree == 1 or x == 0:
            return RealBallField(prec + 10)(QQ(x))
        bits = prec + 64
        while True:
            image = self.field(x).polynomial()(self._roots(bits)[embedding]) + RealBallField(bits)(0)
            if image.accuracy() >= prec + 4:
                return image
            bits *= 2

    def _roots(self, bits: int) -> list[Any]:
        """The images of the generator, increasing. PARI proposes them, and changes of sign prove them."""
        if not self._known_roots or self._known_roots[0].parent().precision() < bits:
            polynomial = self.field.polynomial()
            centres = [RealField(bits)(x) for x in pari(polynomial).polrootsreal(precision=bits + 64)]
            if len(centres) < self.degree:
                raise InputError(f"the coefficient field must be totally real, and {self.field} is not")
            ends = [(x.nextbelow().exact_rational(), x.nextabove().exact_rational()) for x in centres]
            apart = all(left[1] < right[0] for left, right in pairwise(ends))
            if not apart or any(polynomial(a) * polynomial(b) > 0 for a, b in ends):
                return self._roots(2 * bits)
            self._known_roots = [RealBallField(bits)(RealIntervalField(bits)(a, b)) for a, b in ends]
        return self._known_roots

    @cached_property
    def images(self) -> np.ndarray:
        """The basis in floating point: one row for each embedding."""
        return np.array([[float(self.ball(b, i, 60)) for b in self.basis] for i in range(self.degree)])

    @cached_property
    def condition(self) -> float:
        """How much the rounding of an element's coordinates can weigh, against its largest conjugate."""
        return float((np.abs(self.images) @ np.abs(np.linalg.inv(self.images)).sum(axis=1)).max())

    def embedding_index(self, embedding: Any) -> int:
        """The number of an embedding that is given as a number, as a Sage homomorphism, or as ``None`` for 0."""
        if embedding is None:
            return 0
        if hasattr(embedding, "domain"):
            if embedding.domain().degree() != self.degree or (
                self.degree > 1 and embedding.domain().polynomial().list() != self.field.polynomial().list()
            ):
                raise InputError(f"the embedding must start from the coefficient field, {self.field}")
            try:
                image = RealField(53)(complex(embedding(embedding.domain().gen())).real)
            except TypeError:
                raise InputTypeError(f"the embedding must be a real one, not {shown(embedding)}") from None
            return min(range(self.degree), key=lambda i: abs(self.ball(self.field.gen(), i, 53).mid() - image))
        index = integer(embedding, "embedding")
        if not 0 <= index < self.degree:
            raise InputError(f"embedding must be from 0 to {self.degree - 1} for {self.field}, not {index}")
        return index
