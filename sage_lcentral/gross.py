r"""
Gross's construction, from start to end, as in section 4 (II) of Rodriguez Villegas's paper.

Let E be an elliptic curve of prime conductor N with L(E, 1) != 0. The quaternion algebra that ramifies at N and at
infinity gives a modular form g = sum m_D q^|D| of weight 3/2. For each fundamental D < 0 with (D/N) != 1,

    L(E, D, 1) = kappa delta_D m_D^2 / sqrt|D|,        where delta_D is 2 if N divides D, and 1 otherwise.

This file is for reading. It is plain and slow, and works on Sage's own objects. The rest of the package computes the
same numbers quickly and for every conductor, and its tests compare the two. The package divides the m_D by their gcd.

EXAMPLES::

    sage: from sage_lcentral import gross
    sage: E = EllipticCurve("11a1")
    sage: gross.weight_three_halves_form(E, 17)
    q^3 - q^4 - q^11 - q^12 + q^15 + 2*q^16 + O(q^17)
    sage: gross.central_value(E, -67)
    3.208010679164...
"""

from itertools import count, product
from typing import TypeAlias

from .errors import InputError
from .support.sagemath import (
    QQ,
    ZZ,
    EllipticCurve_generic,
    Integer,
    Matrix,
    PowerSeries,
    QuadraticForm,
    QuaternionAlgebra,
    QuaternionFractionalIdeal,
    RealField,
    RealNumber,
    Vector,
    matrix,
    pari,
    vector,
)

Ideal: TypeAlias = QuaternionFractionalIdeal

# ---- The order, and its ideal classes ----


def representations(I: Ideal, J: Ideal, m: int) -> Integer:
    """The number of elements of I conj(J) of norm m N(I) N(J). For m = 1, each gives an isomorphism from J to I."""
    return (I * J.conjugate()).theta_series_vector(m + 1)[m]


def weight(I: Ideal) -> Integer:
    """The number w of units of the left order of I, up to sign."""
    return representations(I, I, 1) // 2


def subideals(I: Ideal, p: int) -> list[Ideal]:
    """The right ideals x R + p I of index p^2 in I, with repeats: x is in I but not p I, and p N(I) divides N(x)."""
    elements = (sum(c * b for c, b in zip(row, I.basis(), strict=True)) for row in product(range(p), repeat=4))
    return [
        I.quaternion_algebra().ideal([x * r for r in I.right_order().basis()] + [p * b for b in I.basis()])
        for x in elements
        if x != 0 and (x.reduced_norm() / I.norm()) % p == 0
    ]


def ideal_classes(N: int) -> list[Ideal]:
    """
    One right ideal I_i from each class of a maximal order R.

    Every class is reached from R by passing to subideals, for one prime p. Eichler's mass formula, that the 1/w_i
    add up to (N - 1)/12, says when all have been found.

    EXAMPLES::

        sage: from sage_lcentral import gross
        sage: [gross.weight(I) for I in gross.ideal_classes(11)]
        [2, 3]
    """
    R = QuaternionAlgebra(ZZ(N)).maximal_order()
    classes, p = [R.unit_ideal()], 3 if N == 2 else 2
    for i in count():
        if sum(1 / weight(I) for I in classes) == QQ((N - 1, 12)):
            break
        for J in subideals(classes[i], p):
            if not any(representations(I, J, 1) for I in classes):
                classes.append(J)
    return classes


# ---- The Brandt matrices, and the eigenvector of the curve ----


def brandt_matrix(classes: list[Ideal], m: int) -> Matrix:
    """
    The matrix B(m). Its entry (i, j) counts the subideals of I_i of index m^2 that lie in the class of I_j.

    EXAMPLES::

        sage: from sage_lcentral import gross
        sage: gross.brandt_matrix(gross.ideal_classes(11), 2)
        [1 2]
        [3 0]
    """
    return matrix(ZZ, [[representations(I, J, m) / (2 * weight(J)) for J in classes] for I in classes])


def eigenvector(E: EllipticCurve_generic, classes: list[Ideal]) -> Vector:
    """
    The row vector e of coprime integers with e B(m) = a_m e for all m. By Eichler, there is one up to its sign.

    EXAMPLES::

        sage: from sage_lcentral import gross
        sage: gross.eigenvector(EllipticCurve("11a1"), gross.ideal_classes(11))
        (-1, 1)
    """
    space = ZZ ** len(classes)
    for m in count(2):
        space = space.intersection((brandt_matrix(classes, m) - E.an(m)).left_kernel())
        if space.rank() == 1:
            break
    return -vector(ZZ, space.gen(0))


# ---- The ternary lattices, and the form g ----


def ternary_form(I: Ideal) -> QuadraticForm:
    """The norm on the lattice L of the elements of trace 0 in Z + 2 R', for the left order R' of I."""
    generators = [(2 * x - x.reduced_trace()).coefficient_tuple() for x in I.left_order().basis()]
    basis = [I.quaternion_algebra()(row.list()) for row in matrix(QQ, generators).row_module(ZZ).basis()]
    return QuadraticForm(ZZ, matrix(ZZ, [[(x * y.conjugate()).reduced_trace() for y in basis] for x in basis]))


def weight_three_halves_form(E: EllipticCurve_generic, length: int) -> PowerSeries:
    """The form g = sum e_i g_i, where g_i is half the theta series of the lattice L_i."""
    classes = ideal_classes(_prime_conductor(E))
    return sum(
        e * ternary_form(I).theta_series(length) / 2 for e, I in zip(eigenvector(E, classes), classes, strict=True)
    )


# ---- Gross's formula ----


def kappa(E: EllipticCurve_generic) -> RealNumber:
    """
    The constant (f, f) / (L(E, 1) <e, e>), where <e, e> = sum w_i e_i^2.

    The Petersson norm (f, f) is twice the area of the period lattice of E, times the degree of X_0(N) -> E.
    """
    classes, minimal = ideal_classes(_prime_conductor(E)), pari(E.minimal_model())
    height = sum(weight(I) * e**2 for e, I in zip(eigenvector(E, classes), classes, strict=True))
    first, second = minimal.omega()
    petersson = 2 * abs((first * second.conj()).imag()) * minimal.ellmoddegree()
    return RealField(53)(petersson / (minimal.ellL1() * height))


def central_value(E: EllipticCurve_generic, D: int) -> RealNumber:
    """The value L(E, D, 1), for a fundamental discriminant D < 0 that is no non-zero square modulo N."""
    N = _prime_conductor(E)
    if D >= 0 or not pari.isfundamental(D) or pari.kronecker(D, N) == 1:
        raise InputError(f"Gross's formula is for fundamental discriminants D < 0 with (D/{N}) != 1, not for {D}")
    m, delta = weight_three_halves_form(E, 1 - D)[-D], 2 if D % N == 0 else 1
    return kappa(E) * delta * m**2 / RealField(53)(-D).sqrt()


def _prime_conductor(E: EllipticCurve_generic) -> Integer:
    if not E.conductor().is_prime() or pari(E).ellanalyticrank()[0] != 0:
        raise InputError("Gross's construction is for a curve of prime conductor with L(E, 1) != 0")
    return E.conductor()
