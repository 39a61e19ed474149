"""
Read files of curves and of discriminants, as people and spreadsheets save them.

Both are one entry to a line, or a table with a header. Encodings, line ends, delimiters, titles above a header,
comments and blank lines are detected here and nowhere else. A bad line is reported with its number, and the others
are still read.
"""

import codecs
import csv
import os
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from . import parsing
from .errors import InputError, InputTypeError
from .twists.discriminants import fundamental

LARGEST_FILE = 10**9  # bytes
LONGEST_LINE = 10**5
CELL_LINES = 10
HEADER_LINES = 50  # a header is looked for among this many lines

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CURVE_COLUMNS = {
    "invariants": {"ainvs", "ainvariants", "weierstrasscoefficients", "coefficients"},
    "label": {
        "label",
        "labels",
        "curve",
        "curves",
        "curvelabel",
        "lmfdblabel",
        "lmfdbcurvelabel",
        "cremonalabel",
        "clabel",
    },
    "name": {"name", "curvename"},
}
_DISCRIMINANT_COLUMNS = {"D": {"d", "disc", "discriminant", "discriminants", "fundamentaldiscriminant"}}
_ALLCURVES = re.compile(r"(\d+)\s+([A-Za-z]+)\s+(\d+)\s+(\[[^\]]*\])(?:\s+\d+){0,2}")
_LABELLED = re.compile(r"([^\[\]]+?)\s*[\s:=,;]\s*(\[[^\]]*\])")
_HYPERLINK = re.compile(r'=HYPERLINK\(\s*"[^"]*"\s*[,;]\s*"([^"]*)"\s*\)', re.IGNORECASE)
_GROUPED_DIGITS = re.compile(r"[-+]?[1-9]\d{0,2}(?:[,.' ]\d{3})+")
_UNDECODED = "\N{REPLACEMENT CHARACTER}"


class Problem(NamedTuple):
    """A line that could not be used."""

    source: str
    line: int
    message: str

    def __str__(self) -> str:
        return f"{self.source}, line {self.line}: {self.message}"


class CurveEntry(NamedTuple):
    """A curve of a file: the name to show, its label or a-invariants as text, and where it stands."""

    name: str
    curve: str
    source: str
    line: int


class Listing(list[Any]):
    """The good entries of a file, as a list. ``problems`` has the bad lines."""

    problems: list[Problem]


@dataclass
class _Line:
    number: int
    text: str
    columns: dict[str, str] = field(default_factory=dict)  # empty in a file without a header


def _decoded(data: bytes, source: str) -> str:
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


def _cells(text: str, delimiter: str) -> list[str]:
    """Split a line, but not inside quotes or brackets."""
    protected = re.sub(r"[\[{][^\[\]{}]*[\]}]", lambda match: match[0].replace(delimiter, "\0"), text)
    cells = next(csv.reader([protected], delimiter=delimiter, skipinitialspace=True), [])
    return [_unquoted(cell.replace("\0", delimiter)) for cell in cells]


def _unquoted(cell: str) -> str:
    cell = cell.strip()
    if len(cell) > 1 and cell[0] == cell[-1] == '"':
        cell = cell[1:-1].replace('""', '"').strip()
    if match := _HYPERLINK.fullmatch(cell) or re.fullmatch(r"=?[\"'\u201c\u2018](.*)[\"'\u201d\u2019]", cell):
        return match[1].strip()
    return cell


def _header(text: str, known: dict[str, set[str]]) -> tuple[str, dict[str, int]] | None:
    """The delimiter and the positions of the known columns, if this line is a header."""
    for delimiter in sorted(",;\t|", key=lambda d: -text.count(d)) + [" "] * (len(text.split()) < 4 and text.islower()):
        titles = [re.sub(r"[^a-z0-9]", "", parsing.tidy(cell).lower()) for cell in _cells(text, delimiter)]
        found = {
            key: next(i for i, t in enumerate(titles) if t in names)
            for key, names in known.items()
            if names & set(titles)
        }
        if set(found) - {"name"} and (delimiter != " " or len(found) == len(titles)):
            return delimiter if len(titles) > 1 else "", found
    return None


def _lines(path: Any, known: dict[str, set[str]]) -> tuple[str, Iterator[_Line]]:
    if not isinstance(path, str | os.PathLike):
        raise InputTypeError(f"expected a path, not {parsing.shown(path)}")
    source = "standard input" if path == "-" else str(path)
    try:
        with sys.stdin.buffer if path == "-" else Path(path).open("rb") as file:
            data = b"".join(
                chunk
                for chunk, _ in zip(iter(lambda: file.read(1 << 20), b""), range(LARGEST_FILE >> 20), strict=False)
            )
            if file.read(1):
                raise InputError(f"{source} is larger than the limit of {LARGEST_FILE} bytes")
    except OSError as error:
        raise InputError(f"cannot read {source}: {error.strerror}") from None
    lines = []
    for number, raw in _records(_decoded(data, source)):
        text = raw.replace("\ufeff", "").replace("\0", _UNDECODED)[:LONGEST_LINE]
        bare = text.strip().lstrip('"')
        if (
            re.search(r"[^\s,;|\"]", text)
            and not bare.startswith(("#", "//", "\\\\", "%", "```"))
            and not re.fullmatch(r"sep=.?", bare)
        ):
            lines.append(_Line(number, text if '"' in text else re.sub(r"\s+#\s.*", "", text)))
    headers = [(i, found) for i, line in enumerate(lines[:HEADER_LINES]) if (found := _header(line.text, known))]
    if not headers:
        return source, iter(lines)
    # A title can look like a header, so take the last of those that follow one another.
    start, (delimiter, positions) = next(h for h in headers if all(h[0] + 1 != other for other, _ in headers))
    above = [line for line in lines[:start] if re.match(r"\s*[-\u2212\[]?\d\S*\s*$", line.text)]
    return source, iter([*above, *_under_header(lines[start], lines[start + 1 :], delimiter, positions)])


def _under_header(header: _Line, lines: list[_Line], delimiter: str, positions: dict[str, int]) -> Iterator[_Line]:
    for line in lines:
        if line.text != header.text:
            cells = _cells(line.text, delimiter) if delimiter else []
            if cells and cells[0].lower().rstrip(":") in ("total", "sum", "grand total"):
                yield _Line(line.number, line.text, {"error": "it is a row of totals"})
            elif delimiter and any(cells[len(_cells(header.text, delimiter)) :]):
                yield _Line(line.number, line.text, {"error": "it has more cells than the header"})
            else:
                yield _Line(
                    line.number,
                    line.text,
                    {key: "".join(cells[i : i + 1]) for key, i in positions.items() if delimiter},
                )


def _read(path: Any, known: dict[str, set[str]], parse: Callable[[_Line, str], Sequence[Any]], what: str) -> Listing:
    (source, lines), listing = _lines(path, known), Listing()
    listing.problems = []
    for line in lines:
        try:
            if "error" in line.columns:
                raise InputError(line.columns["error"])
            listing += parse(line, source)
        except (InputError, InputTypeError) as error:
            hint = "; the file is not in UTF-8 or UTF-16, so save it as one of these" if _UNDECODED in line.text else ""
            listing.problems.append(Problem(source, line.number, f"{error}{hint}"))
    if not listing and not listing.problems:
        raise InputError(f"{source} lists no {what}")
    return listing


def _bare(line: _Line) -> str:
    return parsing.tidy(_unquoted(line.text.strip().strip(",;").strip()))


def _curves_of(line: _Line, source: str) -> list[CurveEntry]:
    if columns := line.columns:
        label = parsing.tidy(columns.get("label", ""))
        curve, name = parsing.tidy(columns.get("invariants", "")) or label, columns.get("name") or label
    elif match := _ALLCURVES.fullmatch(text := _bare(line)):
        name, curve = "".join(match.groups()[:3]), match[4]
    elif match := _LABELLED.fullmatch(text):
        name, curve = match.groups()
    else:
        name = curve = text
    if _UNDECODED in name:
        raise InputError(f"the name {parsing.shown(name)} cannot be read")
    if not (parsing.curve_label(curve) or parsing.newform_index(curve)):
        if (invariants := parsing.a_invariants(curve)) is None:
            raise InputError(f"{parsing.shown(curve)} is neither a curve label nor a list of a-invariants")
        name = "" if name == curve else name
        curve = f"[{','.join(map(str, invariants))}]"
    return [CurveEntry(name or curve, curve, source, line.number)]


def _discriminants_of(line: _Line, source: str) -> list[int]:
    text = parsing.tidy(line.columns["D"]) if line.columns else _bare(line).strip("[]")
    if _GROUPED_DIGITS.fullmatch(text):
        raise InputError(f"{parsing.shown(text)} is ambiguous; write one number without separators, or one to a line")
    if line.columns or re.fullmatch(r"[-+]\s+\S+", text):
        return [fundamental(text)]
    if re.search(r"\d,\d", text) and len(re.split("[,;]", text)) == 2 and re.search(r",0+$", text):
        return [fundamental(text.replace(",", "."))]
    return [fundamental(_unquoted(entry)) for entry in re.split(r"\s*[,;]\s*|\s+", text)]


def read_curves(path: str | os.PathLike[str]) -> Listing:
    r"""
    The curves of a file: labels, a-invariants, lines of Cremona's ``allcurves``, or a table with a ``label`` or
    ``ainvs`` column and perhaps a ``name``. Pass the result to :func:`central_values_of_curves`.

    EXAMPLES::

        sage: from sage_lcentral import read_curves
        sage: path = tmp_filename()
        sage: with open(path, "w") as file:
        ....:     _ = file.write("11a1\n37 a 1 [0,0,1,-1,0] 1 1\nwhat?\n")
        sage: curves = read_curves(path)
        sage: [entry.name for entry in curves], curves.problems[0].line
        (['11a1', '37a1'], 3)
    """
    return _read(path, _CURVE_COLUMNS, _curves_of, "curves")


def read_discriminants(path: str | os.PathLike[str]) -> Listing:
    r"""
    The fundamental discriminants of a file: a list, or a table with a column ``D`` or ``discriminant``.

    EXAMPLES::

        sage: from sage_lcentral import read_discriminants
        sage: path = tmp_filename()
        sage: with open(path, "w") as file:
        ....:     _ = file.write("D;note\n-3;first\n-12;wrong\n5;\n")
        sage: D = read_discriminants(path)
        sage: D, D.problems[0].message
        ([-3, 5], 'D = -12 is not a fundamental discriminant; the same twist has D = -3')
    """
    return _read(path, _DISCRIMINANT_COLUMNS, _discriminants_of, "discriminants")
