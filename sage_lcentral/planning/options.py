"""The keywords of the entry points, checked."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypedDict, Unpack, get_args

import numpy as np

from .._pickles import pickled
from ..errors import InputError, InputTypeError
from ..forms.form import Form
from ..kernels.workers import Workers
from ..methods.base import Resources
from ..support import limits, machine, parsing
from ..support.aliases import EmbeddingLike, IntegerLike, MethodName, SizeLike, VerifyMode
from ..support.discriminants import combined, discriminant_of
from ..theta.planning import Tuning
from ..twists.families import families
from .prepared import Prepared

BASE_MEMORY = 450 * 10**6  # Sage, the libraries, and the set-up
LEAST_WORKING_MEMORY = 10**8
PRODUCTS_SHARE = 0.75  # of the working memory


class Keywords(TypedDict, total=False):
    """As users give them; see :func:`~sage_lcentral.central_values`."""

    method: MethodName
    verify: VerifyMode
    even_only: bool
    family: IntegerLike | None
    threads: IntegerLike | None
    progress: bool | None
    embedding: EmbeddingLike | None
    prec: IntegerLike
    memory: SizeLike | None
    squarefree: bool


@pickled
@dataclass(frozen=True)
class Options:
    """The keywords of a call, once they have been checked."""

    method: str = "auto"
    verify: str = "auto"
    even_only: bool = False
    family: int | None = None
    threads: int | None = None
    progress: bool | None = None
    embedding: int = 0
    prec: int = 53
    memory: int | None = None
    squarefree: bool = False
    odd_only: bool = False
    scaled: bool = True  # whether m is wanted, and not just where it vanishes
    prepared: Prepared | None = None
    parameters: dict[str, Any] = field(default_factory=dict)  # what only one kind of table takes, as plain data

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The options in a pickle of release 0.2 had other fields."""
        vars(self).update(
            vars(Options(**{name: state[name] for name in state.keys() & Options.__annotations__.keys()}))
        )

    @classmethod
    def read(cls, form: Form, **keywords: Unpack[Keywords]) -> "Options":
        squarefree = parsing.flag(keywords.get("squarefree", False), "squarefree")
        readers: dict[str, Callable[[Any], Any]] = {
            "method": lambda x: parsing.choice(x, "method", get_args(MethodName)),
            "verify": lambda x: parsing.choice(x, "verify", get_args(VerifyMode)),
            "even_only": lambda x: parsing.flag(x, "even_only"),
            "family": lambda x: (
                None if x is None else discriminant_of(x, squarefree and parsing.integer(x, "family") % 4 != 0)
            ),
            "threads": parsing.thread_count,
            "progress": lambda x: None if x is None else parsing.flag(x, "progress"),
            "embedding": form.embedding_index,
            "squarefree": lambda _: squarefree,
            "prec": parsing.precision,
            "memory": lambda x: None if x is None else _memory_cap(x),
        }
        for name in keywords.keys() - readers.keys():
            raise InputTypeError(f"there is no keyword {name!r} here; the keywords are {', '.join(readers)}")
        return cls(**{name: readers[name](value) for name, value in ({"embedding": None} | keywords).items()})

    @property
    def root_number(self) -> int:
        """The root number of the rows to keep, or 0 for both."""
        return self.even_only - self.odd_only

    def workers(self) -> Workers:
        return Workers(self.threads, self.progress)

    def selection(self, form: Form) -> np.ndarray | None:
        """The codes of the square classes to keep, or ``None`` for all. They are those of ``form.defined_as``."""
        known, t = families(form.defined_as.form), form.defined_as.t
        family = None if self.family is None else known.of(int(combined(np.array([self.family]), t)[0]))
        return known.selection(self.root_number, family)

    def require_rows_in_family(self, form: Form, *, negative: bool, positive: bool) -> None:
        """Refuse a family that can have no row, among D of these signs or with the root number that is asked for."""
        if (D := self.family) is None:
            return
        if not (negative if D < 0 else positive):
            sign = "negative" if D < 0 else "positive"
            raise InputError(f"the family of D = {D} has only {sign} discriminants, and none of those were asked for")
        if self.root_number == -form.root_number(D):
            raise InputError(
                f"the family of D = {D} has the root number {form.root_number(D):+d} for {form}, "
                f"but only twists of root number {self.root_number:+d} were asked for"
            )

    def resources(self, working_memory: int) -> Resources:
        tuning = Tuning(memory=max(LEAST_WORKING_MEMORY, min(Tuning.memory, int(PRODUCTS_SHARE * working_memory))))
        return Resources(self.workers(), tuning, self.verify != "none", self.prepared.shelf if self.prepared else None)

    def available_memory(self) -> int:
        return min(self.memory or machine.memory(), machine.memory()) - BASE_MEMORY


def _memory_cap(value: SizeLike) -> int:
    if (cap := parsing.byte_count(value, "memory")) < limits.LEAST_MEMORY:
        raise InputError(f"memory must be at least {limits.LEAST_MEMORY // 10**6}M, as Sage itself needs half of that")
    return cap
