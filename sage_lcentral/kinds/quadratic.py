"""What the kinds share whose rows are quadratic twists."""

from dataclasses import asdict, replace
from functools import cached_property
from typing import Any, Generic, TypedDict

import numpy as np

from ..errors import InputError, LimitError
from ..forms.form import Form
from ..forms.lseries import require_length
from ..indices.discriminants import Discriminants, is_listed_by_families
from ..kernels.workers import Workers
from ..planning.options import Options
from ..runs.kind import Kind
from ..runs.reading import Part, Stored, whole_column
from ..support import limits, parsing
from ..support.aliases import EmbeddingLike, IntegerLike, SizeLike, VerifyMode
from ..support.arithmetic import largest
from ..support.discriminants import combined, discriminant_of, squarefree_parts
from ..tables.base import InMemory
from ..tables.missing import frozen
from ..tables.rows import Row
from ..tables.scope import Scope
from ..twists.families import families

PICKLED = ("form", "D", "coordinates", "checks", "verification", "embedding", "prec", "squarefree")
TERMS_PER_ROOT = 2.0  # a series has about so many terms, times the root of the twist's conductor

# The peak memory of a row, in bytes.
ONE_FAMILY_BYTES = 17  # D, m and the check
SORTED_BYTES = 34  # with the copies by which rows are sorted into packets
REORDERED_BYTES = 80  # where the rows are computed in another order than the table's
SECOND_BYTES = 8  # the second computation
COORDINATE_BYTES = 24  # each further coordinate of m
WIDE_BYTES = 64  # above weight 2, residues and Python integers: for each coordinate, and each 6 of the weight


class TwistKeywords(TypedDict, total=False):
    """As for :func:`~sage_lcentral.central_values`."""

    verify: VerifyMode
    family: IntegerLike | None
    threads: IntegerLike | None
    progress: bool | None
    memory: SizeLike | None
    squarefree: bool
    embedding: EmbeddingLike | None


class Twists(InMemory):
    """Rows by their discriminants."""

    index: Discriminants

    def __init__(
        self,
        form: Form,
        D: np.ndarray,
        coordinates: np.ndarray,
        checks: np.ndarray,
        verification: Any,
        embedding: int = 0,
        prec: int = 53,
        workers: Workers | None = None,
        squarefree: bool = False,
        scope: Scope | None = None,
    ) -> None:
        settings: dict[str, Any] = {"embedding": embedding, "prec": prec, "workers": workers, "squarefree": squarefree}
        super().__init__(form, D, coordinates, checks, verification, scope=scope, **settings)
        self.D = self.labels

    def __getstate__(self) -> dict[str, Any]:
        state = {name: self.contents if name == "coordinates" else getattr(self, name) for name in PICKLED}
        return state | {"scope": asdict(self.scope)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle of release 0.1 holds derived columns too. They are left out."""
        known = {name: state[name] for name in PICKLED if name in state}
        type(self).__init__(self, **known, scope=Scope.from_dict(state))

    @property
    def squarefree(self) -> bool:
        """Whether the rows were asked for by d, and stand in its order."""
        return self.index.squarefree

    @cached_property
    def d(self) -> np.ndarray:
        """The squarefree d with Q(sqrt d) of discriminant D."""
        return self.keys if self.squarefree else frozen(squarefree_parts(self.D))


class StoredTwists(Stored[Row, Part], Generic[Row, Part]):
    """Rows by their discriminants, in a run."""

    @property
    def squarefree(self) -> bool:
        """Whether the rows were asked for by d, and stand in its order."""
        return self.manifest.job.squarefree

    D = whole_column("D")
    d = whole_column("d")
    vanishes = whole_column("vanishes")


class QuadraticKind(Kind):
    """Their limits and their memory."""

    normalisation = (
        "L(f,D,k) = kappa * delta_D * m^2 / |D|^(k-1/2). On each family, m has gcd 1 and its first non-zero term is "
        "positive; delta_D is 2 if the level is a prime that divides D, else 1."
    )
    extra_bytes = 0  # of a row, beyond those of a central value

    def sums_every_series(self, options: Options) -> bool:
        """Whether each row of one root number needs its series."""
        return options.method == "series" or (options.verify == "all" and not options.odd_only)

    def advice(self, options: Options) -> str:
        """The keywords that would spare those series."""
        changes = ['method="auto"'] * (options.method == "series") + ['verify="auto"'] * (options.verify == "all")
        return f"use {' and '.join(changes)}"

    def require_range(self, form: Form, a: int, b: int, options: Options) -> None:
        (defining, t), index = form.defined_as, self.index(options)
        limits.require("|D|", hi := largest_discriminant(a, b, options), limits.DISCRIMINANT)
        options.require_rows_in_family(form, negative=a < 0, positive=b > 0)
        if not form.has_m:
            rows = index.expected_rows(form, a, b, options)
            limits.require("the number of rows past the limit on the conductor", rows, limits.SERIES_ROWS)
        elif self.sums_every_series(options):
            rows = index.expected_rows(form, a, b, options if options.root_number else replace(options, even_only=True))
            _require_affordable(defining, rows, max(1, a, -b) * abs(t), hi * abs(t), self.advice(options))

    def require_rows(self, form: Form, labels: np.ndarray, options: Options) -> None:
        if len(labels) and form.has_m and (options.verify == "all" or options.method == "series"):
            size = largest(combined(labels, form.defined_as.t))
            _require_affordable(form.defined_as.form, 1, size, size, self.advice(options))

    def require_storable(self, form: Form) -> None:
        if not form.has_m:
            raise LimitError(f"past a conductor of {limits.CONDUCTOR} there are no stored runs, only single files")

    def bytes_per_row(self, form: Form, a: int, b: int, options: Options) -> int:
        if options.squarefree or not is_listed_by_families(form):
            plain = REORDERED_BYTES
        else:
            plain = ONE_FAMILY_BYTES if families(form).sole_family(options.selection(form), a, b) else SORTED_BYTES
        plain += self.extra_bytes + SECOND_BYTES * (options.verify == "auto")
        wide = WIDE_BYTES * (1 + form.k // 3) if form.k > 1 else 0
        return plain + COORDINATE_BYTES * (form.field.degree - 1) + wide * form.field.degree


def largest_discriminant(a: int, b: int, options: Options) -> int:
    """A bound on |D| in a range."""
    return max(-a, b, 1) * (4 if options.squarefree else 1)


def _require_affordable(form: Form, rows: float, lo: int, hi: int, advice: str) -> None:
    """Refuse a series for so many rows with lo <= |D| <= hi, if that would pass the limits."""
    require_length(length := TERMS_PER_ROOT * hi * form.level**0.5, advice)
    limits.require("the number of series terms", rows * length * (lo + hi) / (2 * hi), limits.SERIES_TERMS, advice)


def odd_twist(form: Form, D: IntegerLike, squarefree: bool, advice: str) -> int:
    """The discriminant, which must have root number -1."""
    twist = discriminant_of(D, parsing.flag(squarefree, "squarefree"))
    if form.root_number(twist) == 1:
        raise InputError(f"the twist of {form} by D = {twist} has root number +1, {advice}")
    return twist
