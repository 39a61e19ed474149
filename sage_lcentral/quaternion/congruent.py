r"""
Brandt eigenvectors modulo a small prime q, in weight 2.

Their Atkin-Lehner signs are imposed along with the Hecke eigenvalues. Modulo q the eigenvalues alone can leave vectors
of both signs, and the theta series, which takes one class from each orbit, would make nonsense of a mixture.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..kernels.workers import Workers
from ..support.linear_algebra import ModularSystem, SparseMatrix
from .ideals import IdealClasses

FIRST_OPERATORS, LEAST_OPERATORS, MOST_OPERATORS = 2, 3, 10


def eigenvectors_modulo(
    classes: IdealClasses, q: int, eigenvalues: Iterator[tuple[int, int]], signs: dict[int, int], multiplicity: int
) -> np.ndarray:
    """
    A basis of the F with T_r F = a_r F for the pairs (r, a_r), and F(I W_p) = signs[p] F(I).

    It is empty unless the first few operators leave a space of just this dimension.
    """
    leaders, (orbit, sign), workers = classes.orbits[0], _signed_orbits(classes, signs), Workers()

    def operator(r: int, a: int) -> SparseMatrix:
        neighbours = classes.neighbours_of(leaders, r)
        return SparseMatrix(orbit[neighbours], sign[neighbours]).minus(a)

    forced = np.flatnonzero(sign[leaders] == 0)[:, None]
    first = [SparseMatrix(forced, np.ones_like(forced)), *(operator(*x) for x in islice(eigenvalues, FIRST_OPERATORS))]
    basis = ModularSystem(first, len(leaders), q).kernel(workers)
    for used, pair in enumerate(islice(eigenvalues, MOST_OPERATORS - FIRST_OPERATORS), FIRST_OPERATORS):
        if len(basis) <= multiplicity and used >= LEAST_OPERATORS:
            break
        basis = ModularSystem([operator(*pair)], len(leaders), q).cut(basis, workers)
    return basis[: len(basis) * (len(basis) == multiplicity), orbit] * sign % q


def _signed_orbits(classes: IdealClasses, signs: dict[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """The number of each class's orbit, and F there over F at the orbit's leader: 0 where the signs force F = 0."""
    least, sign = np.arange(len(classes)), np.ones(len(classes), np.int64)
    for p, W in classes.involutions.items():
        least, sign = np.minimum(least, least[W]), np.where(least[W] < least, signs[p] * sign[W], sign)
    for p, W in classes.involutions.items():
        sign = sign * ~np.isin(least, least[sign[W] != signs[p] * sign])
    return np.searchsorted(classes.orbits[0], least), sign
