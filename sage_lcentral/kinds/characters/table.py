"""A table of twists by characters."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ...characters.conrey import Character, CharacterLike, read_character
from ...characters.cyclotomic import ValueRing, value_ring
from ...characters.values import complex_values
from ...forms.form import Form
from ...indices.base import Index
from ...indices.characters import Characters
from ...tables.base import InMemory, side_by_side
from ...tables.missing import frozen
from ...tables.rows import Rows
from ...tables.schema import Schema
from ...tables.summaries import Summary, running
from .report import CHECKS, CharacterReport
from .row import CharacterValue
from .statistics import SMALL_NORMS, CharacterStatistics, in_the_plane

DECIMALS = 11  # of a value that are exported

CHARACTERS = Schema(
    name="characters",
    title="Central values by characters",
    columns=("conductor", "number", "vanishes", "real", "imag", "norm", "checked"),
    stored=("denominator", "c"),
    checks=CHECKS,
    indexed_by=Characters,
    report=CharacterReport,
    styles=dict.fromkeys(("real", "imag"), f"{{:.{DECIMALS}f}}"),
    wide=("denominator", "c"),
    derived=("real", "imag", "norm"),
    redundant=("vanishes",),
)


class CharacterRows(Rows[CharacterValue]):
    """A row stands for a Galois orbit, and is found by any of its members."""

    def _row_named(self, name: CharacterLike) -> CharacterValue:
        """The value at that very character."""
        return super()._row_named(name).conjugate_at(read_character(name))

    @property
    def order(self) -> int:
        """The order of the characters."""
        return vars(self.index)["order"]

    def statistics(self) -> CharacterStatistics:
        """The vanishings, the values in the plane, and the small norms."""
        return CharacterStatistics(self.ordered())


class CharacterTable(InMemory, CharacterRows):
    """
    Central values in memory. They are kept as integers, and become elements of Sage only when a row is read.

    EXAMPLES::

        sage: from sage_lcentral import character_values
        sage: t = character_values("11a1", 3, 1, 400)
        sage: t.conductor[t.vanishes].tolist(), t["7.4"].algebraic
        ([151, 157, 307], -5*zeta3)
    """

    kind = CHARACTERS
    verification: CharacterReport

    @property
    def _ring(self) -> ValueRing:
        return value_ring(self.form, self.order)

    @property
    def conductor(self) -> np.ndarray:
        """The conductor of each orbit."""
        return self.labels[:, 0]

    @property
    def number(self) -> np.ndarray:
        """The least Conrey number of each orbit."""
        return self.labels[:, 1]

    @cached_property
    def vanishes(self) -> np.ndarray:
        """Whether the value at the character of each row is 0, exactly."""
        return frozen(self._ring.are_zero(self.contents, self.embedding))

    @property
    def is_kept(self) -> np.ndarray:
        """Where the norm is 0. If the form's field meets the cyclotomic one, only part of such an orbit may vanish."""
        return self._ring.are_zero_divisors(self.contents)

    @cached_property
    def value(self) -> np.ndarray:
        """At the character of each row, in double precision. A row gives more."""
        values = complex_values(self.form, self.order, self.labels, self.contents, self.embedding, self.workers)
        return frozen(np.where(self.vanishes, 0, values))

    @property
    def real(self) -> np.ndarray:
        """The real part of ``value``."""
        return self.value.real

    @property
    def imag(self) -> np.ndarray:
        """Its imaginary part."""
        return self.value.imag

    @cached_property
    def norm(self) -> np.ndarray:
        """Sage rationals, or elements of the coefficient field, made one by one."""
        ring = self._ring
        return frozen(np.fromiter((ring.norm(ring.polynomial(line)) for line in self.contents), object, len(self)))

    def row(self, index: int) -> CharacterValue:
        chi, exact = Character(*self.labels[index].tolist()), self._ring.polynomial(self.contents[index])
        checked = CHECKS[self.checks[index]]
        return CharacterValue(self.form, chi, exact, checked, embedding=self.embedding, prec=self.prec)

    def own_report(self) -> CharacterReport:
        return self.source_report.of_part(self.checks)

    def summary(self) -> Summary:
        norms = {"norms": self._small_norms()} if self.form.field.degree == 1 else {}
        return running(self.conductor, [self.vanishes]) | in_the_plane(self.value) | norms

    def _small_norms(self) -> list[int]:
        """Doubles pick the rows whose exact norm is worth computing."""
        with np.errstate(divide="ignore"):
            logs = sum(np.log(np.abs(self._ring.images(self.contents, 0, j))) for j in self._ring.units)
        norms = np.abs(self.take(logs < np.log(2 * SMALL_NORMS)).norm)
        small = [int(x) for x in norms if x <= SMALL_NORMS and x.denominator() == 1]
        return np.bincount(np.array(small, np.int64), minlength=SMALL_NORMS + 1).tolist()

    # ---- In files ----

    def stored_columns(self) -> dict[str, np.ndarray]:
        """c0, c1, ... over the denominator are the coordinates of ``algebraic``."""
        columns = {name: getattr(self, name) for name in ("conductor", "number", "vanishes")}
        return columns | line_columns(self.contents)

    @classmethod
    def stored_contents(cls, form: Form, index: Index, column: Callable[[str], np.ndarray]) -> np.ndarray:
        return stored_lines(value_ring(form, vars(index)["order"]), column)

    def shown(self, name: str) -> Any:
        return np.round(getattr(self, name), DECIMALS) + 0 if name in ("real", "imag") else getattr(self, name)

    def exported(self, name: str) -> np.ndarray:
        """A norm is text, as it may be a fraction, or long."""
        return np.array(list(map(str, self.norm)), object) if name == "norm" else self.shown(name)


def _line_names(width: int) -> list[str]:
    return ["denominator", *(f"c{i}" for i in range(width))]


def line_columns(lines: np.ndarray) -> dict[str, np.ndarray]:
    """Exact values, as a file holds them."""
    return dict(zip(_line_names(lines.shape[1] - 1), lines.T, strict=True))


def stored_lines(ring: ValueRing, column: Callable[[str], np.ndarray]) -> np.ndarray:
    """The way back."""
    lines = side_by_side([column(name) for name in _line_names(ring.degree * ring.field.degree)])
    if not (lines[:, 0] > 0).all():
        raise ValueError("a denominator is not positive")
    return lines
