"""What every method offers."""

from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from ..forms.form import Form
from ..kernels.workers import Workers
from ..theta.planning import Tuning
from ..theta.sheets import Shelf
from ..twists.families import Family, Packet
from ..twists.scaling import RowScales


@dataclass(frozen=True)
class Resources:
    """What a computation may use, and whether its kernels' output is to be checksummed."""

    workers: Workers = field(default_factory=Workers)
    tuning: Tuning = field(default_factory=Tuning)
    checksum: bool = True
    shelf: Shelf | None = None  # series that were computed beforehand


class EvenRows(NamedTuple):
    """Some even D of one sign, by increasing size; with their packet and their family, if they have just one."""

    form: Form
    D: np.ndarray
    packet: Packet | None = None
    family: Family | None = None
    weight: float = 1  # for planning alone, each row may stand for this many

    @property
    def sign(self) -> int:
        return 1 if self.D[0] > 0 else -1

    def scales(self, workers: Workers) -> RowScales:
        return RowScales(self.form, self.D, workers, self.family)


class Method(Protocol):
    """A way to the m_D of some rows."""

    name: str

    def __init__(self, rows: EvenRows) -> None:
        """Plan the work cheaply; raise a ``MethodError`` or ``LimitError`` if it cannot be done."""

    def seconds(self) -> float:
        """The estimated cost on one core."""

    def coefficients(self, resources: Resources) -> np.ndarray:
        """The coordinates of m_D, one row for each D."""
