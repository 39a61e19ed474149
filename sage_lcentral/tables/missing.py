"""
What is unknown or undefined is missing, and never a number.

It is ``None`` in a row, masked in a column, ``NA`` in pandas, null in Parquet and JSON, and an empty cell in CSV.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

BLIND_TO_MASKS = (np.median, np.percentile, np.quantile, np.histogram, np.bincount)


class Incomplete(np.ma.MaskedArray):
    """
    A column with missing entries. As with a NaN, they pass no comparison but ``!=``.

    NumPy indexes by the data under a mask. With a plain masked array, ``t.D[t.sha < 4]`` would so have the rows that
    lack a Sha. Some of its statistics read those data too, and get the other entries alone.
    """

    def __lt__(self, other: Any) -> np.ma.MaskedArray:
        return _false_where_missing(super().__lt__(other))

    def __le__(self, other: Any) -> np.ma.MaskedArray:
        return _false_where_missing(super().__le__(other))

    def __gt__(self, other: Any) -> np.ma.MaskedArray:
        return _false_where_missing(super().__gt__(other))

    def __ge__(self, other: Any) -> np.ma.MaskedArray:
        return _false_where_missing(super().__ge__(other))

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
        if function in BLIND_TO_MASKS and arguments and arguments[0] is self and keywords.get("weights") is None:
            return function(self.compressed(), *arguments[1:], **keywords)
        return super().__array_function__(function, types, arguments, keywords)

    def __reduce__(self) -> Any:
        """A pickle holds NumPy's own class."""
        return self.view(np.ma.MaskedArray).__reduce__()


def _false_where_missing(answers: Any) -> np.ma.MaskedArray:
    return np.ma.MaskedArray(answers.filled(False), mask=np.ma.getmask(answers))


def frozen(column: np.ndarray) -> np.ndarray:
    """Make a column read-only, as other columns are derived from it later."""
    column.flags.writeable = False
    return column


def missing_where(is_missing: np.ndarray, column: np.ndarray) -> np.ndarray:
    """
    A read-only column, which is a masked array only if something in it is missing.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lcentral.tables.missing import missing_where
        sage: sha = missing_where(np.array([False, True, False]), np.array([1, 0, 9]))
        sage: sha.tolist(), float(sha.mean()), np.arange(3)[sha < 4].tolist()
        ([1, None, 9], 5.0, [0])
    """
    return Incomplete(frozen(column), mask=frozen(is_missing)) if is_missing.any() else frozen(column)


def all_missing(length: int, dtype: type = np.int64) -> np.ndarray:
    """A column that means nothing for these rows, such as Sha for a newform."""
    return missing_where(np.ones(length, bool), np.zeros(length, dtype))


def concatenated(parts: Sequence[np.ndarray]) -> np.ndarray:
    """One column from its consecutive parts, with their missing entries."""
    column = np.concatenate([np.ma.getdata(part) for part in parts])
    if not any(map(np.ma.isMaskedArray, parts)):
        return frozen(column)
    return missing_where(np.concatenate([np.ma.getmaskarray(part) for part in parts]), column)
