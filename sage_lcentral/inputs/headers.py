"""Which lines of a file are headers, and the cells of the rows under them."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from ..support import parsing
from .lines import Line, Titles, unquoted

LONGEST_ROW = 10**5  # characters, in a table with a header
DELIMITERS = ",;\t|"
# Words with spaces between them may be a mere title. They are a header if each is a letter, known, or one of these.
OTHER_COLUMNS = {"rank", "sha", "value", "index", "conductor", "torsion", "root_number", "sign", "checked", "note"}
_WORDS = re.compile(r"[^\w#\[]*[^\W\d_].*")  # the first sign of a name or a number is a letter
_NUMBER = re.compile(r"[-+\u2212]?[\d.]+")
_DATA = re.compile(r"""^\s*["']?[-+\u2212({]?\d|\[\W*\d|y\s*(\^|\*\*|\u00b2)|\b\d+\.?[a-z]+\d\b""")


class Header(NamedTuple):
    """The delimiter is empty if there is one column."""

    delimiter: str
    width: int
    positions: dict[str, int]

    def row(self, line: Line) -> Line:
        """A line with its cells."""
        if not self.delimiter:
            return line
        if len(line.text) > LONGEST_ROW:
            return replace(line, fault=f"it is longer than the limit of {LONGEST_ROW} characters for a row of a table")
        cells = _cells(line.text, self.delimiter)
        columns = {key: "".join(cells[i : i + 1]) for key, i in self.positions.items()}
        may_have_moved = any(self.positions[key] and _NUMBER.fullmatch(cell) for key, cell in columns.items())
        if cells and cells[0].lower().rstrip(":") in ("total", "sum", "grand total"):
            return replace(line, fault="it is a row of totals")
        if any(cells[self.width :]):
            return replace(line, fault="it has more cells than the header")
        if len(cells) < self.width and may_have_moved:
            return replace(line, fault="it has fewer cells than the header")
        return replace(line, columns=columns)


def _cells(text: str, delimiter: str) -> list[str]:
    """Split a line, but not inside quotes or brackets."""
    text = " ".join(text.split()) if delimiter == " " else text
    protected = re.sub(r"[\[{][^\[\]{}]*[\]}]", lambda match: match[0].replace(delimiter, "\0"), text)
    cells = next(csv.reader([protected], delimiter=delimiter, skipinitialspace=True), [])
    return [unquoted(cell.replace("\0", delimiter)) for cell in cells]


def _header(text: str, known: Titles) -> Header | None:
    if len(text) > LONGEST_ROW or not re.search(r"(?<![\w.])[^\W\d]", text):
        return None
    for delimiter in [*sorted(DELIMITERS, key=lambda d: -text.count(d)), " "]:
        titles = _cells(text, delimiter)
        if not (positions := known.positions(titles)) or any(map(parsing.is_label, titles)):
            continue
        others = {title.lower() for i, title in enumerate(titles) if i not in positions.values() and len(title) > 1}
        is_absolute_value = delimiter == "|" and bool(re.search(r"(^|[,;\s])\|\w+\|($|[,;\s])", text))
        if (delimiter != " " or others <= OTHER_COLUMNS) and not is_absolute_value:
            return Header(delimiter if len(titles) > 1 else "", len(titles), positions)
    return None


def _is_words(line: Line) -> bool:
    return len(line.text) <= LONGEST_ROW and bool(_WORDS.fullmatch(line.text)) and not _DATA.search(line.text)


def with_columns(lines: list[Line], comment: Line | None, known: Titles) -> Iterator[Line]:
    """The lines that are no headers or titles. ``comment`` is the one above the first line, which may be a header."""
    found = {i: header for i, line in enumerate(lines) if (header := _header(line.text, known))}
    # A title can look like a header, so take the last of those that follow one another.
    headers = {i: header for i, header in found.items() if i + 1 not in found}
    starts = [*headers, len(lines)]
    top = [line for i, line in enumerate(lines[: starts[0]]) if i not in found]
    if not headers or any(_DATA.search(line.text) for line in top):
        yield from _without_header(top, comment, known)
    for start, end in pairwise(starts):
        rows = [lines[i] for i in range(start + 1, end) if i not in found]
        if not rows and start != starts[0]:
            yield replace(lines[start], fault="it looks like a header, but has no rows")
        yield from _section(rows, headers[start], None)


def _without_header(lines: list[Line], comment: Line | None, known: Titles) -> Iterator[Line]:
    if comment is None or not lines or _is_words(lines[0]):
        return _section(lines, None, None)
    words, header = re.split(r"[\s,;|]+", comment.text.strip()), _header(comment.text, known)
    rows = [line.text[:LONGEST_ROW].strip() for line in lines]
    if header and _fits(header.width, [len(_cells(row, header.delimiter or ",")) for row in rows]):
        return _section(lines, header, None)
    are_symbols = len(words) > 1 and all(re.fullmatch(r"[A-Za-z]\w?", word) for word in words)
    is_heading = are_symbols and _fits(len(words), [len(re.split(r"[\s,;|]+", row)) for row in rows])
    return _section(lines, None, comment if is_heading else None)


def _fits(width: int, widths: list[int]) -> bool:
    """Whether a comment has the width of the first row, or of most rows: the first may be damaged."""
    return widths[0] == width or 2 * widths.count(width) >= len(widths)


def _section(lines: list[Line], header: Header | None, heading: Line | None) -> Iterator[Line]:
    """Words at the top, or in several cells after a gap, may head a table that is not understood."""
    is_top, previous = header is None, None
    for line in lines:
        is_words = (is_top or (previous is not None and line.number > previous + 1)) and _is_words(line)
        cells = [unquoted(cell) for cell in re.split(f"[{DELIMITERS}]", line.bare)] if is_words else []
        is_row = header is not None and len(cells) == header.width and any(map(_NUMBER.fullmatch, cells))
        if is_words and (is_top or len(cells) > 1) and not is_row:
            header, heading = None, line
            yield line
        else:
            is_top = False
            yield header.row(line) if header else replace(line, heading=heading) if heading else line
        previous = line.number
