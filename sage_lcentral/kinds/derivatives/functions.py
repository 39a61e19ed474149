"""The entry points for the derivatives of the twists with root number -1."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Unpack

from ...forms.taylor import TaylorSeries
from ...inputs.listings import CurveEntry
from ...inputs.sources import FormLike, as_form
from ...kernels.threads import calls_sage
from ...runs.curves import CurveResult, tables_of_curves
from ...runs.requests import table_at, table_of_range
from ...support import parsing
from ...support.aliases import (
    EmbeddingLike,
    IntegerLike,
    KeptRows,
    PathLike,
    StoredKeywords,
)
from ...support.discriminants import fundamental_part
from ...support.sagemath import RealBall
from ..quadratic import TwistKeywords, odd_twist
from .kind import KIND
from .table import DerivativeTable, StoredDerivatives

if TYPE_CHECKING:
    from distributed import Client


class DerivativeRunKeywords(TwistKeywords, StoredKeywords, total=False):
    """The keywords of :func:`central_derivatives`."""


def central_derivatives(
    E: FormLike,
    a: IntegerLike,
    b: IntegerLike,
    *,
    out: PathLike | None = None,
    client: "Client | str | None" = None,
    shard_size: IntegerLike | None = None,
    keep: KeptRows = "all",
    **keywords: Unpack[TwistKeywords],
) -> DerivativeTable | StoredDerivatives:
    """
    L'(E, D, 1) for every fundamental a <= D <= b with root number -1, by increasing |D|.

    The keywords are those of :func:`central_values`.

    OUTPUT: a table with the columns ``D``, ``d``, ``derivative``, ``error``, which is a proved bound, and
    ``vanishes``. A derivative that is 0 within its error is given as 0.

    EXAMPLES::

        sage: from sage_lcentral import central_derivatives
        sage: central_derivatives("11a1", -20, -1)
        Central derivatives of the twists of 11a1
          D      derivative    error  vanishes
         -7  1.225566874069  1.4e-11     False
         -8  1.887913547204  1.6e-11     False
        -19  7.513916556675  3.5e-11     False
        The series gave 3 rows, with proved errors up to 3.5e-11.
    """
    return table_of_range(KIND, E, a, b, out=out, client=client, shard_size=shard_size, keep=keep, **keywords)


def central_derivatives_at(
    E: FormLike, discriminants: Iterable[IntegerLike], **keywords: Unpack[TwistKeywords]
) -> DerivativeTable:
    """
    The derivatives of those among some chosen twists that have root number -1, sorted and without repeats.

    EXAMPLES::

        sage: from sage_lcentral import central_derivatives_at
        sage: central_derivatives_at("11a1", [-19, -3, -7]).D.tolist()
        [-7, -19]
    """
    return table_at(KIND, E, discriminants, **keywords)


def central_derivatives_of_curves(
    curves: Iterable[FormLike | CurveEntry] | PathLike,
    a: IntegerLike | None = None,
    b: IntegerLike | None = None,
    *,
    discriminants: Iterable[IntegerLike] | None = None,
    out: PathLike | None = None,
    **keywords: Unpack[DerivativeRunKeywords],
) -> Iterator[CurveResult[DerivativeTable | StoredDerivatives]]:
    """
    As :func:`central_values_of_curves`, with the tables and the keywords of :func:`central_derivatives`.

    EXAMPLES::

        sage: from sage_lcentral import central_derivatives_of_curves
        sage: [result.table.D.tolist() for result in central_derivatives_of_curves(["11a1", "37a1"], -8, 1)]
        [[-7, -8], [1, -8]]
    """
    return tables_of_curves(KIND, curves, a, b, discriminants, out=out, **keywords)


@calls_sage
def central_derivative(
    E: FormLike,
    D: IntegerLike = 1,
    *,
    prec: IntegerLike = 53,
    squarefree: bool = False,
    embedding: EmbeddingLike | None = None,
) -> RealBall:
    """
    L'(E, D, 1) of a twist with root number -1, as a real ball of radius below 2^-prec that holds it.

    For a newform of weight 2k it is L'(f, D, k), at the chosen embedding. A ball that holds 0 has 0 for its centre.

    EXAMPLES::

        sage: from sage_lcentral import central_derivative
        sage: central_derivative("32a2", 157, prec=100)
        [11.425944500734015260343961166677... +/- ...]
        sage: central_derivative("11a1", -824).contains_zero()
        True
        sage: central_derivative("1.18.a.a")
        [0.649604896356279... +/- ...]
    """
    form = as_form(E)
    twist = odd_twist(form, D, squarefree, "so its leading term is no first derivative; use central_value")
    least, t = form.least_twist
    series = TaylorSeries(least, form.embedding_index(embedding))
    ball = series.ball(fundamental_part(twist * t), 1, parsing.precision(prec) + 2)
    return ball.parent()(0).add_error(ball.above_abs()) if ball.contains_zero() else ball
