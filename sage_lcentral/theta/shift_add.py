"""Multiply by shifting and adding: O(X^1.5) additions, of one or two bytes each."""

import numpy as np

from ..kernels import native
from ..kernels.sorting import sort_by_key
from ..kernels.workers import Workers, pieces
from .blocks import Block
from .slicing import SECONDS_PER_ADDITION

LARGEST_PRIME = 2**11  # products of residues must leave room for the kernel's sums
WEIGHTED_SLOWDOWN = 6  # of terms whose weights are not just 1 and -1
COLUMNS_PER_TASK = 1 << 16  # all rows read the same stretches of the series, while these are in cache


def add_products(block: Block, out: np.ndarray, workers: Workers) -> None:
    """Add the terms of a block to the rows of its window."""
    rows, length = out.shape
    order, bounds = sort_by_key(block.terms.row.astype(np.int32), rows, workers)
    start, first = block.starts(block.terms)[order], block.terms.offset[order] - block.window.j0
    weight, series = block.terms.weight[order], block.series.ravel()
    weighted = block.prime or out.dtype == np.int64
    if not weighted and block.peak < native.BYTE_BIAS:
        series = np.add(series, native.BYTE_BIAS, dtype=np.uint8, casting="unsafe")

    def add(task: tuple[slice, slice]) -> None:
        some, columns = task
        native.shift_add(
            series,
            block.peak,
            bounds[some.start : some.stop + 1],
            start,
            first,
            weight,
            block.prime,
            out[some],
            columns.start,
            columns.stop,
            workers.stop,
        )

    additions = length * len(first) - float(np.maximum(first, 0).sum())
    seconds = additions * SECONDS_PER_ADDITION * (WEIGHTED_SLOWDOWN if weighted else 1)
    stretches = pieces(length, COLUMNS_PER_TASK)[::-1]
    shares = workers.share(rows, seconds / len(stretches))
    workers.map(add, [(some, columns) for columns in stretches for some in shares], seconds)
