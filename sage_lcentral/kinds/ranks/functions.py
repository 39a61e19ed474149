"""
The entry points for analytic ranks.

EXAMPLES::

    sage: from sage_lcentral import analytic_ranks
    sage: t = analytic_ranks("32a2", 1, 3000, squarefree=True)
    sage: t.d[t.rank == 3].tolist()
    [1254, 2605, 2774]
"""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Unpack

from ...errors import InputError, LimitError
from ...forms.long_sums import require_long_series
from ...forms.taylor import TaylorSeries
from ...inputs.listings import CurveEntry
from ...inputs.sources import FormLike, as_form
from ...kernels.devices import machine_for
from ...kernels.threads import calls_sage
from ...runs.curves import CurveResult, tables_of_curves
from ...runs.requests import listed_rows, read_call, table_at, table_of_range
from ...support import parsing
from ...support.aliases import (
    EmbeddingLike,
    IntegerLike,
    KeptRows,
    PathLike,
    RankMethod,
    StoredKeywords,
)
from ...support.discriminants import discriminant_of, fundamental_part
from ...support.sagemath import Integer, RealBall
from ..quadratic import TwistKeywords
from .kind import KIND
from .table import RankTable, StoredRanks

if TYPE_CHECKING:
    from distributed import Client


class RankKeywords(TwistKeywords, total=False):
    """See :func:`analytic_ranks`."""

    method: RankMethod
    even_only: bool
    odd_only: bool
    exact: bool | None


class RankRunKeywords(RankKeywords, StoredKeywords, total=False):
    """The keywords of :func:`analytic_ranks`."""


def analytic_ranks(
    E: FormLike,
    a: IntegerLike,
    b: IntegerLike,
    *,
    out: PathLike | None = None,
    client: "Client | str | None" = None,
    shard_size: IntegerLike | None = None,
    keep: KeptRows = "all",
    **keywords: Unpack[RankKeywords],
) -> RankTable | StoredRanks:
    """
    The analytic ranks of the twists by every fundamental discriminant a <= D <= b, by increasing |D|.

    The manual's page *What is proved* says what each rank means, and ``t.verification`` what the rows rest on.

    INPUT:

    - ``E`` -- an elliptic curve over Q or a newform with trivial character, as :func:`central_value` takes it
    - ``exact`` -- by default the ranks are true ones, by the series while its budget lasts and then by the cheapest
      evidence, under GRH or BSD. One that stays open is missing. ``True`` uses the series wherever it reaches, and
      raises a ``LimitError`` for an open row. ``False`` gives a quick table, in which 2 and 3 mean "at least".
    - ``method`` -- for the odd rows: ``"auto"``, ``"theta"`` (the sieve), ``"heegner"`` or ``"series"``.
      A newform that is no curve has only the series.
    - ``embedding`` -- of the coefficients of a newform. Rank 0 holds at all embeddings or none; the others at this one.
    - ``verify`` -- as for the even rows. ``"all"`` also tests every row that the sieve settles by itself.
    - ``even_only``, ``odd_only`` -- keep the rows of one root number
    - ``keep`` -- ``"zeros"``: a run stores only the rows of rank 2 or more, with the counts of all ranks
    - the other keywords are those of :func:`central_values`

    OUTPUT: a table with rows ``t[D]``, and the columns ``D``, ``d``, ``root_number``, ``rank``, ``least_rank``,
    ``exact`` and ``checked``

    EXAMPLES::

        sage: from sage_lcentral import analytic_ranks
        sage: t = analytic_ranks("11a1", -10^4, 10^4)
        sage: t.D[t.rank == 3].tolist()
        [-824, -1007, 1393, -1799, -4399, 5777, 7064, 7513, -8483, 8569, 9448]
        sage: analytic_ranks("32a2", 1, 30000, squarefree=True).statistics().counts[4]
        1
    """
    return table_of_range(KIND, E, a, b, out=out, client=client, shard_size=shard_size, keep=keep, **keywords)


def analytic_ranks_at(E: FormLike, discriminants: Iterable[IntegerLike], **keywords: Unpack[RankKeywords]) -> RankTable:
    """
    The ranks of some chosen twists, sorted and without repeats.

    EXAMPLES::

        sage: from sage_lcentral import analytic_ranks_at
        sage: analytic_ranks_at("32a2", [1, 5, 34, 1254], squarefree=True).rank.tolist()
        [0, 1, 2, 3]
    """
    return table_at(KIND, E, discriminants, **keywords)


def analytic_rank(E: FormLike, D: IntegerLike = 1, **keywords: Unpack[RankKeywords]) -> Integer:
    """
    The order of vanishing of L(E, D, s) at s = 1. It is proved up to 2, and numerical above.

    Where the series would take long, the rank comes from the explicit formula, under GRH; or from 2-descents, under
    the conjecture of Birch and Swinnerton-Dyer. A table of :func:`analytic_ranks_at` says in ``checked`` which it was.

    If nothing within reach settles the rank, a ``LimitError`` gives a lower bound. ``exact=True`` uses the series
    wherever it reaches. Only ``exact=False`` returns a bound, which is 0, 1, 2 or 3.

    EXAMPLES::

        sage: from sage_lcentral import analytic_rank
        sage: analytic_rank("11a1", -824), analytic_rank("11a1", -1000000000007)
        (3, 1)
        sage: analytic_rank("32a2", 29274, squarefree=True), analytic_rank([1, -1, 0, -79, 289])
        (4, 4)
        sage: analytic_rank("37.2.a.a"), analytic_rank("67.2.a.b", embedding=0), analytic_rank("127.4.a.a")
        (1, 1, 2)
    """
    _, request, where = read_call(KIND, E, keywords)
    with where.running():
        table = listed_rows(KIND, request, [D])
    if not len(table):
        raise InputError(f"the keywords leave out the twist by {D}")
    if (row := table.row(0)).rank is None:
        raise LimitError(f"the twist by {D} has rank at least {row.least_rank}, and nothing within reach says more")
    return row.rank


@calls_sage
def leading_coefficient(
    E: FormLike,
    D: IntegerLike = 1,
    *,
    prec: IntegerLike = 53,
    squarefree: bool = False,
    embedding: EmbeddingLike | None = None,
    threads: IntegerLike | None = None,
    progress: bool | None = None,
) -> RealBall:
    """
    L^(r)(E, D, 1) / r! for the analytic rank r, as a real ball of radius below 2^-prec that holds it.

    For a newform of weight 2k it is L^(r)(f, D, k) / r!, at the chosen embedding.

    Above rank 2, that takes for granted the numerical zeros of the lower derivatives.

    EXAMPLES::

        sage: from sage_lcentral import leading_coefficient
        sage: leading_coefficient("11a1", -47)
        [2.8988145025434... +/- ...]
        sage: leading_coefficient([1, -1, 0, -79, 289], prec=100)
        [8.94384739590088904641759168... +/- ...]
    """
    form, bits = as_form(E), parsing.precision(prec)
    twist = discriminant_of(D, parsing.flag(squarefree, "squarefree"))
    (least, t), index = form.least_twist, form.embedding_index(embedding)
    require_long_series(least, of_least := fundamental_part(twist * t), bits)
    with machine_for(threads=threads, progress=progress).running():
        rank = analytic_rank(form, twist, exact=True, embedding=embedding, threads=threads, progress=progress)
        return TaylorSeries(least, index).ball(of_least, int(rank), bits)


def analytic_ranks_of_curves(
    curves: Iterable[FormLike | CurveEntry] | PathLike,
    a: IntegerLike | None = None,
    b: IntegerLike | None = None,
    *,
    discriminants: Iterable[IntegerLike] | None = None,
    out: PathLike | None = None,
    **keywords: Unpack[RankRunKeywords],
) -> Iterator[CurveResult[RankTable | StoredRanks]]:
    """
    As :func:`central_values_of_curves`, with the tables and the keywords of :func:`analytic_ranks`.

    EXAMPLES::

        sage: from sage_lcentral import analytic_ranks_of_curves
        sage: [result.table[1].rank for result in analytic_ranks_of_curves(["11a1", "37a1", "389a1"], 1, 1)]
        [0, 1, 2]
    """
    return tables_of_curves(KIND, curves, a, b, discriminants, out=out, **keywords)
