"""An index: which rows a request has, in what order, how one is looked up, and how a run is cut into shards."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self

import numpy as np

from ..errors import VerificationError
from ..forms.form import Form
from ..planning.options import Options
from ..support import limits

ALL_SIZES = (1, limits.DISCRIMINANT)
MOST_DEFAULT_SHARDS, SHARDS_PER_TASK = 100, 4  # the shards of a task are encoded side by side


@dataclass(frozen=True)
class Index(ABC):
    """
    Each row has a *label*: one entry, or one line, of an array of integers. Its *key* is the integer that ranges refer
    to, and the absolute value of that is its *size*. Tables stand by increasing size.

    The fields of a subclass are its settings. They are plain data, and are stored with a table.
    """

    noun: ClassVar[str]  # for the rows, in the plural
    label_columns: ClassVar[tuple[str, ...]]
    shard_exponent: ClassVar[int] = 1  # the rows up to a size cost about this power of it
    shard_sizes: ClassVar[tuple[int, int]] = (10**6, 10**8)  # the default is a power of ten between these

    @classmethod
    def of(cls, data: Mapping[str, Any]) -> Self:
        """With those of its settings that stand among some data."""
        return cls(**{setting.name: data[setting.name] for setting in fields(cls) if setting.name in data})

    @property
    def leading_columns(self) -> tuple[str, ...]:
        """The columns that are shown before those of a table's kind."""
        return ()

    # ---- Order and look-up ----

    @abstractmethod
    def keys(self, labels: np.ndarray) -> np.ndarray:
        """One for each row."""

    @abstractmethod
    def sort_keys(self, labels: np.ndarray) -> np.ndarray:
        """Distinct integers that increase in the order of a table."""

    @abstractmethod
    def label_of(self, name: Any) -> np.ndarray:
        """The label of the row that ``table[name]`` asks for, as an array of one row."""

    @abstractmethod
    def shown(self, name: Any) -> str:
        """The name of a row, for a message."""

    @abstractmethod
    def names(self, labels: np.ndarray) -> Iterable[Any]:
        """As a user would ask for those rows."""

    @abstractmethod
    def stored_labels(self, column: Callable[[str], np.ndarray]) -> np.ndarray:
        """From the columns of a file. Raises a ``ValueError`` if they are no labels."""

    def mismatch(self, what: str, label: np.ndarray, computed: object, expected: object) -> VerificationError:
        """The error for a failed check of one row."""
        (name,) = self.names(label[None])
        return VerificationError(f"{what} at {self.shown(name)}", None, computed, expected)

    # ---- The rows of a request ----

    @abstractmethod
    def in_range(self, form: Form, a: int, b: int, options: Options, sizes: tuple[int, int] = ALL_SIZES) -> np.ndarray:
        """The labels with a <= key <= b whose sizes lie in a closed range, in order."""

    @abstractmethod
    def chosen(self, form: Form, names: Iterable[Any], options: Options) -> np.ndarray:
        """The labels of the rows that a user lists, in order and each once."""

    @abstractmethod
    def expected_rows(self, form: Form, a: int, b: int, options: Options) -> float:
        """About how many rows a range has while it is listed."""

    # ---- Shards ----

    def default_shard_size(self, span: int, longest_task: int) -> int:
        """For sizes that span so much, if one task can take a stretch that long."""
        size, largest = self.shard_sizes
        while MOST_DEFAULT_SHARDS * size <= span and 10 * size <= min(largest, longest_task / SHARDS_PER_TASK):
            size *= 10
        while size > max(longest_task, 1):
            size //= 10
        return size
