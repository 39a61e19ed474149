"""What the rows of a table of ranks, or of derivatives, rest on."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

from .report import Verification


@dataclass(frozen=True, repr=False)
class RankReport:
    """
    The counts of a table's rows by what they rest on.

    - ``values``: the report of the central values, which give the ranks 0 and 2.
    - ``sieve``, ``heegner``, ``series``: the odd rows that each of these decided.
    - ``witnesses``, ``relations``: the fewest twists of rank 3, and Hecke relations, that a series of the sieve was
      checked at.
    - ``numerical``: the rows of rank 3. No random point would come as close to torsion as theirs with more than the
      ``chance``; or the series shows that |L'| is at most the ``bound``.

    EXAMPLES::

        sage: from sage_lcentral import analytic_ranks
        sage: report = analytic_ranks("11a1", -1000, -1, method="heegner").verification
        sage: report.heegner, report.numerical, report.chance < 1e-9
        (142, 1, True)
    """

    rows: int = 0
    values: Verification = field(default_factory=Verification)
    sieve: int = 0
    heegner: int = 0
    series: int = 0
    witnesses: int = 0
    relations: int = 0
    numerical: int = 0
    chance: float = 0.0
    bound: float = 0.0

    def __add__(self, other: "RankReport") -> "RankReport":
        both, sieved = (self, other), [report for report in (self, other) if report.sieve] or [self]
        sums = ("rows", "values", "sieve", "heegner", "series", "numerical")
        return RankReport(
            **{name: getattr(self, name) + getattr(other, name) for name in sums},
            **{name: min(getattr(report, name) for report in sieved) for name in ("witnesses", "relations")},
            **{name: max(getattr(report, name) for report in both) for name in ("chance", "bound")},
        )

    def as_dict(self) -> dict[str, Any]:
        return asdict(self) | {"values": self.values.as_dict()}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "RankReport":
        return replace(cls(**data), values=Verification.from_dict(data["values"]))

    def __repr__(self) -> str:
        odd = self.sieve + self.heegner + self.series
        lines = []
        if self.rows > odd:
            lines.append(f"Ranks 0 and 2 come from exact central values. {str(self.values).splitlines()[0]}")
        if odd:
            ways = {"theta series modulo primes": self.sieve, "Heegner points": self.heegner, "the series": self.series}
            counts = ", ".join(f"{count} by {way}" for way, count in ways.items() if count)
            lines.append(f"Rank 1 is proved. Of the twists with root number -1, these were decided: {counts}.")
        if self.sieve:
            lines.append(
                f"Each theta series was checked at {self.witnesses} or more twists of rank 3, "
                f"and by {self.relations} or more Hecke relations."
            )
        if self.numerical:
            evidence = [f"a random point would come as close to torsion with a chance of {self.chance:.0e} at most"]
            evidence = evidence * bool(self.chance) + [f"the series gives |L'| < {self.bound:.0e}"] * bool(self.bound)
            lines.append(f"Rank 3 is numerical ({self.numerical} of the rows): {'; or '.join(evidence)}.")
        return "\n".join(lines) or "No rows."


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
