r"""
The form g of weight k + 1/2 whose coefficient at q^|D| is m_D.

At a prime level, on the family that the multiples of N join, and at level 1, g is Kohnen's form. Otherwise it is the
part of such a form that belongs to the family: its exponents are the |D| f^2 with f prime to the level.

Where a local sign eta_p is -1, a coefficient is defined only together with a root of D D0 at p, and g shows it for the
conventional root. The Hecke operators and the Shimura lift here carry that root along.

EXAMPLES::

    sage: from sage_lcentral import waldspurger_form
    sage: g = waldspurger_form("11a1")
    sage: g.q_expansion(24)
    q^3 - q^4 - q^11 - q^12 + q^15 + 2*q^16 + q^20 - q^23 + O(q^24)
    sage: g.kappa
    2.91763323387699
"""

from functools import cached_property
from math import gcd, isqrt, lcm, prod
from typing import Any

import numpy as np

from ._pickles import pickled
from .brandt import BrandtModule
from .errors import InputError, LimitError, MethodError
from .forms.form import LARGEST_OWN_LEVEL
from .inputs.sources import FormLike, as_form
from .kernels.threads import calls_sage
from .methods.base import EvenRows
from .methods.cycles import CycleMethod
from .methods.theta import Candidate, ThetaMethod, ThetaSeries, anchors, brandt_candidates, scaled_series
from .quaternion.eigenvectors import Eigenvector
from .quaternion.ideals import IdealClasses
from .support import limits, parsing
from .support.aliases import EmbeddingLike, FieldElement, IntegerLike
from .support.arithmetic import legendre, square_class, valuation
from .support.discriminants import discriminants_of_sign, fundamental, fundamental_part
from .support.sagemath import (
    ZZ,
    Integer,
    PariObject,
    PowerSeries,
    PowerSeriesRing,
    QuadraticForm,
    RealField,
    RealNumber,
    Vector,
    matrix,
    pari,
)
from .twists.families import Family, families
from .twists.normalisation import normalisation

TYPICAL_RANGE = 10**6  # the construction is chosen for tables of this size
LARGEST_PARI_LEVEL = 2500


@pickled
class WaldspurgerForm:
    """The form of one even family. Build it with :func:`waldspurger_form`."""

    def __init__(self, family: Family, embedding: int, prec: int) -> None:
        self.family, self.form, self._scale = family, family.form, normalisation(family)
        self._embedding, self._prec, K = embedding, prec, family.form.field
        self._ring = PowerSeriesRing(ZZ if K.degree == 1 else K.field, "q")

    def __getstate__(self) -> dict[str, Any]:
        return {"form": self.form, "member": self.family.example, "_embedding": self._embedding, "_prec": self._prec}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle of release 0.3 or earlier has the family itself."""
        family = state.get("family") or families(state["form"]).of(state["member"])
        WaldspurgerForm.__init__(self, family, state["_embedding"], state["_prec"])

    def __repr__(self) -> str:
        return f"Form of weight {2 * self.form.k + 1}/2 for the twists of {self.form} in the family of {self._scale.D0}"

    @property
    def kappa(self) -> RealNumber:
        """The constant in L(f, D, k) = kappa delta_D m_D^2 / |D|^(k - 1/2)."""
        return RealField(self._prec)(self._scale.kappa(self._embedding, self._prec + 8).mid())

    @property
    def exact_kappa(self) -> FieldElement:
        """kappa over the period: the least real period for D > 0 and the least imaginary one for D < 0, for a curve."""
        return self._scale.exact_kappa

    @cached_property
    def _theta(self) -> ThetaSeries:
        D0 = self._scale.D0
        return ThetaMethod(self._rows(np.array([D0, D0 + self.family.sign * TYPICAL_RANGE]))).theta_series()

    @cached_property
    def _brandt(self) -> tuple[IdealClasses, Eigenvector, Candidate]:
        """The theta series again from the Brandt module, which a table of a curve does without."""
        packet, construction = self.family.packet, self._theta.construction
        found = brandt_candidates(self.form, construction, next(iter(anchors(packet))))
        return next(built for built in found if scaled_series(packet, construction, built[2]))

    def _rows(self, D: np.ndarray) -> EvenRows:
        return EvenRows(self.form, D, self.family.packet, self.family)

    @property
    def auxiliary_discriminant(self) -> Integer:
        """The l of the theta series."""
        return ZZ(self._theta.construction.l)

    @property
    def brandt_module(self) -> BrandtModule:
        """The module that the theta series comes from."""
        return BrandtModule(self._brandt[0])

    @property
    def eigenvector(self) -> Vector | list[Vector]:
        """The Brandt eigenvector behind the theta series, as :meth:`BrandtModule.eigenvector` writes it."""
        return self.brandt_module.row_vector(self._brandt[1], self.form.field)

    @property
    def lattices(self) -> list[QuadraticForm]:
        """The ternary lattices that contribute, one for each Atkin-Lehner orbit, as Sage quadratic forms."""
        grams = dict.fromkeys(tuple(L.gram.ravel().tolist()) for S in self._brandt[2].sums for L in S.lattices)
        return [QuadraticForm(ZZ, matrix(ZZ, 3, 3, gram)) for gram in grams]

    def _exponents(self, n: np.ndarray) -> np.ndarray:
        """The exponents that can have a coefficient."""
        D, example = self.family.sign * n, self.family.example
        wanted = D % 4 < 2
        for p in () if self.family.is_joined else self.form.primes:
            power, modulus = p ** valuation(example, p), 8 if p == 2 else p
            residues = np.array(
                [r % p != 0 and square_class(r * power, p) == square_class(example, p) for r in range(modulus)]
            )
            wanted &= (D % power == 0) & residues[D // power % modulus]
        return n[wanted]

    @calls_sage
    def _coefficients(self, n: np.ndarray) -> dict[int, Any]:
        """The non-zero coefficients at some increasing exponents n > 0."""
        n, K = self._exponents(n), self.form.field
        if not len(n):
            return {}
        try:
            rows = self._theta.started(self._rows(self.family.sign * n))().values
        except MethodError:
            return self._from_cycles(n.tolist())
        return {int(n[i]): K.element(rows[i]) for i in np.flatnonzero(rows.any(axis=1))}

    def _from_cycles(self, exponents: list[int]) -> dict[int, Any]:
        """c(|D| f^2) = m_D sum_{e | f} mu(e) chi_D(e) e^(k-1) a_(f/e)."""
        K, parts = self.form.field, {n: fundamental_part(self.family.sign * n) for n in exponents}
        members = np.array(sorted(set(parts.values()), key=abs))
        rows = CycleMethod(self._rows(members)).coefficients()
        m = {D: K.element(row) for D, row in zip(members.tolist(), rows, strict=True)}
        a, result = self.form.coefficients(isqrt(exponents[-1])), {}
        for n, D in parts.items():
            f = ZZ(isqrt(n // abs(D)))
            terms = (
                int(pari.moebius(e)) * ZZ(D).kronecker(e) * e ** (self.form.k - 1) * K.element(a[f // e])
                for e in f.divisors()
            )
            result[n] = self._root_sign(abs(D), int(f)) * m[D] * sum(terms)
        return result

    def _root_sign(self, n: int, f: int) -> int:
        """The sign by which f times the conventional root at n differs from the conventional root at n f^2."""
        D, sign = self.family.sign * n, 1
        for p in self.form.primes:
            exponent = 2 if p == 2 else 1
            if self.form.eta(self.family.example, p) == -1:
                difference = f * self._scale.root(D, p, exponent) - self._scale.root(D * f * f, p, exponent)
                sign *= 1 if difference % p**exponent == 0 else -1
        return sign

    def __getitem__(self, n: IntegerLike) -> FieldElement:
        """The coefficient of q^n."""
        n = parsing.integer(n, "n")
        limits.require("n", n, limits.THETA_DISCRIMINANT)
        return self._ring.base_ring()(self._coefficients(np.array([n])).get(n, 0) if n > 0 else 0)

    def _length(self, prec: IntegerLike, factor: int = 1) -> int:
        count = parsing.positive(prec, "prec")
        limits.require("the length of the q-expansion", count * factor, limits.EXPANSION)
        return count

    @calls_sage
    def q_expansion(self, prec: IntegerLike = 50) -> PowerSeries:
        """
        g + O(q^prec), as a Sage power series.

        EXAMPLES:

        The form of Kohnen and Zagier::

            sage: from sage_lcentral import waldspurger_form
            sage: waldspurger_form(Newforms(1, 12)[0]).q_expansion(10)
            q - 56*q^4 + 120*q^5 - 240*q^8 + 9*q^9 + O(q^10)
        """
        count = self._length(prec)
        c = self._coefficients(np.arange(1, count))
        return self._ring([c.get(n, 0) for n in range(count)], count)

    @calls_sage
    def hecke(self, p: IntegerLike, prec: IntegerLike = 50) -> PowerSeries:
        """
        T(p^2) g + O(q^prec) for a prime p outside the level, with Kohnen's operator at 2. It equals a_p g.

        EXAMPLES::

            sage: from sage_lcentral import waldspurger_form
            sage: g = waldspurger_form("11a1")
            sage: g.hecke(2) == -2 * g.q_expansion()
            True
        """
        p, k = parsing.positive(p, "p"), self.form.k
        count = self._length(prec, p * p)
        if not ZZ(p).is_prime() or self.form.level % p == 0:
            raise InputError(f"T(p^2) needs a prime that does not divide the level {self.form.level}, not {p}")
        exponents = self._exponents(np.arange(1, count))
        c, image = self._coefficients(np.union1d(exponents, exponents * p**2)), [0] * count
        for n in exponents.tolist():
            image[n] = self._root_sign(n, p) * c.get(n * p**2, 0)
            image[n] += legendre(self.family.sign * n, p) * p ** (k - 1) * c.get(n, 0)
            if n % p**2 == 0 and n // p**2 in c:
                image[n] += self._root_sign(n // p**2, p) * p ** (2 * k - 1) * c[n // p**2]
        return self._ring(image, count)

    def shimura_lift(self, prec: IntegerLike = 20) -> PowerSeries:
        """
        The lift of g at its first discriminant D0, divided by m_D0.

        For Kohnen's form it is f. Otherwise it is f without the terms whose exponents share a prime with the level.

        EXAMPLES::

            sage: from sage_lcentral import waldspurger_form
            sage: waldspurger_form("11a1").shimura_lift(8)
            q - 2*q^2 - q^3 + 2*q^4 + q^5 + 2*q^6 - 2*q^7 + O(q^8)
        """
        D0, count = self._scale.base, parsing.positive(prec, "prec")
        self._length(count, count * abs(D0))
        c, lift = self._coefficients(abs(D0) * np.arange(1, count) ** 2), [0] * count
        for f in (f for f in range(1, count) if abs(D0) * f**2 in c):
            coefficient = self._root_sign(abs(D0), f) * c[abs(D0) * f**2]
            for e in (e for e in range(1, (count - 1) // f + 1) if gcd(e, self.form.level) == 1):
                lift[e * f] += ZZ(D0).kronecker(e) * e ** (self.form.k - 1) * coefficient
        return self._ring([x / c[abs(D0)] if x else 0 for x in lift], count)

    @calls_sage
    def to_pari(self) -> tuple[PariObject, PariObject]:
        """
        A PARI space of cusp forms of weight k + 1/2, and g in it. The match is checked past Sturm's bound.

        This needs a form with quadratic character, so eta_p = -1 is allowed only at 2 and 3; and rational coefficients.

        EXAMPLES::

            sage: from sage_lcentral import waldspurger_form
            sage: space, g = waldspurger_form("11a1").to_pari()
            sage: g.mfparams()[:2], g.mfcoefs(4)
            ([44, 3/2], [0, 0, 0, 1, -1])
        """
        form, example = self.form, self.family.example
        if form.field.degree > 1 or any(p > 3 and form.eta(example, p) == -1 for p in form.primes):
            raise MethodError(
                "this g is no rational form with quadratic character, so PARI cannot hold it; use q_expansion()"
            )
        sieved = prod(p ** (valuation(example, p) + (6 if p == 2 else 2)) for p in form.primes)
        level = 4 * form.level if self.family.is_joined else lcm(4 * form.level * gcd(example, form.level), sieved)
        limits.require("the level of g in PARI", level, LARGEST_PARI_LEVEL)
        for character in (D for e in ZZ(level).divisors() if pari.isfundamental(D := int(e))):
            space = pari.mfinit([level, (2 * form.k + 1) / ZZ(2), character], 1)
            count = 2 * int(space.mfsturm()) + 20
            if space.mfdim():
                expansion = pari.Col(self.q_expansion(count).padded_list(count))
                if len(solution := space.mfcoefs(count - 1).matinverseimage(expansion)):
                    return space, space.mflinear(solution)
        raise MethodError(f"g is in no space of level {level} with quadratic character; use q_expansion()")


@calls_sage
def waldspurger_form(
    f: FormLike, family: IntegerLike | None = None, *, embedding: EmbeddingLike | None = None, prec: IntegerLike = 53
) -> WaldspurgerForm:
    """
    The half-integral weight form of the family of a discriminant.

    By default that is the first even family of sign (-1)^k, so of negative D for a curve, if there is one.

    EXAMPLES::

        sage: from sage_lcentral import waldspurger_form
        sage: waldspurger_form("37a1").q_expansion(13)
        q^3 + q^4 - q^7 + q^11 - q^12 + O(q^13)
        sage: waldspurger_form("11a1", family=-7)
        Traceback (most recent call last):
        ...
        InputError: the family of D = -7 has root number -1, so all its central values are 0
    """
    form = as_form(f)
    form.defined_as.form.require_own_symbol()
    if (t := form.defined_as.t) != 1:
        raise LimitError(
            f"the conductor is above {LARGEST_OWN_LEVEL}, so m is that of the twist by {t}; ask for its form"
        )
    known = families(form)
    if family is None:
        signs = [s for s in ((-1) ** form.k, -((-1) ** form.k)) if form.has_even_twists(s)]
        family = next(D for D in discriminants_of_sign(signs[0]) if form.root_number(D) == 1)
    chosen = known.of(D := fundamental(family))
    if chosen.root_number == -1:
        raise InputError(f"the family of D = {D} has root number -1, so all its central values are 0")
    return WaldspurgerForm(chosen, form.embedding_index(embedding), parsing.precision(prec))
