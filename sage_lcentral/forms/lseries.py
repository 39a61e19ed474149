r"""
The exponential series, with proved bounds on its tail and its rounding.

With A = sqrt(N_D) / 2 pi, and G(x) = exp(-x) (1 + x + ... + x^(k-1)/(k-1)!) the incomplete gamma function,

    L(f, D, k) = (1 + eps_D) S(A),        S(A) = sum_n a_n(f_D) n^-k G(n / A).

Tail. By Deligne, the n-th term is at most d(n) G(n/A) / sqrt n. Dirichlet's hyperbola method gives
sum_{n <= x} d(n) within 4 sqrt x of x log x + (2 gamma - 1) x. As the integral of G from y on is at most k G(y),
partial summation bounds the terms past T by

    G(T/A) (k A (log T + 4) / sqrt T + 8).

The a_n are far smaller than that on average. If, as far as they are known, |a_n| / n^(k - 1/2) has mean at most c on
each block of 512, then the known terms past the block that ends at T add up to at most

    G(T/A) c (k A + 512) / sqrt T.

So a sum may stop well before the first bound allows, with the same error.

Rounding. The absolute values of T terms add up to at most 2 sqrt T (log T + 1). In double precision, each term meets
fewer than T/512 + 200 + 4k + 12T/A roundings, besides those of its coefficient; ``exp`` is trusted to two units.
"""

from collections.abc import Callable, Sequence
from functools import partial
from math import factorial, isqrt, pi
from typing import Any

import numpy as np

from ..errors import VerificationError
from ..kernels import native
from ..kernels.workers import Workers, pieces
from ..support import costs, limits
from ..support.arithmetic import exact_dot, prime_discriminant
from ..support.sagemath import ZZ, RealBall, RealBallField
from .form import Form
from .long_sums import SPARE_BITS, exponential_sum

PREDICTION_ERROR = 2.0**-46  # relative, of kappa_D m_D^2 in double precision
_PRIME_DISCRIMINANT_AT_2 = np.array([{8: 2, 24: 3, 12: 1, 28: 1}.get(residue, 0) for residue in range(32)])
SMALL_SCALE = 200
LARGEST_LEVEL = 10**250  # that doubles can work with
DECISIVE = 0.05  # a check of a value counts if the error of its series is below this share of it
TERMS_AT_ONCE = 256 * native.SERIES_BLOCK  # so that a long series has no long temporary arrays
FEW_TWISTS = 32  # for so few, measuring the a_n costs more than it saves


def _by_prime_discriminant(D: np.ndarray, p: int, value: Callable[[int], float]) -> np.ndarray:
    """For each D, the value at its prime discriminant at p."""
    if p > limits.DISCRIMINANT:
        return np.full(len(D), value(1))
    if p > 2:
        return np.where(D % p, value(1), value(prime_discriminant(p, p)))
    return np.array([value(1), value(-4), value(8), value(-8)])[_PRIME_DISCRIMINANT_AT_2[D & 31]]


def by_first_twist(form: Form, D: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """
    The rows by the least d for which the coefficients of f_D are those of f_d times chi_(D/d).

    It is 1, unless the twist at a prime of D removes the square of that prime from the level.
    """
    twists = np.ones(len(D), np.int64)
    for p in (p for p, n in form.exponents.items() if n > 1):
        twists *= _by_prime_discriminant(D, p, partial(_if_it_lowers, form, p))
    return [(d, np.flatnonzero(twists == d)) for d in set(twists.tolist())]


def _if_it_lowers(form: Form, p: int, d: int) -> int:
    return d if form.local_data(d, p).exponent < 2 else 1


def scales(form: Form, D: np.ndarray) -> np.ndarray:
    """A for each D."""
    if form.level > LARGEST_LEVEL:
        require_length(isqrt(form.least_twist.form.level))
    squares = np.ones(len(D))  # N_D / D^2
    for p in form.primes:
        squares *= _by_prime_discriminant(D, p, partial(_local_factor, form, p))
    return np.abs(D) * (np.sqrt(squares) / (2 * pi))


def _local_factor(form: Form, p: int, d: int) -> float:
    return p ** form.local_data(d, p).exponent / d**2


def log_G(k: int, y: np.ndarray) -> np.ndarray:
    """The logarithm of G, with a little to spare for the rounding of the bounds."""
    return np.log(sum(y**j / float(factorial(j)) for j in range(k))) - y + 1e-6


def log_tail(k: int, A: np.ndarray, T: np.ndarray) -> np.ndarray:
    """The logarithm of Deligne's bound on the tail of S."""
    return log_G(k, T / A) + np.log(k * A * (np.log(T) + 4) / np.sqrt(T) + 8)


def whole_blocks(T: np.ndarray) -> np.ndarray:
    """The least numbers of terms from T on that fill their last block."""
    return (T.astype(np.int64) // native.SERIES_BLOCK + 1) * native.SERIES_BLOCK - 1


def shortened(form: Form, b: np.ndarray, known: int, A: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """Fewer terms, with a tail still within Deligne's bound at ``terms``. b_n = a_n / n^k is given to ``known``."""
    k, block, K = form.k, native.SERIES_BLOCK, form.field
    sizes = (np.abs(b[part]) * np.sqrt(np.arange(part.start, part.stop)) for part in pieces(len(b), TERMS_AT_ONCE))
    means = np.concatenate([size.reshape(-1, block).mean(axis=1) for size in sizes])
    c = means[1:].max(initial=0) + 2.0**-40 * K.condition * (K.degree + 8)  # the b_n are rounded
    allowed, unknown = log_tail(k, A, np.minimum(terms, known)), log_tail(k, A, np.array(known))

    def excess(T: np.ndarray) -> np.ndarray:
        return np.logaddexp(log_G(k, T / A) + np.log(c * (k * A + block) / np.sqrt(T)), unknown) - allowed

    T = terms.astype(float)
    for _ in range(3):
        T = np.clip(T + A * (excess(T) + 0.02), block - 1, terms)
    T = whole_blocks(T)
    return np.where(excess(T) < 0, T, terms)


def series_lengths(k: int, A: np.ndarray, log_tolerance: np.ndarray | float) -> np.ndarray:
    """Numbers of terms, as floats, at which the tail of S is below the tolerance."""
    T = least = np.ceil(A * k + 2)
    for _ in range(3):  # the bound falls by a factor of about e in every A terms
        T = np.maximum(least, np.ceil(T + A * (log_tail(k, A, T) - log_tolerance)))
    while (excess := log_tail(k, A, T) - log_tolerance).max() > 0:
        T += np.where(excess > 0, np.ceil(A * (excess + 0.02)), 0)
    return T


def coefficient_roundings(form: Form) -> float:
    """The roundings of a term that are due to the weight and the field of the form."""
    return 4 * form.k + form.field.condition * (form.field.degree + 8)


def rounding_bound(form: Form, A: np.ndarray, T: np.ndarray) -> np.ndarray:
    """The bound on the rounding of S in double precision."""
    roundings = T / native.SERIES_BLOCK + 200 + 12 * T / A + coefficient_roundings(form)
    return 2.0**-53 * roundings * 2 * np.sqrt(T) * (np.log(T) + 1)


def require_length(length: float, advice: str = "") -> None:
    """Refuse a series whose coefficients would not fit in memory."""
    limits.require("the length of the exponential series", length, limits.SERIES_LENGTH, advice)


def series_sums(
    form: Form, D: np.ndarray, A: np.ndarray, T: np.ndarray, workers: Workers
) -> tuple[np.ndarray, np.ndarray]:
    """S(A) in double precision, as closely as T terms give it, one column for each embedding; and its error bound."""
    require_length(T.max())
    terms = whole_blocks(T)
    # Terms past T are kept while they cost nothing: the coefficients of a newform are dear.
    known = int(terms.max() if form.has_cheap_coefficients else T.max())
    form.coefficients(known, workers)
    sums = np.zeros((len(D), form.field.degree))
    for d, rows in by_first_twist(form, D):
        rows = rows[np.argsort(terms[rows], kind="stable")]
        sums[rows] = _twisted_sums(form, d, D[rows] // d, A[rows], terms[rows], known, workers)
    used = np.minimum(terms, known).astype(float)
    return sums, np.exp(log_tail(form.k, A, used)) + rounding_bound(form, A, used)


def _twisted_sums(
    form: Form, d: int, D: np.ndarray, A: np.ndarray, terms: np.ndarray, known: int, workers: Workers
) -> np.ndarray:
    """The sums of the twists of f_d, by increasing length."""
    known = min(known, int(terms[-1]))
    a, sums = form.twisted_coefficients(d, known), np.zeros((form.field.degree, len(D)))
    for embedding, out in enumerate(sums):
        b = quotients(form, a, embedding, int(terms[-1]))
        lengths = shortened(form, b, known, A, terms) if len(D) > FEW_TWISTS else terms
        out[:] = exponential_sums(b, form.k, D, A, lengths, workers)
    return sums.T


def quotients(form: Form, a: np.ndarray, embedding: int, count: int = 0) -> np.ndarray:
    """The b_n = a_n / n^k from the coordinates of the a_n, with b_0 = 0. Zeros fill them up to b_count."""
    b, images = np.zeros(max(len(a), count + 1)), form.field.images[embedding]
    for piece in pieces(len(a) - 1, TERMS_AT_ONCE):
        n = np.arange(piece.start + 1.0, piece.stop + 1)
        b[1:][piece] = np.einsum("ij,j", a[1:][piece].astype(float), images) / n**form.k
    return b


def exponential_sums(
    b: np.ndarray, k: int, D: np.ndarray, A: np.ndarray, terms: np.ndarray, workers: Workers
) -> np.ndarray:
    """The sums of chi_D(n) b_n G(n / A), for rows by increasing numbers of terms, in whole blocks."""
    out, seconds = np.zeros(len(D)), costs.SERIES_TERM * float(terms.sum())

    def run(part: slice) -> None:
        native.exponential_sums(b, terms[part], D[part], A[part], k, out[part], workers.stop)

    workers.map(run, workers.share(len(D), seconds)[::-1], seconds)
    return out


def checking_lengths(form: Form, A: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The terms that :func:`check_values` takes: for seven digits of a small twist, and two of a large one."""
    tolerance = np.maximum(1e-12, np.abs(values).min(axis=1) * np.where(A < SMALL_SCALE, 1e-7, 1e-2))
    return series_lengths(form.k, A, np.log(tolerance))


def check_values(form: Form, D: np.ndarray, values: np.ndarray, what: str, workers: Workers) -> None:
    """Compare some non-zero central values, each given at every embedding, with the series."""
    A = scales(form, D)
    sums, errors = series_sums(form, D, A, checking_lengths(form, A, values), workers)
    least = np.abs(values).min(axis=1)
    for i in np.flatnonzero(~(2 * errors <= DECISIVE * least)):  # a tiny value needs more than double precision
        balls = series_balls(form, int(D[i]), 8 + max(0, -int(np.log2(max(least[i], 1e-300)))))
        sums[i], errors[i] = [float(ball) / 2 for ball in balls], max(float(ball.rad()) for ball in balls) / 2
    for i, j in np.argwhere(~(np.abs(2 * sums - values) <= 2 * errors[:, None] + PREDICTION_ERROR * np.abs(values))):
        series = f"{2 * sums[i, j]:.15g} +- {2 * errors[i]:.2g}"
        raise VerificationError(f"{what} against the series", int(D[i]), values[i, j], series)


def require_long_series(form: Form, D: int, bits: int) -> int:
    """The number of terms that leave a tail of S below 2^-bits. Too many are refused."""
    d = form.ramified_part(D)
    require_length(isqrt(form.twisted_level(d)) * abs(D // d))
    require_length(length := series_lengths(form.k, scales(form, np.array([D])), -bits * np.log(2))[0])
    return int(length)


def long_coefficients(form: Form, D: int, bits: int) -> np.ndarray:
    """The a_n of the twist by the ramified part of D, as many as leave a tail below 2^-bits."""
    form.coefficients(length := require_long_series(form, D, bits), Workers())
    return form.twisted_coefficients(form.ramified_part(D), length)


def decay_rate(form: Form, D: int, bits: int) -> RealBall:
    """1 / A."""
    R, d = RealBallField(bits), form.ramified_part(D)
    return 2 * R.pi() / (abs(D // d) * R(form.twisted_level(d)).sqrt())


def long_series(form: Form, D: int, bits: int) -> tuple[np.ndarray, RealBall]:
    """For a rational form of weight 2: the a_n of the twist that leave a tail of S below 2^-bits, and 1 / A."""
    a, rest = long_coefficients(form, D, bits)[:, 0], D // form.ramified_part(D)
    twisted = a * native.kronecker_symbols(rest, np.maximum(1, np.arange(len(a))))
    return twisted.astype(np.int64, copy=False), decay_rate(form, D, bits + SPARE_BITS)


def series_balls(form: Form, D: int, bits: int) -> Sequence[Any]:
    """L(f, D, k) at each embedding, as balls of radius below 2^-bits."""
    degree, k = form.field.degree, form.k
    if form.root_number(D) == -1:
        return [RealBallField(bits + 16)(0)] * degree
    if k == degree == 1:
        total = exponential_sum(*long_series(form, D, bits + 3), bits + 3)
        return [RealBallField(bits + 32)(2 * total.add_error(total.parent()(1) >> (bits + 3)))]
    a, rest = long_coefficients(form, D, bits + 3), ZZ(D // form.ramified_part(D))
    T = len(a) - 1
    R = RealBallField(bits + T.bit_length() + 16)
    # Each weight is rounded to a multiple of 2^-shift, so that the sums are sums of integers.
    shift = bits + 8 + (k + 1) * T.bit_length() + 2 * int(form.field.condition * degree).bit_length()
    fine = RealBallField(shift + 2 * T.bit_length() + 32)
    rate = decay_rate(form, D, fine.precision())
    ratio, decay, weights = (-rate).exp(), fine(1) << shift, np.zeros(T + 1, object)
    for n, wanted in enumerate(np.count_nonzero(a[1:], axis=1), 1):
        decay *= ratio
        if wanted and (chi := int(rest.kronecker(n))):
            polynomial = 1
            for j in range(k - 1, 0, -1):
                polynomial = 1 + polynomial * rate * n / j
            weight = decay * polynomial / n**k
            if not weight.rad() < 0.5:
                raise ArithmeticError("the working precision of the series is too low")
            weights[n] = chi * int(weight.mid().round())
    sums, errors = exact_dot(weights[None, :], a)[0].tolist(), np.abs(a).astype(object).sum(axis=0).tolist()
    balls = [fine(total).add_error(ZZ(error)) >> shift for total, error in zip(sums, errors, strict=True)]
    values = (
        fine.sum(x * form.field.ball(b, i, shift) for x, b in zip(balls, form.field.basis, strict=True))
        for i in range(degree)
    )
    return [R(2 * value.add_error(fine(1) >> (bits + 3))) for value in values]
