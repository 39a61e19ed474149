"""Tables and their statistics, as text and as HTML."""

from collections.abc import Iterator, Sequence
from html import escape
from typing import Any

import numpy as np

from .base import Chunked, Twists
from .tallies import Tallies

DIGITS = 14  # that the double-precision value column gets right
SHOWN_AT_EACH_END = 10


def column_names(table: Chunked) -> tuple[str, ...]:
    """A table by squarefree d shows that first."""
    return ("d",) * table.squarefree + table.kind.columns


def listed(table: Twists, name: str) -> list[Any]:
    """A column as a list, with ``None`` in each row if the table lacks it."""
    column = getattr(table, name)
    return [None] * len(table) if column is None else column.tolist()


def cells(table: Twists) -> Iterator[tuple[str, ...]]:
    """The rows of a table in memory, as text."""
    styles = {"root_number": "{:+d}", "value": f"{{:.{DIGITS}g}}", "derivative": "{:.12f}", "error": "{:.1e}"}
    columns = (
        ["" if x is None else styles.get(name, "{!s}").format(x) for x in listed(table, name)]
        for name in column_names(table)
    )
    return zip(*columns, strict=True)


def aligned(rows: Sequence[tuple[str, ...]], widths: list[int] | None = None) -> str:
    """Lines of right-aligned cells."""
    widths = widths or [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)).rstrip() for row in rows)


def _excerpt(table: Chunked) -> list[tuple[str, ...]]:
    if len(table) <= 4 * SHOWN_AT_EACH_END:
        return [row for chunk in table.chunks() for row in cells(chunk)]
    head, tail = table.ends(SHOWN_AT_EACH_END)
    return [*cells(head), ("...",) * len(column_names(table)), *cells(tail)]


def _title(table: Chunked) -> str:
    return f"{table.kind.title} of the twists of {table.form}"


def as_text(table: Chunked) -> str:
    """The two ends of a table, with its report."""
    return f"{_title(table)}\n{aligned([column_names(table), *_excerpt(table)])}\n{table.verification}"


def as_html(table: Chunked) -> str:
    """The same for a notebook."""

    def line(row: tuple[str, ...], tag: str) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align:right">{escape(cell)}</{tag}>' for cell in row) + "</tr>"

    body = "".join(line(row, "td") for row in _excerpt(table))
    return (
        f"<table><caption>{escape(_title(table))}</caption><thead>{line(column_names(table), 'th')}</thead>"
        f"<tbody>{body}</tbody></table><p>{escape(str(table.verification))}</p>"
    )


def _decimal(x: float | None) -> str:
    return "-" if x is None else f"{x:.4f}"


def is_shown(X: int, bounds: np.ndarray) -> bool:
    """Of the bounds of some statistics, the powers of ten and the last are printed."""
    return bounds[-1] == X or (X > 1 and str(X).strip("0") == "1")


def _vanishings_by_decade(s: Tallies) -> str:
    rows = [("X", "even", "vanishing", "vanishing / X^(3/4)")]
    for X, even, vanishing in zip(s.X.tolist(), s.even_counts, s.vanishing_counts, strict=True):
        if is_shown(X, s.X):
            rows.append((str(X), str(even), str(vanishing), _decimal(vanishing / X**0.75)))
    fit = "" if s.log_power is None else f"\nfit: vanishing ~ c X^(3/4) (log X)^{s.log_power:.2f}"
    return aligned(rows) + fit


def _ratios(s: Tallies) -> str:
    rows = [
        (str(q), str(r.split), str(r.inert), _decimal(r.observed), _decimal(r.predicted)) for q, r in s.ratios.items()
    ]
    return aligned([("q", "(D/q) = 1", "(D/q) = -1", "ratio", "predicted"), *rows])


def _moments_and_signs(s: Tallies) -> str:
    signs = f"\nsigns of m: {s.positive} positive, {s.negative} negative" if s.sign_known else ""
    return "moments of L: " + ", ".join(f"{moment:.6g}" for moment in s.moments) + signs


def _sha(s: Tallies) -> str:
    rows = [(str(p), _decimal(x.observed), _decimal(x.predicted)) for p, x in s.sha_divisibility.items()]
    records = ", ".join(f"{sha} at {s.key} = {D}" for D, sha in s.sha_records[:-4:-1])
    return aligned([("p", "share with p | Sha", "Delaunay"), *rows]) + f"\nlast records of Sha: {records}"


def statistics_as_text(s: Tallies) -> str:
    """A report on the statistics of a table."""
    sections = [f"Twists of {s.form}: {s.rows} rows, {s.even} with root number +1, {s.vanishing} of them 0"]
    if s.even:
        sections += [_vanishings_by_decade(s), _ratios(s), _moments_and_signs(s)]
    if s.sha_records:
        sections.append(_sha(s))
    return "\n\n".join(sections)
