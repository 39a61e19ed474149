"""
Deal cycle sums to the two kernels, and to the threads.

A sum over the reduced forms [a, b, c] of one discriminant needs its square roots modulo every 4a. Many sums need
none: running through the b for each a serves them all, at a fixed cost that the smaller discriminants share.
"""

from threading import Lock
from typing import Any, NamedTuple

import numpy as np

from ..support import costs
from . import native
from .workers import Workers, pieces

ROWS_PER_TABLE = 1 << 13  # their sums stay in cache
LONG_SECONDS = 0.02  # a longer sum is shared among the threads


def root_seconds(discriminants: np.ndarray) -> np.ndarray:
    """The estimated cost of each sum by its square roots."""
    return costs.CYCLE + costs.CYCLE_ROOT * np.sqrt(discriminants)


def _tabulated(discriminants: np.ndarray, weight: float = 1) -> tuple[int, float]:
    """
    How many of some increasing discriminants are cheaper by the forms, and the cost of all if each stands for more.
    """
    tables = np.ceil(weight * np.arange(1, len(discriminants) + 1) / ROWS_PER_TABLE) * costs.CYCLE_TABLE * discriminants
    by_roots = weight * root_seconds(discriminants)
    savings = np.cumsum(by_roots - weight * costs.CYCLE_FORM * np.sqrt(discriminants)) - tables
    savings = np.concatenate([[0], savings[discriminants < native.LARGEST_TABULATED]])
    return int(savings.argmax()), float(by_roots.sum() - savings.max())


def cycle_seconds(D: np.ndarray, l: float) -> float:
    """The estimated cost of the cycle sums of the increasing |D|, from a sample of them."""
    sample = np.abs(D[:: len(D) // 64 + 1]).astype(float)
    return _tabulated(sample * abs(l), len(D) / len(sample))[1]


class Task(NamedTuple):
    """One of ``parts`` shares of the sums of some rows."""

    rows: np.ndarray
    by_forms: bool
    part: int
    parts: int


class CycleSums:
    """The sums of some rows (D, l, r), for any table of Manin symbols on one line."""

    def __init__(
        self, line: Any, D: np.ndarray, l: np.ndarray, r: np.ndarray, slowdown: float, workers: Workers
    ) -> None:
        self.line, self.D, self.l, self.r, self.slowdown, self.workers = line, D, l, r, slowdown, workers
        self.most_symbols, self.seconds, self.tasks = 0, 0.0, list[Task]()
        split, discriminants = l == D, (D * l).astype(float)
        closed = np.flatnonzero(~split)
        closed = closed[np.argsort(discriminants[closed], kind="stable")]
        count = _tabulated(discriminants[closed])[0]
        self._plan_by_roots(np.flatnonzero(split), costs.CYCLE + costs.PATH * np.abs(D[split]))
        self._plan_by_roots(closed[count:], root_seconds(discriminants[closed[count:]]))
        for block in pieces(count, ROWS_PER_TABLE)[::-1]:
            self._plan_by_forms(closed[block], discriminants[closed[block]])

    def _plan_by_roots(self, rows: np.ndarray, seconds: np.ndarray) -> None:
        seconds = seconds * self.slowdown
        self.seconds += (total := float(seconds.sum()))
        shared = seconds > max(LONG_SECONDS, total / (4 * self.workers.threads))
        for i in np.flatnonzero(shared)[::-1]:
            parts = self.workers.threads * min(8, 1 + int(seconds[i]))
            self.tasks += [Task(rows[i : i + 1], False, part, parts) for part in range(parts)]
        rows = rows[~shared]
        count = len(self.workers.share(len(rows), total))
        self.tasks += [Task(self._by_l(rows[i::count]), False, 0, 1) for i in range(count)]

    def _plan_by_forms(self, rows: np.ndarray, discriminants: np.ndarray) -> None:
        seconds = (
            self.slowdown * costs.CYCLE_FORM * np.sqrt(discriminants).sum() + costs.CYCLE_TABLE * discriminants[-1]
        )
        self.seconds += seconds
        # An odd number of parts gives each its share of the even a, which have more forms.
        parts, rows = len(self.workers.share(len(rows), seconds)) | 1, self._by_l(rows)
        self.tasks += [Task(rows, True, part, parts) for part in range(parts)]

    def _by_l(self, rows: np.ndarray) -> np.ndarray:
        return rows[np.argsort(self.l[rows], kind="stable")]

    def modulo(self, table: np.ndarray, prime: int, narrow: np.ndarray | None = None) -> np.ndarray:
        """The sums modulo a prime, or over Z if that is 0. Then a copy of the table in 16 bits makes them faster."""
        table = np.ascontiguousarray(table % prime if prime else table, np.int64)
        out, symbols = np.zeros((len(self.D), table.shape[2]), np.int64), np.zeros(len(self.D), np.int64)
        lock = Lock()

        def run(task: Task) -> None:
            rows, *share = task
            D, l, r = self.D[rows], self.l[rows], self.r[rows]
            sums, most = native.cycle_sums(self.line, table, prime, D, l, r, *share, self.workers.stop, narrow)
            with lock:
                out[rows] += sums
                symbols[rows] += most

        self.workers.map(run, self.tasks, self.seconds)
        self.most_symbols = int(symbols.max())
        return out * np.where(self.l == self.D, 1, 2)[:, None]  # the kernels leave out the mirror images, with a < 0
