"""
Files of curves and of discriminants.

Both are one entry to a line, or a table with a header. Every line and number is either used as its writer meant it,
or reported with the number of its line; the others are still read.
"""

import warnings
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from .._pickles import pickled
from ..errors import InputError, InputWarning
from ..support import parsing
from ..support.aliases import PathLike
from ..support.discriminants import discriminant_of
from .curve_rows import CURVE_TITLES, name_and_curve
from .lines import Line
from .number_rows import entries_of, in_one_column, titles_of
from .rounding import require_unrounded
from .textfiles import UNDECODED, read_lines

_SAVE_AGAIN = "; the file is not in UTF-8 or UTF-16, so save it as one of these"


@pickled
class Problem(NamedTuple):
    """A line that could not be used."""

    source: str
    line: int
    message: str

    def __str__(self) -> str:
        return f"{self.source}, line {self.line}: {self.message}"


@pickled
class CurveEntry(NamedTuple):
    """A curve of a file: the name to show, its label or a-invariants as text, and where it stands."""

    name: str
    curve: str
    source: str
    line: int


Entry = TypeVar("Entry")


@pickled
class Listing(list[Entry]):
    """The good entries of a file, as a list. ``problems`` has the bad lines."""

    problems: list[Problem]

    def __getstate__(self) -> dict[str, Any]:
        return {"entries": list(self), "problems": self.problems}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle of release 0.3 or earlier has appended the entries already."""
        self.extend(state.get("entries", ()))
        self.problems = state["problems"]


def _read(
    source: str, lines: Iterable[Line], parse: Callable[[Line], Iterable[Entry | InputError]], what: str
) -> Listing[Entry]:
    listing = Listing[Entry]()
    listing.problems = []
    for line in lines:
        try:
            results = [InputError(line.fault)] if line.fault else list(parse(line))
        except InputError as error:
            results = [error]
        listing += [result for result in results if not isinstance(result, InputError)]
        hint = _SAVE_AGAIN * (UNDECODED in line.text)
        listing.problems += [Problem(source, line.number, f"{x}{hint}") for x in results if isinstance(x, InputError)]
    if not listing and not listing.problems:
        raise InputError(f"{source} lists no {what}")
    return listing


def _curves_of(source: str, line: Line) -> list[CurveEntry]:
    if (found := name_and_curve(line)) is None:
        return []
    if UNDECODED in (name := found[0]):
        message = f"{source}, line {line.number}: the name {parsing.shown(name)} has letters that cannot be read"
        warnings.warn(message + _SAVE_AGAIN, InputWarning, stacklevel=5)
    return [CurveEntry(*found, source, line.number)]


def read_curves(path: PathLike) -> Listing[CurveEntry]:
    r"""
    The curves of a file: labels, a-invariants, equations, the tables of Cremona or of Stein and Watkins, a download
    from LMFDB, JSON, or a table with a header. Pass the result to :func:`central_values_of_curves`.

    EXAMPLES::

        sage: from sage_lcentral import read_curves
        sage: path = tmp_filename()
        sage: with open(path, "w") as file:
        ....:     _ = file.write("11a1\n37 a 1 [0,0,1,-1,0] 1 1\nwhat?\n")
        sage: curves = read_curves(path)
        sage: [entry.name for entry in curves], curves.problems[0].line
        (['11a1', '37a1'], 3)
    """
    source, lines, _ = read_lines(path, CURVE_TITLES)
    return _read(source, lines, partial(_curves_of, source), "curves")


def read_discriminants(path: PathLike, *, squarefree: bool = False) -> Listing[int]:
    r"""
    The fundamental discriminants of a file: a list, a b-file, JSON, or a table with a column ``D`` or
    ``discriminant``. With ``squarefree``, the file and the result have squarefree d instead.

    EXAMPLES::

        sage: from sage_lcentral import read_discriminants
        sage: path = tmp_filename()
        sage: with open(path, "w") as file:
        ....:     _ = file.write("D;note\n-3;first\n-12;wrong\n5;\n")
        sage: D = read_discriminants(path)
        sage: D, D.problems[0].message
        ([-3, 5], 'D = -12 is not a fundamental discriminant; the same twist has D = -3')
    """
    key = "d" if parsing.flag(squarefree, "squarefree") else "D"
    source, lines, comments = read_lines(path, known := titles_of(key))

    def number(text: str | InputError) -> int | InputError:
        if isinstance(text, InputError):
            return text
        try:
            require_unrounded(text, key)
            D = discriminant_of(text, squarefree)
        except InputError as error:
            return error
        return D // 4 if squarefree and D % 4 == 0 else D

    def parse(line: Line) -> Iterable[int | InputError]:
        return [InputError(line.under_unknown_header(known))] if line.heading else map(number, entries_of(line))

    remarks = "\n".join([Path(source).name, *comments])
    return _read(
        source, in_one_column(lines, key, remarks, lambda n: isinstance(number(str(n)), int)), parse, "discriminants"
    )
