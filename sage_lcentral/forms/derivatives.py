r"""
The derivative at the centre, for a twist of a curve with root number -1, with proved bounds:

    L'(E, D, 1) = 2 sum_n a_n(E_D)/n E_1(n / A),        E_1(x) = int_x^oo exp(-t) dt/t,        A = sqrt(N_D) / 2 pi.

Tail. The sum is cut at T >= A terms, and E_1(T/A) is taken off each. As E_1(x) <= exp(-x)/x, both
together change it by less than three times the bound of :mod:`.lseries`.

Rounding. The k-th Taylor coefficient of E_1 at x is at most x^-k / k. So degree 9 gives E_1 within 1e-19 on a cell of
radius x/64, and there are fewer than 33 log T + 2 cells. Each term meets fewer than T/512 + 200 log T + 200 + 12T/A
roundings. As E_1(x) <= 0.6 / sqrt x, the absolute values of the terms add up to at most 0.6 sqrt A (log T + 1)^2.

For a newform of weight 2k, the same bounds hold with a_n / n^k for a_n / n. See :mod:`.taylor`.
"""

from math import log
from typing import NamedTuple

import numpy as np

from ..kernels import native
from ..kernels.workers import Workers
from ..support import costs, limits
from ..support.sagemath import RealBall, RealBallField
from .form import Form
from .long_sums import integral_sum
from .lseries import (
    by_first_twist,
    coefficient_roundings,
    log_tail,
    long_series,
    quotients,
    require_length,
    scales,
    series_lengths,
)


def derivative_lengths(curve: Form, D: np.ndarray, tolerance: float) -> np.ndarray:
    """The numbers of terms, as floats, that leave a tail of L' below the tolerance."""
    return series_lengths(1, scales(curve, D), log(tolerance / 6))


def derivative_seconds(form: Form, T: np.ndarray, weight: float = 1) -> float:
    """The estimated cost of series of these lengths, if each stands for ``weight`` of them."""
    return form.coefficient_seconds(int(T.max())) + weight * costs.DERIVATIVE_TERM * float(T.sum())


def derivatives(
    curve: Form, D: np.ndarray, tolerance: float, workers: Workers, *, embedding: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """
    L'(E, D, 1) in double precision, and bounds on the errors: the tolerance, and that of the rounding.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lcentral.forms.derivatives import derivatives
        sage: from sage_lcentral.inputs.sources import as_curve
        sage: from sage_lcentral.kernels.workers import Workers
        sage: values, errors = derivatives(as_curve("37a1"), np.array([1]), 1e-14r, Workers())
        sage: values.tolist(), bool(errors[0] < 1e-11)
        ([0.3059997738340...], True)
    """
    A, T = scales(curve, D), derivative_lengths(curve, D, tolerance)
    require_length(T.max())
    limits.require("the number of series terms", float(T.sum()), limits.SERIES_TERMS)
    terms, sums = T.astype(np.int64), np.zeros(len(D))
    curve.coefficients(int(T.max()), workers)
    for d, rows in by_first_twist(curve, D):
        lengths = terms[rows]
        b = quotients(curve, curve.twisted_coefficients(d, int(lengths.max())), embedding)
        sums[rows], _ = weighted_sums(b, 1, Rows(D[rows] // d, A[rows], lengths, top=lengths.astype(float)), workers)
    roundings = T / native.SERIES_BLOCK + 200 * np.log(T) + 200 + 12 * T / A + quotient_roundings(curve)
    rounding = 2.0**-53 * roundings * 0.6 * np.sqrt(A) * (np.log(T) + 1) ** 2
    truncation = 1e-19 * (66 * np.log(T) + 4) * 2 * np.sqrt(T) * (np.log(T) + 1)
    return 2 * sums, 2 * (3 * np.exp(log_tail(1, A, T)) + rounding + truncation)


class Rows(NamedTuple):
    """For each twist: its discriminant, its A, its number of terms, and the n at which its weight is taken to be 0."""

    D: np.ndarray
    A: np.ndarray
    terms: np.ndarray
    top: np.ndarray


def quotient_roundings(form: Form) -> float:
    """The number of roundings in b_n, beyond the one division that a curve needs."""
    return 0 if form.is_like_a_curve else coefficient_roundings(form)


def weighted_sums(b: np.ndarray, order: int, rows: Rows, workers: Workers) -> tuple[np.ndarray, np.ndarray]:
    """The sums of chi_D(n) b_n times the weight for a derivative of that order; and the weight of each last term."""
    out, seconds = np.zeros((len(rows.D), 2)), costs.DERIVATIVE_TERM * float(rows.terms.sum())

    def run(part: slice) -> None:
        D, A, terms, top = (column[part] for column in rows)
        native.derivative_sums(b, order, D=D, terms=terms, scale=A, top=top, out=out[part], stop=workers.stop)

    workers.map(run, workers.share(len(out), seconds)[::-1], seconds)
    return out[:, 0], out[:, 1]


def derivative_ball(curve: Form, D: int, bits: int) -> RealBall:
    """L'(E, D, 1) as a ball of radius below 2^-bits."""
    total = integral_sum(*long_series(curve, D, bits + 4), bits + 4)
    return RealBallField(bits + 16)(2 * total.add_error(total.parent()(3) >> (bits + 4)))
