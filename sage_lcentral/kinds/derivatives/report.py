"""What the rows of a table of derivatives rest on."""

from dataclasses import asdict, dataclass
from typing import Any

from ..._pickles import pickled


@pickled
@dataclass(frozen=True, repr=False)
class DerivativeReport:
    """The number of rows, and the largest of their error bounds."""

    rows: int = 0
    error: float = 0.0

    def __add__(self, other: "DerivativeReport") -> "DerivativeReport":
        return DerivativeReport(self.rows + other.rows, max(self.error, other.error))

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "DerivativeReport":
        return cls(**data)

    def __repr__(self) -> str:
        return f"The series gave {self.rows} row{'s' * (self.rows != 1)}, with proved errors up to {self.error:.1e}."
