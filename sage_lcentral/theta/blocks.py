"""One block of the product: some unary terms of a stack, and the stretch of its binary series that they read."""

from dataclasses import dataclass
from math import pi, sqrt
from typing import Any, NamedTuple

import numpy as np

from ..kernels import native
from ..kernels.workers import Workers, pieces
from ..support import costs
from .slicing import Stack, plane_overhead


def word_types(stack: Stack, prime: int) -> tuple[Any, Any]:
    """The types of a binary series and of the sums. They are twice as wide for a polynomial weight over Z."""
    return (np.int32, np.int64) if stack.degree and not prime else (np.int16, np.int32)


def fits_words(stack: Stack, n: int) -> bool:
    """Whether the weight of each point and of each unary term fits the entry of a series over Z, up to q^n."""
    if stack.degree == 0:
        return all(abs(L.polynomial.coefficients[0]) < 2**15 for L in stack.lattices)
    # The series of a plane starts by q^n, and is read for n exponents more.
    reaches = [L.reach(2 * n * stack.divisor) for L in stack.lattices]
    weights = (P.bound(reach) for parts in stack.polynomials for P, reach in zip(parts, reaches, strict=True))
    return max(*weights, (stack.last_plane(n) // stack.period + 1) ** stack.degree) < 2**31


@dataclass(frozen=True)
class Window:
    """The exponents n = r + modulus j for j0 <= j < j1, with one row for each wanted residue r."""

    row_of: np.ndarray  # for each residue, its row or -1
    j0: int
    j1: int

    @property
    def modulus(self) -> int:
        return len(self.row_of)

    @property
    def shape(self) -> tuple[int, int]:
        return int(self.row_of.max()) + 1, self.j1 - self.j0


class Terms(NamedTuple):
    """Each term adds ``weight`` times a binary series, shifted by ``offset``, to a row."""

    row: np.ndarray
    series: np.ndarray
    offset: np.ndarray
    weight: np.ndarray

    def take(self, which: np.ndarray | slice) -> "Terms":
        return Terms(*(column[which] for column in self))


def unary_terms(stack: Stack, window: Window, prime: int, last_plane: int | None = None) -> tuple[Terms, Terms]:
    """
    The terms of the planes t > 0, whose offsets increase within each row; and those of t = 0, which count half.

    A window whose modulus is a multiple of the step deals each binary series into that many phases.
    The series are numbered by (c, power of j, phase).
    """
    last_plane = stack.last_plane(window.j1 * window.modulus - 1) if last_plane is None else last_plane
    planes = stack.period, *stack.plane_exponents(last_plane), *stack.unary_weights, stack.step

    def terms(t0: int, t1: int) -> Terms:
        return Terms(*native.unary_terms(t0, t1, *planes, window.row_of, window.j1, stack.degree + 1, prime))

    return terms(1, last_plane + 1), terms(0, 1)


def series_seconds(stack: Stack, planes: int, length: int) -> float:
    """The estimated cost of ``length`` entries of the binary series of some planes."""
    covolume = stack.h * sqrt(stack.lattices[0].determinant / (2 * stack.a))
    points = (
        2 * pi * stack.step / covolume * (3 * (stack.degree + 1) if stack.degree else 1) + 0.3 / len(stack.lattices)
    ) * length
    return costs.BINARY_POINT * len(stack.lattices) * (planes * points + plane_overhead(planes, stack.weight_period))


class Block:
    """
    The terms with offsets in a range, and the entries s0 <= s < s1 of the series that they read.

    ``series`` has one padded row for each series in use, and the terms are renumbered to match.
    """

    def __init__(
        self, stack: Stack, window: Window, terms: Terms, halves: Terms, offsets: range, prime: int, workers: Workers
    ) -> None:
        self.window, self.offsets, self.prime, self.degree = window, offsets, prime, stack.degree
        self.s0, self.s1 = max(0, window.j0 - offsets.stop + 1), window.j1 - offsets.start
        if len(offsets) < window.j1:
            terms, halves = (T.take((offsets.start <= T.offset) & (T.offset < offsets.stop)) for T in (terms, halves))
        each = window.modulus // stack.step * (stack.degree + 1)
        used = np.zeros((stack.period // 2 + 1, each), bool)
        used.ravel()[terms.series] = used.ravel()[halves.series] = True
        planes = np.flatnonzero(used.any(axis=1))
        planes = planes[np.argsort(planes % stack.weight_period, kind="stable")]  # these share a table of weights
        place = np.zeros(used.shape, np.int64)
        place[planes] = np.arange(len(planes) * each).reshape(-1, each)
        self.terms, self.halves = (T._replace(series=place.take(T.series)) for T in (terms, halves))
        series = np.zeros((len(planes), each, self.s1 - self.s0 + 2 * native.PADDING), word_types(stack, prime)[0])
        self.series = series.reshape(-1, series.shape[2])
        self.peak = self._fill(stack, planes, series, workers) if len(planes) else 0
        if self.peak > np.iinfo(series.dtype).max:
            raise OverflowError(f"a binary series does not fit {series.dtype}")

    def starts(self, terms: Terms) -> np.ndarray:
        """Where, in the flattened series, each term reads for the first column of the window."""
        return terms.series * self.series.shape[1] + (native.PADDING + self.window.j0 - self.s0) - terms.offset

    def entries(self, index: int) -> np.ndarray:
        """One series, without its padding."""
        return self.series[index, native.PADDING : -native.PADDING]

    def _fill(self, stack: Stack, planes: np.ndarray, series: np.ndarray, workers: Workers) -> int:
        phases, length = self.window.modulus // stack.step, self.s1 - self.s0
        gram = np.array([L.gram for L in stack.lattices])
        weights = [[w for w in L.weights if not w.is_linear] for L in stack.lattices]
        moduli = np.array([w.modulus for w in weights[0]], np.int64)
        forms = np.array([[w.forms for w in own] for own in weights], np.int64).reshape(len(gram), len(moduli), 3, 3)
        tables = np.concatenate([np.zeros(0, np.int8), *(w.table.ravel() for w in weights[0])])
        cubes = [np.array([P.cube(self.prime) for P in parts]) for parts in stack.polynomials]
        bases = stack.first_exponents(planes)[0] * stack.divisor

        def fill(task: tuple[int, int, slice]) -> int:
            power, plane, columns = task
            return native.plane_series(
                gram, moduli, forms, tables, cubes[power], self.prime, stack.weight_period, stack.divisor,
                stack.divisor * stack.step, planes[plane : plane + batch], bases[plane : plane + batch],
                self.s0 + columns.start, self.s0 + columns.stop, series[plane : plane + batch], power * phases, phases,
                native.PADDING + columns.start, workers.stop,
            )  # fmt: skip

        seconds = series_seconds(stack, len(planes), length * phases)
        shares = len(workers.share(len(planes) * length, seconds))
        batch, stretches = max(1, len(planes) // shares), pieces(length, -(-length // -(-shares // len(planes))))
        tasks = [(i, c, s) for i in range(len(cubes)) for c in range(0, len(planes), batch) for s in stretches]
        return max(workers.map(fill, tasks, seconds))
