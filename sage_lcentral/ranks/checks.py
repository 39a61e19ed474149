"""
The checks of a theta series modulo q. A wrong one would give a false rank 1, and no later step would notice.

- It must vanish at the *witnesses*: first members of the packet that Heegner sums, with no sieve, show to have rank 3.
- It must be a Hecke eigenform. That ties c(n r^2) to c(n), for small n and primes r that spread n r^2 over the table.
- A sample of the rows that it settles must have rank 1 by Heegner sums too.
"""

from math import isqrt
from random import Random
from typing import NamedTuple

import numpy as np

from ..errors import VerificationError
from ..support.arithmetic import primes_up_to
from ..twists.families import Packet
from .raising import Raising
from .singly import SingleTests

FIRST_MEMBERS, MOST_MEMBERS, WITNESSES = 256, 1 << 15, 24
RELATIONS = 256
LEAST_SAMPLE, MOST_SAMPLE = 2, 32


class KnownRanks(NamedTuple):
    """Some plain members of a packet, and which of them have rank 3."""

    D: np.ndarray
    vanishes: np.ndarray

    @classmethod
    def of(cls, packet: Packet, tests: SingleTests, seconds: float) -> "KnownRanks":
        """The first few and the witnesses among the next, as many as the time allows."""
        D = packet.members(count := FIRST_MEMBERS)
        known = cls(D, tests.vanishing(D)[0])
        while known.vanishes.sum() < WITNESSES and count < MOST_MEMBERS and seconds > 0:
            D, count = packet.members(2 * count)[count:], 2 * count
            D, seconds = D[tests.vanishing(D)[0]], seconds - tests.plan(D)[1]
            known = cls(np.concatenate([known.D, D]), np.concatenate([known.vanishes, np.ones(len(D), bool)]))
        return known

    def served_by(self, raising: Raising) -> "KnownRanks":
        served = raising.serves(self.D)
        return KnownRanks(self.D[served], self.vanishes[served])

    def compare(self, raising: Raising, c: np.ndarray) -> None:
        for i in np.flatnonzero(self.vanishes & (c != 0)):
            raise VerificationError(f"{raising}, at a twist of rank 3", int(self.D[i]), c[i], 0)


class HeckeRelations:
    """Some increasing exponents n r^2 from lo to hi, and the coefficients that they must have, up to sign."""

    def __init__(self, raising: Raising, n: np.ndarray, c: np.ndarray, lo: int, hi: int) -> None:
        """c has the coefficients at the small n."""
        curve, random, expected = raising.packet.form, Random(raising.p), {}
        primes = primes_up_to(isqrt(hi // abs(int(n[0]))))
        primes = primes[2 * curve.level * raising.p * raising.base.l % primes != 0]
        for i in (random.randrange(len(n)) for _ in range(RELATIONS)):
            size = abs(own := int(n[i]))
            place = int(np.searchsorted(primes, isqrt(random.randint(lo, hi) // size), "right"))
            if place and size * (r := int(primes[place - 1])) ** 2 >= lo:
                expected[own * r * r] = int(c[i]) * raising.hecke_factor(own, r) % raising.q
        self.raising, self.n = raising, np.array(sorted(expected, key=abs), np.int64)
        self.expected = np.array([expected[x] for x in self.n.tolist()], np.int64)

    def compare(self, c: np.ndarray) -> None:
        for i in np.flatnonzero((c != self.expected) & (c + self.expected != self.raising.q)):
            what = f"a Hecke relation of {self.raising}, at the exponent {abs(self.n[i])}"
            raise VerificationError(what, None, c[i], f"+-{self.expected[i]}")


def confirm(raising: Raising, settled: np.ndarray, tests: SingleTests, affordable: float) -> None:
    """Test some of the D that a series has settled, or all of them if that many are affordable."""
    if affordable < len(settled):
        size = min(len(settled), max(LEAST_SAMPLE, min(MOST_SAMPLE, int(affordable))))
        settled = settled[sorted(Random(raising.p).sample(range(len(settled)), size))]
    if len(settled):
        for D in settled[tests.vanishing(settled)[0]].tolist():
            raise VerificationError(f"the rank by {raising}", D, 1, 3)
