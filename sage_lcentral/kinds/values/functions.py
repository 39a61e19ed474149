"""
The entry points: the central value of one twist, and tables of them.

EXAMPLES::

    sage: from sage_lcentral import central_value, central_values
    sage: central_value("11a1").value
    0.253841860855911
    sage: t = central_values("11a1", -10^4, -1, family=-3)
    sage: len(t), int((t.m == 0).sum())
    (1642, 151)
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Unpack

import numpy as np

from ...characters.conrey import Character, quadratic_labels
from ...forms.long_sums import series_balls
from ...inputs.listings import CurveEntry
from ...inputs.sources import FormLike, as_form
from ...kernels.threads import calls_sage
from ...runs.curves import CurveResult, tables_of_curves
from ...runs.requests import listed_rows, read_call, table_at, table_of_range
from ...support import parsing
from ...support.aliases import (
    EmbeddingLike,
    IntegerLike,
    KeptRows,
    MethodName,
    PathLike,
    SizeLike,
    StoredKeywords,
    VerifyMode,
)
from ...support.discriminants import discriminant_of, fundamental_part
from ...support.sagemath import RealBall
from ..characters.deferred import quick_value
from ..characters.quadratic import ComplexTable, ComplexValue, StoredComplexValues
from ..quadratic import TwistKeywords
from .deferred import DeferredValue
from .kind import KIND
from .table import CentralValue, StoredTable, Table

if TYPE_CHECKING:
    from distributed import Client


class Keywords(TwistKeywords, total=False):
    """The keywords of :func:`central_values_at`."""

    method: MethodName
    even_only: bool
    prec: IntegerLike


class RunKeywords(Keywords, StoredKeywords, total=False):
    """The keywords of :func:`central_values`."""


def central_value(
    E: FormLike,
    D: IntegerLike = 1,
    *,
    method: MethodName = "auto",
    verify: VerifyMode = "auto",
    threads: IntegerLike | None = None,
    progress: bool | None = None,
    embedding: EmbeddingLike | None = None,
    prec: IntegerLike = 53,
    squarefree: bool = False,
    device: str = "auto",
) -> CentralValue | ComplexValue:
    r"""
    The central value L(E, D, 1) = kappa m^2 of one quadratic twist, exactly.

    INPUT:

    - ``E`` -- an elliptic curve over Q in any model, its Cremona or LMFDB label, its a-invariants, a ``Newform``
      of even weight, or its LMFDB label, a simple new space of modular symbols, or a simple modular
      abelian variety
    - ``D`` -- a fundamental discriminant, or with ``squarefree=True`` a squarefree d
    - the keywords are those of :func:`central_values`

    OUTPUT: a row with ``D``, ``d``, ``root_number``, ``m``, ``kappa``, ``value``, ``algebraic``, ``sha`` and
    ``checked``. For a newform with a character it is a :class:`ComplexValue`.

    EXAMPLES::

        sage: from sage_lcentral import central_value
        sage: v = central_value("37a1", -67)
        sage: v.m, v.sha, v.checked
        (6, 9, 'series')
        sage: central_value("11a1", prec=100).value
        0.25384186085591068433775892335
        sage: central_value("11a1", -1000000000003).m
        -526
        sage: central_value(Newforms(1, 12)[0], 5).m
        120
        sage: central_value("32a2", 34, squarefree=True)
        CentralValue(D=136, root_number=1, m=0, value=0.000000000000000, checked='series')
        sage: v = central_value([0, -365]); v.sha
        4
    """
    keywords = {name: value for name, value in locals().items() if name not in ("E", "D")}
    kind, request, where = read_call(KIND, E, keywords)
    twist = discriminant_of(D, request.selection.squarefree)
    with where.running():
        ball = quick_value(request, Character(*quadratic_labels(np.array([twist]))[0].tolist()))
        return listed_rows(kind, request, [D]).row(0) if ball is None else DeferredValue(request, twist, ball.real())


def central_values(
    E: FormLike,
    a: IntegerLike,
    b: IntegerLike,
    *,
    method: MethodName = "auto",
    verify: VerifyMode = "auto",
    even_only: bool = False,
    family: IntegerLike | None = None,
    threads: IntegerLike | None = None,
    progress: bool | None = None,
    embedding: EmbeddingLike | None = None,
    prec: IntegerLike = 53,
    memory: SizeLike | None = None,
    out: PathLike | None = None,
    client: "Client | str | None" = None,
    shard_size: IntegerLike | None = None,
    squarefree: bool = False,
    keep: KeptRows = "all",
    prime: bool = False,
    coprime: bool | IntegerLike = False,
    residues: tuple[IntegerLike, Iterable[IntegerLike]] | str | None = None,
    symbols: Mapping[IntegerLike, IntegerLike] | str | None = None,
    device: str = "auto",
) -> Table | StoredTable | ComplexTable | StoredComplexValues:
    r"""
    The central values of the twists by every fundamental discriminant a <= D <= b, by increasing |D|.

    INPUT:

    - ``E`` -- as for :func:`central_value`
    - ``method`` -- ``"auto"``, ``"theta"``, ``"cycles"``, ``"heegner"``, or ``"series"`` (which gives only |m|)
    - ``verify`` -- ``"auto"`` checks every even row by a second method; or ``"sample"``, ``"all"`` or ``"none"``. See
      :mod:`sage_lcentral.planning.cross_check`.
    - ``even_only`` -- leave out the rows of root number -1
    - ``family`` -- a discriminant: keep only the rows of its family
    - ``prime`` -- keep only prime discriminants; or with ``squarefree``, prime |d|
    - ``coprime`` -- ``True`` or an integer: keep only the D, or d, that are prime to the level or to that
    - ``residues`` -- such as ``(8, [1, 5])``: keep only the D, or d, with these residues
    - ``symbols`` -- such as ``{3: 1, 5: -1}``: keep only the D with these Kronecker symbols (D/q)
    - ``threads`` -- all cores by default
    - ``progress`` -- by default a bar on a terminal or in a notebook, for long work only
    - ``embedding`` -- an embedding of a newform's coefficient field, or its number from 0
    - ``prec`` -- the bits of a row's ``kappa`` and ``value``
    - ``memory`` -- a cap on the working set, such as ``"8G"``
    - ``device`` -- ``"auto"`` takes a GPU where that gains; or ``"cpu"``, ``"gpu"``, or part of a name from
      :func:`devices`
    - ``out`` -- a ``.csv``, ``.json`` or ``.parquet`` file to write, or a folder for a run that can be resumed
    - ``client`` -- a Dask client, or the address of its scheduler, to run on
    - ``shard_size`` -- the stretch of |D| in one shard of a run
    - ``squarefree`` -- take the squarefree a <= d <= b instead, by increasing |d|, each with the D of Q(sqrt d)
    - ``keep`` -- ``"zeros"``: a run stores only the even rows that vanish, with the statistics of all rows

    OUTPUT: a table with rows ``t[D]``, NumPy columns, and ``t.verification``. For a newform with a character it is a
    :class:`ComplexTable`, and ``method``, ``even_only`` and ``family`` are refused.

    EXAMPLES::

        sage: from sage_lcentral import central_values
        sage: central_values("11a1", -15, -1)
        Central values of the twists of 11a1
          D  root_number   m             value  sha  checked
         -3           +1   1    1.684496332975...    1   series
         -4           +1  -1   1.4588166169385    1   series
         -7           -1   0                 0        series
         -8           -1   0                 0        series
        -11           +1  -1    1.759399038662    1   series
        -15           +1   1  0.753329661676...    1   series
        Every row with root number +1 was checked: 4 checked by the series.
        The table has 6 rows, computed by cycle sums; the 2 with root number -1 are 0 by their sign.
    """
    return table_of_range(KIND, **locals())


def central_values_at(
    E: FormLike, discriminants: Iterable[IntegerLike], **keywords: Unpack[Keywords]
) -> Table | ComplexTable:
    """
    The table of some chosen discriminants, sorted and without repeats.

    The keywords are those of :func:`central_values`, from ``method`` to ``device``, and ``squarefree``.

    EXAMPLES::

        sage: from sage_lcentral import central_values_at
        sage: central_values_at("37a1", [-67, 5, -3]).m.tolist()
        [1, 1, 6]
    """
    return table_at(KIND, E, discriminants, **keywords)


def central_values_of_curves(
    curves: Iterable[FormLike | CurveEntry] | PathLike,
    a: IntegerLike | None = None,
    b: IntegerLike | None = None,
    *,
    discriminants: Iterable[IntegerLike] | None = None,
    out: PathLike | None = None,
    **keywords: Unpack[RunKeywords],
) -> Iterator[CurveResult[Table | StoredTable | ComplexTable | StoredComplexValues]]:
    """
    One result for each curve, in order, as it is computed.

    Short tables of many curves are computed side by side: in a process for each of ``threads``, or on ``client``.

    INPUT:

    - ``curves`` -- a list of curves, the result of :func:`read_curves`, or the path of a file for it
    - ``a``, ``b`` -- a range, or else ``discriminants`` -- a list
    - ``out`` -- a folder, in which each curve gets a stored run of its own
    - the other keywords are those of :func:`central_values`

    EXAMPLES::

        sage: from sage_lcentral import central_values_of_curves
        sage: for result in central_values_of_curves(["11a1", "11z1", "37a1"], discriminants=[-67]):
        ....:     print(result.name, result.error or result.table[-67].m)
        11a1 3
        11z1 unknown label '11z1': ...
        37a1 6
    """
    return tables_of_curves(KIND, curves, a, b, discriminants, out=out, **keywords)


@calls_sage
def series_value(
    E: FormLike,
    D: IntegerLike = 1,
    *,
    prec: IntegerLike = 53,
    embedding: EmbeddingLike | None = None,
    squarefree: bool = False,
) -> RealBall:
    """
    L(E, D, 1) from the exponential series alone, as a real ball of radius below 2^-prec that holds it.

    EXAMPLES::

        sage: from sage_lcentral import series_value
        sage: series_value("11a1", prec=100)
        [0.2538418608559106843377589233... +/- ...]
    """
    form = as_form(E)
    (least, t), index = form.least_twist, form.embedding_index(embedding)
    twist = discriminant_of(D, parsing.flag(squarefree, "squarefree"))
    return series_balls(least, fundamental_part(twist * t), parsing.precision(prec))[index]
