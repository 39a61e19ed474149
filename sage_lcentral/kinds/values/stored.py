"""A run of central values, read lazily."""

from ...runs.reading import whole_column
from ..quadratic import StoredTwists
from .columns import VALUES
from .report import Verification
from .row import CentralValue
from .statistics import Statistics
from .table import Table


class StoredTable(StoredTwists[CentralValue, Table]):
    """A run of central values."""

    kind, in_memory = VALUES, Table
    verification: Verification

    def statistics(self) -> Statistics:
        """Vanishings, moments, Sha and signs; see :class:`~sage_lcentral.Statistics`."""
        return Statistics(self)

    root_number = whole_column("root_number")
    m = whole_column("m")
    real_m = whole_column("real_m")
    coordinates = whole_column("coordinates")
    kappa = whole_column("kappa")
    value = whole_column("value")
    algebraic = whole_column("algebraic")
    sha = whole_column("sha")
    checked = whole_column("checked")
