"""A finished run in a folder, read lazily."""

from collections.abc import Iterator
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, Self, TypeVar

import numpy as np

from .._pickles import pickled
from ..indices.base import Index
from ..inputs.sources import from_description
from ..support import limits, machine
from ..tables.arrow import from_arrow
from ..tables.base import InMemory, RowChoice
from ..tables.missing import concatenated
from ..tables.rows import Row, Rows
from ..tables.scope import Scope
from ..tables.summaries import merged
from .manifest import Manifest

BYTES_PER_LOADED_ROW = 40


Part = TypeVar("Part", bound=InMemory)


@pickled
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
        self.verification = manifest.verification(self.kind.report)
        self._last: tuple[int, Part] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {"folder": self.folder, "manifest": self.manifest, "prec": self.prec}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Stored.__init__(self, state["folder"], state["manifest"], state["prec"])

    @cached_property
    def index(self) -> Index:  # type: ignore[override]
        """What its rows are named by."""
        return self.kind.indexed_by.of(vars(self.manifest.job) | self.manifest.job.parameters)

    def __len__(self) -> int:
        return sum(entry["rows"] for entry in self.manifest.shards.values())

    @cached_property
    def scope(self) -> Scope:  # type: ignore[override]
        """With ``keep="zeros"`` it has the stored summaries, which are of all the rows that were computed."""
        job, shards = self.manifest.job, self.manifest.shards
        summary = None if job.keep == "all" else merged(shards[index]["summary"] for index in job.indices()).as_dict()
        return Scope(Scope.of_range(*job.range).extent, summary)

    def shard(self, index: int) -> Part:
        """The rows of one shard."""
        import pyarrow as pa
        import pyarrow.parquet as pq

        if self._last is None or self._last[0] != index:
            self._last = None
            source = pa.BufferReader(self.manifest.shard_bytes(self.folder, index))
            coded = {"checked"} & {*self.kind.columns}
            file = pq.ParquetFile(source, read_dictionary=coded)
            data = file.read([name for name in file.schema_arrow.names if name not in self.kind.redundant])
            labels, contents, checks = from_arrow(data, self.form, self.in_memory, self.index)
            settings: dict[str, Any] = {"embedding": self.embedding, "prec": self.prec} | asdict(self.index)
            entry, is_first = self.manifest.shards[index], index == self.manifest.job.indices()[0]
            scope = Scope(self.scope.extent if is_first else "window", entry.get("summary"))
            report = self.kind.report.from_dict(entry["verification"])
            self._last = index, self.in_memory(self.form, labels, contents, checks, report, scope=scope, **settings)
        return self._last[1]

    def chunks(self) -> Iterator[Part]:
        return (chunk for index in self.manifest.job.indices() for chunk in self.shard(index).chunks())

    def _holding(self, size: int) -> Part:
        indices = self.manifest.job.indices()
        return self.shard(min(max(self.manifest.job.shard_of(size), indices[0]), indices[-1]))

    def ends(self, count: int) -> tuple[Part, Part]:
        filled = [index for index in self.manifest.job.indices() if self.manifest.shards[index]["rows"]]
        return self.shard(filled[0]).ends(count)[0], self.shard(filled[-1]).ends(count)[1]

    def _require_memory(self) -> None:
        needed = len(self) * BYTES_PER_LOADED_ROW * self.form.field.degree
        limits.require("the memory of the whole table in bytes", needed, machine.memory(), "stream it with chunks()")

    def load(self) -> Part:
        """The whole run in memory."""
        self._require_memory()
        return self.in_memory.joined(list(self.chunks()), self.verification, self.scope)

    def take(self, rows: RowChoice) -> Part:
        return self.load().take(rows)

    def ordered(self) -> Self:
        return self

    def _joined(self, name: str) -> Any:
        """A whole column."""
        self._require_memory()
        return concatenated([getattr(chunk, name) for chunk in self.chunks()])


def whole_column(name: str) -> cached_property[np.ndarray]:
    """The attribute of a run that puts one column of its shards together."""

    def column(run: Stored) -> np.ndarray:
        return run._joined(name)

    column.__doc__ = f"The column ``{name}`` of all shards."
    return cached_property(column)
