"""Pictures of the statistics of a table."""

import io
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..support.parsing import choice
from .tallies import Tallies


class Picture(Figure):
    """A figure that a notebook shows by itself, with no pyplot state involved."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=90)
        return image.getvalue()


def _vanishings(s: Tallies, axes: Axes) -> None:
    axes.set(
        title="Vanishing even twists",
        xlabel="$X$",
        ylabel=r"vanishings with $|D| \leq X$, over $X^{3/4}$",
        xscale="log",
    )
    axes.plot(s.X, s.vanishing_counts / s.X**0.75, ".-", label="observed")
    if s.log_power is not None:
        X = s.X[s.X[-1] <= 1000 * s.X]
        fit = s.vanishing / X[-1] ** 0.75 * (np.log(X) / np.log(X[-1])) ** s.log_power
        axes.plot(X, fit, "--", label=rf"$c\,(\log X)^{{{s.log_power:.2f}}}$")
    axes.legend()


def _ratios(s: Tallies, axes: Axes) -> None:
    axes.set(title="Vanishings by $(D/q)$", xlabel="$q$", ylabel="count with $(D/q) = 1$ over count with $(D/q) = -1$")
    primes, ratios = [str(q) for q in s.ratios], s.ratios.values()
    axes.plot(
        primes, [r.predicted for r in ratios], "_", markersize=16, color="C1", label=r"$\sqrt{(q+1-a_q)/(q+1+a_q)}$"
    )
    axes.plot(primes, [np.nan if r.observed is None else r.observed for r in ratios], "o", color="C0", label="observed")
    axes.legend()


def _moments(s: Any, axes: Axes, name: str = "central value", L: str = "L", parity: str = "even") -> None:
    axes.set(title=f"Moments of the {name}", xlabel="$X$", xscale="log")
    axes.set_ylabel(rf"mean of ${{{L}}}^j$ over {parity} $|D| \leq X$")
    for j, means in enumerate(s.running_moments, 1):
        axes.plot(s.X, means, label=f"$j = {j}$")
    axes.set_yscale("log" if (s.running_moments > 0).any() else "linear")
    axes.legend()


def _distribution(s: Any, axes: Axes, name: str = "central values", start: str = r"\log L +") -> None:
    axes.set(title=f"Non-zero {name}", ylabel="density")
    axes.set_xlabel(rf"$({start} \frac{{1}}{{2}} \log\log|D|) / \sqrt{{\log\log|D|}}$")
    axes.stairs(
        s.histogram / max(1, s.histogram.sum()) / np.diff(s.bins), s.bins, fill=True, alpha=0.6, label="observed"
    )
    axes.plot(s.bins, np.exp(-(s.bins**2) / 2) / np.sqrt(2 * np.pi), label="standard normal (the conjectured limit)")
    axes.set_ylim(top=1.25 * axes.get_ylim()[1])
    axes.legend(loc="upper left")


def _ranks(s: Any, axes: Axes) -> None:
    axes.set(
        title="Twists of higher rank", xlabel="$X$", ylabel=r"count with $|D| \leq X$, over $X^{3/4}$", xscale="log"
    )
    for rank in (2, 3):
        axes.plot(s.X, s.running_counts[rank] / s.X**0.75, ".-", label=f"rank {rank}: {s.counts[rank]} in all")
    axes.legend()


def _shares(s: Any, axes: Axes) -> None:
    axes.set(title="Shares of the ranks", xlabel="$X$", ylabel=r"share of the twists with $|D| \leq X$", xscale="log")
    for rank, counts in enumerate(s.running_counts):
        axes.plot(s.X, np.where(counts, counts, np.nan) / s.running_counts.sum(axis=0), label=f"rank {rank}")
    axes.set_yscale("log" if s.rows else "linear")
    axes.legend()


def _sha(s: Tallies, axes: Axes) -> None:
    axes.set(title="Records of the analytic Sha", xlabel="$|D|$", ylabel="order of Sha")
    if s.sha_records:
        axes.loglog(*np.abs(s.sha_records).T, ".-", drawstyle="steps-post")
    else:
        _explain(axes, "no row has an order of Sha")


def _signs(s: Tallies, axes: Axes) -> None:
    axes.set(
        title="Signs of $m_D$", xlabel="$X$", ylabel=r"(positive $-$ negative) / $\sqrt{\mathrm{positive + negative}}$"
    )
    if s.sign_known:
        axes.axhspan(-2, 2, color="0.92", label="two standard deviations of fair signs")
        total = np.maximum(1, s.positive_counts + s.negative_counts)
        axes.semilogx(s.X, (s.positive_counts - s.negative_counts) / np.sqrt(total), ".-", label="observed")
        axes.margins(y=0.3)
        axes.legend(loc="upper left")
    else:
        _explain(axes, "the series does not give the signs")


def _explain(axes: Axes, reason: str) -> None:
    axes.text(0.5, 0.5, reason, transform=axes.transAxes, horizontalalignment="center")


Plots = dict[str, Callable[[Any, Axes], None]]

PLOTS: Plots = {
    "vanishings": _vanishings,
    "ratios": _ratios,
    "moments": _moments,
    "distribution": _distribution,
    "sha": _sha,
    "signs": _signs,
}
RANK_PLOTS: Plots = {"ranks": _ranks, "shares": _shares}
DERIVATIVE_PLOTS: Plots = {
    "moments": partial(_moments, name="central derivative", L="L'", parity="odd"),
    "distribution": partial(_distribution, name="central derivatives", start=r"\log L' -"),
}


def figure(statistics: Any, kind: str = "all", plots: Plots = PLOTS) -> Picture:
    """
    One of the plots, or all of them on a page.

    EXAMPLES::

        sage: from sage_lcentral import central_values
        sage: central_values("11a1", -10^4, -1).plot("sha").axes[0].get_ylabel()
        'order of Sha'
    """
    kinds = list(plots) if choice(kind, "the kind of plot", ["all", *plots]) == "all" else [kind.lower()]
    rows, columns = -(-len(kinds) // 3), min(3, len(kinds))
    picture = Picture(figsize=(15, 9) if rows > 1 else (6.5 * columns, 4.8), layout="constrained")
    picture.suptitle(f"Quadratic twists of {statistics.form}", parse_math=False)
    for name, axes in zip(kinds, np.ravel(picture.subplots(rows, columns)), strict=True):
        plots[name](statistics, axes)
    return picture
