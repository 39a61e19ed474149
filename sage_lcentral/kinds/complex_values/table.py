"""A table of the quadratic twists of a newform with a character."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...characters.conrey import quadratic_labels
from ...characters.cyclotomic import value_ring
from ...forms.form import Form
from ...indices.base import Index
from ...indices.discriminants import Discriminants
from ...tables.missing import all_missing, frozen
from ...tables.rows import Rows
from ...tables.summaries import Summary, running
from ..characters.report import CharacterReport
from ..characters.statistics import in_the_plane
from ..characters.table import CHARACTERS, CharacterTable, line_columns, stored_lines
from ..quadratic import Twists
from .row import ComplexValue
from .statistics import ComplexStatistics


@dataclass(frozen=True)
class DearDiscriminants(Discriminants):
    """Each row costs |D| steps, so the shards are short."""

    shard_sizes = (10**4, 10**8)


COMPLEX_VALUES = CHARACTERS._replace(
    name="complex_values",
    title="Complex central values",
    columns=("D", "vanishes", "real", "imag", "checked"),
    indexed_by=DearDiscriminants,
    derived=("real", "imag"),
    redundant=("d", "vanishes"),
)


class ComplexRows(Rows[ComplexValue]):
    """The form is not self-dual, so ``m``, ``kappa`` and ``sha`` are missing."""

    @property
    def m(self) -> np.ndarray:
        """Missing in every row."""
        return all_missing(len(self))

    kappa = sha = m

    def statistics(self) -> ComplexStatistics:
        """The vanishings, and the values in the plane."""
        return ComplexStatistics(self.ordered())


class ComplexTable(Twists, ComplexRows):
    """
    The L(f, D, k) of a newform with a character, in memory. They are kept as exact elements of its field.

    EXAMPLES::

        sage: from sage_lcentral import central_values
        sage: t = central_values("13.2.e.a", -200, 200, squarefree=True)
        sage: t.d[t.vanishes].tolist()
        [17, -29, 79, 113, 145, -174, ...]
    """

    kind = COMPLEX_VALUES
    verification: CharacterReport

    @cached_property
    def by_characters(self) -> CharacterTable:
        """The rows of this table, under the Conrey labels of their characters."""
        settings: dict[str, Any] = {"embedding": self.embedding, "prec": self.prec, "workers": self.workers, "order": 2}
        labels = quadratic_labels(self.D)
        return CharacterTable(self.form, labels, self.contents, self.checks, self.source_report, **settings)

    @property
    def vanishes(self) -> np.ndarray:
        """Whether the value is 0, exactly. Then it is 0 at every embedding."""
        return self.by_characters.vanishes

    @property
    def value(self) -> np.ndarray:
        """In double precision. A row gives more."""
        return self.by_characters.value

    @property
    def real(self) -> np.ndarray:
        """The real part of ``value``."""
        return self.value.real

    @property
    def imag(self) -> np.ndarray:
        """Its imaginary part."""
        return self.value.imag

    @cached_property
    def root_number(self) -> np.ndarray:
        """The complex w with L = w conj L."""
        w = np.exp(2j * np.angle(self.value))
        w[self.vanishes] = [complex(row.root_number) for row in self.take(self.vanishes)]
        return frozen(w)

    def row(self, index: int) -> ComplexValue:
        return ComplexValue(int(self.D[index]), int(self.d[index]), self.by_characters.row(index), self.source_report)

    def own_report(self) -> CharacterReport:
        return self.source_report.of_part(self.checks)

    def summary(self) -> Summary:
        return running(np.abs(self.keys), [self.vanishes]) | in_the_plane(self.value)

    def stored_columns(self) -> dict[str, np.ndarray]:
        """c0, c1, ... over the denominator are the coordinates of ``algebraic``."""
        return super().stored_columns() | line_columns(self.contents)

    @classmethod
    def stored_contents(cls, form: Form, index: Index, column: Callable[[str], np.ndarray]) -> np.ndarray:
        return stored_lines(value_ring(form, 2), column)

    def shown(self, name: str) -> Any:
        return self.by_characters.shown(name) if name in ("real", "imag") else getattr(self, name)

    exported = shown
