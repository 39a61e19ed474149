"""The Manin symbols of an elliptic curve: from PARI at small levels, and by sparse linear algebra at large ones."""

from collections.abc import Iterator
from math import gcd
from typing import Any

import numpy as np

from .._sage import QQ, HeilbronnCremona, pari
from ..arithmetic import primes_prime_to, xgcd
from ..linear_algebra import SparseMatrix, common_kernel, to_pari
from .form import Form
from .symbols import ManinSymbol, ProjectiveLine

LONGEST_DENSE_LINE = 1500  # PARI's linear algebra is dense: past this the sparse solver wins
FIRST_OPERATORS = 5  # the three-term relation and four Hecke operators


def symbols_from_pari(curve: Any, line: ProjectiveLine) -> dict[int, ManinSymbol]:
    """Both signs, in units of the least real period and the least imaginary period of a minimal PARI curve."""
    space, symbols = pari.msfromell(curve, 0)
    N, values = line.modulus, []
    both = pari.Mat(pari.concat(pari.Mat(symbols[0]), pari.Mat(symbols[1])))
    for u, v in zip(*(x.tolist() for x in line.points()), strict=True):
        u = u or N
        while gcd(u, v) != 1:
            v += N
        _, a, b = xgcd(v, -u)
        values.append(pari.mseval(space, both, to_pari(np.array([[a, b], [u, v]]))))
    result = {}
    for column, sign in enumerate((1, -1)):
        entries = pari.Vec([value[column] for value in values])
        scale = entries.content()
        table = np.array([int(x) for x in entries / scale], np.int64).reshape(-1, 1, 1)
        result[sign] = ManinSymbol(line, table, [QQ(scale)])
    return result


def sparse_symbol(form: Form, line: ProjectiveLine, sign: int) -> ManinSymbol:
    """
    The primitive solution of Manin's relations with the form's Hecke eigenvalues; it is unique up to scale.

    The two-term relation and the sign leave one unknown for each four points.
    """
    u, v = line.points()
    images = np.array([line.index(u, v), line.index(v, -u), line.index(-u, v), line.index(v, u)])
    signs = np.array([1, -1, sign, -sign])[:, None]
    least = images.min(axis=0)
    factor = np.sign(((images == least) * signs).sum(axis=0))  # 0 where the relations force the symbol to vanish
    unknowns = np.flatnonzero((least == np.arange(len(u))) & (factor != 0))
    column = np.minimum(np.searchsorted(unknowns, least), len(unknowns) - 1)

    def sum_of_translates(points: np.ndarray, matrices: list[list[int]]) -> SparseMatrix:
        x, y = u[points], v[points]
        targets = np.column_stack([line.index(a * x + c * y, b * x + d * y) for a, b, c, d in matrices])
        return SparseMatrix(column[targets], factor[targets])

    def operators() -> Iterator[SparseMatrix]:
        yield sum_of_translates(np.arange(len(u)), [[1, 0, 0, 1], [0, -1, 1, -1], [-1, 1, -1, 0]])
        for q in primes_prime_to(form.level):
            yield sum_of_translates(unknowns, HeilbronnCremona(q).to_list()).minus(int(form.eigenvalue(q)))

    (solution,) = common_kernel(operators(), len(unknowns), FIRST_OPERATORS)
    return ManinSymbol(line, (factor * solution[column]).reshape(-1, 1, 1), [QQ(1)])
