"""Which lines of a file are headers, and the cells of the rows under them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from ..support import parsing
from .lines import Line, Titles, before_comment, unquoted

LONGEST_ROW = 10**5  # characters, in a table with a header
DELIMITERS = ",;\t|"
# Words with spaces between them may be a mere title. They are a header if each is a letter, known, or one of these.
OTHER_COLUMNS = {"rank", "sha", "value", "index", "conductor", "torsion", "root_number", "sign", "checked", "note"}
_WORDS = re.compile(r"[^\w#\[]*[^\W\d_].*")  # the first sign of a name or a number is a letter
_NUMBER = re.compile(r"[-+\u2212]?[\d.]+")
_DATA = re.compile(r"""^\s*["']?[-+\u2212({]?\d|\[\W*\d|y\s*(\^|\*\*|\u00b2)|\b\d+\.?[a-z]+\d\b""")


class Header(NamedTuple):
    """The delimiter is a space for columns that are aligned by hand."""

    delimiter: str
    width: int
    positions: dict[str, int]

    def fitted(self, cells: list[str]) -> list[str]:
        """If a row has too many cells, a list in brackets without quotes may have been split."""
        return _with_whole_lists(cells, self.delimiter) if len(cells) > self.width else cells

    def row(self, line: Line) -> Line:
        """A line with its cells in the known columns."""
        if line.fault or (self.width == 1 and not line.cells):
            return line
        if len(line.text) > LONGEST_ROW:
            return replace(line, fault=f"it is longer than the limit of {LONGEST_ROW} characters for a row of a table")
        cells = self.fitted(line.cells or _words(line.text))
        columns = {key: "".join(cells[i : i + 1]) for key, i in self.positions.items()}
        columns |= {key: before_comment(cell) for key, cell in columns.items() if key != "name"}
        may_have_moved = any(self.positions[key] and _NUMBER.fullmatch(cell) for key, cell in columns.items())
        if cells and cells[0].lower().rstrip(":") in ("total", "sum", "grand total"):
            return replace(line, fault="it is a row of totals")
        if any(cells[self.width :]):
            return replace(line, fault="it has more cells than the header")
        if len(cells) < self.width and may_have_moved:
            return replace(line, fault="it has fewer cells than the header")
        return replace(line, columns=columns)


def _with_whole_lists(cells: list[str], delimiter: str) -> list[str]:
    """Join the cells that lie inside one pair of brackets."""
    joined, depth = list[str](), 0
    for cell in cells:
        joined.append(joined.pop() + delimiter + cell if depth > 0 else cell)
        depth = max(0, depth + sum(map(cell.count, "[{")) - sum(map(cell.count, "]}")))
    return joined


def _words(text: str) -> list[str]:
    """The cells of a line that has spaces between them."""
    return [unquoted(word) for word in re.findall(r'"[^"]*"(?!\S)|\S+', text)]


def has_data(cells: list[str]) -> bool:
    """Whether some cell is a number, a label or a curve."""
    return any(_DATA.search(cell) for cell in cells)


def without_comment_mark(text: str) -> str:
    return text.strip().lstrip("#%/\\ ")


def header_of(cells: list[str], delimiter: str, known: Titles) -> Header | None:
    """The header that some cells are, if they have the titles that are needed."""
    if not cells or sum(map(len, cells)) > LONGEST_ROW or has_data(cells[:1]):
        return None
    titles, text = _with_whole_lists(cells, delimiter), delimiter.join(cells)
    if not (positions := known.positions(titles)) or any(map(parsing.is_label, titles)):
        return None
    others = {title.lower() for i, title in enumerate(titles) if i not in positions.values() and len(title) > 1}
    is_absolute_value = delimiter == "|" and bool(re.search(r"(^|[,;\s])\|\w+\|($|[,;\s])", text))
    is_sentence = delimiter == " " and (not others <= OTHER_COLUMNS or has_data(titles))
    return None if is_sentence or is_absolute_value else Header(delimiter, len(titles), positions)


def _header(text: str, known: Titles) -> Header | None:
    """The header of one column, or of several with spaces between them."""
    if len(text) > LONGEST_ROW or not re.search(r"(?<![\w.])[^\W\d]", text):
        return None
    return header_of([unquoted(text)], " ", known) or header_of(_words(text), " ", known)


def _is_words(line: Line) -> bool:
    return len(line.text) <= LONGEST_ROW and bool(_WORDS.fullmatch(line.text)) and not _DATA.search(line.text)


def with_columns(lines: list[Line], comment: Line | None, known: Titles) -> Iterator[Line]:
    """
    The lines of a list that are no headers or titles.

    ``comment`` is the one above the first line, which may be a header.
    """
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
        yield from section(rows, headers[start], None)


def _without_header(lines: list[Line], comment: Line | None, known: Titles) -> Iterator[Line]:
    if comment is None or not lines or _is_words(lines[0]):
        return section(lines, None, None)
    words, header = re.split(r"[\s,;|]+", comment.text.strip()), _header(comment.text, known)
    rows = [line.text[:LONGEST_ROW].strip() for line in lines]
    if header and _fits(header.width, [len(header.fitted(_words(row))) for row in rows]):
        return section(lines, header, None)
    are_symbols = len(words) > 1 and all(re.fullmatch(r"[A-Za-z]\w?", word) for word in words)
    is_heading = are_symbols and _fits(len(words), [len(re.split(r"[\s,;|]+", row)) for row in rows])
    return section(lines, None, comment if is_heading else None)


def _fits(width: int, widths: list[int]) -> bool:
    """Whether a comment has the width of the first row, or of most rows: the first may be damaged."""
    return widths[0] == width or 2 * widths.count(width) >= len(widths)


def section(lines: list[Line], header: Header | None, heading: Line | None) -> Iterator[Line]:
    """Words at the top, or in several cells after a gap, may head a table that is not understood."""
    is_top, previous = header is None, None
    for line in lines:
        is_words = (is_top or (previous is not None and line.number > previous.last_line + 1)) and _is_words(line)
        cells = line.cells or ([unquoted(cell) for cell in re.split(f"[{DELIMITERS}]", line.bare)] if is_words else [])
        is_row = header is not None and len(cells) == header.width and any(map(_NUMBER.fullmatch, cells))
        if is_words and (is_top or sum(map(bool, cells)) > 1) and not is_row:
            header, heading = None, line
            yield line
        else:
            is_top = False
            yield header.row(line) if header else replace(line, heading=heading) if heading else line
        previous = line
