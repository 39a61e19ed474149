"""A finished run in a folder, read lazily."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, Self, TypeVar

import numpy as np

from ..inputs.sources import from_description
from ..support import limits, machine
from ..tables.arrow import from_arrow
from ..tables.base import RowChoice, Summary, Twists, frozen
from ..tables.kinds import DERIVATIVES, RANKS, VALUES
from ..tables.odd_reports import DerivativeReport, RankReport
from ..tables.odd_statistics import DerivativeStatistics, RankStatistics
from ..tables.odd_tables import AnalyticRank, CentralDerivative, DerivativeTable, RankTable
from ..tables.report import Verification
from ..tables.row import CentralValue
from ..tables.rows import Row, Rows
from ..tables.statistics import Statistics
from ..tables.table import Table
from .manifest import Manifest

BYTES_PER_LOADED_ROW = 40


Part = TypeVar("Part", bound=Twists)


class Stored(Rows[Row], Generic[Row, Part]):
    """
    A finished run. Shards are read, and compared with their checksums, only as they are needed.

    ``t[D]`` reads one shard, and ``t.chunks()`` and iteration stream them all. A whole column such as ``t.D`` is
    put together in memory.
    """

    in_memory: type[Part]

    def __init__(self, folder: Path, manifest: Manifest, prec: int = 53) -> None:
        self.folder, self.manifest, self.prec = folder, manifest, prec
        self.form, self.embedding = from_description(manifest.job.form), manifest.job.embedding
        self.verification, self.squarefree = manifest.verification(), manifest.job.squarefree
        self._last: tuple[int, Part] | None = None

    def __len__(self) -> int:
        return sum(entry["rows"] for entry in self.manifest.shards.values())

    def summaries(self) -> Iterable[Summary]:
        """With ``keep="zeros"`` they were stored, and are of all the rows that were computed."""
        if self.manifest.job.keep == "all":
            return super().summaries()
        return (self.manifest.shards[index]["summary"] for index in self.manifest.job.indices())

    def shard(self, index: int) -> Part:
        """The rows of one shard."""
        import pyarrow as pa
        import pyarrow.parquet as pq

        if self._last is None or self._last[0] != index:
            self._last = None
            source = pa.BufferReader(self.manifest.shard_bytes(self.folder, index))
            coded = {"checked"} & {*self.kind.columns}
            file = pq.ParquetFile(source, read_dictionary=coded)
            data = file.read([name for name in file.schema_arrow.names if name not in ("d", "root_number")])
            columns = from_arrow(data, self.form, self.kind)
            settings = self.verification, self.embedding, self.prec
            self._last = index, self.in_memory(self.form, *columns, *settings, squarefree=self.squarefree)
        return self._last[1]

    def chunks(self) -> Iterator[Part]:
        return (chunk for index in self.manifest.job.indices() for chunk in self.shard(index).chunks())

    def _holding(self, key: int) -> Part:
        indices = self.manifest.job.indices()
        return self.shard(min(max((abs(key) - 1) // self.manifest.job.shard_size, indices[0]), indices[-1]))

    def ends(self, count: int) -> tuple[Part, Part]:
        filled = [index for index in self.manifest.job.indices() if self.manifest.shards[index]["rows"]]
        return self.shard(filled[0]).ends(count)[0], self.shard(filled[-1]).ends(count)[1]

    def _require_memory(self) -> None:
        needed = len(self) * BYTES_PER_LOADED_ROW * self.form.field.degree
        limits.require("the memory of the whole table in bytes", needed, machine.memory(), "stream it with chunks()")

    def load(self) -> Part:
        """The whole run in memory."""
        self._require_memory()
        return self.in_memory.joined(list(self.chunks()), self.verification)

    def take(self, rows: RowChoice) -> Part:
        return self.load().take(rows)

    def ordered(self) -> Self:
        return self

    def _joined(self, name: str) -> Any:
        """A whole column."""
        self._require_memory()
        parts = [getattr(chunk, name) for chunk in self.chunks()]
        return None if parts[0] is None else frozen(np.concatenate(parts))

    @cached_property
    def D(self) -> np.ndarray:
        return self._joined("D")

    @cached_property
    def d(self) -> np.ndarray:
        return self._joined("d")


class StoredTable(Stored[CentralValue, Table]):
    """A run of central values."""

    kind, in_memory = VALUES, Table
    verification: Verification

    def statistics(self) -> Statistics:
        """Vanishings, moments, Sha and signs; see :class:`~sage_lcentral.tables.statistics.Statistics`."""
        return Statistics(self)

    @cached_property
    def root_number(self) -> np.ndarray:
        return self._joined("root_number")

    @cached_property
    def m(self) -> np.ndarray:
        return self._joined("m")

    @cached_property
    def real_m(self) -> np.ndarray:
        return self._joined("real_m")

    @cached_property
    def coordinates(self) -> np.ndarray:
        return self._joined("coordinates")

    @cached_property
    def kappa(self) -> np.ndarray:
        return self._joined("kappa")

    @cached_property
    def value(self) -> np.ndarray:
        return self._joined("value")

    @cached_property
    def algebraic(self) -> np.ndarray | None:
        return self._joined("algebraic")

    @cached_property
    def sha(self) -> np.ndarray | None:
        return self._joined("sha")

    @cached_property
    def checked(self) -> np.ndarray:
        return self._joined("checked")


class StoredRanks(Stored[AnalyticRank, RankTable]):
    """A run of analytic ranks."""

    kind, in_memory = RANKS, RankTable
    verification: RankReport

    def statistics(self) -> RankStatistics:
        """The counts of each rank."""
        return RankStatistics(self)

    @cached_property
    def root_number(self) -> np.ndarray:
        return self._joined("root_number")

    @cached_property
    def rank(self) -> np.ndarray:
        return self._joined("rank")

    @cached_property
    def checked(self) -> np.ndarray:
        return self._joined("checked")


class StoredDerivatives(Stored[CentralDerivative, DerivativeTable]):
    """A run of central derivatives."""

    kind, in_memory = DERIVATIVES, DerivativeTable
    verification: DerivativeReport

    def statistics(self) -> DerivativeStatistics:
        """Their zeros, moments and distribution."""
        return DerivativeStatistics(self)

    @cached_property
    def derivative(self) -> np.ndarray:
        return self._joined("derivative")

    @cached_property
    def error(self) -> np.ndarray:
        return self._joined("error")


STORED: dict[str, Any] = {own.kind.name: own for own in (StoredTable, StoredRanks, StoredDerivatives)}
