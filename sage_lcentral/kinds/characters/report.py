"""What was checked in a table of twists by characters, and by what."""

from dataclasses import asdict, astuple, dataclass
from typing import Any

import numpy as np

from ..._pickles import pickled
from ...tables.scope import count_by_check, count_in_part

CHECKS = (None, "paths", "symmetry", "checksum", "series", "integrality")  # a row shows the last of these that it had
WAYS = {
    "checksum": "the exact checksum of their conductor's symbols",
    "symmetry": "the functional equation, exactly",
    "paths": "a second sum along other paths",
    "series": "the series",
    "integrality": "the integrality of what the series alone gave",
}


@pickled
@dataclass(frozen=True, repr=False)
class CharacterReport:
    """
    The number of ``rows``, of those that had each check, and of those that had none. One row may have several.

    Rows that were taken from a larger table may be counted only under the check that their column ``checked`` shows.

    EXAMPLES::

        sage: from sage_lcentral import character_values
        sage: report = character_values("11a1", 3, 1, 100).verification
        sage: report.rows, report.checksum, report.series, report.unchecked
        (16, 16, 16, 0)
    """

    rows: int = 0
    checksum: int = 0
    symmetry: int = 0
    paths: int = 0
    series: int = 0
    unchecked: int = 0
    integrality: int = 0

    def __add__(self, other: "CharacterReport") -> "CharacterReport":
        return CharacterReport(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    def of_part(self, checks: np.ndarray) -> "CharacterReport":
        """The report on some of the rows, from their checks."""
        shown = count_by_check(CHECKS, checks)
        counts = {name: count_in_part(getattr(self, name), self.rows, len(checks)) or shown[name] for name in WAYS}
        return CharacterReport(len(checks), **counts, unchecked=shown[None])

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "CharacterReport":
        return cls(**data)

    def __repr__(self) -> str:
        rows = f"{self.rows} row{'s' * (self.rows != 1)}"
        checks = "; ".join(f"{getattr(self, name)} by {way}" for name, way in WAYS.items() if getattr(self, name))
        if not checks:
            return f"The table has {rows}, and none was checked."
        verdict = f"all but {self.unchecked} were checked" if self.unchecked else "every one was checked"
        return f"The table has {rows}, and {verdict}: {checks}."
