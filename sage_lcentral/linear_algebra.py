"""Common eigenvectors of Hecke operators: sparse over Q, and dense over a coefficient field."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import islice
from math import lcm
from typing import Any, NamedTuple

import numpy as np

from ._sage import QQ, matrix, pari, vector
from .arithmetic import exact_dot, largest, narrowed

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


def to_pari(array: np.ndarray) -> Any:
    """An integer array as a PARI matrix."""
    return pari.matrix(*array.shape, array.ravel().tolist())


def from_pari(columns: Any) -> np.ndarray:
    """The columns of a PARI integer matrix, as the rows of an array."""
    return narrowed(np.array([[int(x) for x in column] for column in columns], object))


def hermite_form(rows: np.ndarray) -> np.ndarray:
    """The lower triangular Hermite basis of the lattice that the rows span."""
    return from_pari(to_pari(rows.T).mathnf())


def integer_kernel(rows: np.ndarray) -> np.ndarray:
    """A rational basis of the right kernel of an integer matrix, as primitive rows."""
    return _primitive(from_pari(to_pari(rows).matker(1)).reshape(-1, rows.shape[1]))


def _primitive(rows: np.ndarray) -> np.ndarray:
    return narrowed(rows // np.gcd.reduce(rows, axis=1)[:, None])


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
        basis = _primitive(exact_dot(combinations, basis))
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
            return None if any(A.times(v).any() for A in operators for v in integral) else _primitive(integral)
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


def field_eigenvectors(operators: Iterable[tuple[Any, Any]], field: Any, at_most: int = 1) -> list[Any]:
    """
    A basis over a number field of the column vectors x with T x = a x for all the pairs (T, a).

    The T are rational Sage matrices. The list is read until the dimension is at most 1, or has settled
    at no more than ``at_most``; ``at_most=0`` reads it until the space is zero or the list ends.
    """
    space, basis, quiet = None, None, 0  # the rows of `space` span a rational space that holds the answer
    waiting = []
    for T, a in operators:
        if basis is None:
            minimal = field(a).minpoly()
            if space is None:
                space = matrix.identity(QQ, T.nrows())
            space = minimal(_restricted(T, space)).right_kernel_matrix() * space
            if not space.nrows():
                return []
            waiting.append((T, a))
            basis = _split_over_field(waiting, space, field)
        else:
            size = basis.nrows()
            basis = _cut(basis, T, a)
            quiet = quiet + 1 if basis.nrows() == size else 0
        if basis is not None and basis.nrows() <= (at_most if quiet >= SETTLING_OPERATORS else min(1, at_most)):
            break
    return [] if basis is None else basis.rows()


def _restricted(T: Any, space: Any) -> Any:
    return space.transpose().solve_right(T * space.transpose())


def _cut(basis: Any, T: Any, a: Any) -> Any:
    return (basis * T.transpose() - a * basis).left_kernel().basis_matrix() * basis


def _split_over_field(pairs: list[tuple[Any, Any]], space: Any, field: Any) -> Any:
    """Once a combination (T, a) has h(T) = 0 and Q(a) = field, the a-eigenspace is the image of h(T)/(T - a)."""
    a = field(sum((i + 1) * a for i, (_, a) in enumerate(pairs)))
    if a.minpoly().degree() < field.degree():
        return None
    T = sum((i + 1) * _restricted(T, space) for i, (T, _) in enumerate(pairs))
    remaining = a.minpoly()(T).right_kernel_matrix()
    quotient = a.minpoly().change_ring(field) // (a.minpoly().change_ring(field).parent().gen() - a)
    eigenvectors, spanned = [], matrix(QQ, 0, T.nrows())
    for start in remaining:
        if spanned.stack(start).rank() > spanned.nrows():
            orbit = [start]
            while len(orbit) < field.degree():
                orbit.append(T * orbit[-1])
            spanned = spanned.stack(matrix(orbit))
            eigenvectors.append(vector(field, quotient.list()) * (matrix(orbit) * space))
    basis = matrix(field, len(eigenvectors), space.ncols(), eigenvectors)
    for T, a in pairs:
        basis = _cut(basis, T, a) if basis.nrows() else basis
    return basis


def integer_coordinates(elements: Sequence[Any], field: Any) -> tuple[np.ndarray, list[Any]]:
    """Small integer rows, and a basis b of the Z-span of the field elements, with element i = rows[i] . b."""
    rows = [field(x).list() for x in elements]
    denominator = lcm(*(int(c.denominator()) for row in rows for c in row))
    columns = pari.matrix(len(rows), field.degree(), [c * denominator for row in rows for c in row])
    triangular = columns.mattranspose().mathnf().mattranspose()
    right_inverse = triangular.mattranspose() * (triangular * triangular.mattranspose()) ** -1
    coordinates = columns * right_inverse
    change = coordinates.qflll()
    basis = (change**-1 * triangular / denominator).mattranspose()
    return np.ascontiguousarray(from_pari(coordinates * change).T), [
        sum(QQ(c) * field.gen() ** i for i, c in enumerate(column)) for column in basis
    ]
