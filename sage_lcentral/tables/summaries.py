"""
Sums over the rows of a table, as plain data. Those of consecutive tables add up to the statistics of them all.

So a stored run need not fit in memory, and one that keeps only its zeros still knows the statistics of all its rows.
"""

from collections.abc import Iterable, Sequence
from itertools import islice, pairwise
from math import prod
from typing import Any

import numpy as np

from ..kernels.workers import pieces
from ..support import costs
from ..support.arithmetic import kronecker_column, primes_prime_to
from .base import Summary
from .columns import Columns

CHECKPOINTS = np.unique(np.rint(10 ** (np.arange(16 * 16 + 1) / 16)).astype(np.int64))
BINS = np.linspace(-6, 4, 101)  # of (log L + 1/2 log log |D|) / sqrt(log log |D|)
RATIO_PRIMES, MOMENTS, SHA_PRIMES = 12, 4, (2, 3, 5, 7, 11, 13)
ROWS_PER_PIECE = 1 << 16


def running(sizes: np.ndarray, columns: Sequence[np.ndarray]) -> Summary:
    """The number of rows, and the sums of some columns, between the checkpoints that some increasing sizes meet."""
    if not len(sizes):
        return {"rows": 0}
    first, last = np.searchsorted(CHECKPOINTS, sizes[[0, -1]]).tolist()
    ends = [0, *np.searchsorted(sizes, CHECKPOINTS[first : last + 1], "right").tolist()]
    sums = [[b - a, *(_sum(column[a:b]) for column in columns)] for a, b in pairwise(ends)]
    return {"rows": len(sizes), "ends": sizes[[0, -1]].tolist(), "first": first, "sums": sums}


def _sum(column: np.ndarray) -> float:
    return int(np.count_nonzero(column)) if column.dtype == bool else float(column.sum())


def normal_histogram(values: np.ndarray, sizes: np.ndarray, mean: float) -> list[int]:
    """
    Over BINS, for the positive values. Their logarithms should have the variance log log |D|, and ``mean`` times that.
    """
    used = (values > 0) & (sizes > 15)
    with np.errstate(all="ignore"):  # single precision is plenty, and several times faster
        variance = np.log(np.log(sizes.astype(np.float32)))
        normalised = (np.log(values.astype(np.float32)) - mean * variance) / np.sqrt(variance)
    places = np.where(used, (normalised - float(BINS[0])) / float(BINS[1] - BINS[0]) + 1, 0)
    return np.bincount(np.clip(places, 0, len(BINS)).astype(np.int64), minlength=len(BINS) + 1)[1:-1].tolist()


def merged(summaries: Iterable[Summary]) -> Summary:
    """Those of consecutive rows as one."""
    total: Summary = {"rows": 0}
    for own in summaries:
        old, total = total, total | own
        for key in old.keys() & own.keys() - {"ends", "first", "sums", "records"}:
            total[key] = np.add(old[key], own[key]).tolist()
        if "ends" in old and "ends" in own:
            sums = np.zeros((own["first"] + len(own["sums"]) - old["first"], len(own["sums"][0])), object)
            sums[: len(old["sums"])] += np.array(old["sums"], object)
            sums[-len(own["sums"]) :] += np.array(own["sums"], object)
            total |= {"ends": [old["ends"][0], own["ends"][1]], "first": old["first"], "sums": sums.tolist()}
        if old.get("records") and "records" in own:
            total["records"] = old["records"] + [pair for pair in own["records"] if pair[1] > old["records"][-1][1]]
    return total


def cumulated(total: Summary, columns: int) -> tuple[np.ndarray, np.ndarray]:
    """
    The bounds X, of which the last is the last size; and the number of rows and the sums of the columns up to each.
    """
    sums, first = np.array(total.get("sums", []), float).reshape(-1, 1 + columns), total.get("first", 0)
    return np.minimum(CHECKPOINTS[first : first + len(sums)], total.get("ends", [0])[-1]), sums.cumsum(axis=0).T


def ratio_primes(level: int) -> list[int]:
    return list(islice(primes_prime_to(level), RATIO_PRIMES))


def summary_of_values(table: Columns) -> Summary:
    """Over the even rows: the signs of m, the powers of L, the zeros by (D/q), and Sha."""
    D, keys, root_number, value, sha = table.D, table.keys, table.root_number, table.value, table.sha
    plain = table.form.field.degree == 1 and table.coordinates is not None and table.verification.sign_known
    signed = table.m if plain else table.real_m if table.verification.sign_known else value
    signs = np.sign(signed).astype(np.int8) if signed.dtype == object else signed
    primes = ratio_primes(table.form.level)

    def of_piece(part: slice) -> Summary:
        even: Any = part if (root_number[part] == 1).all() else part.start + np.flatnonzero(root_number[part] == 1)
        sizes, L, sign = np.abs(keys[even]), value[even], signs[even]
        zeros, square = D[even][sign == 0], L * L
        found = running(sizes, [sign < 0, sign > 0, L, square, square * L, square * square])
        found |= {"rows": part.stop - part.start, "histogram": normal_histogram(L, sizes, -0.5)}
        found["symbols"] = [np.bincount(kronecker_column(zeros, q) + 1, minlength=3).tolist() for q in primes]
        return found if sha is None else found | {"divisible": _divisible(sha[even])}

    total = merged(table.workers.map(of_piece, pieces(len(D), ROWS_PER_PIECE), 20 * costs.ROW * len(D)))
    return total if sha is None else total | {"records": _records(keys, sha)}


def _divisible(sha: np.ndarray) -> list[int]:
    period, zeros = prod(SHA_PRIMES), len(sha) - np.count_nonzero(sha)
    residues = np.bincount(sha - sha // period * period, minlength=1)
    return [int(residues[::p].sum() - zeros) for p in SHA_PRIMES]


def _records(keys: np.ndarray, sha: np.ndarray) -> list[list[int]]:
    records = [[0, 0]]
    for part in pieces(len(sha), ROWS_PER_PIECE):
        if sha[part].max() > records[-1][1]:
            rows = np.flatnonzero(np.diff(np.maximum.accumulate(np.append(records[-1][1], sha[part]))))
            records += np.column_stack([keys[part][rows], sha[part][rows]]).tolist()
    return records[1:]
