"""The counts behind the statistics, gathered in one pass so that a stored run need not fit in memory."""

from itertools import islice
from math import prod, sqrt
from typing import Any, NamedTuple

import numpy as np

from ..support.arithmetic import kronecker_column, primes_prime_to
from .base import Chunked
from .columns import Columns

CHECKPOINTS = np.unique(np.rint(10 ** (np.arange(16 * 16 + 1) / 16)).astype(np.int64))
BINS = np.linspace(-6, 4, 101)  # of (log L + 1/2 log log |D|) / sqrt(log log |D|)
RATIO_PRIMES, MOMENTS, SHA_PRIMES = 12, 4, (2, 3, 5, 7, 11, 13)
LEAST_FITTED_COUNT = 100


class Ratio(NamedTuple):
    """The vanishings with (D/q) = 1 and -1, their ratio, and the one of Conrey, Keating, Rubinstein and Snaith."""

    split: int
    inert: int
    observed: float | None
    predicted: float


class Divisibility(NamedTuple):
    """The share of the non-zero orders of Sha that p divides, and Delaunay's limit 1 - prod (1 - p^(1 - 2i))."""

    observed: float | None
    predicted: float


def bounds_between(ends: list[int]) -> tuple[slice, np.ndarray]:
    """The checkpoints that cover some increasing sizes; and the same as bounds, of which the last is the last size."""
    first, last = np.searchsorted(CHECKPOINTS, [ends[0], ends[-1]]) if ends else (0, -1)
    return slice(first, last + 1), np.minimum(CHECKPOINTS[first : last + 1], ends[-1:] or 0)


def normal_histogram(values: np.ndarray, sizes: np.ndarray, mean: float) -> np.ndarray:
    """Over BINS, for positive values whose logarithms should have the mean ``mean`` log log |D|, and that variance."""
    variance = np.log(np.log(sizes[sizes > 15]))
    normalised = (np.log(values[sizes > 15]) - mean * variance) / np.sqrt(variance)
    return np.histogram(normalised, len(BINS) - 1, (BINS[0], BINS[-1]))[0]


class Tallies:
    """See :class:`~sage_lcentral.tables.statistics.Statistics`."""

    key = "D"

    def __init__(self, rows: Chunked) -> None:
        form = self.form = rows.form
        self.rows, self.sign_known, self.bins = len(rows), rows.verification.sign_known, BINS
        self.key = "d" if rows.squarefree else "D"
        self.histogram, self.sha_records = np.zeros(len(BINS) - 1, np.int64), list[tuple[int, int]]()
        self._counts, self._powers = np.zeros((3, len(CHECKPOINTS)), np.int64), np.zeros((MOMENTS, len(CHECKPOINTS)))
        self._by_symbol = {q: np.zeros(3, np.int64) for q in islice(primes_prime_to(form.level), RATIO_PRIMES)}
        self._divisible, self._ends = dict.fromkeys(SHA_PRIMES, 0), list[int]()
        for chunk in rows.chunks():
            assert isinstance(chunk, Columns)
            if len(even := chunk.take(chunk.root_number == 1)):
                self._add(even)
        self._accumulate()
        self.ratios = {q: self._ratio(q, rows.embedding) for q in self._by_symbol}
        self.sha_divisibility = {p: self._divisibility(p) for p in SHA_PRIMES if self.sha_records}
        self.log_power = self._fitted_power() if self._ends and self._ends[0] * 100 < self._ends[-1] else None

    def _accumulate(self) -> None:
        """From the counts between the checkpoints to those up to each."""
        own, self.X = bounds_between(self._ends)
        counts = self._counts[:, own].cumsum(axis=1)
        self.negative_counts, self.vanishing_counts, self.positive_counts = counts
        self.even_counts = counts.sum(axis=0)
        self.negative, self.vanishing, self.positive = self._counts.sum(axis=1).tolist()
        self.even = self.negative + self.vanishing + self.positive
        self.running_moments = self._powers[:, own].cumsum(axis=1) / self.even_counts
        self.moments = self.running_moments[:, -1].tolist() if self.even else []

    def _divisibility(self, p: int) -> Divisibility:
        predicted = 1 - prod(1 - p ** (1 - 2 * i) for i in range(1, 40))
        return Divisibility(self._divisible[p] / (self.even - self.vanishing), predicted)

    def _add(self, table: Columns) -> None:
        size, value = np.abs(table.keys), table.value
        sign = np.sign(table.real_m if self.sign_known else value).astype(np.int64)
        self._ends += [int(size[0]), int(size[-1])]
        place, length = np.searchsorted(CHECKPOINTS, size), len(CHECKPOINTS)
        self._counts += np.bincount((sign + 1) * length + place, minlength=3 * length).reshape(3, length)
        self._powers += [np.bincount(place, value**j, length) for j in range(1, MOMENTS + 1)]
        for q, counts in self._by_symbol.items():
            counts += np.bincount(kronecker_column(table.D[sign == 0], q) + 1, minlength=3)
        self.histogram += normal_histogram(value[sign != 0], size[sign != 0], -0.5)
        if (sha := table.sha) is not None:
            best = np.maximum.accumulate(np.concatenate([[self.sha_records[-1][1] if self.sha_records else 0], sha]))
            self.sha_records += [(int(table.keys[i]), int(sha[i])) for i in np.flatnonzero(np.diff(best))]
            for p in SHA_PRIMES:
                self._divisible[p] += int(np.count_nonzero((sha % p == 0) & (sha > 0)))

    def _ratio(self, q: int, embedding: int) -> Ratio:
        inert, _, split = self._by_symbol[q].tolist()
        a = float(self.form.field.ball(self.form.eigenvalue(q), embedding, 53)) / q ** (self.form.k - 1)
        return Ratio(split, inert, split / inert if inert else None, sqrt((q + 1 - a) / (q + 1 + a)))

    def _fitted_power(self) -> float | None:
        fitted = (self.vanishing_counts >= LEAST_FITTED_COUNT) & (self.X[-1] <= 1000 * self.X)
        if self.form.k > 1 or self.form.field.degree > 1 or fitted.sum() < 8:
            return None
        X = self.X[fitted].astype(float)
        return float(np.polyfit(np.log(np.log(X)), np.log(self.vanishing_counts[fitted] / X**0.75), 1)[0])

    def as_dict(self) -> dict[str, Any]:
        """The statistics as plain data."""
        numbers = ["rows", "even", "vanishing", "log_power", "moments", "sha_records"]
        signs = ["positive", "negative"] if self.sign_known else []
        data = {"form": self.form.name} | {name: getattr(self, name) for name in numbers + signs}
        for name in ("X", "even_counts", "vanishing_counts", "bins", "histogram"):
            data[name] = getattr(self, name).tolist()
        for name in ("ratios", "sha_divisibility"):
            data[name] = {p: entry._asdict() for p, entry in getattr(self, name).items()}
        return data
