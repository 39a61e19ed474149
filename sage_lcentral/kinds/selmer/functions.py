"""The entry points for 2-Selmer ranks."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Unpack

from ...errors import VerificationError
from ...inputs.listings import CurveEntry
from ...inputs.sources import CurveLike
from ...kernels.threads import calls_sage
from ...keywords import VERIFY
from ...runs.curves import CurveResult, tables_of_curves
from ...runs.requests import table_at, table_of_range
from ...selections.conditions import ConditionKeywords
from ...selmer.groups import selmer_groups
from ...support import limits, parsing
from ...support.aliases import IntegerLike, KeptRows, PathLike, SizeLike, StoredKeywords, VerifyMode
from ...support.discriminants import discriminant_of
from ...support.sagemath import ZZ, Integer
from ...twists.factors import odd_primes
from .kind import KIND, as_curve_for_selmer, compare_with_pari, suits_pari
from .table import SelmerTable, StoredSelmerRanks

if TYPE_CHECKING:
    from distributed import Client


class SelmerKeywords(ConditionKeywords, total=False):
    """See :func:`selmer_ranks`."""

    verify: VerifyMode
    even_only: bool
    odd_only: bool
    threads: IntegerLike | None
    progress: bool | None
    memory: SizeLike | None
    device: str


class SelmerRunKeywords(SelmerKeywords, StoredKeywords, total=False):
    """The keywords of :func:`selmer_ranks`."""


@calls_sage
def selmer_rank(E: CurveLike, D: IntegerLike = 1, *, squarefree: bool = False, verify: VerifyMode = "auto") -> Integer:
    """
    The dimension of the 2-Selmer group of one twist, less that of E(Q)[2]. It is an upper bound on the rank.

    It needs no L-function, and d may be as large as 10^30. Its parity is checked by the root number, and with
    ``verify="all"`` the rank by PARI's 2-descent. Past a discriminant of 10^10 for the field of a point of
    order 2, the class group rests on GRH.

    EXAMPLES::

        sage: from sage_lcentral import selmer_rank
        sage: selmer_rank("11a1", -824), selmer_rank("32a2", 17, squarefree=True)
        (3, 2)
        sage: selmer_rank("32a2", 6611719866, squarefree=True)
        6
    """
    curve, mode = as_curve_for_selmer(E), VERIFY.read(verify, "verify")
    twist = discriminant_of(D, parsing.flag(squarefree, "squarefree"), limits.SELMER_DISCRIMINANT)
    rank = selmer_groups(curve).rank(twist, odd_primes(twist))
    if (-1) ** rank != (root_number := curve.root_number(twist)):
        raise VerificationError("the parity of the Selmer rank", twist, rank, f"the root number {root_number:+d}")
    if mode == "all" and suits_pari(curve):
        compare_with_pari(curve, [twist], [rank], insists=True)
    return ZZ(rank)


def selmer_ranks(
    E: CurveLike,
    a: IntegerLike,
    b: IntegerLike,
    *,
    out: PathLike | None = None,
    client: "Client | str | None" = None,
    shard_size: IntegerLike | None = None,
    keep: KeptRows = "all",
    **keywords: Unpack[SelmerKeywords],
) -> SelmerTable | StoredSelmerRanks:
    """
    The :func:`selmer_rank` of the twist by every fundamental a <= D <= b, by increasing |D|.

    The keywords are those of :func:`central_values`, and ``odd_only``. Every row is checked by its parity. PARI's
    ``ellrank`` checks a seeded sample; or with ``verify="all"`` every row, and with ``"none"`` none.
    ``keep="zeros"`` keeps the rows of Selmer rank 2 or more.

    OUTPUT: a table with the columns ``D``, ``d``, ``root_number``, ``selmer_rank`` and ``checked``

    EXAMPLES::

        sage: from sage_lcentral import selmer_ranks
        sage: selmer_ranks("11a1", -51, -43)
        2-Selmer ranks of the twists of 11a1
          D  root_number  selmer_rank  checked
        -43           -1            1  ellrank
        -47           +1            2  ellrank
        -51           -1            1  ellrank
        The parity of 3 rows was checked by the root number, and 3 by PARI's ellrank too. The class group is certified.
    """
    return table_of_range(KIND, E, a, b, out=out, client=client, shard_size=shard_size, keep=keep, **keywords)


def selmer_ranks_at(
    E: CurveLike, discriminants: Iterable[IntegerLike], **keywords: Unpack[SelmerKeywords]
) -> SelmerTable:
    """
    The 2-Selmer ranks of some chosen twists, sorted and without repeats.

    EXAMPLES::

        sage: from sage_lcentral import selmer_ranks_at
        sage: selmer_ranks_at("11a1", [-824, -3, -47]).selmer_rank.tolist()
        [0, 2, 3]
    """
    return table_at(KIND, E, discriminants, **keywords)


def selmer_ranks_of_curves(
    curves: Iterable[CurveLike | CurveEntry] | PathLike,
    a: IntegerLike | None = None,
    b: IntegerLike | None = None,
    *,
    discriminants: Iterable[IntegerLike] | None = None,
    out: PathLike | None = None,
    **keywords: Unpack[SelmerRunKeywords],
) -> Iterator[CurveResult[SelmerTable | StoredSelmerRanks]]:
    """
    As :func:`central_values_of_curves`, with the tables and the keywords of :func:`selmer_ranks`.

    EXAMPLES::

        sage: from sage_lcentral import selmer_ranks_of_curves
        sage: [result.table[1].selmer_rank for result in selmer_ranks_of_curves(["11a1", "37a1", "571a1"], 1, 1)]
        [0, 1, 2]
    """
    return tables_of_curves(KIND, curves, a, b, discriminants, out=out, **keywords)
