"""The minimal model of a curve, without factoring what need not be factored."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from math import gcd, lcm, prod

from ..errors import InputError
from ..forms.curves import pari_curve
from ..support import limits
from ..support.arithmetic import valuation
from ..support.parsing import shown
from ..support.sagemath import ZZ, Rational, pari

EASILY_FACTORED, TRIAL_BOUND = 10**40, 10**6


def minimal_invariants(given: Sequence[Rational]) -> tuple[int, ...]:
    """
    The a-invariants of the reduced minimal model.

    EXAMPLES::

        sage: from sage_lcentral.inputs.models import minimal_invariants
        sage: u = 10^50 + 151
        sage: minimal_invariants([QQ(-u^4), QQ(0)])
        (0, 0, 0, -1, 0)
    """
    model = pari_curve(given)
    if not len(model):
        raise InputError(f"the a-invariants {shown(list(given))} define a singular curve")
    scale = lcm(*(int(a.denominator()) for a in given))
    c4, c6, discriminant = (int(model[i] * scale**weight) for i, weight in ((9, 4), (10, 6), (11, 12)))
    if abs(discriminant) >= EASILY_FACTORED:
        u = _large_scale(c4, c6, discriminant)
        model = pari_curve([-27 * c4 // u**4, -54 * c6 // u**6])
    minimal = model.ellminimalmodel()[0]
    return tuple(int(minimal[i]) for i in range(5))


def _large_scale(c4: int, c6: int, discriminant: int) -> int:
    """
    The change of scale at the large primes. Common divisors tell it from the primes of bad reduction.

    Those must be few and small enough for PARI to find them.
    """
    factors = zip(*pari.factor(abs(discriminant), TRIAL_BOUND), strict=True)
    rough = [int(p) for p, _ in factors if p > TRIAL_BOUND]
    u = radical = 1
    for part in _coprime_base([*rough, *(gcd(c, prod(rough) ** 12) for c in (c4, c6) if c)]):
        exponent = min(valuation(x, part) // weight for x, weight in ((c4, 4), (c6, 6), (discriminant, 12)) if x)
        u, radical = u * part**exponent, radical * part ** (valuation(discriminant, part) > 12 * exponent)
    limits.require("the product of the large primes of the conductor", radical, limits.RADICAL)
    return u


def _coprime_base(numbers: Iterable[int]) -> set[int]:
    """Coprime numbers, none of them a power, of which each given number is a product."""
    parts = set(numbers) - {1}
    while pair := next(((a, b) for a, b in combinations(parts, 2) if gcd(a, b) > 1), None):
        common = gcd(*pair)
        parts = (parts - {*pair} | {common, pair[0] // common, pair[1] // common}) - {1}
    return {int(ZZ(part).perfect_power()[0]) for part in parts}
