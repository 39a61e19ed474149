"""
A table under a header, with commas, semicolons, tabs or bars between its cells. The CSV library reads it whole.

A cell may so hold anything. A record is a comment only if its first cell has the mark and the others are empty; or if
the header is in a comment too.
"""

import csv
import io
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, pairwise
from typing import NamedTuple

from .headers import DELIMITERS, Header, has_data, header_of, section, without_comment_mark
from .lines import Line, Titles, is_comment, unquoted

SAMPLED_ROWS = 20  # their width tells the delimiter


class Table(NamedTuple):
    """The records from the header on, and the delimiter that parted them."""

    records: list[Line]
    delimiter: str


def _records(text: str, delimiter: str) -> Iterator[Line]:
    """The records with content, each under the number of its first line."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    while True:
        first = reader.line_num + 1
        try:
            cells = [unquoted(cell) for cell in next(reader)]
        except StopIteration:
            return
        except csv.Error as error:
            lost = f"; that costs the lines up to {reader.line_num}" * (reader.line_num > first)
            yield Line(first, "", fault=f"it is no valid CSV ({error}){lost}")
        else:
            if any(cells):
                yield Line(first, delimiter.join(cells), cells=cells)


def _is_remark(record: Line) -> bool:
    return is_comment(record.text) and not any(record.cells[1:])


def _is_in_a_comment(header: Line) -> bool:
    """A first column may have the title #."""
    return is_comment(header.text) and header.cells[0] != "#"


def _header(record: Line, delimiter: str, known: Titles) -> Header | None:
    titles = [without_comment_mark(record.cells[0]), *record.cells[1:]] if record.cells else []
    return header_of(titles, delimiter, known)


def _from_its_header(text: str, delimiter: str, known: Titles) -> tuple[int, int] | None:
    """How many of the first rows have the width of the first header, and the line of that; if there is one."""
    records, has_content, is_under_data = _records(text, delimiter), False, False
    for record in records:
        header = _header(record, delimiter, known)
        if header and header.width > 1 and not (is_under_data and has_data(record.cells)):
            rows = (row for row in _records(text, delimiter) if row.number > record.number and not is_comment(row.text))
            widths = [len(header.fitted(row.cells)) for row in islice(rows, SAMPLED_ROWS)]
            fitting = widths.count(header.width)
            if not _is_in_a_comment(record) or (not has_content and fitting and 2 * fitting >= len(widths)):
                return fitting, record.number
        has_content |= not is_comment(record.text)
        is_under_data |= not is_comment(record.text) and has_data(record.cells[:1])
    return None


def table_in(text: str, known: Titles) -> Table | None:
    """The table that the rest of a text is, from its first header with several columns on."""
    found = {d: start for d in DELIMITERS if d in text and (start := _from_its_header(text, d, known))}
    if not found:
        return None
    delimiter = max(found, key=lambda d: (found[d][0], -found[d][1]))
    return Table([record for record in _records(text, delimiter) if record.number >= found[delimiter][1]], delimiter)


def rows_of(table: Table, known: Titles) -> Iterator[Line]:
    """
    The rows with their columns.

    A later record with known titles and no data is a header too: if it repeats the last, follows a blank line, or
    follows a header at once, which then was a title.
    """
    first, *others = table.records
    records, starts = [first], [0]
    for record in others:
        header, previous = records[starts[-1]], records[-1]
        if _is_remark(record) or (is_comment(record.text) and _is_in_a_comment(header)):
            continue
        may_start = previous is header or record.cells == header.cells or record.number > previous.last_line + 1
        if may_start and not has_data(record.cells) and _header(record, table.delimiter, known):
            starts.append(len(records))
        records.append(record)
    for start, end in pairwise([*starts, len(records)]):
        if start + 1 == len(records) > 1:
            yield replace(records[start], fault="it looks like a header, but has no rows")
        yield from section(records[start + 1 : end], _header(records[start], table.delimiter, known), None)
