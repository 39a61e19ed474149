"""Exact linear algebra: integer lattices, and the common eigenvectors of Hecke operators."""

from .fields import field_eigenvectors, integer_coordinates
from .integers import from_pari, hermite_form, integer_kernel, to_pari
from .sparse import SparseMatrix, common_kernel

__all__ = [
    "SparseMatrix",
    "common_kernel",
    "field_eigenvectors",
    "from_pari",
    "hermite_form",
    "integer_coordinates",
    "integer_kernel",
    "to_pari",
]
