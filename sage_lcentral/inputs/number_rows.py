"""The numbers that the lines of a file stand for: a list, or one column of a table."""

import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import TypeAlias

from ..errors import InputError
from ..support import parsing
from .lines import Line, Titles, unquoted

Entry: TypeAlias = str | InputError  # the text of a number, or why some numbers cannot be told apart

NUMBERS_PER_WORD = 4  # with spaces alone between them, a word among fewer numbers makes the line a sentence
ROWS_PER_BREAK = 8  # in the indices of a b-file that does not call itself one
_WRAPPED = re.compile(r"(?:\w+\s*:?=\s*)?(?:(?:Vecsmall|List|Set)\((.*)\)|(.*))", re.DOTALL)
_WIDE_SEPARATOR = re.compile(r"\s*;\s*|\s*\t\s*|,\s+|\s+,")
_GROUPED_DIGITS = re.compile(r"[-+]?[1-9]\d{0,2}(?:[,.' ]\d{3})+")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,0+")
_B_FILE = re.compile(r"\b[AaBb]\d{6}\b|\bb-?file\b|\bOEIS\b", re.IGNORECASE)


def titles_of(key: str) -> Titles:
    """``key`` is D or d."""
    return Titles({key: {"d", "disc", "discriminant", "discriminants", "fundamentaldiscriminant"}}, bool, key)


def _unwrapped(line: Line) -> str:
    """Without the brackets of a list, a tuple, a set or a column vector, of which a line may have just one end."""
    match = _WRAPPED.fullmatch(line.bare) if re.search(r"[\[({]", line.text[:200]) else None
    text = (match[1] or match[2] or "") if match else line.bare
    return text.removesuffix("~").lstrip("[({").rstrip("])}").strip()


def entries_of(line: Line) -> list[Entry]:
    """The entries of one line. An error that is raised concerns all of it."""
    text = parsing.tidy(next(iter(line.columns.values()))) if line.columns else _unwrapped(line)
    if line.bare in ("[", "]", "]~"):
        return []
    if line.columns or _is_one_number(text):
        return [_one_number(text)]
    if "]" in text or (";" in text and "," in text and "[" in line.text):
        raise InputError("it holds several lists, and nothing says which is meant")
    return [entry for cell in _WIDE_SEPARATOR.split(text) for entry in _entries_of_cell(unquoted(cell))]


def _is_one_number(text: str) -> bool:
    return bool(_GROUPED_DIGITS.fullmatch(text) or _DECIMAL_COMMA.fullmatch(text) or re.fullmatch(r"[-+]\s+\S+", text))


def _one_number(text: str) -> Entry:
    if _GROUPED_DIGITS.fullmatch(text):
        return InputError(f"{parsing.shown(text)} is ambiguous; write one number without separators, or one to a line")
    return text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text


def _entries_of_cell(cell: str) -> list[Entry]:
    """A cell may be a list too, with spaces or bare commas."""
    if _is_one_number(cell):
        return [_one_number(cell)]
    words = cell.split()
    is_text = [word[0].isalpha() or word in "+-" for word in words]
    if len(words) > 1 and (is_text[0] or NUMBERS_PER_WORD * sum(is_text) > is_text.count(False) or {*"+-"} & {*words}):
        return [InputError(f"{parsing.shown(cell)} is no list of numbers")]
    if len(words) > 1 and "," in cell:
        return [entry for word in words for entry in _entries_of_cell(word)]
    texts = [unquoted(text) for text in (words if len(words) > 1 else cell.split(","))]
    entries: list[Entry] = []
    for previous, text in pairwise(["", *texts]):
        if previous and re.match(r"0\d", text):  # the digits of one number, in groups
            entries[-1] = InputError(f"{parsing.shown(f'{previous},{text}')} is ambiguous; write it without separators")
        else:
            entries.append(text)
    return entries


def _cells(line: Line) -> list[Entry]:
    """As the row of a table, where 10 101 is two numbers."""
    if re.fullmatch(r"\d+ \d{3}", line.bare):
        return [*line.bare.split()]
    with suppress(InputError):
        return entries_of(line)
    return []


def _integer(entry: Entry) -> int | None:
    with suppress(InputError):
        return parsing.integer(entry, "D") if isinstance(entry, str) else None
    return None


def in_one_column(lines: list[Line], key: str, remarks: str, is_data: Callable[[int], bool]) -> list[Line]:
    """
    Lines without a header that mostly have as many cells are a table, and not a list that runs on.

    In a b-file of the OEIS the first of two columns counts the lines. In any other table, nothing tells the columns
    apart. ``remarks`` has the file's name and comments, and ``is_data`` tells what may be an entry.
    """
    plain = [line for line in lines if not (line.columns or line.fault or line.heading)]
    rows = [_cells(line) for line in plain] if len(plain) > 1 else [[]]
    widths = Counter(map(len, rows))
    width = max(widths, key=lambda count: (widths[count], count))
    if width < 2 or 2 * widths[width] < len(rows):
        return lines
    if _runs_on(plain, numbers := [[_integer(entry) for entry in row] for row in rows]):
        return lines
    is_b_file = width == 2 and _is_b_file(numbers, bool(_B_FILE.search(remarks)), is_data)

    def in_table(line: Line) -> Line:
        if not is_b_file:
            advice = f"add a header with a column {key}"
            return replace(line, fault=f"it has {width} columns, and nothing says which is meant; {advice}")
        entries = _cells(line)
        if len(entries) != 2 or _integer(entries[0]) is None or not isinstance(entries[1], str):
            return replace(line, fault="it is no line of a b-file")
        return replace(line, columns={key: entries[1]})

    return [line if line.columns or line.fault or line.heading else in_table(line) for line in lines]


def _runs_on(lines: list[Line], numbers: list[list[int | None]]) -> bool:
    """A list shows by a comma at the end of each line but the last, by its brackets, or by its order."""
    first, last = lines[0].text.strip(), lines[-1].text.strip()
    if (first.endswith((",", ";")) and not last.endswith((",", ";")) and "]" not in first) or (
        first.count("[") == 1 and "]" not in first and last.count("]") == 1 and "[" not in last
    ):
        return True
    sizes = [abs(x) for row in numbers for x in row if x is not None]
    return len({*map(len, numbers)}) > 1 and sizes == sorted(sizes)


def _is_b_file(numbers: list[list[int | None]], is_marked: bool, is_data: Callable[[int], bool]) -> bool:
    """Unless the file says so, its first column must count from 0 or 1, and be no data itself."""
    pairs = [(row[0], row[1]) for row in numbers if len(row) == 2 and row[0] is not None]
    indices, values = [i for i, _ in pairs], [value for _, value in pairs if value is not None]
    breaks = sum(second != first + 1 for first, second in pairwise(indices))
    if is_marked:
        return 2 * breaks < len(indices)
    counts = bool(indices) and indices[0] in (0, 1) and ROWS_PER_BREAK * breaks < len(indices) and breaks <= 2
    return counts and len(set(values)) == len(values) and not all(map(is_data, indices))
