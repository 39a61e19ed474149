"""Tables as text and as HTML."""

from collections.abc import Iterator
from html import escape
from typing import Any

COLUMNS = ("D", "root_number", "m", "value", "sha", "checked")
DIGITS = 14  # that the double-precision value column gets right
SHOWN_AT_EACH_END = 10


def cells(table: Any) -> Iterator[tuple[str, ...]]:
    """The rows of a table in memory, as text."""
    sha = [""] * len(table) if table.sha is None else table.sha.tolist()
    columns = table.D.tolist(), table.root_number.tolist(), table.m.tolist(), table.value.tolist(), sha, table.checked
    for D, root_number, m, value, order, checked in zip(*columns, strict=True):
        yield str(D), f"{root_number:+d}", str(m), f"{value:.{DIGITS}g}", str(order), checked or ""


def aligned(rows: list[tuple[str, ...]], widths: list[int] | None = None) -> str:
    """Lines of right-aligned cells."""
    widths = widths or [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)).rstrip() for row in rows)


def _excerpt(table: Any) -> list[tuple[str, ...]]:
    if len(table) <= 4 * SHOWN_AT_EACH_END:
        return [row for chunk in table.chunks() for row in cells(chunk)]
    head, tail = table.ends(SHOWN_AT_EACH_END)
    return [*cells(head), ("...",) * len(COLUMNS), *cells(tail)]


def _title(table: Any) -> str:
    return f"Central values of the twists of {table.form}"


def as_text(table: Any) -> str:
    """The two ends of a table, with its report."""
    return f"{_title(table)}\n{aligned([COLUMNS, *_excerpt(table)])}\n{table.verification}"


def as_html(table: Any) -> str:
    """The same for a notebook."""

    def line(row: tuple[str, ...], tag: str) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align:right">{escape(cell)}</{tag}>' for cell in row) + "</tr>"

    body = "".join(line(row, "td") for row in _excerpt(table))
    return (
        f"<table><caption>{escape(_title(table))}</caption><thead>{line(COLUMNS, 'th')}</thead>"
        f"<tbody>{body}</tbody></table><p>{escape(str(table.verification))}</p>"
    )
