"""The kinds of tables, as files and displays see them."""

from typing import NamedTuple

from .report import CHECKS

UNDECIDED = -1  # in place of the rank of an odd twist, where nothing within reach tells 1 from 3


class Kind(NamedTuple):
    """``stored`` names the columns that a table is rebuilt from, besides D. Its ``checks`` index ``checks``."""

    name: str
    title: str
    columns: tuple[str, ...]
    stored: tuple[str, ...]
    checks: tuple[str | None, ...]


VALUES = Kind("values", "Central values", ("D", "root_number", "m", "value", "sha", "checked"), ("m",), CHECKS)
RANKS = Kind(
    "ranks",
    "Analytic ranks",
    ("D", "root_number", "rank", "checked"),
    ("rank",),
    (None, "value", "sieve", "heegner", "series"),
)
DERIVATIVES = Kind("derivatives", "Central derivatives", ("D", "derivative", "error"), ("derivative", "error"), (None,))
