"""Abelian number fields as users give them, each as a polynomial in PARI."""

import re
from math import prod
from typing import Any, TypeAlias

from ..errors import InputError
from ..support import limits, parsing
from ..support.arithmetic import valuation
from ..support.sagemath import QQ, ZZ, NumberFieldBase, PariObject, Polynomial, pari
from .conrey import Character, CharacterLike, read_character

FieldLike: TypeAlias = CharacterLike | NumberFieldBase | Polynomial

_LABEL = re.compile(r"([1-9]\d?)\.(\d{1,2})\.([1-9]\d{0,499})\.([1-9]\d{0,8})")  # degree, real places, |disc|, number
_TERM = re.compile(r"([-+])(?:(\d+(?:/\d+)?)(?:\*?(?=[a-z]))?)?(?:([a-z])(?:(?:\^|\*\*)(\d{1,3}))?)?")
OTHER_QUARTIC_GROUPS = ("D4", "A4", "S4")


def read_field(given: FieldLike) -> Any:
    """
    From a ``NumberField``, a polynomial, LMFDB's label, or a character that cuts it out.

    EXAMPLES::

        sage: from sage_lcentral.characters.fields import read_field
        sage: {read_field(K).polredabs() for K in ("3.3.49.1", "x^3 + x^2 - 2x - 1", "7.c")}
        {x^3 - x^2 - 2*x + 1}
    """
    if isinstance(given, NumberFieldBase):
        return _abelian([0, 1] if given.absolute_degree() == 1 else given.absolute_polynomial().list(), given)
    if isinstance(given, Polynomial):
        return _abelian(given.list(), given)
    if isinstance(given, PariObject) and given.type() == "t_POL":
        return _abelian(list(given.Vecrev()), given)
    if isinstance(given, str) and (label := _LABEL.fullmatch(parsing.tidy(given))):
        return _labelled(label[0], *map(int, label.groups()))
    if isinstance(given, str) and (coefficients := _coefficients(given)):
        return _abelian(coefficients, given)
    return _cut_out_by(read_character(given))


def conductor_bound(degree: int, discriminant: int) -> int:
    """A multiple of the conductor of any abelian field with this degree and discriminant."""
    ramified = [int(p) for p in ZZ(discriminant).prime_divisors()]
    limits.require("the product of the ramified primes", prod(ramified), limits.CHARACTER_CONDUCTOR)
    return prod(p ** (1 + valuation(degree, p) + (p == 2)) for p in ramified)


def _cut_out_by(chi: Character) -> Any:
    limits.require("the degree of the field", chi.order, limits.ABELIAN_DEGREE)
    if chi.conductor == 1:
        return pari.Pol([1, 0])
    group = pari.znstar(chi.conductor, 1)
    return pari.galoissubcyclo(group, pari.charker(group, pari.znconreychar(group, chi.number)))


def _coefficients(text: str) -> list[Any] | None:
    """The coefficients of a polynomial in one letter, the constant first; ``None`` for any other text."""
    terms = re.findall(r"[-+]?[^-+]*", re.sub(r"\s", "", parsing.tidy(text)))[:-1]
    matches = [_TERM.fullmatch(term if term[:1] in "+-" else f"+{term}") for term in terms]
    found = [match.groups() for match in matches if match and (match[2] or match[3])]
    if len(found) < len(terms) or len({letter for _, _, letter, _ in found if letter}) != 1:
        return None
    degrees = [int(power or 1) if letter else 0 for _, _, letter, power in found]
    coefficients = [QQ(0)] * (max(degrees) + 1)
    for degree, (sign, number, _, _) in zip(degrees, found, strict=True):
        coefficients[degree] += QQ(parsing.fraction(sign + (number or "1"), "a coefficient").as_integer_ratio())
    return coefficients


def _abelian(coefficients: list[Any], given: Any) -> Any:
    """The reduced polynomial of the field, which must be abelian."""
    try:
        polynomial = pari.Polrev([QQ(c) for c in coefficients])
    except (TypeError, ValueError):
        raise InputError(f"{parsing.shown(given)} must have rational coefficients") from None
    if polynomial == 0 or polynomial.poldegree() < 1:
        raise InputError(f"{parsing.shown(given)} is constant, so it defines no field")
    limits.require("the degree of the field", int(polynomial.poldegree()), limits.ABELIAN_DEGREE)
    if not polynomial.polisirreducible():
        raise InputError(f"{parsing.shown(given)} is not irreducible, so it defines no field")
    if polynomial.poldegree() == 1:
        return pari.Pol([1, 0])
    polynomial = polynomial.polredbest()
    if (group := polynomial.galoisinit()) == 0 or group.galoisisabelian(1) == 0:
        raise InputError(f"{given} is not abelian over Q")
    return polynomial


def _labelled(label: str, degree: int, real: int, size: int, number: int) -> Any:
    """LMFDB numbers the fields of one degree, signature and discriminant by no rule, so there must be just one."""
    limits.require("the degree of the field", degree, limits.ABELIAN_DEGREE)
    limits.require("the part of the discriminant above 10^6", int(max(pari.factor(size, 10**6)[0], default=1)), 10**18)
    candidates = pari.polsubcyclo(max(3, conductor_bound(degree, size)), degree)
    candidates = [candidates] if candidates.type() == "t_POL" else list(candidates)
    fields = [f.polredbest() for f in candidates if abs(f.nfdisc()) == size and f.polsturm() == real]
    if not fields:
        raise InputError(f"no abelian field has the label {label}")
    groups = OTHER_QUARTIC_GROUPS * (degree == 4)
    has_rivals = any(len(pari.nflist(f'"{group}"', size, (degree - real) // 2)) for group in groups)
    if len(fields) > 1 or number > 1 or has_rivals:
        raise InputError(
            f"the label {label} cannot be resolved offline; give a polynomial. "
            f"The abelian fields with its degree, signature and discriminant are those of {', '.join(map(str, fields))}"
        )
    return fields[0]
