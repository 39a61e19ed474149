r"""
A newform of even weight on Gamma_1(N) whose character eps is not trivial.

Its field is not real: conj a_n = a_n / eps(n) for n prime to N. At a prime of the level, a_p is 0, or has the absolute
value p^(k - 1/2) if eps is ramified there, and p^(k-1) if it is not (Atkin and Li).
"""

from cmath import phase
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from math import pi, prod
from typing import Any, NamedTuple, NoReturn

import numpy as np

from ..errors import InputError
from ..support.arithmetic import crt, primes_up_to, valuation
from ..support.conrey import order_of, turns_of, values_of
from ..support.sagemath import QQ, GammaH, ModularSymbols, matrix, pari
from .complex_field import ComplexCoefficientField
from .eigenforms import Eigenform
from .hecke_ring import integral_basis, primitive_element
from .orbits import sturm_bound
from .symbols import CharacterLine

LEAST_START = 100  # Sturm's bound tells the form only from those with its own character


def start_length(level: int, weight: int) -> int:
    """The number of a_n that such a form is given by."""
    return max(LEAST_START, sturm_bound(level, weight))


class Nebentypus(NamedTuple):
    """eps(x) = root^turn. The turns are those of the character with this Conrey number, the least of its orbit."""

    number: int
    root: Any


def spanning(level: int, weight: int, start: Sequence[Any], eps: Nebentypus) -> list[Any]:
    """The a_n, and then enough of their products with the values of the character to span their field over Q."""
    degree, first = int(pari.eulerphi(order_of(level, eps.number))), start[: sturm_bound(level, weight)]
    return [*start, *(eps.root**j * a for j in range(1, max(2, degree)) for a in first)]


class NewformWithCharacter(Eigenform):
    """
    Its embeddings are numbered from 0 in LMFDB's order: by the Conrey number of the character, and then by the a_n.

    EXAMPLES::

        sage: from sage_lcentral.inputs.sources import as_any_form
        sage: f = as_any_form("13.2.e.a")
        sage: f.eigenvalue(2r), f.character_at(2r), f.conrey_numbers
        (a, -a - 1, [4, 10])
    """

    has_character = True
    field: ComplexCoefficientField

    def __init__(
        self, level: int, weight: int, start: Sequence[Any], eps: Nebentypus, name: str, basis: Sequence[Any] | None
    ) -> None:
        """A stored form comes with its basis, and keeps its generator."""
        self.level, self.k, self.eps, K = level, weight // 2, eps, start[0].parent()
        self.exponents = {int(p): int(e) for p, e in zip(*pari.factor(level), strict=True)}
        elements = spanning(level, weight, start, eps)
        conjugates = spanning(level, weight, self._conjugates(start), eps._replace(root=1 / eps.root))
        conjugation = _linear_map(elements, conjugates)
        generator = primitive_element(elements) if basis is None else K.gen()
        field = ComplexCoefficientField(
            generator, basis or integral_basis(generator, elements, conjugation), conjugation
        )
        embeddings = sorted(field.embeddings_sorted_by(elements), key=lambda i: self._conrey_number(field, i))
        super().__init__(level, weight, field.renumbered(embeddings), start, name)

    # ---- Its character ----

    @cached_property
    def line(self) -> CharacterLine:
        return CharacterLine(self.exponents, turns_of(self.level, self.eps.number))

    @cached_property
    def character_values(self) -> list[Any]:
        """The powers of the root."""
        return self.eps.root.powers(self.line.order)

    def character_at(self, n: int) -> Any:
        turn = self.line.turns[n % self.level]
        return self.character_values[turn] if turn >= 0 else 0

    def character_away_from(self, p: int) -> Any:
        """The value at a prime of the level, without the factor at that prime."""
        q = p ** self.exponents[p]
        return self.character_at(crt([(1, q), (p, self.level // q)]))

    def local_turns(self, p: int) -> np.ndarray:
        """The values of the character's factor at a prime of the level, as exponents of a root of unity."""
        return self.line.local_turns(p ** self.exponents[p])

    def local_character(self, p: int, embedding: int) -> np.ndarray:
        """The values of the character's factor at a prime of the level, as complex numbers."""
        turns, order = self.local_turns(p), self.line.order
        return values_of(np.where(turns < 0, -1, turns * self._power(self.field, embedding) % order), order)

    def character_exponent(self, p: int) -> int:
        """The exponent of p in the conductor of the character."""
        turns = self.local_turns(p)
        return next(c for c in range(self.exponents[p] + 1) if not (turns[1 :: p**c] > 0).any())

    def _power(self, field: ComplexCoefficientField, embedding: int) -> int:
        """The j for which the root is exp(2 pi i j / order)."""
        order = self.line.order
        return round(phase(complex(field.ball(self.eps.root, embedding, 53))) * order / (2 * pi)) % order

    def _conrey_number(self, field: ComplexCoefficientField, embedding: int) -> int:
        return pow(self.eps.number, self._power(field, embedding), self.level)

    @cached_property
    def conrey_numbers(self) -> list[int]:
        """Conrey's number of the character at each embedding."""
        return [self._conrey_number(self.field, i) for i in range(self.field.degree)]

    def _conjugates(self, start: Sequence[Any]) -> list[Any]:
        """The complex conjugates of the first a_n, by the rules that open this file."""
        bad = {p: start[p - 1] for p in self.exponents if p <= len(start)}
        bad = {p: a and p ** (2 * self.k - 2 + (self.character_exponent(p) > 0)) / a for p, a in bad.items()}

        def conjugate(n: int) -> Any:
            powers = {p: valuation(n, p) for p in bad}
            m = n // prod(p**e for p, e in powers.items())
            return (
                start[m - 1] * self.character_at(pow(m, -1, self.level)) * prod(bad[p] ** e for p, e in powers.items())
            )

        return [conjugate(n) for n in range(1, len(start) + 1)]

    # ---- What an eigenform must supply ----

    def describe(self) -> dict[str, Any]:
        root = [str(c) for c in self.field.on_powers(self.eps.root)]
        return super().describe() | {"character": self.eps.number, "root_of_unity": root}

    @cached_property
    def primitive_element(self) -> Any:
        return primitive_element(spanning(self.level, 2 * self.k, self.start, self.eps))

    def _intrinsic_description(self) -> dict[str, Any]:
        root = [str(c) for c in self.intrinsic(self.eps.root)]
        return super()._intrinsic_description() | {"root_of_unity": root, "generator": "a"}

    def _space(self, star: int) -> Any:
        kernel = np.flatnonzero(self.line.turns == 0).tolist()
        return ModularSymbols(GammaH(self.level, kernel), 2 * self.k, sign=star)

    def _hecke_pairs(self, space: Any) -> Iterator[tuple[Any, Any]]:
        primes = sorted(primes_up_to(len(self.start)).tolist(), key=lambda p: self.level % p == 0)
        return ((space.hecke_matrix(p), self.start[p - 1]) for p in primes)

    def _bad_eigenvalue(self, p: int) -> Any:
        if p <= len(self.start):
            return self.start[p - 1]
        space, F = self._dual_eigenvector(1)
        i = F.nonzero_positions()[0]
        return (space.hecke_images(i, [p]).change_ring(self.field.field) * F)[0] / F[i]

    def _period(self, sign: int, embedding: int, prec: int) -> NoReturn:
        raise self.refusal()

    def _local_data(self, d: int, p: int) -> NoReturn:
        raise self.refusal()

    def refusal(self) -> InputError:
        """For whatever needs a form that is self-dual."""
        return InputError(
            f"{self} has a non-trivial character, so its root numbers are complex and it has no m_D; "
            "only its central values are computed, by central_values and character_values"
        )


def _linear_map(elements: Sequence[Any], images: Sequence[Any]) -> Callable[[Any], Any]:
    """The one that takes some elements, which span their field, to their conjugates."""
    K, (left, right) = elements[0].parent(), (matrix(QQ, [x.list() for x in row]) for row in (elements, images))
    try:
        solution = left.solve_right(right)
    except ValueError:
        raise InputError("these coefficients are not those of a newform with this character") from None
    return lambda x: K((matrix(QQ, [x.list()]) * solution).list())
