"""
Files whose rows are marked by brackets rather than by a header: LMFDB's downloads, and JSON.

The downloads for Sage, GP, Magma, GAP and Oscar are programs. Only their data is matched; nothing is run.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

from .lines import COMMENT_MARKS, Line, Titles, unquoted

_COLUMNS = re.compile(r"columns\s*:?=\s*\[(.*)\]\s*;?")
_DATA = re.compile(r"data\s*:?=\s*\{?\[\*?\s*\\?")
_END = re.compile(r"\*?\]\}?\s*;?")
_TITLES = re.compile(r"#\s*\[(.*)\]")
_CONSTRUCTOR = re.compile(r"\b(?:EllipticCurve|ellinit|elliptic_curve)\w*\s*\(")
_ARGUMENT = re.compile(r"""\s*(?:QQ\s*,\s*)?(\[[^\[\]]*\]~?|"[^"]*"|'[^']*')\s*\)(?!\s*\.)""")
_STARTS_LIKE_DATA = re.compile(r"""\[[\[*\s"']*[-+]?\d|["']?[-+]?\d[\w.]*([\s,;:"']|$)|y\s*(\^|\*\*)""")
_CODE = re.compile(
    r"(import|from|print|quit|end|using|def|for|return)\b.*|[A-Za-z_][^?]*\([^?]*\)[\w.;:\[\]]*|[\])};,\s]+"
)
_LITERAL = re.compile(r"""[\[(]\s*[-+]?\d+\s*(,\s*[-+]?\d+\s*){4}[\])]|["']\d+\.?[a-z]+\d*["']""")
_OTHER_CURVE = re.compile(r"=.*(twist|isogen)", re.IGNORECASE)
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|[\[\](),]|[^\[\](),"]+|"')
_WHITE = re.compile(r"[\s,]*")


def download_rows(lines: list[str], known: Titles) -> list[Line] | None:
    """The rows, or ``None`` if the file has none of these layouts."""
    lines = [line.strip(" ") for line in lines]
    for layout in (_program_rows, _text_rows, _json_rows, _constructed_curves):
        if (rows := layout(lines, known)) is not None:
            return rows
    return None


def _numbered(lines: list[str], start: int = 0) -> Iterator[tuple[int, str]]:
    """The lines with content, and their numbers."""
    return (
        (i + 1, lines[i])
        for i in range(start, len(lines))
        if lines[i].strip() and not lines[i].startswith(COMMENT_MARKS)
    )


def _entries(text: str) -> list[str]:
    """Split at the commas outside quotes and brackets."""
    entries, depth = [""], 0
    for token in _TOKEN.findall(text):
        depth += (token in ("[", "(")) - (token in ("]", ")"))
        if token == "," and depth == 0:
            entries.append("")
        else:
            entries[-1] += token
    return [entry.strip() for entry in entries]


def _row(number: int, text: str, cells: list[str], titles: list[str], known: Titles) -> Line:
    if not (positions := known.positions(titles)):
        return Line(number, text, fault=f"none of its columns is {known.wanted}")
    if len(cells) < len(titles) or any(cell.strip() for cell in cells[len(titles) :]):
        return Line(number, text, fault=f"it has {len(cells)} cells, but the file names {len(titles)} columns")
    return Line(number, text, {key: unquoted(cells[i]) for key, i in positions.items()})


def _program_rows(lines: list[str], known: Titles) -> list[Line] | None:
    """A list ``columns`` of names, which older downloads lack; and a list ``data``, one row to a line."""
    if not any(map(_DATA.fullmatch, lines)):
        return None
    rows, titles, is_inside = list[Line](), None, False
    for number, line in _numbered(lines):
        if not is_inside:
            titles = [*map(unquoted, _entries(match[1]))] if (match := _COLUMNS.fullmatch(line)) else titles
            is_inside = bool(_DATA.fullmatch(line))
            rows += [Line(number, line, fault="it stands outside the list of data")] * _is_data(line)
        elif is_inside := not _END.fullmatch(line):
            row = line.rstrip("\\,; ").replace("[*", "[").replace("*]", "]")
            if row.count("]") > row.count("[") and row.rstrip("}").endswith("]]"):
                row, is_inside = row.rstrip("}")[:-1], False
            rows.append(Line(number, row) if titles is None else _row(number, row, _entries(row[1:-1]), titles, known))
    return (
        rows
        + [Line(len(lines), "", fault="the list of data does not end, so the download may be cut short")] * is_inside
    )


def _is_data(line: str) -> bool:
    return bool(_STARTS_LIKE_DATA.match(line))


def _text_rows(lines: list[str], known: Titles) -> list[Line] | None:
    """The titles stand in brackets in a comment, and the cells are parted by tabs."""
    first, row = next(_numbered(lines), (0, ""))
    titles = next((match[1] for line in lines[:first] if (match := _TITLES.fullmatch(line))), None)
    if titles is None or not ("\t" in row or row.startswith('"')) or re.match(r"\s*[-+\d]", titles):
        return None
    names = _entries(titles)
    return [_row(number, line, line.split("\t"), names, known) for number, line in _numbered(lines)]


def _constructed_curves(lines: list[str], known: Titles) -> list[Line] | None:
    """A program that makes curves from literals, such as the code that the page of one curve offers."""
    if not any(_CONSTRUCTOR.search(line) for _, line in _numbered(lines)):
        return None
    rows = []
    for number, line in _numbered(lines):
        calls = [_ARGUMENT.match(line, call.end()) for call in _CONSTRUCTOR.finditer(line)]
        if not all(calls) or _OTHER_CURVE.search(line):
            rows.append(Line(number, line, fault="its curve is not written out, and the program is never run"))
        elif calls:
            rows += [Line(number, call[1]) for call in calls if call]
        elif _is_data(line) or _LITERAL.search(line):
            rows.append(Line(number, line))
        elif not _CODE.fullmatch(line):
            rows.append(Line(number, line, fault="it is neither code nor a curve"))
    return rows


def _json_rows(lines: list[str], known: Titles) -> list[Line] | None:
    """A list, or objects one after another. Numbers stay text, and are read as all text is."""
    text = "\n".join("" if line.startswith(COMMENT_MARKS) else line for line in lines)
    decoder = json.JSONDecoder(parse_int=str, parse_float=str, object_pairs_hook=_Object)
    try:
        if re.match(r'\s*\{\s*"', text) or (re.search(r'(?m)^\{\s*"', text) and not text.lstrip().startswith("[")):
            return list(_object_rows(text, decoder, known))
        whole = decoder.decode(text) if text.lstrip().startswith("[") else None
    except json.JSONDecodeError as error:
        has_objects = re.match(r'[\s\[]*\{\s*"', text)
        return [Line(error.lineno, text, fault=f"it is not valid JSON: {error.msg}")] if has_objects else None
    except RecursionError:
        return None
    if whole is None or _is_one_row(whole):
        return whole and [Line(next(_numbered(lines))[0], _as_text(whole))]
    rows, end, number = [], text.index("[") + 1, 1 + text.count("\n", 0, text.index("["))
    for item in whole:
        start = _WHITE.match(text, end).end()  # type: ignore[union-attr]
        number += text.count("\n", end, start)
        rows.append(_json_row(number, item, known))
        end = decoder.raw_decode(text, start)[1]
        number += text.count("\n", start, end)
    return rows


class _Object(tuple[tuple[str, Any], ...]):
    """The pairs of a JSON object. A dictionary would lose a repeated key in silence."""


def _object_rows(text: str, decoder: json.JSONDecoder, known: Titles) -> Iterator[Line]:
    """JSON Lines, whose objects may also run over several lines. One with a list ``data`` stands for its items."""
    end, number = 0, 1
    while (start := _WHITE.match(text, end).end()) < len(text):  # type: ignore[union-attr]
        number += text.count("\n", end, start)
        try:
            item, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            end = match.end() - 1 if (match := re.compile(r"\n\{").search(text, start)) else len(text)
            yield Line(number, text[start:end], fault=f"it is not valid JSON: {error.msg}")
        else:
            if isinstance(item, _Object) and isinstance(data := dict(item).get("data"), list):
                yield from (_json_row(i, record, known) for i, record in enumerate(data, number))
            else:
                yield _json_row(number, item, known)
        number += text.count("\n", start, end)


def _is_one_row(items: list[Any]) -> bool:
    """A few bare numbers may be a-invariants, and a label before two lists is a line of ``paricurves``."""
    shapes = [type(item) for item in items]
    return shapes == [str, list, list] or (
        len(items) in (2, 5) and all(isinstance(x, str) and re.fullmatch(r"[-+/\d]+", x) for x in items)
    )


def _as_text(item: Any) -> str:
    return f"[{', '.join(map(_as_text, item))}]" if isinstance(item, list) else "" if item is None else str(item)


def _json_row(number: int, item: Any, known: Titles) -> Line:
    if not isinstance(item, _Object):
        return Line(number, _as_text(item))
    if len(dict(item)) < len(item):
        return Line(number, "", fault="it has a key twice")
    return _row(number, "", [_as_text(cell) for _, cell in item], [key for key, _ in item], known)
