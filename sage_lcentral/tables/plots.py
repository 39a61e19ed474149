"""Pictures of the statistics of a table. Matplotlib is slow to import, so this module is imported late."""

import io
from collections.abc import Callable
from fractions import Fraction
from math import ceil
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..support.parsing import choice
from .scope import caption

PLOTS_PER_ROW = 3

Plots = dict[str, Callable[[Any, Axes], None]]


class Picture(Figure):
    """A figure that a notebook shows by itself, with no pyplot state involved."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=90)
        return image.getvalue()


def moments(s: Any, axes: Axes, *, name: str, L: str, parity: str) -> None:
    """The ``running_moments`` of some statistics."""
    axes.set(title=f"Moments of the {name}", xlabel="$X$", xscale="log")
    axes.set_ylabel(rf"mean of ${{{L}}}^j$ over {parity} $|D| \leq X$")
    for j, means in enumerate(s.running_moments, 1):
        axes.plot(s.X, means, label=f"$j = {j}$")
    axes.set_yscale("log" if (s.running_moments > 0).any() else "linear")
    axes.legend()


def distribution(s: Any, axes: Axes, *, name: str, start: str) -> None:
    """Their ``histogram``, beside the normal law."""
    axes.set(title=f"Non-zero {name}", ylabel="density")
    axes.set_xlabel(rf"$({start} \frac{{1}}{{2}} \log\log|D|) / \sqrt{{\log\log|D|}}$")
    axes.stairs(
        s.histogram / max(1, s.histogram.sum()) / np.diff(s.bins), s.bins, fill=True, alpha=0.6, label="observed"
    )
    if s.extent != "chosen":
        normal = np.exp(-(s.bins**2) / 2) / np.sqrt(2 * np.pi)
        axes.plot(s.bins, normal, label="standard normal (the conjectured limit)")
    axes.set_ylim(top=1.25 * axes.get_ylim()[1])
    axes.legend(loc="upper left")


def over_power(power: float | None) -> str:
    """The end of the label of some counts that are divided by that power of X, if there is one."""
    return f", over $X^{{{Fraction(power)}}}$" if power else ""


def explain(axes: Axes, reason: str) -> None:
    """In place of a plot that has no data."""
    axes.text(0.5, 0.5, reason, transform=axes.transAxes, horizontalalignment="center")


def figure(statistics: Any, kind: str, plots: Plots, twists: str = "Quadratic twists") -> Picture:
    """
    One of the plots, or all of them on a page.

    EXAMPLES::

        sage: from sage_lcentral import central_values
        sage: central_values("11a1", -10^4, -1).plot("sha").axes[0].get_ylabel()
        'order of Sha'
    """
    kinds = list(plots) if choice(kind, "the kind of plot", ["all", *plots]) == "all" else [kind.lower()]
    rows, columns = ceil(len(kinds) / PLOTS_PER_ROW), min(PLOTS_PER_ROW, len(kinds))
    picture = Picture(figsize=(15, 9) if rows > 1 else (6.5 * columns, 4.8), layout="constrained")
    picture.suptitle(f"{twists} of {statistics.form}{caption(statistics.extent)}", parse_math=False)
    for name, axes in zip(kinds, np.ravel(picture.subplots(rows, columns)), strict=True):
        plots[name](statistics, axes)
    return picture
