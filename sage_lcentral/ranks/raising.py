r"""
Theta series modulo q whose non-zero coefficients prove that L'(E, D, 1) != 0.

Take an odd packet, with d and l as for the theta method. The algebra that its local signs dictate is indefinite, and on
its Shimura curve the Heegner points of K = Q(sqrt(D l / d)) give a point P of E_D(Q), whose height is a non-zero
multiple of L'(E, D, 1). At a prime p that is inert in K they reduce to supersingular points. Those are the ideal
classes of the definite algebra that ramifies at p too, and the multiplicities are theta coefficients (Gross).

Let q >= 5 divide #E_D(F_p) but not N (p + 1), and let E have no isogeny of degree q. The map from the supersingular
points to E_D(F_p) / q is then a Brandt eigenvector modulo q, and not zero (Ihara; Ribet; Diamond and Taylor). If the
eigenvalues leave no other, its theta coefficient at D is the image of P (Bertolini and Darmon). Where that is not 0, P
is no torsion.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..forms.curves import Curve
from ..methods.auxiliary import Construction
from ..quaternion.congruent import eigenvectors_modulo
from ..quaternion.eigenvectors import Eigenvector
from ..quaternion.ideals import IdealClasses
from ..quaternion.orders import INERT, Genus, LocalOrder
from ..quaternion.ternary import theta_sums
from ..quaternion.weights import local_weights
from ..support.arithmetic import kronecker_column, legendre, prime_factors, primes_prime_to
from ..support.linear_algebra.modular import LARGEST_PRIME
from ..support.sagemath import QQ
from ..theta.lattices import ThetaSum
from ..theta.polynomials import Polynomial
from ..twists.families import Packet

LEAST_MODULUS = 5


@dataclass(frozen=True)
class Raising:
    """A construction for an odd packet, with its level raised by p, modulo q."""

    packet: Packet
    base: Construction
    p: int
    q: int

    def __str__(self) -> str:
        return f"the theta series modulo {self.q} with p = {self.p} and l = {self.base.l}"

    @property
    def symbol(self) -> int:
        """(D/p) for the D that it serves."""
        return served_symbol(self.base, self.p)

    def serves(self, D: np.ndarray) -> np.ndarray:
        return kronecker_column(D, self.p) == self.symbol

    @property
    def construction(self) -> Construction:
        return raised(self.base, self.p)

    def eigenvectors(self, classes: IdealClasses) -> np.ndarray:
        """Empty if the eigenvalues leave more than the curve accounts for."""
        form, d, genus = self.packet.form, self.base.d, self.base.genus
        eigenvalues = ((r, form.twisted_eigenvalue(d, r)) for r in primes_prime_to(form.level * self.p * self.q))
        signs = {p: form.local_data(d, p).root_number * (1 if genus.discriminant % p else -1) for p in form.primes}
        signs[self.p] = -legendre(self.base.l, self.p)
        return eigenvectors_modulo(classes, self.q, eigenvalues, signs, self.base.multiplicity(form))

    def series(self, classes: IdealClasses, F: np.ndarray, first: int) -> ThetaSum:
        """``first`` is a plain member that it serves."""
        signs, q = self.base.signs(self.packet.form, first), self.q
        sublattice, weights = local_weights(classes.order, signs._replace(eta=signs.eta | {self.p: -1}))
        (theta,) = theta_sums(classes, Eigenvector(0, F.reshape(-1, 1, 1), [QQ(1)]), self.base.l, sublattice, weights)
        reduced = (
            Polynomial.constant((int(L.polynomial.coefficients[0]) + q // 2) % q - q // 2) for L in theta.lattices
        )
        return replace(theta, lattices=[replace(L, polynomial=c) for L, c in zip(theta.lattices, reduced, strict=True)])

    def hecke_factors(self, D: np.ndarray, r: np.ndarray) -> np.ndarray:
        """c(n r^2) / c(n) up to sign, for the exponents n of some members, at primes r outside the level and l."""
        a = self.packet.form.coefficients(int(r.max()))[r, 0]
        triples = zip(a.tolist(), self.base.exponents(D).tolist(), r.tolist(), strict=True)
        return np.array([legendre(self.base.d, prime) * a_r - legendre(n, prime) for a_r, n, prime in triples])


def served_symbol(base: Construction, p: int) -> int:
    return -legendre(base.d * base.l, p)


def raised(base: Construction, p: int) -> Construction:
    """The same in the algebra that ramifies at p too."""
    genus = Genus(base.genus.discriminant * p, tuple(sorted([*base.genus.parts, LocalOrder(p, 1, INERT)])))
    return replace(base, genus=genus)


def moduli(curve: Curve, p: int, symbol: int) -> list[int]:
    """The q that serve the D with this symbol (D/p)."""
    barred = curve.level * (p + 1) * p * curve.isogeny_degrees
    points = p + 1 - symbol * curve.eigenvalue(p)
    return [q for q in prime_factors(points) if LEAST_MODULUS <= q <= LARGEST_PRIME and barred % q]
