"""The pictures of the statistics of ranks."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...tables.plots import Plots, over_power


def _without_missing(s: Any) -> str:
    return f", without {s.missing} whose rank is missing" * bool(s.missing)


def _ranks(s: Any, axes: Axes) -> None:
    axes.set(title="Twists of higher rank" + _without_missing(s), xlabel="$X$", xscale="log")
    axes.set_ylabel(r"count with $|D| \leq X$" + over_power(power := s.power))
    for rank in range(2, len(s.counts)):
        label = f"{s.name_of(rank)}: {s.counts[rank]} in all"
        axes.plot(s.X, s.running_counts[rank] / s.X ** (power or 0), ".-", label=label)
    axes.legend()


def _shares(s: Any, axes: Axes) -> None:
    axes.set(title="Shares of the ranks" + _without_missing(s), xlabel="$X$", xscale="log")
    axes.set_ylabel(r"share of the twists with $|D| \leq X$")
    for rank, counts in enumerate(s.running_counts):
        axes.plot(s.X, np.where(counts, counts, np.nan) / s.running_counts.sum(axis=0), label=s.name_of(rank))
    axes.set_yscale("log" if s.rows else "linear")
    axes.legend()


PLOTS: Plots = {"ranks": _ranks, "shares": _shares}
