"""The common kernel of sparse integer matrices: a Hecke eigenvector over Q."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..arithmetic import exact_dot, largest
from .integers import integer_kernel, primitive

DENSE_DIMENSION = 120  # up to here PARI's exact kernel beats importing and running the sparse solver
SETTLING_OPERATORS = 8  # an eigenspace of dimension above 1 is accepted once this many operators leave it alone
LARGEST_DENOMINATOR = 10**5


class SparseMatrix(NamedTuple):
    """An integer matrix whose row i is the sum over j of ``values[i, j]`` at ``columns[i, j]``."""

    columns: np.ndarray
    values: np.ndarray

    def minus(self, scalar: int) -> "SparseMatrix":
        """This square matrix, less a multiple of the identity."""
        diagonal = np.arange(len(self.columns))[:, None]
        shift = np.full_like(diagonal, -scalar)
        return SparseMatrix(np.hstack([self.columns, diagonal]), np.hstack([self.values, shift]))

    def dense(self, size: int) -> np.ndarray:
        """The same as an array with ``size`` columns."""
        result = np.zeros((len(self.columns), size), np.int64)
        np.add.at(result, (np.arange(len(result))[:, None], self.columns), self.values)
        return result

    def times(self, x: np.ndarray) -> np.ndarray:
        """The exact product with an integer vector."""
        wide = largest(x) * largest(self.values) * self.values.shape[1] >= 2**62
        return ((x.astype(object) if wide else x)[self.columns] * self.values).sum(axis=1)


def common_kernel(operators: Iterator[SparseMatrix], size: int, first: int, at_most: int = 1) -> np.ndarray:
    """
    A basis, as primitive rows, of the vectors that all of an endless list of operators kill.

    The space is known to have dimension between 1 and ``at_most``. The ``first`` operators are solved
    together, and later ones only cut the solution down. Each vector is multiplied back over Z.
    """
    used = list(islice(operators, first if size > DENSE_DIMENSION else 1))
    if size <= DENSE_DIMENSION:
        basis = integer_kernel(used[0].dense(size))
    else:
        while (found := _sparse_kernel(used, size, 4 * at_most)) is None:
            if len(used) > 8 * first:
                raise ArithmeticError("the Hecke eigenvector could not be isolated")
            used += islice(operators, 1 + first // 2)
        basis = found
    quiet = 0
    while len(basis) > at_most or (len(basis) > 1 and quiet < SETTLING_OPERATORS):
        used.append(next(operators))
        combinations = integer_kernel(np.array([used[-1].times(x) for x in basis]).T)
        quiet = quiet + 1 if len(combinations) == len(basis) else 0
        basis = primitive(exact_dot(combinations, basis))
        if quiet > 10 * SETTLING_OPERATORS:
            raise ArithmeticError(f"the Hecke eigenspace has dimension {len(basis)}, above {at_most}")
    if any(operator.times(x).any() for operator in used for x in basis):
        raise ArithmeticError("a Hecke eigenvector does not multiply back")
    return basis


def _sparse_kernel(operators: Sequence[SparseMatrix], size: int, at_most: int) -> np.ndarray | None:
    """
    Project random vectors onto the kernel by least squares, and recognise a rational basis.

    Several Hecke operators together keep every other eigenvector far from the kernel, so this takes
    hundreds of sparse products, where a Krylov method modulo a prime takes twice the dimension.
    """
    from scipy.sparse import csr_matrix, vstack
    from scipy.sparse.linalg import lsqr

    blocks = []
    for columns, values in operators:
        rows = np.repeat(np.arange(len(columns)), columns.shape[1])
        scale = columns.shape[1] ** -0.5
        blocks.append(csr_matrix((scale * values.ravel(), (rows, columns.ravel())), shape=(len(columns), size)))
    stacked = vstack(blocks).tocsr()
    random = np.random.default_rng(0)
    basis, pivots = np.zeros((0, size)), np.zeros(0, int)
    while len(basis) <= at_most:
        x = random.standard_normal(size)
        x -= lsqr(stacked, stacked @ x, atol=1e-15, btol=1e-15, conlim=0, iter_lim=20000)[0]
        x -= x[pivots] @ basis
        pivot = int(np.abs(x).argmax())
        if abs(x[pivot]) < 1e-9:
            integral = np.array([_recognised(row) for row in basis], np.int64).reshape(-1, size)
            return None if any(A.times(v).any() for A in operators for v in integral) else primitive(integral)
        x /= x[pivot]
        basis, pivots = np.vstack([basis - np.outer(basis[:, pivot], x), x]), np.append(pivots, pivot)
    return None


def _recognised(row: np.ndarray) -> np.ndarray:
    denominator = 1
    while denominator <= LARGEST_DENOMINATOR:
        error = np.abs(row * denominator - np.rint(row * denominator))
        further = Fraction(row[error.argmax()] * denominator).limit_denominator(1000).denominator
        if error.max() < 1e-4 or further == 1:
            break
        denominator *= further
    return np.rint(row * denominator)
