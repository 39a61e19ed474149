r"""
Birch's formula. Let chi be primitive, of conductor q and sign e, and lambda(r) = sum_n a_n n^-k exp(2 pi i n r). Then

    q^(k-1) tau(conj chi) sum_n chi(n) a_n n^-k = q^(k-1) sum_{x mod q} conj chi(x) lambda(x/q)
                                                = Omega sum_x conj chi(x) beta(x/q),

for the modular symbol beta of sign e. Omega is its period, times i if e = -1. The symbols of one conductor serve all
its characters, and x and -x give the same.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import count
from math import gcd, prod
from typing import Any, NamedTuple

import numpy as np

from ..forms.curves import Curve
from ..forms.form import Form, Twisting, kept_with_form
from ..forms.symbols import ProjectiveLine
from ..kernels import native
from ..kernels.workers import Workers
from ..support import costs, limits
from ..support.aliases import FieldElement
from ..support.arithmetic import WORD_BOUND, combination, from_residues, primes_covering
from ..support.memo import Memo

LONGEST_PATH = 64  # Manin symbols in one continued fraction
TASK_SECONDS = 0.02
TABULATED_MODULUS = 256  # the points modulo so small a part of the level are looked up
TABULATED_LEVEL = 1024  # with a character, all points must be
MOST_PASSES = 8
SHORT_TAILS, LONG_TAILS = 128, 1024  # the bounds of a table of tails
LONG_TAILS_SYMBOLS = 3 * 10**6  # for fewer symbols, a long table does not pay
PART_SLOWDOWN = 0.4  # of a symbol, for each part of the level after the first


def has_symbol(form: Form) -> bool:
    """Whether it, or its least twist, is within the limit for a modular symbol."""
    return form.level <= limits.CONDUCTOR or form.least_twist.form.level <= limits.CONDUCTOR


def set_up_seconds(curve: Curve) -> float:
    """The estimated cost of the symbol of one sign."""
    return costs.SYMBOL * len(ProjectiveLine(symbol_source(curve).form.exponents))


def symbol_source(form: Form) -> Twisting:
    """Whose modular symbol is used. Past its limit, a curve takes that of its least twist, at |t| times the cost."""
    if form.level <= limits.CONDUCTOR:
        return Twisting(form, 1)
    form.least_twist.form.require_own_symbol()
    return form.least_twist


def has_remainder_symbols(form: Form) -> bool:
    """Whether the kernel of remainders can serve it, with a pass for each coordinate, and is the faster one."""
    fits = not form.has_character or form.level <= TABULATED_LEVEL
    return form.k == 1 and form.field.degree <= MOST_PASSES and fits and symbol_source(form).t == 1


def symbol_seconds(form: Form) -> float:
    """The estimated cost of one beta(x/q)."""
    base, t = symbol_source(form)
    if has_remainder_symbols(form):
        parts = 1 if form.has_character else len(_groups(ProjectiveLine(base.exponents)))
        return costs.REMAINDER_SYMBOL * form.field.degree * (1 + PART_SLOWDOWN * (parts - 1))
    return costs.PATH_SYMBOL * abs(t) * form.k**3 * (1 + form.field.degree) / 2


def class_sums(function: Any, order: int, labels: np.ndarray, seconds: float, workers: Workers) -> np.ndarray:
    """
    For each character and each j, the sum of a function over the x with conj chi(x) = z^j.

    The labels stand by increasing conductor, and have the parity of the function. One value costs so many seconds.
    """
    labels, conductors = np.ascontiguousarray(labels), labels[:, 0]
    starts = np.flatnonzero(np.diff(conductors, prepend=0))
    each = seconds * conductors[starts] / 2
    tasks = list(_tasks(starts, each, len(labels), workers.threads))[::-1]
    found = workers.map(
        lambda task: function.class_sums(order, labels[task.rows], task.part, task.parts, workers.stop),
        tasks,
        float(each.sum()),
    )
    sums = np.zeros((len(labels), *found[0].shape[1:]), np.int64)
    for task, share in zip(tasks, found, strict=True):
        sums[task.rows] += share
    return sums * np.where(conductors > 2, 2, 1)[:, None, None]


class _Task(NamedTuple):
    """One of ``parts`` shares of the sums of some rows."""

    rows: slice
    part: int
    parts: int


def _tasks(starts: np.ndarray, seconds: np.ndarray, length: int, threads: int) -> Iterator[_Task]:
    """Of about one cost. Only a conductor that would keep the other threads waiting is shared among them."""
    ends = np.cumsum(seconds)
    firsts = np.flatnonzero(np.diff((ends - seconds) // TASK_SECONDS, prepend=-1))
    for first, end in zip(firsts.tolist(), [*firsts[1:].tolist(), len(starts)], strict=True):
        rows, cost = slice(starts[first], starts[end] if end < len(starts) else length), seconds[first:end].sum()
        parts = threads * (1 + int(cost)) if cost > max(TASK_SECONDS / 4, ends[-1] / (4 * threads)) else 1
        yield from (_Task(rows, part, parts) for part in range(parts))


class BirchSymbol:
    """
    beta, for one form and sign. Its values are combinations of ``basis`` with integer coefficients.

    A curve's period is its least real one, or its least imaginary one over i. For another form, the first non-zero
    beta(x/q), by q and then by x, is 1.

    EXAMPLES::

        sage: from sage_lcentral.characters.birch import birch_symbol
        sage: from sage_lcentral.inputs.sources import as_form
        sage: [birch_symbol(as_form("11a1"), 1r).at(x, 7r) for x in range(4)]
        [1/5, 7/10, 7/10, -9/5]
    """

    def __init__(self, form: Form, sign: int) -> None:
        (base, t), self.form, self.sign = symbol_source(form), form, sign
        self.symbol = base.symbol(sign if t > 0 else -sign)
        self.weights = np.ones(1, np.int8) if t == 1 else native.kronecker_symbols(t, np.arange(1, abs(t) + 1))
        self.weights, self._remainders = np.roll(self.weights, 1), Memo[int, Any]()

    @cached_property
    def basis(self) -> list[FieldElement]:
        base, t = symbol_source(self.form)
        if not isinstance(base, Curve):
            fractions = ((x, q) for q in count(1) for x in range(q) if gcd(x, q) == 1)
            first = next(filter(None, (self.symbol.value(self.coordinates_at(*x)) for x in fractions)))
            return [b / first for b in self.symbol.basis]
        factor = 1 if t == 1 else (-1 if t < 0 and self.sign < 0 else 1) / base.twist(t)[1]
        return [b * factor for b in self.symbol.basis]

    def coordinates_at(self, x: int, q: int) -> np.ndarray:
        """The coordinates of the symbol at x/q, along its continued fraction."""
        return self._exactly(lambda paths: paths.at(x, q), q, is_regular=False)

    def at(self, x: int, q: int) -> FieldElement:
        """beta(x/q)."""
        return combination(self.coordinates_at(x, q), self.basis)

    def sums(self, order: int, labels: np.ndarray, workers: Workers, *, again: bool = False) -> np.ndarray:
        """Its :func:`class_sums`. ``again`` takes other paths, through other Manin symbols."""
        seconds, is_short = symbol_seconds(self.form), self.symbol.size <= native.LARGEST_SHORT_SYMBOL
        if has_remainder_symbols(self.form) and is_short and not again:
            bound = LONG_TAILS if np.unique(labels[:, 0]).sum() > 2 * LONG_TAILS_SYMBOLS else SHORT_TAILS
            passes = self._remainders.of(bound, lambda: self._by_remainders(bound))
            return np.concatenate(
                [class_sums(f, order, labels, seconds / len(passes), workers) for f in passes], axis=2
            )
        seconds, largest = max(seconds, costs.PATH_SYMBOL), int(labels[-1, 0])
        return self._exactly(
            lambda paths: class_sums(paths, order, labels, seconds, workers), largest, is_regular=again
        )

    def _exactly(self, compute: Callable[[Any], np.ndarray], q: int, *, is_regular: bool) -> np.ndarray:
        """Over Z, or modulo enough primes. A form on a path has |a| + |b| + |c| at most 3q."""
        table, degree = self.symbol.table, self.form.k - 1
        bound = 2 * q * len(self.weights) * LONGEST_PATH * self.symbol.size * (3 * q + 3) ** degree

        def modulo(prime: int) -> np.ndarray:
            reduced = np.ascontiguousarray(table % prime if prime else table, np.int64)
            line = self.symbol.line.kernel
            return compute(native.PathSymbols(line, reduced, prime, self.weights, is_regular=is_regular))

        return modulo(0) if degree == 0 and bound < WORD_BOUND else from_residues(modulo, primes_covering(bound, 2**31))

    def _by_remainders(self, bound: int) -> list[Any]:
        """A function for each coordinate."""
        line, columns = self.symbol.line, np.ascontiguousarray(self.symbol.table[:, 0].T, np.int16)
        if self.form.has_character:
            parts = [
                (
                    line.modulus,
                    0,
                    0,
                    np.ascontiguousarray(line.index(*np.divmod(np.arange(line.modulus**2), line.modulus))),
                )
            ]
        else:
            parts = [_line_part(line, group) for group in _groups(line)]
        return [native.RemainderSymbols(line.kernel, column, parts, sign=self.sign, bound=bound) for column in columns]


def _groups(line: ProjectiveLine) -> list[list[tuple[int, int]]]:
    """The prime powers of the level, with the small ones together."""
    groups: list[list[tuple[int, int]]] = []
    for p, power in sorted(line.factors, key=lambda factor: -factor[1]):
        fitting = (group for group in groups if power * prod(q for _, q in group) <= TABULATED_MODULUS)
        if (group := next(fitting, None)) is None:
            groups.append(group := [])
        group.append((p, power))
    return groups


def _line_part(line: ProjectiveLine, group: list[tuple[int, int]]) -> tuple[int, int, int, np.ndarray]:
    """As the kernel's ``line_part`` describes it."""
    strides = {p: prod(q + q // r for r, q in line.factors[i + 1 :]) for i, (p, _) in enumerate(line.factors)}
    if (modulus := prod(q for _, q in group)) > TABULATED_MODULUS:
        ((p, q),) = group
        return q, p, strides[p], native.inverse_table(p, q)
    c, d = np.divmod(np.arange(modulus**2), modulus)
    numbers = sum(
        strides[p] * native.ProjectiveLine([(p, q)], q).translates(c, d, [1, 0, 0, 1])[:, 0] for p, q in group
    )
    return modulus, 0, 0, np.ascontiguousarray(numbers, np.int32)


@kept_with_form
def birch_symbol(form: Form, sign: int) -> BirchSymbol:
    """The symbol that Birch's sums of one form and sign are made of."""
    return BirchSymbol(form, sign)


def gauss_sums(order: int, labels: np.ndarray, sign: int, workers: Workers) -> np.ndarray:
    """tau(conj chi) in double precision, for some labels of one sign by increasing conductor."""
    if order <= 2:
        return np.sqrt(sign * labels[:, 0] + 0j)
    sums = class_sums(native.Cosines(is_sine=sign < 0), order, labels, costs.COSINE, workers)
    periods = sums @ np.array([2.0**-native.COARSE_BITS, 2.0**-native.FINE_BITS])
    return periods @ np.exp(2j * np.pi * np.arange(order) / order) * (1 if sign > 0 else 1j)
