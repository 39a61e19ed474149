"""The lines of a file as its readers see them, whatever its layout; and the titles of columns."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..support import parsing

COMMENT_MARKS = ("#", "//", "\\\\")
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


def unquoted(cell: str) -> str:
    """A cell without the quotes, or the link, that a spreadsheet put around it."""
    cell = cell.strip()
    if len(cell) > 1 and cell[0] == cell[-1] == '"':
        cell = cell[1:-1].replace('""', '"').strip()
    if match := _HYPERLINK.fullmatch(cell) or re.fullmatch(r"=?[\"'\u201c\u2018](.*)[\"'\u201d\u2019]", cell):
        return match[1].strip()
    return cell
