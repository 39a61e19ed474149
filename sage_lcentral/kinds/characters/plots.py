"""The pictures of the statistics of twists by characters."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...tables.plots import Plots, explain


def _vanishings(s: Any, axes: Axes) -> None:
    axes.set(title="Vanishing orbits", xlabel="$X$", ylabel=r"vanishings with conductor $\leq X$", xscale="log")
    axes.plot(s.X, s.vanishing_counts, ".-", drawstyle="steps-post", label="observed")
    if s.predicted_power is not None and s.vanishing and s.X[-1] > 1:
        growth, name = (
            (s.X**s.predicted_power, f"X^{{{s.predicted_power:g}}}") if s.predicted_power else (np.log(s.X), r"\log X")
        )
        axes.plot(
            s.X, s.vanishing * growth / growth[-1], "--", label=rf"$c\,{name}$, predicted up to powers of $\log X$"
        )
    elif s.predicted_power is None and s.has_prediction:
        axes.axhline(s.vanishing, linestyle="--", color="C1", label="predicted to stay bounded")
    axes.legend(loc="upper left")


def plane(s: Any, axes: Axes, title: str = "Non-zero values, one of each orbit") -> None:
    """The counts of the values in the complex plane."""
    axes.set(title=title, xlabel=r"Re $L$", ylabel=r"Im $L$", aspect="equal")
    axes.pcolormesh(s.bins, s.bins, np.log1p(s.plane.T), cmap="Blues")


def _norms(s: Any, axes: Axes) -> None:
    axes.set(title="Small norms of the exact values", xlabel="absolute value of the norm", ylabel="orbits")
    if s.small_norms:
        axes.stem(list(s.small_norms), list(s.small_norms.values()), basefmt=" ")
    else:
        explain(axes, "no norm is a small integer")


PLOTS: Plots = {"vanishings": _vanishings, "plane": plane, "norms": _norms}
