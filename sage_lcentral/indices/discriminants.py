"""The rows of a table of quadratic twists. A label is a fundamental discriminant D; a key is D or its squarefree d."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import VerificationError
from ..forms.form import Form
from ..planning.options import Options
from ..support import limits
from ..support.arithmetic import largest
from ..support.discriminants import combined, discriminant_of, sort_keys, squarefree_parts
from ..support.parsing import integer
from ..twists.families import families
from ..twists.square_classes import SquareClasses
from .base import ALL_SIZES, Index

DENSITY = 3 / np.pi**2  # of the fundamental discriminants of one sign; the squarefree d have twice that
POSSIBLE_RESIDUES = np.array([n % 4 == 1 or n % 16 in (8, 12) for n in range(256)])  # of a fundamental discriminant


@dataclass(frozen=True)
class Discriminants(Index):
    """
    By increasing size, the negative first.

    EXAMPLES::

        sage: from sage_lcentral.indices.discriminants import Discriminants
        sage: from sage_lcentral.inputs.sources import as_form
        sage: from sage_lcentral.planning.options import Options
        sage: Discriminants(squarefree=True).in_range(as_form("11a1"), -3r, 3r, Options()).tolist()
        [-4, 1, -8, 8, -3, 12]
    """

    noun, label_columns = "discriminants", ("D",)
    squarefree: bool = False  # whether the rows are asked for by d, and stand in its order

    @property
    def leading_columns(self) -> tuple[str, ...]:
        return ("d",) * self.squarefree

    def keys(self, labels: np.ndarray) -> np.ndarray:
        return squarefree_parts(labels) if self.squarefree else labels

    def sort_keys(self, labels: np.ndarray) -> np.ndarray:
        return sort_keys(self.keys(labels))

    def label_of(self, name: Any) -> np.ndarray:
        """A table by d finds a row by its D too. No number is the two for different rows."""
        x = integer(name, "D")
        if abs(x) > limits.DISCRIMINANT or (x % 4 != 1 and x % 16 not in (8, 12) and not self._may_be_d(x)):
            return np.zeros(1, np.int64)  # the label of no row
        return np.array([4 * x if self._may_be_d(x) else x])

    def _may_be_d(self, x: int) -> bool:
        return self.squarefree and x % 4 in (2, 3)

    def shown(self, name: Any) -> str:
        return f"{'d' if self.squarefree else 'D'} = {integer(name, 'D')}"

    def names(self, labels: np.ndarray) -> Iterable[Any]:
        return self.keys(labels)

    def stored_labels(self, column: Callable[[str], np.ndarray]) -> np.ndarray:
        D = column("D")
        is_in_range = D.dtype == np.int64 and largest(D) <= limits.DISCRIMINANT
        if not is_in_range or not POSSIBLE_RESIDUES.take(D.astype(np.uint8)).all():
            raise ValueError("the column D holds no discriminants")
        return D

    def mismatch(self, what: str, label: np.ndarray, computed: object, expected: object) -> VerificationError:
        return VerificationError(what, int(label), computed, expected)

    def in_range(self, form: Form, a: int, b: int, options: Options, sizes: tuple[int, int] = ALL_SIZES) -> np.ndarray:
        by_families, workers = is_listed_by_families(form), options.workers()
        classes, keep = (families(form).classes, options.selection(form)) if by_families else (SquareClasses([]), None)
        D = classes.discriminants(a, b, workers, keep, sizes)
        if self.squarefree:  # D is d where that is prime to 2, and else 4 d
            fourfold = classes.discriminants(4 * a, 4 * b, workers, keep, (4 * sizes[0], 4 * sizes[1]))
            parts = D.compress(D.astype(np.int8) & 1), fourfold.compress(~fourfold.astype(np.int8) & 1)
            D = self._in_order(np.concatenate(parts))
        return D if by_families else _selected(form, D, options)

    def chosen(self, form: Form, names: Iterable[Any], options: Options) -> np.ndarray:
        D = np.array(list({discriminant_of(x, self.squarefree) for x in names}), np.int64)
        if len(D):
            options.require_rows_in_family(form, negative=D.min() < 0, positive=D.max() > 0)
        return _selected(form, self._in_order(D), options)

    def _in_order(self, D: np.ndarray) -> np.ndarray:
        return D.take(np.argsort(self.sort_keys(D), kind="stable"))

    def expected_rows(self, form: Form, a: int, b: int, options: Options) -> float:
        positive = negative = 1.0
        if is_listed_by_families(form) and (keep := options.selection(form)) is not None:
            shares = families(form).classes.densities() * keep
            positive, negative = shares[0::2].sum(), shares[1::2].sum()
        count = DENSITY * (max(0, b - max(a, 1) + 1) * positive + max(0, min(b, -1) - a + 1) * negative)
        return count * (2 if self.squarefree else 1)


def is_listed_by_families(form: Form) -> bool:
    """Whether the families are those of the form's own twists, so that unwanted ones need not be listed at all."""
    return form.has_m and form.defined_as.t == 1


def _selected(form: Form, D: np.ndarray, options: Options) -> np.ndarray:
    """The discriminants that ``even_only``, ``odd_only`` and ``family`` keep."""
    if not form.has_m and options.family is None:
        return D[form.root_numbers(D) == options.root_number] if options.root_number else D
    if (keep := options.selection(form)) is None:
        return D
    defining, t = form.defined_as
    return D[keep[families(defining).classes.codes(combined(D, t), options.workers())]]
