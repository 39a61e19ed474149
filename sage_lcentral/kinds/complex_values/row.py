"""The central value of one quadratic twist of a newform with a character, in Sage's numbers."""

from ..._pickles import pickled
from ...support.sagemath import ZZ, ComplexNumber, Integer, NumberFieldElement
from ..characters.report import CharacterReport
from ..characters.row import CharacterValue


@pickled
class ComplexValue:
    """
    L(f, D, k) at one embedding. The form is not self-dual, so ``m``, ``kappa`` and ``sha`` are ``None``.

    EXAMPLES::

        sage: from sage_lcentral import central_value
        sage: v = central_value("13.2.e.a", 5); v
        ComplexValue(D=5, value=2.53310285458471 - 0.341754511595954*I, checked='series')
        sage: v.vanishes, v.m
        (False, None)
    """

    m = kappa = sha = None

    def __init__(self, D: int, d: int, twist: CharacterValue, verification: CharacterReport) -> None:
        self._D, self._d, self._twist, self.verification = D, d, twist, verification

    @property
    def D(self) -> Integer:
        """The fundamental discriminant."""
        return ZZ(self._D)

    @property
    def d(self) -> Integer:
        """The squarefree d with Q(sqrt d) of discriminant D."""
        return ZZ(self._d)

    @property
    def vanishes(self) -> bool:
        """Whether the value is 0, exactly. Then it is 0 at every embedding."""
        return self._twist.vanishes

    @property
    def value(self) -> ComplexNumber:
        """Correct to the precision asked for, relative to its absolute value."""
        return self._twist.value

    @property
    def algebraic(self) -> NumberFieldElement:
        """|D|^(k - 1/2) L over the complex period for the sign of D. It lies in the coefficient field."""
        return self._twist.algebraic

    @property
    def root_number(self) -> ComplexNumber:
        """The w with L = w conj L. Where L = 0 it is measured, and has 26 bits."""
        return self._twist.root_number

    @property
    def checked(self) -> str | None:
        """What confirmed this row, or ``None``."""
        return self._twist.checked

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ComplexValue) and self._twist == other._twist

    def __hash__(self) -> int:
        return hash(self._twist)

    def __repr__(self) -> str:
        return f"ComplexValue(D={self.D}, value={self.value}, checked={self.checked!r})"
