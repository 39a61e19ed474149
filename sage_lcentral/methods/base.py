"""What every method offers."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from ..kernels.workers import Workers
from ..theta.planning import Tuning
from ..twists.families import Family


@dataclass(frozen=True)
class Resources:
    """What a computation may use, and whether its kernels' output is to be checksummed."""

    workers: Workers = field(default_factory=Workers)
    tuning: Tuning = field(default_factory=Tuning)
    checksum: bool = True


class Method(Protocol):
    """A method for some members D of one even family, by increasing |D|."""

    name: str

    def __init__(self, family: Family, D: np.ndarray) -> None:
        """Plan the work cheaply; raise a ``MethodError`` or ``LimitError`` if it cannot be done."""

    def seconds(self) -> float:
        """The estimated cost on one core."""

    def coefficients(self, resources: Resources) -> np.ndarray:
        """The coordinates of m_D, one row for each D."""
