"""
Power series modulo a prime q < 2^23, as arrays of residues.

A product goes through NumPy's FFT, which runs in threads, and is several times faster than Sage's polynomials.
"""

import numpy as np

PRIME_CEILING = 2**23
LIMB = 2**12  # with two limbs to a residue, the entries of a product stay far below 2^53
LONGEST = 2**22
LARGEST_ROUNDING = 1 / 16
SMOOTH_FACTORS = (8, 9, 10, 12, 15, 16)  # times a power of 2, these are quick lengths


def product(x: np.ndarray, y: np.ndarray, q: int) -> np.ndarray:
    """
    The product of two series of one length, to that length.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lcentral.support.modular_series import product
        sage: product(np.array([1, 2, 3]), np.array([4, 5, 6]), 7r).tolist()
        [4, 6, 0]
    """
    size = _quick_length(2 * len(x))
    (x_high, x_low), (y_high, y_low) = (np.fft.rfft(_limbs(series, q), size) for series in (x, y))
    total = np.zeros(len(x), np.int64)
    for spectrum in (x_high * y_high, x_high * y_low + x_low * y_high, x_low * y_low):
        total = (total * LIMB + _rounded(np.fft.irfft(spectrum, size)[: len(x)])) % q
    return total


def inverse(x: np.ndarray, q: int) -> np.ndarray:
    """
    The inverse of a series whose first term is a unit, by Newton's method.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lcentral.support.modular_series import inverse
        sage: inverse(np.array([1, 100, 100, 0, 0, 0]), 101r).tolist()
        [1, 1, 2, 3, 5, 8]
    """
    if len(x) == 1:
        return np.array([pow(int(x[0]), -1, q)])
    half = np.pad(inverse(x[: (len(x) + 1) // 2], q), (0, len(x) // 2))
    return (2 * half - product(half, product(half, x, q), q)) % q


def _quick_length(least: int) -> int:
    shift = max(0, least.bit_length() - 4)
    return next(factor << shift for factor in SMOOTH_FACTORS if factor << shift >= least)


def _limbs(x: np.ndarray, q: int) -> np.ndarray:
    """The high and the low one, both balanced about 0."""
    balanced = x - q * (x > q // 2)
    high = (balanced + LIMB // 2) // LIMB
    return np.array([high, balanced - LIMB * high], float)


def _rounded(x: np.ndarray) -> np.ndarray:
    integers = np.rint(x)
    if not np.abs(x - integers).max() < LARGEST_ROUNDING:
        raise ArithmeticError("a product of two series has lost its precision")
    return integers.astype(np.int64)
