"""What users can do with any table, in memory or stored: look up, iterate, show, save and plot its rows."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from ..kernels.workers import pieces
from ..support.aliases import IntegerLike, PathLike, PlotKind
from ..support.arithmetic import count_below
from ..support.parsing import integer
from . import display, files
from .base import Chunked, RowChoice, Twists

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

ROWS_PER_BATCH = 1 << 12  # of an iteration: rows share their batch's derived columns


Row = TypeVar("Row")


class Rows(Chunked, Generic[Row]):
    """What a table in memory and a stored run have in common. Computed rows are ordered by |D|, the negative first."""

    @abstractmethod
    def take(self, rows: RowChoice) -> Twists:
        """Some rows, by a slice, a mask or positions in any order."""

    @abstractmethod
    def ordered(self) -> "Rows[Row]":
        """The rows by increasing |D|, each once."""

    @abstractmethod
    def _holding(self, key: int) -> Twists:
        """An ordered table with the row of this key, if there is one."""

    def __iter__(self) -> Iterator[Row]:
        for chunk in self.chunks():
            for batch in map(chunk.take, pieces(len(chunk), ROWS_PER_BATCH)):
                yield from (batch.row(i) for i in range(len(batch)))

    def __getitem__(self, D: IntegerLike) -> Row:
        """
        The row of a discriminant; in a table by squarefree d, also that of a d. No number is the two for different
        rows.
        """
        given = key = integer(D, "D")
        if self.squarefree and key % 16 in (8, 12):
            key //= 4
        table = self._holding(key)
        first = count_below(table.keys, abs(key))
        for i in range(first, min(first + 2, len(table))):
            if int(table.keys[i]) == key:
                return table.take(np.array([i])).row(0)
        raise KeyError(f"the table has no row for {'d' if self.squarefree else 'D'} = {given}")

    def __contains__(self, D: IntegerLike) -> bool:
        try:
            self[D]
        except KeyError:
            return False
        return True

    def __repr__(self) -> str:
        return display.as_text(self)

    def _repr_html_(self) -> str:
        return display.as_html(self)

    def to_pandas(self) -> "DataFrame":
        """The columns that are shown, as a pandas data frame."""
        return files.to_pandas(self)

    def save(self, path: PathLike) -> None:
        """Write a ``.csv``, ``.json`` or ``.parquet`` file; :func:`load_table` reads the last back."""
        files.save([(None, self)], path)

    @abstractmethod
    def statistics(self) -> Any:
        """Counts and moments, in one pass."""

    def plot(self, kind: PlotKind = "all") -> "Figure":
        """A Matplotlib figure of the statistics: one plot by its name, or all."""
        return self.statistics().plot(kind)
