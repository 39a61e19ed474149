"""The lines of a file as its readers see them, whatever its layout; and the titles of columns."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..support import parsing

COMMENT_MARKS = ("#", "//", "\\\\")
_ERROR_CELL = re.compile(r"#(N/A|(VALUE|REF|DIV/0|NUM|NULL|SPILL|CALC|WERT|BEZUG|ZAHL)!|NAME\?|NV\b|#+\s*[,;\t|])")
_HYPERLINK = re.compile(r'=HYPERLINK\(\s*"[^"]*"\s*[,;]\s*"([^"]*)"\s*\)', re.IGNORECASE)


class Titles(NamedTuple):
    """For each column of interest, the titles that it may have, as plain letters; and which sets of them suffice."""

    names: dict[str, set[str]]
    suffice: Callable[[set[str]], bool]
    wanted: str  # for messages

    def positions(self, titles: Sequence[str]) -> dict[str, int]:
        """
        Where the known columns stand; nothing, unless they suffice.

        One that has its key for a title comes first, which tells D from d. A column -D or |D| is not the column D.
        """
        plain = [re.sub(r"(?<=.)-|[^-|a-z0-9]", "", parsing.tidy(title).lower()) for title in titles]
        found = {
            key: titles.index(key) if key in titles else next(i for i, title in enumerate(plain) if title in names)
            for key, names in self.names.items()
            if names & set(plain)
        }
        return found if self.suffice(set(found)) else {}


@dataclass
class Line:
    """A line with content, and its cells in the known columns."""

    number: int
    text: str
    columns: dict[str, str] = field(default_factory=dict)  # empty in a file without a header
    fault: str = ""  # why it does not fit its header
    heading: "Line | None" = None  # words above it that may be a header, but are not understood
    cells: list[str] = field(default_factory=list)  # all of them, if the CSV library has read it

    @property
    def last_line(self) -> int:
        """A quoted cell may run over several lines."""
        return self.number + self.text.count("\n")

    @property
    def bare(self) -> str:
        """The text without the quotes and the empty cells that a spreadsheet put around it."""
        text = self.text.strip().strip(",;").strip()
        return parsing.tidy(text if text.count('"') > 2 and "HYPERLINK" not in text else unquoted(text))

    def under_unknown_header(self, known: Titles) -> str:
        """The reason to refuse it."""
        assert self.heading is not None
        return (
            f"it stands under {parsing.shown(self.heading.text)} of line {self.heading.number}, which is no known "
            f"header; name a column {known.wanted}, or remove that line"
        )


def is_comment(text: str) -> bool:
    """Whether a line starts like one. A spreadsheet's error in the first cell does, but is none."""
    bare = text.strip().lstrip('"')
    is_marked = bare.startswith((*COMMENT_MARKS, "```")) or bool(re.match(r"%($|[%\sA-Za-z])", bare))
    return is_marked and not _ERROR_CELL.match(bare)


def before_comment(text: str) -> str:
    """A line or a cell without the remark after its data."""
    return re.split(r"\s#\s", text, maxsplit=1)[0].rstrip(" ")


def unquoted(cell: str) -> str:
    """A cell without the quotes, or the link, that a spreadsheet put around it."""
    cell = cell.strip()
    if len(cell) > 1 and cell[0] == cell[-1] == '"':
        cell = cell[1:-1].replace('""', '"').strip()
    if match := _HYPERLINK.fullmatch(cell) or re.fullmatch(r"=?[\"'\u201c\u2018](.*)[\"'\u201d\u2019]", cell):
        return match[1].strip()
    return cell
