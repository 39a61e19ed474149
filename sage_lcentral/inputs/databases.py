"""The a-invariants of a Cremona or LMFDB label: from Sage's databases, or from PARI's copy of Cremona's tables."""

import gzip
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

from ..errors import InputError
from ..forms.curves import pari_curve
from ..forms.orbits import sturm_bound
from ..support.parsing import letter_number
from ..support.sagemath import CremonaDatabase, EllipticCurve, pari

SMALL_DATABASE, ALL_TABLES = 10**4, 5 * 10**5  # the conductors that they stop short of
NOT_FOUND = (ValueError, LookupError, RuntimeError, TypeError)


def a_invariants_of(label: str) -> Sequence[int]:
    """
    For a label in lower case.

    EXAMPLES::

        sage: from sage_lcentral.inputs.databases import a_invariants_of
        sage: list(a_invariants_of("11.a1"))
        [0, -1, 1, -7820, -263580]
    """
    conductor, point, letters, number = re.split(r"(\.?)([a-z]+)", label)
    N = int(conductor)
    with suppress(*NOT_FOUND):  # the small database comes first, as Sage is slow to find that the large one is missing
        if N < SMALL_DATABASE:
            return CremonaDatabase("cremona mini").coefficients_and_data(label)[0]
    if N >= SMALL_DATABASE and (curves := _in_paris_tables(N)) is not None:
        with suppress(LookupError):
            return _by_lmfdb_label(curves, letters, int(number or 0)) if point else curves[letters][int(number)]
        raise InputError(f"unknown label {label!r}: Cremona's tables have no such curve")
    with suppress(*NOT_FOUND):
        return EllipticCurve(label).a_invariants()
    advice = "give a-invariants instead"
    if SMALL_DATABASE <= N < ALL_TABLES:
        advice = f"install sage_lcentral with the extra [elldata], or Sage's database_cremona_ellcurve; or {advice}"
    raise InputError(f"unknown label {label!r}: it is not in Sage's curve database; {advice}")


@lru_cache(maxsize=1)
def optimal_curves(N: int) -> list[tuple[list[int], list[int]]]:
    """
    The a_n to Sturm's bound, and the a-invariants, of the optimal curves of a conductor in the small database.

    They stand by their a_n, as the rational newforms do in LMFDB and in Sage.

    EXAMPLES::

        sage: from sage_lcentral.inputs.databases import optimal_curves
        sage: [(a[:3], invariants) for a, invariants in optimal_curves(37r)]
        [([1, -2, -3], [0, 0, 1, -1, 0]), ([1, 0, 1], [0, 1, 1, -23, -50])]
    """
    with suppress(*NOT_FOUND, OSError):
        found = CremonaDatabase("cremona mini").curves(N).values() if N < SMALL_DATABASE else ()
        models = [[int(a) for a in invariants] for invariants, *_ in found]
        return sorted(([int(a) for a in pari_curve(model).ellan(sturm_bound(N, 2))], model) for model in models)
    return []


@cache
def _has_large_database() -> bool:
    with suppress(*NOT_FOUND, OSError):
        return bool(CremonaDatabase().largest_conductor() > SMALL_DATABASE)
    return False


def has_conductor(N: int) -> bool:
    """Whether the curves of this conductor can be looked up."""
    return N < SMALL_DATABASE or (N < ALL_TABLES and (_paris_table(N) is not None or _has_large_database()))


def _folders() -> Iterator[Path]:
    """The folders of tables: that of the extra, and that of the PARI in use."""
    wheels = find_spec("sage_wheels")
    yield from (Path(folder, "share/pari/elldata") for folder in (wheels and wheels.submodule_search_locations) or ())
    yield Path(str(pari.default("datadir")), "elldata")


def _paris_table(N: int) -> Path | None:
    paths = (folder / f"ell{N // 1000}{suffix}" for folder in _folders() for suffix in ("", ".gz"))
    return next(filter(Path.is_file, paths), None)


def _in_paris_tables(N: int) -> dict[str, dict[int, list[int]]] | None:
    """The curves of a conductor by class and number, if the tables are there."""
    return None if (path := _paris_table(N)) is None else _curves_in(path).get(N, {})


@lru_cache(maxsize=1)
def _curves_in(path: Path) -> dict[int, dict[str, dict[int, list[int]]]]:
    """By conductor. The tables are GP code, and are only matched."""
    text = (gzip.decompress if path.suffix else bytes)(path.read_bytes()).decode()
    curves: dict[int, dict[str, dict[int, list[int]]]] = {}
    for N, letters, number, invariants in re.findall(r'"(\d+)([a-z]+)(\d+)",\s*\[([-\d,\s]+)\]', text):
        curves.setdefault(int(N), {}).setdefault(letters, {})[int(number)] = [int(a) for a in invariants.split(",")]
    return curves


def _by_lmfdb_label(curves: dict[str, dict[int, list[int]]], letters: str, number: int) -> list[int]:
    """
    LMFDB sorts the classes by their a_n, and the curves of each by their a-invariants. As in Sage, a class is its first
    curve for Cremona.
    """
    count, by_coefficients = 25, dict[tuple[int, ...], dict[int, list[int]]]()
    while len(by_coefficients) < len(curves):
        count *= 4
        by_coefficients = {tuple(pari_curve(c[1]).ellan(count).python_list()): c for c in curves.values()}
    isogeny_class = by_coefficients[sorted(by_coefficients)[letter_number(letters)]]
    return sorted(isogeny_class.values())[number - 1] if number else isogeny_class[1]
