r"""
The theta method: all the m_D up to X at once, as the coefficients of a weighted ternary theta series.

This is Gross's construction, with the auxiliary discriminant and the orders that :mod:`.auxiliary` chooses.
"""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from math import inf

import numpy as np

from ..errors import MethodError, VerificationError
from ..forms.form import Form
from ..kernels.workers import Workers
from ..quaternion.eigenvectors import Eigenvector, eigenvectors
from ..quaternion.ideals import IdealClasses
from ..quaternion.orders import order_of
from ..quaternion.ternary import theta_sums
from ..quaternion.weights import local_weights
from ..support.aliases import FieldElement
from ..support.arithmetic import combination, hilbert_column, unit_part
from ..theta.engine import Coefficients, evaluate
from ..theta.lattices import ThetaSum
from ..twists.families import Packet, families
from ..twists.packets import packet_sums
from .auxiliary import Construction, constructions, is_nonvanishing
from .base import EvenRows, Resources

log = logging.getLogger(__name__)

ANCHORS = 4  # the first non-zero nu_D, which a series is scaled to and compared with


@dataclass(frozen=True)
class ThetaSeries:
    """The series of a packet: up to a known sign, nu_D has the coefficients of q^|n| as coordinates on ``basis``."""

    packet: Packet
    construction: Construction
    classes: IdealClasses
    eigenvector: Eigenvector
    sums: list[ThetaSum]
    basis: list[FieldElement]

    def at_members(self, rows: EvenRows, resources: Resources) -> Coefficients:
        """The coordinates of m_D."""
        d, D, scales = self.construction.d, rows.D, rows.scales(resources.workers)
        n = self.construction.exponents(D)
        columns = [_coefficients(S, n, resources) for S in self.sums]
        raw = columns[0].values[:, None] if len(columns) == 1 else np.column_stack([c.values for c in columns])
        if d != 1:
            raw *= twisting_signs(self.packet, d, D)[:, None]
        return Coefficients(scales.m(raw, lambda _: self.basis), all(c.checksummed for c in columns))


def _coefficients(theta: ThetaSum, n: np.ndarray, resources: Resources) -> Coefficients:
    if resources.shelf and (found := resources.shelf.coefficients(theta, n, resources.workers)) is not None:
        return Coefficients(found, resources.checksum and not resources.shelf.has_four_steps)
    return evaluate(theta, n, resources.workers, resources.tuning, resources.checksum)


def twisting_signs(packet: Packet, d: int, D: np.ndarray) -> np.ndarray:
    """The product over p | d of (d, rho_D)_p, by which nu_D differs from the coefficient for the twist f_d."""
    signs, sums = np.ones(len(D), np.int8), packet_sums(packet.form, packet.sign)
    for p, roots in sums.root_tables.items():
        if d % p == 0:
            l_unit = unit_part(sums.auxiliary(packet), p) % roots.period
            signs *= hilbert_column(d, roots.of(roots.split(D)[1] * l_unit), p)
    return signs


def _anchors(packet: Packet) -> dict[int, FieldElement]:
    """The first non-zero nu_D of plain members, by cycles."""
    sums, count = packet_sums(packet.form, packet.sign), 2 * ANCHORS
    while (nu := sums.nu(D := packet.members(count), Workers())).any(axis=1).sum() < ANCHORS:
        count *= 2
    return {int(D[i]): sums.symbol.value(nu[i]) for i in np.flatnonzero(nu.any(axis=1))[:ANCHORS]}


def _eigenvectors(form: Form, classes: IdealClasses, construction: Construction) -> list[Eigenvector]:
    eigenvalue = partial(form.twisted_eigenvalue, construction.d)
    return eigenvectors(classes, form.k, form.field.field, eigenvalue, form.level, construction.multiplicity(form))


def build_series(packet: Packet, construction: Construction) -> ThetaSeries | None:
    """The series of a construction, scaled to its first nu_D and compared with the next; ``None`` if it is zero."""
    form, anchors = packet.form, _anchors(packet)
    d, l, genus = construction.d, construction.l, construction.genus
    D, first = np.array(list(anchors)), min(anchors, key=abs)
    classes = form.brandt_modules.of(genus, lambda: IdealClasses(order_of(genus)))
    sublattice, weights = local_weights(classes.order, construction.signs(form, first))
    for F in form.eigenvectors.of((genus, d), lambda: _eigenvectors(form, classes, construction)):
        sums = theta_sums(classes, F, l, sublattice, weights)
        raw = np.column_stack([S.at(construction.exponents(D)) for S in sums]) * twisting_signs(packet, d, D)[:, None]
        values = [combination(row, F.basis) for row in raw]
        if any(values):
            factor = anchors[first] / values[0] if values[0] else 0
            for (member, nu), value in zip(anchors.items(), values, strict=True):
                if factor * value != nu:
                    raise VerificationError("a coefficient by theta against cycles", member, factor * value, nu)
            return ThetaSeries(packet, construction, classes, F, sums, [factor * b for b in F.basis])
    return None


class ThetaMethod:
    """Read m_D off the cheapest theta series of the packet, which all its families share."""

    name, checksummed = "theta", False

    def __init__(self, rows: EvenRows, allowed: Callable[[Construction], bool] = bool) -> None:
        self.rows, self.packet = rows, rows.packet or families(rows.form).of(int(rows.D[0])).packet
        options = constructions(self.packet, abs(int(rows.D[0])), abs(int(rows.D[-1])))
        self._options = (x for x in options if allowed(x[1]) and is_nonvanishing(rows.form, x[1]))
        self._best = next(self._options, None)
        if self._best is None:
            raise self._no_algebra()

    @classmethod
    def named(cls, rows: EvenRows, name: Sequence[int]) -> "ThetaMethod":
        """With the construction that has this d and l."""
        return cls(rows, lambda construction: (construction.d, construction.l) == tuple(name))

    def _no_algebra(self) -> MethodError:
        return MethodError(
            f"no definite quaternion algebra serves the family of D = {self.rows.D[0]} for {self.rows.form}; "
            'use method="cycles"'
        )

    def seconds(self) -> float:
        return self._best[0] if self._best else inf

    def series(self) -> ThetaSeries:
        """The first series that is not zero."""
        while self._best is not None:
            construction = self._best[1]
            key = self.packet.code, construction
            if found := self.rows.form.theta_series.of(key, partial(build_series, self.packet, construction)):
                return found
            log.info("%s gives the zero series", construction)
            self._best = next(self._options, None)
        raise self._no_algebra()

    def coefficients(self, resources: Resources) -> np.ndarray:
        m, self.checksummed = self.series().at_members(self.rows, resources)
        return m
