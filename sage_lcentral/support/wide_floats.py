"""Columns of doubles that cannot overflow. At weight 60, kappa_D falls below 1e-308 and m_D^2 passes 1e308."""

from dataclasses import dataclass
from math import log
from typing import Any

import numpy as np

LARGEST_EXPONENT = 1020  # of a double with all its digits


@dataclass(frozen=True)
class WideFloats:
    """
    The numbers ``mantissas * 2^exponents``.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lcentral.support.wide_floats import WideFloats
        sage: x = WideFloats.of(np.array([3r * 10r**200r], object))
        sage: (x**2r * WideFloats.of(np.array([1e200r])) ** -2r).doubles().round(12r).tolist()
        [9.0]
    """

    mantissas: np.ndarray
    exponents: np.ndarray

    @classmethod
    def of(cls, array: np.ndarray) -> "WideFloats":
        """Machine numbers, or Python integers of any size."""
        if array.dtype != object:
            return cls(*np.frexp(array.astype(float, copy=False)))
        bits = [abs(n).bit_length() for n in array]
        return cls(np.array([n / (1 << e) for n, e in zip(array, bits, strict=True)]), np.array(bits, np.int32))

    def __mul__(self, other: "WideFloats") -> "WideFloats":
        return WideFloats(self.mantissas * other.mantissas, self.exponents + other.exponents)

    def __pow__(self, n: int) -> "WideFloats":
        return WideFloats(self.mantissas**n, self.exponents * n)

    def logs(self) -> np.ndarray:
        """The logarithms of the absolute values."""
        with np.errstate(divide="ignore"):
            return np.log(np.abs(self.mantissas)) + log(2) * self.exponents

    def fit_doubles(self) -> bool:
        """Whether :meth:`doubles` loses nothing."""
        return bool(np.abs(np.frexp(self.mantissas)[1] + self.exponents).max(initial=0) <= LARGEST_EXPONENT)

    def doubles(self) -> np.ndarray:
        with np.errstate(over="ignore", under="ignore"):
            return np.ldexp(self.mantissas, self.exponents)


def mantissa_and_exponent(ball: Any) -> tuple[float, int]:
    """The centre of one real ball, as a double and a power of 2."""
    sign, mantissa, exponent = map(int, ball.mid().sign_mantissa_exponent())
    return sign * mantissa / (1 << mantissa.bit_length()), exponent + mantissa.bit_length()
