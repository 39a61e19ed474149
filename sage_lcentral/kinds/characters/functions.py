"""The entry points for twists by Dirichlet characters of any order."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Unpack

from ...characters.abelian import orbits_of, sha_over
from ...characters.conrey import CharacterLike, read_character
from ...characters.fields import FieldLike, read_field
from ...inputs.listings import CurveEntry
from ...inputs.sources import CurveLike, FormLike, as_curve
from ...kernels.threads import calls_sage
from ...runs.curves import CurveResult, tables_of_curves
from ...runs.requests import listed_rows, read_call, table_at, table_of_range
from ...support.aliases import (
    IntegerLike,
    KeptRows,
    PathLike,
    StoredKeywords,
    TableKeywords,
)
from ...support.sagemath import Integer
from .deferred import DeferredCharacterValue, quick_value
from .kind import KIND
from .row import CharacterValue
from .table import CharacterTable, StoredCharacters

if TYPE_CHECKING:
    from distributed import Client


class CharacterKeywords(TableKeywords, total=False):
    """As for :func:`~sage_lcentral.central_values`."""

    prec: IntegerLike


class CharacterRunKeywords(CharacterKeywords, StoredKeywords, total=False):
    """The keywords of :func:`character_values`."""

    coprime: bool


def character_value(E: FormLike, character: CharacterLike, **keywords: Unpack[CharacterKeywords]) -> CharacterValue:
    """
    The central value of the twist by one primitive Dirichlet character, exactly.

    INPUT:

    - ``E`` -- a curve or a newform, as for :func:`central_value`
    - ``character`` -- Conrey's label such as ``"7.2"``, the pair ``(7, 2)``, ``Mod(2, 7)``, or a
      ``DirichletCharacter``; or the label ``"7.c"`` of an orbit, for its least member
    - ``verify``, ``threads``, ``progress``, ``embedding``, ``prec``, ``memory`` -- as for :func:`central_values`

    OUTPUT: a row with ``value``, ``algebraic``, ``norm``, ``vanishes``, ``root_number`` and ``checked``

    EXAMPLES::

        sage: from sage_lcentral import character_value
        sage: v = character_value("11a1", (31, 2))
        sage: v.algebraic, v.value
        (5*zeta5^2 - 10*zeta5 + 5, 0.464493653516723 - 1.50509753533694*I)
        sage: character_value("11a1", "14.9")
        Traceback (most recent call last):
        ...
        InputError: the character 14.9 is not primitive; it is induced by 7.2
    """
    chi = read_character(character)
    _, request, where = read_call(KIND, E, {**keywords, "order": chi.order, "coprime": False})
    with where.running():
        ball = quick_value(request, chi)
        return listed_rows(KIND, request, [chi])[chi] if ball is None else DeferredCharacterValue(request, chi, ball)


def character_values(
    E: FormLike,
    order: IntegerLike,
    a: IntegerLike,
    b: IntegerLike,
    *,
    coprime: bool = False,
    out: PathLike | None = None,
    client: "Client | str | None" = None,
    shard_size: IntegerLike | None = None,
    keep: KeptRows = "all",
    **keywords: Unpack[CharacterKeywords],
) -> CharacterTable | StoredCharacters:
    """
    The central values of the twists by all primitive characters of one order, with a <= conductor <= b.

    INPUT:

    - ``coprime`` -- keep only the conductors that are prime to the level
    - ``shard_size`` -- the end of the first shard of a run. The later ones are shorter, so that all cost the same.
    - the other keywords are those of :func:`central_values`

    OUTPUT: a table with one row for each Galois orbit, under its least Conrey number, and the columns ``conductor``,
    ``number``, ``vanishes``, ``value``, ``norm`` and ``checked``. ``t[character]`` takes any member of an orbit.

    EXAMPLES::

        sage: from sage_lcentral import character_values
        sage: t = character_values("11a1", 5, 1, 10^4, coprime=True)
        sage: t.conductor[t.vanishes].tolist()
        [4331, 5275, 7831]
    """
    where = {"out": out, "client": client, "shard_size": shard_size, "keep": keep}
    return table_of_range(KIND, E, a, b, order=order, coprime=coprime, **where, **keywords)


def character_values_at(
    E: FormLike, order: IntegerLike, characters: Iterable[CharacterLike], **keywords: Unpack[CharacterKeywords]
) -> CharacterTable:
    """
    The table of the orbits of some chosen characters of one order, sorted and without repeats.

    EXAMPLES::

        sage: from sage_lcentral import character_values_at
        sage: character_values_at("11a1", 3, ["13.9", "7.4", "7.2"]).norm.tolist()
        [25, 100]
    """
    return table_at(KIND, E, characters, order=order, **keywords)


def character_values_of_curves(
    curves: Iterable[FormLike | CurveEntry] | PathLike,
    order: IntegerLike,
    a: IntegerLike | None = None,
    b: IntegerLike | None = None,
    *,
    characters: Iterable[CharacterLike] | None = None,
    out: PathLike | None = None,
    **keywords: Unpack[CharacterRunKeywords],
) -> Iterator[CurveResult[CharacterTable | StoredCharacters]]:
    """
    As :func:`central_values_of_curves`, with the tables and the keywords of :func:`character_values`.

    EXAMPLES::

        sage: from sage_lcentral import character_values_of_curves
        sage: [result.table.norm.tolist() for result in character_values_of_curves(["11a1", "37a1"], 3, 1, 9)]
        [[25, 25], [12, 12]]
    """
    return tables_of_curves(KIND, curves, a, b, characters, order=order, out=out, **keywords)


@calls_sage
def abelian_sha(
    E: CurveLike,
    field: FieldLike,
    *,
    threads: IntegerLike | None = None,
    progress: bool | None = None,
) -> Integer | None:
    """
    The analytic order of Sha of a curve over an abelian field; or ``None`` where its L-function vanishes at 1.

    The field is a ``NumberField``, a polynomial, LMFDB's label such as ``"3.3.49.1"``, or that of a character. An order
    that is no square raises an error.

    EXAMPLES::

        sage: from sage_lcentral import abelian_sha
        sage: abelian_sha("11a1", "7.2"), factor(abelian_sha("5776g2", "11.3")), abelian_sha("37a1", QQ)
        (25, 11^2 * 31^2, None)
    """
    curve = as_curve(E)
    polynomial = read_field(field)
    norms = {chi: character_value(curve, chi, threads=threads, progress=progress).norm for chi in orbits_of(polynomial)}
    return sha_over(curve, polynomial, norms)
