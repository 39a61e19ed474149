r"""
The Taylor coefficients at the centre for any form with trivial character, with proved bounds.

For a twist of weight 2k with root number (-1)^r, the r-th Taylor coefficient of A^(s-k) Gamma(s) L(f, D, s) / Gamma(k)
at s = k is

    c_r = 2 sum_n a_n(f_D) n^-k G_(k,r)(n / A),

    G_(k,r)(x) = x^k / Gamma(k) int_1^oo exp(-x y) y^(k-1) (log y)^r / r! dy.

The order of vanishing is the least r with c_r != 0, and that c_r is L^(r)(f, D, k) / r!. Integration by parts gives

    G_(k,r) = G_(k-1,r) + G_(k-1,r-1) / (k - 1)        for r >= 1.

So G_(k,r) is a sum, with positive weights, of the G_(1,s) that serve for curves and of the G_(j,0) that serve for
values. The same sum of their error bounds is a bound for c_r.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from math import inf, log
from typing import NamedTuple

import numpy as np

from ..kernels.workers import Workers
from ..support import costs, limits
from ..support.sagemath import RealBall
from .derivatives import derivative_ball, derivative_lengths, derivative_seconds, derivatives
from .form import Form
from .higher_derivatives import higher_derivative_ball, higher_derivatives, higher_lengths
from .lseries import (
    by_first_twist,
    exponential_sums,
    log_tail,
    quotients,
    require_length,
    rounding_bound,
    scales,
    series_balls,
    series_lengths,
    whole_blocks,
)
from .mellin import mellin_ball

GROWTH = 4  # of its length, which takes a series from its first tolerance to its last


class Piece(NamedTuple):
    """The function G_(k,r)."""

    k: int
    order: int


@cache
def simple_pieces(k: int, order: int) -> dict[Piece, Fraction]:
    """
    G_(k,r) as a sum of those with k = 1 or r = 0.

    EXAMPLES::

        sage: from sage_lcentral.forms.taylor import simple_pieces
        sage: sorted((*piece, str(weight)) for piece, weight in simple_pieces(3r, 2r).items())
        [(1, 0, '1/2'), (1, 1, '3/2'), (1, 2, '1')]
    """
    if k == 1 or order == 0:
        return {Piece(k, order): Fraction(1)}
    weights = dict(simple_pieces(k - 1, order))
    for piece, weight in simple_pieces(k - 1, order - 1).items():
        weights[piece] = weights.get(piece, 0) + weight / (k - 1)
    return weights


@dataclass(frozen=True)
class TaylorSeries:
    """
    The c_r of the twists of a curve, or of a newform at one embedding.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lcentral.forms.taylor import TaylorSeries
        sage: from sage_lcentral.inputs.sources import as_form
        sage: from sage_lcentral.kernels.workers import Workers
        sage: series = TaylorSeries(as_form("1.18.a.a"))
        sage: values, errors = series.doubles(np.array([1]), 1r, 1e-13r, Workers())
        sage: values.tolist(), bool(errors[0] < 1e-10)
        ([0.649604896356...], True)
        sage: series.ball(1r, 1r, 60r, Workers())
        [0.649604896356279... +/- ...]
    """

    form: Form
    embedding: int = 0

    def lengths(self, D: np.ndarray, order: int, tolerance: float) -> np.ndarray:
        """The numbers of terms, as floats, that leave a tail of c_r near the tolerance, or below it."""
        each = self._tolerance_of_a_piece(order, tolerance)
        return np.max([self._lengths(piece, D, each) for piece in simple_pieces(self.form.k, order)], axis=0)

    def seconds(self, T: np.ndarray, weight: float = 1) -> float:
        """The estimated cost of series of c_1 with these lengths, if each stands for ``weight`` of them."""
        values = (self.form.k - 1) * weight * costs.SERIES_TERM * float(T.sum())
        return derivative_seconds(self.form, T, weight) + values

    def most_terms(self, first: float) -> float:
        """The longest series that is taken unasked after one of ``first`` terms. The a_n of a newform are dear."""
        return min(max(self.form.affordable_coefficients(limits.RANK_SECONDS), GROWTH * first), limits.SERIES_LENGTH)

    def doubles(
        self, D: np.ndarray, order: int, tolerance: float, workers: Workers, *, reach: float = inf
    ) -> tuple[np.ndarray, np.ndarray]:
        """The c_r in double precision, and proved bounds on their errors. ``reach`` cuts the sums of a curve short."""
        if self.form.k > 1:  # all at once, as the coefficients of a newform are dear
            require_length(longest := self.lengths(D, order, tolerance).max())
            self.form.coefficients(int(longest), workers)
        each = self._tolerance_of_a_piece(order, tolerance)
        values, errors = np.zeros(len(D)), np.zeros(len(D))
        for piece, weight in simple_pieces(self.form.k, order).items():
            sums, bounds = self._sums(piece, D, each, workers, reach)
            values += float(weight) * sums
            errors += float(weight) * bounds
        return values, errors

    def ball(self, D: int, order: int, bits: int, workers: Workers) -> RealBall:
        """c_r as a ball of radius below 2^-bits."""
        if order == 0:
            return series_balls(self.form, D, bits)[self.embedding]
        if not self.form.is_like_a_curve:
            return mellin_ball(self.form, D, order, bits, self.embedding)
        if order == 1:
            return derivative_ball(self.form, D, bits)
        return higher_derivative_ball(self.form, D, order, bits, workers)

    # ---- The pieces ----

    def _tolerance_of_a_piece(self, order: int, tolerance: float) -> float:
        return tolerance / float(sum(simple_pieces(self.form.k, order).values()))

    def _lengths(self, piece: Piece, D: np.ndarray, tolerance: float) -> np.ndarray:
        if piece.order == 0:
            return series_lengths(piece.k, scales(self.form, D), log(tolerance / 2))
        if piece.order == 1:
            return derivative_lengths(self.form, D, tolerance)
        return higher_lengths(self.form, D, piece.order, tolerance)

    def _sums(
        self, piece: Piece, D: np.ndarray, tolerance: float, workers: Workers, reach: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The series of c_r with this piece for G_(k,r), and bounds on the errors."""
        if piece.order == 0:
            return self._sums_of_order_0(piece.k, D, self._lengths(piece, D, tolerance), workers)
        if piece.order == 1:
            return derivatives(self.form, D, tolerance, workers, embedding=self.embedding)
        return higher_derivatives(self.form, D, piece.order, tolerance, workers, reach=reach, embedding=self.embedding)

    def _sums_of_order_0(self, j: int, D: np.ndarray, T: np.ndarray, workers: Workers) -> tuple[np.ndarray, np.ndarray]:
        form, sums = self.form, np.zeros(len(D))
        A, terms, known = scales(form, D), whole_blocks(T), int(T.max())
        for d, rows in by_first_twist(form, D):
            rows = rows[np.argsort(terms[rows], kind="stable")]
            longest = int(terms[rows[-1]])
            b = quotients(form, form.twisted_coefficients(d, min(known, longest)), self.embedding, longest)
            sums[rows] = exponential_sums(b, j, D[rows] // d, A[rows], terms[rows], workers)
        used = np.minimum(terms, known).astype(float)
        return 2 * sums, 2 * (np.exp(log_tail(j, A, used)) + rounding_bound(form, A, used))
