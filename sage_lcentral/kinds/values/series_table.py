"""A table of a curve's twists that the series gave alone. It stores Sha where another stores m."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...errors import VerificationError
from ...forms.curves import Curve
from ...forms.form import Form
from ...indices.base import Index
from ...methods.series_alone import Twist
from ...support.aliases import FieldElement
from ...support.discriminants import sort_keys
from ...support.sagemath import QQ, ZZ, Rational, RealBall, RealBallField, RealField, RealNumber
from ...tables.base import InMemory, RowChoice
from ...tables.missing import frozen, missing_where
from .columns import Columns
from .table import Table


class SeriesTable(Table):
    """
    Root numbers, values, algebraic parts and Sha come from the minimal twists.

    ``complete`` computes the usual table of some D, for m and kappa. Past the limit there is none, and they are
    missing unless they are 0. The series cannot check itself, so the rows get their checks, and the table its report,
    from that table.
    """

    form: Curve
    complete: Callable[[np.ndarray], Columns] | None = None

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._forget_circular_checks()

    def _forget_circular_checks(self) -> None:
        """Release 0.2 stored the series as their check."""
        if self.source_report.without_m and np.count_nonzero(self.checks) > self.source_report.series:
            self.checks = frozen(np.where(self.root_number == 1, 0, self.checks).astype(np.uint8))

    def _like(self, *arguments: Any, **keywords: Any) -> Self:
        table = super()._like(*arguments, **keywords)
        table.complete = self.complete
        return table

    def take(self, rows: RowChoice) -> Any:
        completed = vars(self).get("_completed")
        return super().take(rows) if completed is None else completed.take(rows)

    def ends(self, count: int) -> tuple[Self, Self]:
        self.completed()  # they are about to be printed, with the report of the whole table
        return super().ends(count)

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"complete": self.complete}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self.complete = state["complete"]

    @cached_property
    def _completed(self) -> Columns | None:
        if self.complete is None:
            return None
        D, places = np.unique(self.D, return_inverse=True)
        order = np.argsort(sort_keys(D))
        table = self.complete(D[order]).take(np.argsort(order)[places])
        for row in np.flatnonzero(table.sha_or_zero != self.contents).tolist():
            raise VerificationError(
                "Sha by m against the series", int(self.D[row]), table.algebraic_at(row), self.algebraic_at(row)
            )
        table.scope, self.checks = self.scope, table.checks
        self.source_report = self.verification = table.verification
        return table

    @property
    def was_completed(self) -> bool:
        return vars(self).get("_completed") is not None

    def completed(self) -> InMemory:
        return self if self._completed is None else self._completed

    @classmethod
    def stored_contents(cls, form: Form, index: Index, column: Callable[[str], np.ndarray]) -> np.ndarray:
        return np.ma.filled(column("sha"), 0)

    @property
    def checked(self) -> np.ndarray:
        """It changes when m is computed, so it is not kept."""
        return frozen(np.array(self.kind.checks, object)[self.checks])

    @cached_property
    def root_number(self) -> np.ndarray:
        return frozen(self.form.root_numbers(self.D))

    @cached_property
    def sha_or_zero(self) -> np.ndarray:
        return self.contents

    @property
    def vanishes(self) -> np.ndarray:
        return (self.sha_or_zero == 0) & (self.root_number == 1)

    @cached_property
    def value(self) -> np.ndarray:
        return frozen(np.array([float(self._ball(row, 53)) for row in range(len(self))]))

    def _ball(self, row: int, prec: int) -> RealBall:
        sha = int(self.sha_or_zero[row])
        return Twist.of(self.form, int(self.D[row])).value(sha, prec) if sha else RealBallField(prec)(0)

    def value_at(self, row: int) -> RealNumber:
        return RealField(self.prec)(self._ball(row, self.prec).mid())

    def algebraic_at(self, row: int) -> Rational:
        sha = int(self.sha_or_zero[row])
        return Twist.of(self.form, int(self.D[row])).algebraic(sha) if sha else QQ(0)

    def _of_completed(self, name: str, is_zero: np.ndarray, dtype: type) -> np.ndarray:
        """A column of the usual table. Past the limit, it is known only where it is 0."""
        if self._completed is None:
            return missing_where(~is_zero, np.zeros(is_zero.shape, dtype))
        return getattr(self._completed, name)

    @property
    def coordinates(self) -> np.ndarray:
        return self._of_completed("coordinates", self.sha_or_zero[:, None] == 0, np.int64)

    @cached_property
    def m(self) -> np.ndarray:
        return self._of_completed("m", self.sha_or_zero == 0, np.int64)

    @cached_property
    def real_m(self) -> np.ndarray:
        return self._of_completed("real_m", self.sha_or_zero == 0, float)

    @cached_property
    def kappa(self) -> np.ndarray:
        return self._of_completed("kappa", self.root_number == -1, float)

    def m_at(self, row: int) -> FieldElement | None:
        if self._completed is None:
            return None if self.sha_or_zero[row] else ZZ(0)
        return self._completed.m_at(row)

    def kappa_at(self, row: int) -> RealNumber | None:
        if self._completed is None:
            return None if self.root_number[row] == 1 else RealField(self.prec)(0)
        return self._completed.kappa_at(row)
