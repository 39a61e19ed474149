"""Integer matrices as NumPy arrays, with PARI's algorithms."""

from typing import Any

import numpy as np

from .._sage import pari
from ..arithmetic import narrowed


def to_pari(array: np.ndarray) -> Any:
    """An integer array as a PARI matrix. ``pari.matrix`` would never free the entries."""
    return pari(array.tolist()).Col().Mat() if array.size else pari.matrix(*array.shape)


def from_pari(columns: Any) -> np.ndarray:
    """The columns of a PARI integer matrix, as the rows of an array."""
    return narrowed(np.array([[int(x) for x in column] for column in columns], object))


def hermite_form(rows: np.ndarray) -> np.ndarray:
    """The lower triangular Hermite basis of the lattice that the rows span."""
    return from_pari(to_pari(rows.T).mathnf())


def integer_kernel(rows: np.ndarray) -> np.ndarray:
    """A rational basis of the right kernel of an integer matrix, as primitive rows."""
    return primitive(from_pari(to_pari(rows).matker(1)).reshape(-1, rows.shape[1]))


def primitive(rows: np.ndarray) -> np.ndarray:
    """Each row over its gcd."""
    return narrowed(rows // np.gcd.reduce(rows, axis=1)[:, None])
