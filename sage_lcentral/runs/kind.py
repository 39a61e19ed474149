"""
What a kind of table must say of itself, so that any request for it can be carried out.

docs/code.md lists the other parts of a kind.
"""

from abc import ABC, abstractmethod
from dataclasses import asdict
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from ..forms.form import Form
from ..indices.base import Index
from ..kernels.workers import Workers
from ..planning.options import Options
from ..planning.prepared import Origin, Prepared
from ..tables.arrow import from_arrow
from ..tables.base import InMemory
from ..tables.schema import Schema
from ..tables.scope import Scope
from ..theta.lattices import ThetaSum
from .manifest import Constants, Job
from .reading import Stored
from .scratch_plan import ScratchPlan


class Computation(Protocol):
    """Some rows that have been computed together."""

    def table(self, rows: slice) -> InMemory:
        """Some consecutive ones, checked. The result does not depend on how they are cut."""


class ScratchSeries(NamedTuple):
    """A theta series for a scratch file, and whether its products get a checksum."""

    theta: ThetaSum | None
    is_checksummed: bool


class Kind(ABC):
    """It has no state, so that another process needs only the name of its class."""

    stored: ClassVar[type[Stored]]  # the class of its runs, which knows that of its tables, and their schema
    normalisation: ClassVar[str] = ""  # for a manifest: what the stored numbers mean

    @property
    def schema(self) -> Schema:
        return self.stored.kind

    def index(self, options: Options) -> Index:
        """The index of the rows of a request."""
        return self.schema.indexed_by.of(vars(options) | options.parameters)

    # ---- Limits ----

    @abstractmethod
    def require_range(self, form: Form, a: int, b: int, options: Options) -> None:
        """Refuse a range that would pass a limit, before its rows are listed."""

    @abstractmethod
    def require_rows(self, form: Form, labels: np.ndarray, options: Options) -> None:
        """Refuse chosen rows that would pass a limit."""

    def require_storable(self, form: Form) -> None:
        """Refuse a form that has no runs."""
        return

    @abstractmethod
    def bytes_per_row(self, form: Form, a: int, b: int, options: Options) -> int:
        """The peak memory of a row, while a range is computed."""

    # ---- Computing ----

    @abstractmethod
    def computation(self, form: Form, labels: np.ndarray, options: Options, working_memory: int) -> Computation:
        """Of some rows in order."""

    def table(self, form: Form, labels: np.ndarray, options: Options, working_memory: int) -> Any:
        """Compute some rows, which are in order, as one table."""
        with options.workers().stage("setting up"):
            return self.computation(form, labels, options, working_memory).table(slice(0, len(labels)))

    def plan_scratch(self, plan: ScratchPlan, options: Options) -> None:
        """Add the theta series that a long run should compute before its shards."""
        return

    def scratch_series(self, form: Form, prepared: Prepared, origin: Origin) -> ScratchSeries:
        """One of those."""
        raise NotImplementedError(f"tables of {self.schema.name} have no scratch files")

    # ---- Storing, and checking again ----

    def is_signed(self, options: Options) -> bool:
        """Whether the stored numbers have their signs. A run cannot be resumed the other way."""
        return True

    def constants(self, table: Any, job: Job, options: Options) -> Constants:
        """What turns the stored numbers of a shard into values."""
        return {}

    def require_same_constants(self, form: Form, embedding: int, constants: Constants, source: str) -> None:
        """Refuse rows from a source whose constants are not this process's."""
        return

    def table_class(self, form: Form) -> type[InMemory]:
        """The class of a table in a single file."""
        return self.stored.in_memory

    def from_file(self, form: Form, data: Any, about: dict[str, Any]) -> Any:
        """The table of a single file, from its columns in Arrow and its metadata."""
        table, index = self.table_class(form), self.schema.indexed_by.of(about)
        report = self.schema.report.from_dict(about["verification"])
        settings = {"embedding": about["embedding"], "prec": about["prec"], "scope": Scope.from_dict(about)}
        settings |= asdict(index)
        return table(form, *from_arrow(data, form, table, index), report, **settings)

    def require_same_derived(self, table: Any, derived: dict[str, np.ndarray], source: str) -> None:
        """A single file has no constants, but its derived columns show them."""
        return

    @abstractmethod
    def rechecked(self, table: Any, sample: int, workers: Workers) -> Any:
        """Check a stored table again, with about so many random rows. Returns the report of these checks."""

    def zeros(self, table: Any) -> np.ndarray:
        """The rows that every run with ``keep="zeros"`` must hold."""
        return table.is_kept


class Work(NamedTuple):
    """A run, with all that one of its tasks needs."""

    kind: Kind
    form: Form
    job: Job
    options: Options

    def labels(self, first: int, last: int) -> np.ndarray:
        """The labels of the rows of the shards ``first`` to ``last``."""
        index, sizes = self.kind.index(self.options), self.job.sizes(first, last)
        return index.in_range(self.form, *self.job.range, self.options, sizes)
