"""The columns of a table of central values."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...forms.curves import Curve
from ...forms.form import Form
from ...indices.base import Index
from ...indices.discriminants import Discriminants
from ...support.aliases import FieldElement
from ...support.discriminants import combined, order_by_size
from ...support.sagemath import ZZ, Rational, RealField, RealNumber
from ...support.wide_floats import WideFloats
from ...tables.base import ROWS_PER_CHUNK, side_by_side
from ...tables.missing import all_missing, frozen, missing_where
from ...tables.schema import DIGITS, Schema
from ...twists.bsd import algebraic_part, analytic_sha
from ...twists.families import Family, families
from ...twists.normalisation import normalisation
from ...twists.scaling import RowScales, plain_values
from ..quadratic import Twists
from .report import CHECKS, Verification

VALUES = Schema(
    name="values",
    title="Central values",
    columns=("D", "root_number", "m", "value", "sha", "checked"),
    stored=("m",),
    checks=CHECKS,
    indexed_by=Discriminants,
    report=Verification,
    styles={"root_number": "{:+d}", "value": f"{{:.{DIGITS}g}}"},
    small=("root_number",),
    rounded=("value",),
    wide=("m",),
    derived=("value", "sha"),
    redundant=("d", "root_number"),
)


class Columns(Twists):
    """Rows in memory. Only D, m and the checks are stored; every other column is computed when first asked for."""

    kind = VALUES
    verification: Verification

    @cached_property
    def defining(self) -> tuple[Form, np.ndarray]:
        """The form and the discriminants whose m and kappa the rows have; see ``Form.defined_as``."""
        form, t = self.form.defined_as
        return form, combined(self.D, t)

    @cached_property
    def even_families(self) -> list[tuple[Family, np.ndarray | slice]]:
        """The families of root number +1, each with the positions of its rows."""
        form, D = self.defining
        return families(form).even_rows(D, self.workers)

    def families(self) -> list[Family]:
        """The families of root number +1 that have a row."""
        form, D = self.defining
        return families(form).even_among(D, self.workers)

    # ---- Columns ----

    @cached_property
    def root_number(self) -> np.ndarray:
        """The sign of the functional equation."""
        if self.source_report.odd == 0:
            return frozen(np.ones(len(self), np.int64))
        known, D, column = families(self.defining[0]), self.defining[1], np.empty(len(self), np.int64)

        def fill(part: slice) -> None:
            column[part] = known.root_numbers.take(known.classes.codes_here(D[part]))

        self.workers.map_column(fill, len(D), passes=4)
        return frozen(column)

    @property
    def coordinates(self) -> np.ndarray:
        """m on the integral basis ``form.field.basis``."""
        return self.contents

    @cached_property
    def m(self) -> np.ndarray:
        """int64 if all fit; otherwise Python integers, or elements of the coefficient field."""
        if self.form.field.degree == 1:
            return self.coordinates[:, 0]
        return frozen(np.fromiter(map(self.form.field.element, self.coordinates), object, len(self)))

    @property
    def vanishes(self) -> np.ndarray:
        """Whether the value is 0 although the root number is +1. Use ``value == 0`` to get the odd rows too."""
        return ~self.coordinates.any(axis=1) & (self.root_number == 1)

    @cached_property
    def real_m(self) -> np.ndarray:
        """m at the table's embedding: doubles, or Sage reals if they are too large for that."""
        return _real_column(self._wide_m())

    def _wide_m(self) -> WideFloats:
        return self.form.field.real_images(self.coordinates, self.embedding)

    def _wide_kappa(self) -> WideFloats:
        column, (form, D) = WideFloats(np.zeros(len(self)), np.zeros(len(self), np.int32)), self.defining
        if len(rows := np.flatnonzero(self.root_number == 1)):
            kappa = RowScales(form, D[rows], self.workers).kappa(self.embedding)
            column.mantissas[rows], column.exponents[rows] = kappa.mantissas, kappa.exponents
        return column

    @cached_property
    def kappa(self) -> np.ndarray:
        """Doubles, or Sage reals if they are too small for that."""
        return self._by_chunks("kappa") if len(self) > ROWS_PER_CHUNK else _real_column(self._wide_kappa())

    @cached_property
    def value(self) -> np.ndarray:
        """In double precision, with 14 correct digits. A row gives more."""
        if self.form.k == self.form.field.degree == 1:
            return frozen(plain_values(*self.defining, self.m, self.workers))
        if len(self) > ROWS_PER_CHUNK:
            return self._by_chunks("value")
        return frozen((self._wide_kappa() * self._wide_m() ** 2).doubles())

    @cached_property
    def sha(self) -> np.ndarray:
        """The analytic order of Sha. It is missing where the value is 0, and for a newform."""
        return missing_where(self.sha_or_zero == 0, self.sha_or_zero)

    @cached_property
    def sha_or_zero(self) -> np.ndarray:
        """What the formula of Birch and Swinnerton-Dyer for rank 0 gives for Sha, which is 0 where the value is."""
        if not isinstance(curve := self.form.defined_as.form, Curve):
            return frozen(np.zeros(len(self), np.int64))
        if len(self) > ROWS_PER_CHUNK:
            return self._by_chunks("sha_or_zero")
        if not len(D := self.defining[1]):
            return frozen(np.zeros(0, np.int64))
        if ((sizes := np.abs(D))[1:] >= sizes[:-1]).all():
            return frozen(analytic_sha(curve, D, self.m, self.workers))
        column, order = np.empty(len(D), np.int64), order_by_size(D)
        column[order] = analytic_sha(curve, D.take(order), self.m.take(order), self.workers)
        return frozen(column)

    @cached_property
    def algebraic(self) -> np.ndarray:
        """Sage rationals, made one by one. They are missing for a newform."""
        if not isinstance(self.form, Curve):
            return all_missing(len(self), object)
        return frozen(np.fromiter(map(self.algebraic_at, range(len(self))), object, len(self)))

    def own_report(self) -> Verification:
        return self.source_report.of_part(self.checks, is_odd=self.root_number == -1)

    # ---- In files ----

    def stored_columns(self) -> dict[str, np.ndarray]:
        """Over a number field m0, m1, ... are the coordinates of m."""
        columns = {name: getattr(self, name) for name in (*self.index.leading_columns, "D", "root_number")}
        return columns | dict(zip(_coordinate_names(self.form), self.coordinates.T, strict=True))

    @classmethod
    def stored_contents(cls, form: Form, index: Index, column: Callable[[str], np.ndarray]) -> np.ndarray:
        return side_by_side([column(name) for name in _coordinate_names(form)])

    def exported(self, name: str) -> np.ndarray:
        """An irrational m is text."""
        is_irrational = name == "m" and self.form.field.degree > 1
        return np.array(list(map(str, self.m)), object) if is_irrational else getattr(self, name)

    # ---- One row, in Sage's numbers ----

    def m_at(self, row: int) -> FieldElement | None:
        m = self.form.field.element(self.coordinates[row])
        return ZZ(m) if self.form.field.degree == 1 else m

    def kappa_at(self, row: int) -> RealNumber | None:
        return self._times_kappa(row, 1)

    def value_at(self, row: int) -> RealNumber:
        return self._times_kappa(row, self.form.field.element(self.coordinates[row]) ** 2)

    def _times_kappa(self, row: int, factor: FieldElement) -> RealNumber:
        if factor == 0 or self.root_number[row] == -1:
            return RealField(self.prec)(0)
        form, D, bits = self.defining[0], int(self.defining[1][row]), self.prec + 16
        kappa = normalisation(families(form).of(D)).kappa_ball(D, self.embedding, bits)
        return RealField(self.prec)((kappa * form.field.ball(factor, self.embedding, bits)).mid())

    def algebraic_at(self, row: int) -> Rational | None:
        curve, D = self.defining
        return algebraic_part(curve, int(D[row]), int(self.m[row])) if isinstance(curve, Curve) else None


def _coordinate_names(form: Form) -> list[str]:
    return ["m"] if form.field.degree == 1 else [f"m{i}" for i in range(form.field.degree)]


def _real_column(x: WideFloats) -> np.ndarray:
    if x.fit_doubles():
        return frozen(x.doubles())
    pairs = zip(x.mantissas.tolist(), x.exponents.tolist(), strict=True)
    return frozen(np.fromiter((mantissa * RealField(53)(2) ** exponent for mantissa, exponent in pairs), object))
