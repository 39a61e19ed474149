"""A run of ranks, read lazily."""

from ...runs.reading import whole_column
from ..quadratic import StoredTwists
from .report import RankReport
from .statistics import RankStatistics
from .table import RANKS, AnalyticRank, RankTable, rank_columns


class StoredRanks(StoredTwists[AnalyticRank, RankTable]):
    """A run of analytic ranks."""

    kind, in_memory = RANKS, RankTable
    verification: RankReport

    def statistics(self) -> RankStatistics:
        """The counts of each rank."""
        return RankStatistics(self)

    root_number = whole_column("root_number")
    rank = whole_column("rank")
    least_rank = whole_column("least_rank")
    exact = whole_column("exact")
    checked = whole_column("checked")

    @property
    def column_names(self) -> tuple[str, ...]:
        return rank_columns(self, self.verification)
