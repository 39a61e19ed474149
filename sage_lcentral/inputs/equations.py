"""Weierstrass equations as people type them. They are parsed into polynomials, and never evaluated."""

import re
from collections import defaultdict
from fractions import Fraction
from itertools import product
from typing import TypeAlias

from ..errors import InputError
from ..support import parsing

Polynomial: TypeAlias = dict[tuple[int, int], Fraction]  # by the exponents of x and y

LONGEST_EQUATION, DEEPEST_BRACKETS = 10**4, 20
WEIERSTRASS_TERMS = [(1, 1), (2, 0), (0, 1), (1, 0), (0, 0)]  # those of a1, a2, a3, a4 and a6
_AS_SAGE_PRINTS = re.compile(r"Elliptic Curve defined by (.*) over Rational Field")
_SIDE = re.compile(r"[-+*/^(){}\dxy\s]+", re.ASCII)
_TOKEN = re.compile(r"\d+|\*\*|\S")


def equation_invariants(text: str) -> list[Fraction] | None:
    """
    The a-invariants of an equation in x and y, or ``None`` if the text is no equation.

    EXAMPLES::

        sage: from sage_lcentral.inputs.equations import equation_invariants
        sage: [str(a) for a in equation_invariants("y^2 + y = x(x - 1)(x + 1)")]
        ['0', '0', '1', '-1', '0']
    """
    text = parsing.tidy(text).strip("$")
    match = _AS_SAGE_PRINTS.fullmatch(text)
    sides = re.split("==?", (match[1] if match else text).lower())
    if len(sides) != 2 or not all(map(_SIDE.fullmatch, sides)) or "y" not in "".join(sides):
        return None
    try:
        if len(text) > LONGEST_EQUATION:
            raise ValueError(f"it is longer than the limit of {LONGEST_EQUATION} characters")
        left, right = (_Parser(side).whole() for side in sides)
        return _invariants(_sum(left, right, -1))
    except ValueError as error:
        raise InputError(f"cannot read the equation {parsing.shown(text)}: {error}") from None


def _invariants(f: Polynomial) -> list[Fraction]:
    """If x^3 has a coefficient k beside that of y^2, the coordinates k x and k y remove it."""
    if not {(0, 2), (3, 0)} <= f.keys() <= {(0, 2), (3, 0), *WEIERSTRASS_TERMS}:
        raise ValueError("it must have the form y^2 + a1 x y + a3 y = x^3 + a2 x^2 + a4 x + a6")
    k, (a1, a2, a3, a4, a6) = -f[3, 0] / f[0, 2], (f.get(term, 0) / f[0, 2] for term in WEIERSTRASS_TERMS)
    return [a1, -a2, k * a3, -k * a4, -k * k * a6]


def _sum(f: Polynomial, g: Polynomial, sign: int) -> Polynomial:
    return {term: c for term in f.keys() | g.keys() if (c := Fraction(f.get(term, 0) + sign * g.get(term, 0)))}


def _product(f: Polynomial, g: Polynomial) -> Polynomial:
    result: Polynomial = defaultdict(Fraction)
    for ((i, j), a), ((k, l), b) in product(f.items(), g.items()):
        if i + j + k + l > 3:
            raise ValueError("its degree is above 3")
        if max(abs((c := a * b).numerator), c.denominator).bit_length() > 4 * parsing.LONGEST_NUMBER:
            raise ValueError(f"a coefficient has more than {parsing.LONGEST_NUMBER} digits")
        result[i + k, j + l] += c
    return _sum(result, {}, 1)


class _Parser:
    """Recursive descent through one side: a sum of products of powers. The sign of a product may be left out."""

    def __init__(self, text: str) -> None:
        self.tokens = ["", *_TOKEN.findall(text.replace("{", "(").replace("}", ")"))[::-1]]  # the next is the last
        self.depth = 0

    def whole(self) -> Polynomial:
        f = self._terms()
        self._expect("")
        return f

    def _take(self, *tokens: str) -> str | None:
        return self.tokens.pop() if self.tokens[-1] in tokens else None

    def _expect(self, token: str) -> None:
        if self._take(token) is None:
            raise self._unexpected()

    def _unexpected(self) -> ValueError:
        return ValueError(f"{parsing.shown(self.tokens[-1])} is out of place" if self.tokens[-1] else "it ends early")

    def _terms(self) -> Polynomial:
        f: Polynomial = {}
        sign: str | None = self._take("+", "-") or "+"
        while sign:
            is_negative = (sign == "-") != (self._take("-") is not None)
            f, sign = _sum(f, self._factors(), -1 if is_negative else 1), self._take("+", "-")
        return f

    def _factors(self) -> Polynomial:
        f = self._power()
        while (operator := self._take("*", "/")) or self.tokens[-1] in ("x", "y", "("):
            g = self._power()
            if operator == "/" and g.keys() != {(0, 0)}:
                raise ValueError("only a non-zero number can divide")
            f = _product(f, {(0, 0): 1 / g[0, 0]} if operator == "/" else g)
        return f

    def _power(self) -> Polynomial:
        base = self._atom()
        if not self._take("^", "**"):
            return base
        exponent, f = self._atom(), {(0, 0): Fraction(1)}
        n = exponent.get((0, 0), Fraction(0))
        if exponent.keys() - {(0, 0)} or n.denominator > 1 or not 0 <= n <= parsing.LONGEST_NUMBER:
            raise ValueError("an exponent must be a small natural number")
        for _ in range(int(n)):
            f = _product(f, base)
        return f

    def _atom(self) -> Polynomial:
        if variable := self._take("x", "y"):
            return {(1, 0) if variable == "x" else (0, 1): Fraction(1)}
        if self.tokens[-1].isdigit():
            return _sum({(0, 0): Fraction(parsing.integer(self.tokens.pop(), "a coefficient"))}, {}, 1)
        self._expect("(")
        self.depth += 1
        if self.depth > DEEPEST_BRACKETS:
            raise ValueError("its brackets are nested too deeply")
        f = self._terms()
        self._expect(")")
        self.depth -= 1
        return f
