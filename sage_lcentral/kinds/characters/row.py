"""The central value of one twist by a character, in Sage's numbers."""

from functools import cached_property
from typing import Any

from ..._pickles import pickled
from ...characters.conrey import Character
from ...characters.cyclotomic import value_ring
from ...characters.twists import TwistedForm
from ...characters.values import value_ball
from ...forms.form import Form
from ...support.aliases import FieldElement
from ...support.sagemath import ZZ, ComplexField, ComplexNumber, Integer, NumberFieldElement

COMPUTED_BITS, MEASURED_BITS = 45, 26  # of a root number in double precision, and of one from the functional equation


@pickled
class CharacterValue:
    """
    L(f, chi, k), for the newform of the twist.

    EXAMPLES::

        sage: from sage_lcentral import character_value
        sage: v = character_value("11a1", "7.2"); v
        CharacterValue(character=7.2, value=1.99710682706009 + 1.32843929378558*I, checked='series')
        sage: v.algebraic, v.norm, v.vanishes
        (5*zeta3 + 5, 25, False)
    """

    def __init__(
        self, form: Form, chi: Character, exact: Any, checked: str | None, *, embedding: int, prec: int
    ) -> None:
        """``exact`` is a polynomial of :class:`~sage_lcentral.characters.cyclotomic.ValueRing`."""
        self._form, self._chi, self._exact, self._checked = form, chi, exact, checked
        self._embedding, self._prec = embedding, prec

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A number field that another version of Sage has pickled is not the form's, so its elements are read anew."""
        vars(self).update(state)
        vars(self).pop("algebraic", None)
        ring = value_ring(self._form, self._chi.order)
        self._exact = ring.polynomials([ring.field.field(c.list()) for c in self._exact.list()])

    @property
    def conductor(self) -> Integer:
        """The conductor of the character."""
        return ZZ(self._chi.conductor)

    @property
    def number(self) -> Integer:
        """Its Conrey number."""
        return ZZ(self._chi.number)

    @property
    def order(self) -> Integer:
        """Its order."""
        return ZZ(self._chi.order)

    @cached_property
    def algebraic(self) -> NumberFieldElement:
        """
        q^(k-1) tau(conj chi) L over the period, or over i times the period for an odd character.

        It lies in the field that the coefficients of the form and the values of the character generate.
        """
        return value_ring(self._form, self._chi.order).element(self._exact, self._embedding)

    @property
    def norm(self) -> FieldElement:
        """The product of the ``algebraic`` over the Galois orbit of the character. It lies in the coefficient field."""
        return value_ring(self._form, self._chi.order).norm(self._exact)

    @property
    def vanishes(self) -> bool:
        """Whether the value is 0, exactly."""
        return bool(self.algebraic == 0)

    @cached_property
    def _ball(self) -> Any:
        return value_ball(self._form, self._chi, self._exact, self._embedding, self._prec)

    @property
    def value(self) -> ComplexNumber:
        """Correct to the precision asked for, relative to its absolute value."""
        return ComplexField(self._prec)(0) if self.vanishes else self._rounded(self._ball)

    @property
    def root_number(self) -> ComplexNumber:
        """The w with L = w conj L. Where L = 0 it has at most 45 bits, and 26 if it had to be measured."""
        if not self.vanishes:
            return self._rounded(self._ball / self._ball.conjugate())
        g = TwistedForm(self._form, self._chi, self._embedding)
        if self._chi.order <= 2 and not self._form.has_character:
            return ComplexField(self._prec)(round(g.root_number.real))
        is_measured = g.ramified.order > 2 or self._form.has_character
        return ComplexField(min(self._prec, MEASURED_BITS if is_measured else COMPUTED_BITS))(g.root_number)

    def _rounded(self, ball: Any) -> ComplexNumber:
        """A part that its error does not tell from 0 is 0."""
        return ComplexField(self._prec)(*(0 if x.contains_zero() else x.mid() for x in (ball.real(), ball.imag())))

    @property
    def checked(self) -> str | None:
        """What confirmed the row of its orbit, or ``None``."""
        return self._checked

    def conjugate_at(self, chi: Character) -> "CharacterValue":
        """The value at another character of the same Galois orbit."""
        ring = value_ring(self._form, self._chi.order)
        exact = ring.conjugate(self._exact, next(j for j in ring.units if self._chi.power(j) == chi))
        return CharacterValue(self._form, chi, exact, self._checked, embedding=self._embedding, prec=self._prec)

    def _key(self) -> tuple[Any, ...]:
        form = self._form
        exact = tuple(map(form.intrinsic, self._exact.list()))
        return form.identity, form.intrinsic_embedding(self._embedding), self._chi, exact

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CharacterValue) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        return f"CharacterValue(character={self._chi}, value={self.value}, checked={self.checked!r})"
