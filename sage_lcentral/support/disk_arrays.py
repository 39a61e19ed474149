"""Arrays in files, read and written in rectangles. A memory map would count towards the memory of the process."""

import os
from pathlib import Path
from typing import Any, Self

import numpy as np


class DiskArray:
    """Rows of one length, one after another. Several threads may use it at once."""

    def __init__(self, path: Path, columns: int, dtype: Any, create: bool = False) -> None:
        self.path, self.columns, self.dtype = path, columns, np.dtype(dtype).newbyteorder("<")
        self._file = os.open(path, os.O_RDWR | os.O_CREAT | os.O_TRUNC if create else os.O_RDONLY, 0o666)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        os.close(self._file)

    def write(self, rows: range, column: int, values: np.ndarray) -> None:
        for row, own in zip(rows, values, strict=True):
            self._transfer(os.pwritev, row, column, np.ascontiguousarray(own, self.dtype))

    def read(self, rows: range, columns: slice, out: np.ndarray | None = None) -> np.ndarray:
        out = np.empty((len(rows), columns.stop - columns.start), self.dtype) if out is None else out
        for row, own in zip(rows, out, strict=True):
            self._transfer(os.preadv, row, columns.start, own)
        return out

    def _transfer(self, call: Any, row: int, column: int, values: np.ndarray) -> None:
        rest, place = values.view(np.uint8).data, (row * self.columns + column) * self.dtype.itemsize
        while len(rest):
            if not (done := call(self._file, [rest], place)):
                raise OSError(f"the scratch file {self.path} is too short")
            rest, place = rest[done:], place + done
