"""
Read the lines of a list or a table, as people and spreadsheets save them.

Encodings, line ends, comments and blank lines are detected here and nowhere else.
"""

import codecs
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..errors import InputError, InputTypeError, LimitError
from ..support import parsing
from ..support.aliases import PathLike
from .downloads import download_rows
from .headers import with_columns
from .lines import COMMENT_MARKS, Line, Titles

LARGEST_FILE = 10**9  # bytes
CELL_LINES = 10
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_ERROR_CELL = re.compile(r"#(N/A|(VALUE|REF|DIV/0|NUM|NULL|SPILL|CALC|WERT|BEZUG|ZAHL)!|NAME\?|NV\b|#+\s*[,;\t|])")
_GP_PROMPT = re.compile(r"^%\d+ = ", re.MULTILINE)  # before a result, and so no comment
UNDECODED = "\N{REPLACEMENT CHARACTER}"


def _decoded(data: bytearray, source: str) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"PAR1", b"%PDF")):
        raise InputError(f"{source} is a workbook or another binary file; save it as CSV or plain text")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and data.count(0) > len(data) // 4:
        encoding = "utf-16-le" if data[1::2].count(0) > data[0::2].count(0) else "utf-16-be"
    return data.decode(encoding, errors="replace").rstrip("\x1a\x00")


def _records(text: str) -> Iterator[tuple[int, str]]:
    """The numbered lines. A quoted cell may run over a few of them; an unmatched quote swallows none."""
    lines, i = re.split(r"\r\r\n|\r\n|\r|\n", text), 0
    while i < len(lines):
        end = i
        if lines[i].count('"') % 2 and re.search(r'(^|[,;\t|])"[^"]*$', lines[i]):
            closing = next((j for j in range(i + 1, min(i + CELL_LINES, len(lines))) if '"' in lines[j]), i)
            end = closing if re.match(r'[^"]*"([,;\t|]|$)', lines[closing]) and lines[closing].count('"') % 2 else i
        yield i + 1, " ".join(lines[i : end + 1])
        i = end + 1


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


def _is_comment(text: str) -> bool:
    """A spreadsheet's error in the first cell looks like one, but is none."""
    bare = text.strip().lstrip('"')
    is_marked = bare.startswith((*COMMENT_MARKS, "```")) or bool(re.match(r"%($|[%\sA-Za-z])", bare))
    return is_marked and not _ERROR_CELL.match(bare)


def _has_content(text: str) -> bool:
    return bool(re.search(r"[^\s,;|\"]", text)) and not re.fullmatch(r'\s*"?sep=.?\s*', text)


def read_lines(path: Any, known: Titles) -> tuple[str, list[Line], list[str]]:
    """A name for the file, its lines, and its comments. ``known`` has the titles of the columns of interest."""
    if not isinstance(path, str | os.PathLike):
        raise InputTypeError(f"expected a path, not {parsing.shown(path)}")
    source = "standard input" if path == "-" else str(path)
    text = _decoded(_contents(path, source), source).replace("\ufeff", "").replace("\0", UNDECODED)
    text = _GP_PROMPT.sub("", text)
    if (rows := download_rows(text, known)) is not None:
        return source, rows, []
    lines, comments = list[Line](), list[Line]()
    for number, raw in _records(text):
        if _is_comment(raw):
            comments.append(Line(number, raw.strip().lstrip("#%/\\ ")))
        elif _has_content(raw):
            lines.append(Line(number, raw if '"' in raw else re.split(r"\s#\s", raw, maxsplit=1)[0].rstrip(" ")))
    above = next((comment for comment in comments if lines and comment.number == lines[0].number - 1), None)
    return source, list(with_columns(lines, above, known)), [comment.text for comment in comments]
