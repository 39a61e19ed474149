"""One central value of a newform from its series. m and kappa need a modular symbol, and wait until they are read."""

from functools import cached_property
from typing import Any

import numpy as np

from ...characters.conrey import Character, quadratic_labels
from ...forms.form import Form
from ...planning.options import Options
from ...runs.requests import table_at
from ...support.discriminants import squarefree_parts
from ...support.sagemath import ZZ, Integer, RealField, RealNumber
from ..characters.deferred import quick_value, require_agreement
from .columns import Columns
from .kind import KIND
from .report import DEFERRED, Verification
from .row import CentralValue


def deferred_value(form: Form, D: int, options: Options) -> CentralValue | None:
    """The row, if the series is the cheaper way to its value."""
    ball = quick_value(form, Character(*quadratic_labels(np.array([D]))[0].tolist()), options)
    return None if ball is None else DeferredValue(form, D, options, ball.real())


class DeferredValue(CentralValue):
    """The series cannot check itself, so ``checked`` is ``None`` until m or kappa has been read."""

    _index, algebraic, sha = 0, None, None

    def __init__(self, form: Form, D: int, options: Options, ball: Any) -> None:
        self._form, self._D, self._options, self._ball = form, D, options, ball

    @cached_property
    def _table(self) -> Columns:  # type: ignore[override]
        table = table_at(KIND, self._form, [self.d if self._options.squarefree else self.D], self._options)
        require_agreement(f"kappa_D m_D^2 at D = {self._D}", self._ball, table.value_at(0), self._options.prec)
        return table

    def __reduce__(self) -> Any:
        return CentralValue(self._table, self._index).__reduce__()

    @property
    def D(self) -> Integer:
        return ZZ(self._D)

    @property
    def d(self) -> Integer:
        return ZZ(int(squarefree_parts(np.array([self._D]))[0]))

    @property
    def root_number(self) -> Integer:
        return ZZ(-1 if self._ball.is_zero() else 1)

    @property
    def value(self) -> RealNumber:
        return RealField(self._options.prec)(self._ball.mid())

    @property
    def checked(self) -> str | None:
        return super().checked if "_table" in vars(self) else None

    @property
    def verification(self) -> Verification:
        if "_table" in vars(self):
            return super().verification
        return Verification(rows=1, odd=int(self.root_number == -1), without_m=DEFERRED)
