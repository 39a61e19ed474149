"""The statistics of central values, as text."""

from fractions import Fraction

from ...tables.display import aligned, decimal, is_shown
from ...tables.scope import caption
from .tallies import Tallies


def _vanishings_by_decade(s: Tallies) -> str:
    growth = f"X^({Fraction(s.power)})" if s.power else None
    rows = [("X", "even", "vanishing", *([f"vanishing / {growth}"] if growth else []))]
    for X, even, vanishing in zip(s.X.tolist(), s.even_counts, s.vanishing_counts, strict=True):
        if is_shown(X, s.X):
            rows.append((str(X), str(even), str(vanishing), *([decimal(vanishing / X**s.power)] if s.power else [])))
    fit = "" if s.log_power is None else f"\nfit: vanishing ~ c {growth} (log X)^{s.log_power:.2f}"
    return aligned(rows) + fit


def _ratios(s: Tallies) -> str:
    rows = [
        (str(q), str(r.split), str(r.inert), decimal(r.observed), decimal(r.predicted)) for q, r in s.ratios.items()
    ]
    return aligned([("q", "(D/q) = 1", "(D/q) = -1", "ratio", "predicted"), *rows])


def _moments_and_signs(s: Tallies) -> str:
    signs = f"\nsigns of m: {s.positive} positive, {s.negative} negative" if s.sign_known else ""
    return "moments of L: " + ", ".join(f"{moment:.6g}" for moment in s.moments) + signs


def _sha(s: Tallies) -> str:
    rows = [(str(p), decimal(x.observed), decimal(x.predicted)) for p, x in s.sha_divisibility.items()]
    records = ", ".join(f"{sha} at {s.key} = {D}" for D, sha in s.sha_records[:-4:-1])
    return aligned([("p", "share with p | Sha", "Delaunay"), *rows]) + f"\nlast records of Sha: {records}"


def statistics_as_text(s: Tallies) -> str:
    """A report on the statistics of a table."""
    counts = f"{s.rows} rows, {s.even} with root number +1, {s.vanishing} of them 0"
    sections = [f"Twists of {s.form}{caption(s.extent)}: {counts}"]
    if s.even:
        sections += [_vanishings_by_decade(s), _ratios(s), _moments_and_signs(s)]
    if s.sha_records:
        sections.append(_sha(s))
    return "\n\n".join(sections)
