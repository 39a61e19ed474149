"""The statistics of central values, from the summaries of their rows."""

from typing import Any, NamedTuple

import numpy as np

from ..._pickles import pickled
from ...forms.curves import Curve
from ...tables.base import Chunked
from ...tables.scope import FIRST_SIZES, Extent
from ...tables.summaries import BINS, MOMENTS, merged
from ...twists import predictions
from .summary import SHA_PRIMES, ratio_primes

# The growth of the vanishings is fitted at the bounds X with so many of them, that lie within this ratio of the last.
LEAST_FITTED_COUNT, FITTED_RATIO = 100, 1000
LEAST_FITTED_BOUNDS = 8  # with fewer such X, there is no fit


@pickled
class Ratio(NamedTuple):
    """The vanishings with (D/q) = 1 and -1, their ratio, and the predicted one where there is any."""

    split: int
    inert: int
    observed: float | None
    predicted: float | None


@pickled
class Divisibility(NamedTuple):
    """The share of the non-zero orders of Sha that p divides, and Delaunay's limit where that applies."""

    observed: float | None
    predicted: float | None


class Tallies:
    """See :class:`~sage_lcentral.Statistics`."""

    key = "D"
    extent: Extent
    X: np.ndarray

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle of release 0.3 or earlier has predictions where they do not apply. They are made again."""
        vars(self).update(state)
        if "extent" not in state:
            self.extent = "initial" if self.log_power is not None or self.X[:1].sum() <= FIRST_SIZES else "window"
            self._compare_with_predictions()

    def __init__(self, rows: Chunked) -> None:
        total, self.form, self.bins = merged(rows.summaries()), rows.form, BINS
        self.rows, self.sign_known = total.rows, rows.verification.sign_known
        self.extent = rows.scope.extent
        self.key = "d" if "d" in rows.column_names else "D"
        self.X, sums = total.cumulated(2 + MOMENTS)
        self.even_counts, self.negative_counts, self.positive_counts = counts = sums[:3].astype(np.int64)
        self.vanishing_counts = self.even_counts - self.negative_counts - self.positive_counts
        self.even, self.negative, self.positive = counts.max(axis=1, initial=0).tolist()
        self.vanishing, self.running_moments = self.even - self.negative - self.positive, sums[3:] / sums[0]
        self.moments = self.running_moments[:, -1].tolist() if self.even else []
        self.histogram = total.histogram
        self.sha_records = [(key, sha) for key, sha in total.records or []]
        primes = ratio_primes(self.form.level)
        symbols = total.counts.get("symbols", [[0, 0, 0]] * len(primes))
        self.ratios = {
            q: Ratio(split, inert, split / inert if inert else None, None)
            for q, (inert, _, split) in zip(primes, symbols, strict=True)
        }
        divisible = zip(SHA_PRIMES, total.counts["divisible"], strict=True) if self.sha_records else ()
        self.sha_divisibility = {p: Divisibility(count / (self.even - self.vanishing), None) for p, count in divisible}
        self._compare_with_predictions()
        if not self.sign_known:
            self.positive = self.negative = self.positive_counts = self.negative_counts = None

    def _compare_with_predictions(self) -> None:
        """Chosen rows may be biased in any way. A rate of growth needs all the rows from the start."""
        form, is_fair = self.form, self.extent != "chosen"
        self.power = predictions.vanishing_power(form) if self.extent == "initial" else None
        self.log_power: float | None = self._fitted_power()
        for q, ratio in self.ratios.items():
            self.ratios[q] = ratio._replace(predicted=predictions.vanishing_ratio(form, q) if is_fair else None)
        for p, share in self.sha_divisibility.items():
            predicted = predictions.sha_divisibility(form, p) if is_fair and isinstance(form, Curve) else None
            self.sha_divisibility[p] = share._replace(predicted=predicted)

    def _fitted_power(self) -> float | None:
        fitted = (self.vanishing_counts >= LEAST_FITTED_COUNT) & (self.X[-1:].sum() <= FITTED_RATIO * self.X)
        if self.power is None or fitted.sum() < LEAST_FITTED_BOUNDS:
            return None
        X = self.X[fitted].astype(float)
        return float(np.polyfit(np.log(np.log(X)), np.log(self.vanishing_counts[fitted] / X**self.power), 1)[0])

    def as_dict(self) -> dict[str, Any]:
        """The statistics as plain data."""
        numbers = ["rows", "extent", "even", "vanishing", "power", "log_power", "moments", "sha_records"]
        signs = ["positive", "negative"] if self.sign_known else []
        data = {"form": self.form.name} | {name: getattr(self, name) for name in numbers + signs}
        for name in ("X", "even_counts", "vanishing_counts", "bins", "histogram"):
            data[name] = getattr(self, name).tolist()
        for name in ("ratios", "sha_divisibility"):
            data[name] = {p: entry._asdict() for p, entry in getattr(self, name).items()}
        return data
