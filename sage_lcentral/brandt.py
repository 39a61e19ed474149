r"""
Brandt modules: the right ideal classes of a definite quaternion order, and the Hecke operators on them.

Let I_1, ..., I_n be the classes, with left orders R_i and w_i = |R_i^*| / 2. The entry B(m)_ij counts the ideals of
index m^2 in I_i that lie in the class of I_j. The matrices act on row vectors, as Sage's do.

EXAMPLES::

    sage: from sage_lcentral import brandt_module
    sage: B = brandt_module(11)
    sage: B.hecke_matrix(2)
    [1 2]
    [3 0]
    sage: B.eisenstein_vector(), B.eigenvector("11a1")
    ((1/2, 1/3), (-1, 1))
"""

from functools import cached_property
from math import gcd, prod
from typing import Any, Literal

import numpy as np

from ._pickles import pickled
from .errors import InputError, MethodError
from .forms.field import CoefficientField
from .inputs.sources import FormLike, as_form
from .kernels.theta.lattices import WeightedLattice
from .kernels.threads import calls_sage
from .linear_algebra import from_pari, hermite_form, to_pari
from .quaternion.eigenvectors import Eigenvector, HarmonicModule, eigenvectors
from .quaternion.ideals import IdealClasses
from .quaternion.orders import INERT, SPLIT, Genus, LocalOrder, order_of
from .support import limits
from .support.aliases import IntegerLike
from .support.arithmetic import combination, prime_discriminant, square_class
from .support.discriminants import fundamental
from .support.parsing import choice, integer, positive
from .support.sagemath import (
    QQ,
    ZZ,
    Integer,
    Matrix,
    QuadraticForm,
    Quaternion,
    QuaternionAlgebra_ab,
    QuaternionFractionalIdeal,
    QuaternionOrder,
    Rational,
    Vector,
    matrix,
    pari,
    vector,
)

LARGEST_DENSE_MATRIX = 2000  # rows; Hecke matrices are sparse past this
THETA_WORK = 10**9  # entries times lattice points, for a Brandt matrix by theta series


@pickled
class BrandtModule:
    """The module of one order. Build it with :func:`brandt_module`."""

    def __init__(self, classes: IdealClasses) -> None:
        self.classes, self._order, self._genus = classes, classes.order, classes.order.genus

    def __getstate__(self) -> dict[str, Any]:
        return {"discriminant": self._genus.discriminant, "local_orders": [tuple(x) for x in self._genus.parts]}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The classes are found again, in the same order."""
        genus = Genus(state["discriminant"], tuple(LocalOrder(*x) for x in state["local_orders"]))
        BrandtModule.__init__(self, IdealClasses(order_of(genus)))

    def __repr__(self) -> str:
        return (
            f"Brandt module of dimension {self.dimension()} and level {self.level()}, "
            f"in the quaternion algebra of discriminant {self._genus.discriminant}"
        )

    def level(self) -> Integer:
        """The reduced discriminant of the order."""
        return ZZ(self._genus.level)

    def dimension(self) -> Integer:
        """The number of ideal classes."""
        return ZZ(len(self.classes))

    def mass(self) -> Rational:
        """The sum of the 1/w_i, by Eichler's formula. The classes were listed until it was met."""
        return QQ((2 * self._genus.mass.numerator, self._genus.mass.denominator))

    @calls_sage
    def quaternion_algebra(self) -> QuaternionAlgebra_ab:
        """The Sage quaternion algebra."""
        return self._order.algebra

    @calls_sage
    def order(self) -> QuaternionOrder:
        """
        The Sage order.

        EXAMPLES::

            sage: from sage_lcentral import brandt_module
            sage: brandt_module(30, 7).order().discriminant()
            210
        """
        return self._order.sage_order

    @calls_sage
    def right_ideals(self) -> tuple[QuaternionFractionalIdeal, ...]:
        """
        A Sage ideal of least norm in each class. The first is the order.

        EXAMPLES::

            sage: from sage_lcentral import brandt_module
            sage: [I.norm() for I in brandt_module(11).right_ideals()]
            [1, 2]
        """
        bases = (self.classes.basis(i) for i in range(len(self.classes)))
        return tuple(
            self._order.algebra.ideal([*map(self._order.element, basis)], right_order=self.order()) for basis in bases
        )

    @calls_sage
    def left_orders(self) -> tuple[QuaternionOrder, ...]:
        """The Sage orders R_i."""
        bases = (
            [self._order.element(x) / self.classes.norm(i) for x in self.classes.connecting_lattice(i, i)[0]]
            for i in range(len(self.classes))
        )
        return tuple(map(self._order.algebra.quaternion_order, bases))

    @calls_sage
    def class_of(self, ideal: QuaternionFractionalIdeal) -> int:
        """The number of the class of a Sage right ideal of the order."""
        basis = matrix(QQ, [self._order.element(e).coefficient_tuple() for e in np.eye(4, dtype=int)])
        rows = matrix(QQ, [self._order.algebra(x).coefficient_tuple() for x in ideal.basis()]) * basis.inverse()
        if ideal.right_order() != self.order():
            raise InputError("the ideal is not a right ideal of this module's order")
        rows *= rows.denominator()
        return self.classes.class_of(
            np.array([[int(c) for c in row] for row in rows / gcd(*map(int, rows.list()))], object)
        )

    def weights(self) -> tuple[Integer, ...]:
        """The w_i."""
        return tuple(ZZ(units // 2) for units in self.classes.units.tolist())

    def eisenstein_vector(self) -> Vector:
        """The vector of the 1/w_i, on which B(p) acts by p + 1."""
        return vector(QQ, [1 / w for w in self.weights()])

    @calls_sage
    def hecke_matrix(
        self, m: IntegerLike, algorithm: Literal["auto", "neighbours", "theta"] = "auto", weight: IntegerLike = 2
    ) -> Matrix:
        """
        The Brandt matrix B(m), for any m >= 0.

        ``algorithm`` is ``"neighbours"``, ``"theta"`` (counting in quaternary lattices), or ``"auto"``. Neighbours
        serve the m whose primes are outside the level, or ramified in an order that is maximal there. A ``weight``
        above 2 gives the matrix on harmonic polynomials, for m prime to the level.

        EXAMPLES::

            sage: from sage_lcentral import brandt_module
            sage: B = brandt_module(11)
            sage: B.hecke_matrix(132) == B.hecke_matrix(132, "theta")
            True
            sage: B.hecke_matrix(0)
            [1/4 1/6]
            [1/4 1/6]
            sage: brandt_module(7).hecke_matrix(2, weight=4)
            [-1]
        """
        m, weight = integer(m, "m"), positive(weight, "weight")
        way = choice(algorithm, "algorithm", ["auto", "neighbours", "theta"])
        if m < 0 or weight % 2:
            raise InputError(f"B(m) needs m >= 0 and an even weight, not m = {m} and weight {weight}")
        limits.require("m", m, limits.DISCRIMINANT)
        limits.require("the weight", weight, limits.WEIGHT)
        factors = [(int(p), e) for p, e in ZZ(m).factor()] if m else []
        maximal = {part.p: part for part in self._genus.parts if part[1:] == (1, INERT) and weight == 2}
        by_neighbours = m > 0 and all(self._genus.level % p or p in maximal for p, _ in factors)
        if weight > 2 and (way == "theta" or not by_neighbours):
            raise MethodError('above weight 2, B(m) is known for m prime to the level, by algorithm="neighbours"')
        if way == "theta" or (way == "auto" and not by_neighbours):
            return self._by_theta_series(m)
        if not by_neighbours:
            raise MethodError(f'neighbours do not give B({m}) at level {self.level()}; use algorithm="theta"')
        return self._by_neighbours(factors, weight, maximal)

    def _by_neighbours(self, factors: list[tuple[int, int]], weight: int, maximal: dict[int, LocalOrder]) -> Matrix:
        """The product of the B(p^e), where B(p^(e+1)) = B(p^e) B(p) - p^(weight-1) B(p^(e-1)) outside the level."""
        harmonic = HarmonicModule(self.classes, weight // 2 - 1) if weight > 2 else None
        if not factors and harmonic:
            return matrix.identity(QQ, harmonic.starts[-1])
        if not factors:
            return self._sparse(np.arange(len(self.classes))[:, None])
        powers = []
        for p, e in factors:
            limits.require("the number of neighbours", p * len(self.classes), THETA_WORK // 100)
            if p in maximal:
                power = self._sparse(self.classes.atkin_lehner(maximal[p])[:, None]) ** (e % 2)
            else:
                T = harmonic.hecke_matrix(p) if harmonic else self._sparse(self.classes.neighbours(p).classes)
                power, previous = T, 1
                for _ in range(e - 1):
                    power, previous = power * T - p ** (weight - 1) * previous, power
            powers.append(power)
        return prod(powers[1:], start=powers[0])

    def _sparse(self, targets: np.ndarray) -> Matrix:
        n = len(targets)
        places, counts = np.unique(np.arange(n)[:, None] * n + targets, return_counts=True)
        entries = {divmod(place, n): count for place, count in zip(places.tolist(), counts.tolist(), strict=True)}
        return matrix(ZZ, n, n, entries, sparse=n > LARGEST_DENSE_MATRIX)

    def _by_theta_series(self, m: int) -> Matrix:
        """B(m)_ij is the number of elements of I_i conj(I_j) of norm m N(I_i) N(I_j), over |R_j^*|."""
        n, units = len(self.classes), self.classes.units.tolist()
        limits.require(
            "the work of a Brandt matrix by theta series", n * n * (1000 + 10 * m * m // self._genus.level), THETA_WORK
        )
        B = matrix(ZZ if m else QQ, n, n)
        for i in range(n):
            for j in range(i + 1):
                count = 2 * int(to_pari(self.classes.connecting_lattice(i, j)[1]).qfrep(m, 1)[m - 1]) if m else 1
                B[i, j], B[j, i] = ZZ(count) / units[j], ZZ(count) / units[i]
        return B

    def eigenvector(self, f: FormLike) -> Vector | list[Vector]:
        """
        The row vector e with e B(q) = a_q e, for a curve or a newform of weight 2 whose level is the module's.

        Its entries are algebraic integers without a common rational factor, and the last non-zero one is a positive
        integer. For a higher weight it is the list of harmonic polynomials, as coefficient vectors, of the classes.

        EXAMPLES::

            sage: from sage_lcentral import brandt_module
            sage: B = brandt_module(23); f = Newforms(23, names='a')[0]
            sage: e = B.eigenvector(f)
            sage: e * B.hecke_matrix(2) == f[2] * e
            True
        """
        form = as_form(f)
        if form.level != self._genus.level:
            raise InputError(f"{form} has level {form.level}, but the module has level {self.level()}")
        found = eigenvectors(
            self.classes, form.k, form.field.field, form.eigenvalue, 1, self._genus.multiplicity(form.eta)
        )
        if not found:
            raise InputError(f"{form} does not occur in this module")
        return self.row_vector(found[0], form.field)

    def row_vector(self, F: Eigenvector, K: CoefficientField) -> Vector | list[Vector]:
        """A function on the classes, written as :meth:`eigenvector` describes."""
        values = [[combination(row, F.basis) for row in of_class] for of_class in F.coordinates]
        if F.degree:
            return [vector(K.field, of_class) for of_class in values]
        e = vector(K.field, [of_class[0] / w for of_class, w in zip(values, self.weights(), strict=True)])
        e /= e[e.nonzero_positions()[-1]]
        e *= K.conversion(e).denominator
        return e.change_ring(ZZ) if K.degree == 1 else e

    @cached_property
    def _ternary(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each class: N(I_i) times a reduced basis of L_i, in the coordinates of L; and its Gram matrix."""
        result, G = [], self._order.ternary_gram.astype(object)
        for i in range(len(self.classes)):
            rows = hermite_form(self.classes.connecting_lattice(i, i)[0][:, 1:])
            rows = from_pari(to_pari(rows @ G @ rows.T).qflllgram()) @ rows
            result.append((rows, (rows @ G @ rows.T // self.classes.norm(i) ** 2).astype(np.int64)))
        return result

    def ternary_forms(self) -> list[QuadraticForm]:
        """
        The norm forms of the lattices L_i, the trace-zero parts of Z + 2 R_i, as Sage quadratic forms.

        EXAMPLES::

            sage: from sage_lcentral import brandt_module
            sage: [Q.theta_series(13) for Q in brandt_module(11).ternary_forms()]
            [1 + 2*q^4 + 2*q^11 + 4*q^12 + O(q^13), 1 + 2*q^3 + 2*q^12 + O(q^13)]
        """
        return [QuadraticForm(ZZ, matrix(ZZ, gram.tolist())) for _, gram in self._ternary]

    @calls_sage
    def optimal_embeddings(self, D: IntegerLike, up_to_units: bool = True) -> list[list[Quaternion]]:
        """
        Gross's special points: for each R_i, the images of (D + sqrt D)/2 under the optimal embeddings of the
        quadratic order of discriminant D < 0. There is one from each class under conjugation by R_i^*, or all.

        EXAMPLES::

            sage: from sage_lcentral import brandt_module
            sage: points = brandt_module(11).optimal_embeddings(-15)
            sage: [len(of_class) for of_class in points], points[0][0].reduced_characteristic_polynomial()
            ([2, 2], x^2 + 15*x + 60)
        """
        D, order = integer(D, "D"), self._order
        if D >= 0 or D % 4 > 1:
            raise InputError(f"D = {D} is not a negative discriminant")
        limits.require("|D| for optimal embeddings", -D, limits.EMBEDDING_DISCRIMINANT)
        result = []
        for i, (rows, gram) in enumerate(self._ternary):
            points = np.concatenate(list(WeightedLattice.plain(gram).vectors(-D, -D)))[:, :3]
            points = points[np.gcd.reduce(points, axis=1) == 1].astype(object) @ rows  # optimal means primitive
            found, norm = {tuple(x) for x in np.vstack([points, -points])}, self.classes.norm(i)
            if up_to_units and self.classes.units[i] > 2:
                rotations = [order.conjugation(u) for u in self.classes.unit_group(i)]
                found = {max(tuple(np.array(x, object) @ M // norm**2) for M in rotations) for x in found}
            pure = (order.element(np.array([0, *x], object)) / norm for x in sorted(found, reverse=True))
            result.append([x + (D - x.reduced_trace()) / 2 for x in pure])
        return result

    def embedding_numbers(self, D: IntegerLike) -> list[int]:
        """How many special points of discriminant D lie on each R_i. At a prime level N they total (1 - (D/N)) h(D)."""
        return [len(of_class) for of_class in self.optimal_embeddings(D)]


@calls_sage
def brandt_module(N: IntegerLike, M: IntegerLike = 1, field: IntegerLike | None = None) -> BrandtModule:
    """
    The Brandt module of an order of level N M in the definite quaternion algebra of discriminant N.

    INPUT:

    - ``N`` -- a product of an odd number of distinct primes
    - ``M`` -- the index in a maximal order; it may share primes with N
    - ``field`` -- a fundamental discriminant. Where p^2 divides the level, the order holds the local integers of
      this field. By default it is Eichler's order away from N, and Pizer's at the primes of N.

    EXAMPLES::

        sage: from sage_lcentral import brandt_module
        sage: brandt_module(2 * 3 * 5)
        Brandt module of dimension 2 and level 30, in the quaternion algebra of discriminant 30
        sage: brandt_module(7, 7).dimension()
        4
    """
    N, M = positive(N, "N"), positive(M, "M")
    limits.require("the level", N * M, limits.BRANDT_LEVEL)
    if pari.moebius(N) != -1:
        raise InputError(
            f"N = {N} is not the discriminant of a definite quaternion algebra, a product of an odd number of "
            "distinct primes; for another level use brandt_module(p, level / p)"
        )
    K, parts = None if field is None else fundamental(field), []
    for p, n in ((int(p), int(n)) for p, n in ZZ(N * M).factor()):
        ramified = N % p == 0
        usual = SPLIT if not ramified else INERT if n % 2 else (prime_discriminant(p, p), 1)
        local = usual if K is None or n == 1 else square_class(K, p)
        if (local == SPLIT and ramified) or (local == INERT and n % 2 != ramified):
            raise InputError(f"no order of level {N * M} in this algebra holds the integers of Q(sqrt({K})) at {p}")
        parts.append(LocalOrder(p, n, local))
    return BrandtModule(IdealClasses(order_of(Genus(N, tuple(parts)))))
