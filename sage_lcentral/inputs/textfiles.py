"""Read the lines of a list or a table, as people and spreadsheets save them."""

import json
import os
import re
import sys
from pathlib import Path
from typing import Any

from ..errors import InputError, InputTypeError, LimitError
from ..support import parsing
from ..support.aliases import PathLike
from .delimited import rows_of, table_in
from .downloads import download_rows
from .headers import has_data, with_columns, without_comment_mark
from .lines import Line, Titles, before_comment, is_comment

LARGEST_FILE = 10**9  # bytes
UNDECODED = "\N{REPLACEMENT CHARACTER}"
_GP_PROMPT = re.compile(r"^%\d+ = ", re.MULTILINE)  # before a result, and so no comment


def _contents(path: PathLike, source: str) -> bytearray:
    data = bytearray()
    try:
        with sys.stdin.buffer if path == "-" else Path(path).open("rb") as file:
            while chunk := file.read(1 << 20):
                data += chunk
                if len(data) > LARGEST_FILE:
                    raise LimitError(f"{source} is larger than the limit of {LARGEST_FILE} bytes")
    except OSError as error:
        raise InputError(f"cannot read {source}: {error.strerror}") from None
    return data


def _text(path: PathLike, source: str) -> str:
    """With plain line ends, and without the marks that programs leave at the start and the end of a file."""
    data = _contents(path, source)
    text = data.decode(json.detect_encoding(data), errors="replace").replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{source} is a workbook or another binary file; save it as CSV or plain text")
    return _GP_PROMPT.sub("", re.sub(r"\r\r\n|\r\n?", "\n", text))


def _has_content(text: str) -> bool:
    return bool(re.search(r"[^\s,;|\"]", text)) and not re.fullmatch(r'\s*"?sep=.?\s*', text)


def read_lines(path: Any, known: Titles) -> tuple[str, list[Line], list[str]]:
    """A name for the file, its lines, and its comments. ``known`` has the titles of the columns of interest."""
    if not isinstance(path, str | os.PathLike):
        raise InputTypeError(f"expected a path, not {parsing.shown(path)}")
    source = "standard input" if path == "-" else str(path)
    text = _text(path, source)
    table = table_in(text, known)
    above = text.split("\n")[: table.records[0].number - 1 if table else None]
    # The cells of a table may look like anything, so only what stands above it can show that the file is a download.
    rows = download_rows(above, known)
    if rows is not None and (not table or (rows := download_rows(text.split("\n"), known)) is not None):
        return source, rows, []
    lines, comments = list[Line](), list[Line]()
    for number, raw in enumerate(above, 1):
        if is_comment(raw):
            comments.append(Line(number, without_comment_mark(raw)))
        elif _has_content(raw):
            lines.append(Line(number, raw if '"' in raw else before_comment(raw)))
    heading = next((comment for comment in comments if lines and comment.number == lines[0].number - 1), None)
    are_titles = table is not None and not has_data([line.text for line in lines])
    rows = [] if are_titles else list(with_columns(lines, heading, known))
    return source, rows + (list(rows_of(table, known)) if table else []), [comment.text for comment in comments]
