"""The coefficient field of a newform with a character: a totally imaginary quadratic extension of a real field."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from ..support.sagemath import ComplexBallField, ComplexField, pari
from .field import CoefficientField


class ComplexCoefficientField(CoefficientField):
    """Its embeddings are complex. Their numbers mean nothing until a form has had it :meth:`renumbered`."""

    def __init__(self, generator: Any, basis: Sequence[Any], conjugation: Callable[[Any], Any]) -> None:
        super().__init__(generator, basis)
        self._conjugation = conjugation

    def conjugate(self, x: Any) -> Any:
        return self._conjugation(self.field(x))

    def renumbered(self, embeddings: Sequence[int]) -> "ComplexCoefficientField":
        """This field, with its embeddings in the given order."""
        field = ComplexCoefficientField(self.generator, self.basis, self._conjugation)
        field._known_roots = [self._roots(64)[i] for i in embeddings]
        return field

    def ball(self, x: Any, embedding: int, prec: int) -> Any:
        ball = super().ball(x, embedding, prec)
        return ComplexBallField(ball.parent().precision())(ball)

    def _roots(self, bits: int) -> list[Any]:
        """PARI proposes them. Each has a root within degree |P / P'|, and no two of those discs may meet."""
        if not (known := self._known_roots) or known[0].parent().precision() < bits:
            P, C = self.polynomial, ComplexBallField(bits)
            centres = [C(ComplexField(bits)(x)) for x in pari(P).polroots(precision=bits + 64)]
            roots = [x.add_error((self.degree * P(x) / P.derivative()(x)).above_abs().upper()) for x in centres]
            same = [[x for x in roots if x.overlaps(old)] for old in known]
            if any(x.overlaps(y) for x, y in combinations(roots, 2)) or any(len(found) != 1 for found in same):
                return self._roots(2 * bits)
            self._known_roots = [x for (x,) in same] or roots
        return self._known_roots

    @cached_property
    def images(self) -> np.ndarray:
        return np.array([[complex(self.ball(b, i, 60)) for b in self.basis] for i in range(self.degree)])

    def _places(self, x: Any) -> Iterator[list[int]]:
        """By the real part, and then by the imaginary part."""
        yield self._ranked(x + self.conjugate(x), lambda image: image.real())
        yield self._ranked(x - self.conjugate(x), lambda image: image.imag())
