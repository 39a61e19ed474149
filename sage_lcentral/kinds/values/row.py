"""One row of a table: the central value of one twist, in Sage's numbers."""

from typing import Any

from ..._pickles import pickled
from ...support.aliases import FieldElement
from ...support.sagemath import ZZ, Integer, Rational, RealNumber
from .columns import Columns
from .report import CHECKS, Verification


@pickled
class CentralValue:
    """
    L(f, D, k) = kappa * m^2.

    EXAMPLES::

        sage: from sage_lcentral import central_value
        sage: v = central_value("11a1", -67); v
        CentralValue(D=-67, root_number=1, m=3, value=3.2080..., checked='series')
        sage: v.algebraic, v.sha
        (9, 9)
    """

    def __init__(self, table: Columns, index: int) -> None:
        self._table, self._index = table, index

    @property
    def D(self) -> Integer:
        """The fundamental discriminant."""
        return ZZ(int(self._table.D[self._index]))

    @property
    def d(self) -> Integer:
        """The squarefree d with Q(sqrt d) of discriminant D."""
        return ZZ(int(self._table.d[self._index]))

    @property
    def root_number(self) -> Integer:
        """The sign of the functional equation."""
        return ZZ(int(self._table.root_number[self._index]))

    @property
    def m(self) -> FieldElement | None:
        """
        The signed coefficient m_D: an integer, or an integer of the coefficient field.

        Past the limit on the conductor it is ``None``, unless the value is 0.
        """
        return self._table.m_at(self._index)

    @property
    def sign_known(self) -> bool:
        """False if the series was the method: ``m`` is then |m_D|."""
        return self.verification.sign_known

    @property
    def kappa(self) -> RealNumber | None:
        """kappa_D, correct to the precision asked for; 0 where the root number is -1."""
        return self._table.kappa_at(self._index)

    @property
    def value(self) -> RealNumber:
        """L(f, D, k), correct to the precision asked for."""
        return self._table.value_at(self._index)

    @property
    def vanishes(self) -> bool:
        """Whether the root number is +1 and the value is 0."""
        return bool(self.root_number == 1 and self.value == 0)

    @property
    def algebraic(self) -> Rational | None:
        """L(E, D, 1) over the real period of the minimal twist, as Sage's ``L_ratio()``; ``None`` for a newform."""
        return self._table.algebraic_at(self._index)

    @property
    def sha(self) -> Integer | None:
        """The analytic order of Sha of the minimal twist; ``None`` where the value is 0, and for a newform."""
        return ZZ(int(self._table.sha_or_zero[self._index])) or None

    @property
    def checked(self) -> str | None:
        """The method that confirmed this row, or ``None``."""
        return CHECKS[self._table.checks[self._index]]

    @property
    def verification(self) -> Verification:
        """The report of the computation that this row came from."""
        return self._table.source_report

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CentralValue) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[Any, ...]:
        form = self._table.form
        return form.identity, form.intrinsic_embedding(self._table.embedding), self.D, form.intrinsic(self.m)

    def __repr__(self) -> str:
        m = f"m={self.m}" if not self.m or self.sign_known else f"m=+-{self.m} (sign unknown)"
        fields = f"D={self.D}, root_number={self.root_number}, {m}, value={self.value}, checked={self.checked!r}"
        return f"CentralValue({fields})"
