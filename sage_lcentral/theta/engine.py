"""
The coefficients of a ternary theta series, by the cheapest exact route.

EXAMPLES::

    sage: import numpy as np
    sage: from sage_lcentral.theta.engine import coefficients
    sage: from sage_lcentral.theta.lattices import ThetaSum, WeightedLattice
    sage: squares = ThetaSum([WeightedLattice.plain(2r * np.eye(3, dtype=int))])
    sage: (2 * coefficients(squares, np.arange(1, 10^6 + 1))[-3:]).tolist()
    [12384, 0, 750]
"""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from math import inf, lcm, sqrt
from typing import NamedTuple

import numpy as np

from ..kernels import native
from ..kernels.workers import Workers
from ..support import costs
from ..support.arithmetic import count_below, from_residues, primes_covering
from . import fft, shift_add
from .blocks import Block, Window, fits_words, unary_terms, word_types
from .checksum import Checksum
from .lattices import ThetaSum
from .planning import MOST_PHASES, Step, Tuning, plan_products
from .slicing import Stack, slice_lattices

log = logging.getLogger(__name__)

LONGEST_ENUMERATION = 10**8  # exponents
SMALLEST_PRIME_CEILING = 2**8


class Coefficients(NamedTuple):
    """Some coefficients, and whether a checksum saw them. Enumeration has none."""

    values: np.ndarray
    checksummed: bool


def coefficients(
    theta: ThetaSum, n: np.ndarray, workers: Workers | None = None, tuning: Tuning | None = None, checksum: bool = True
) -> np.ndarray:
    """The values of :func:`evaluate`."""
    return evaluate(theta, n, workers, tuning, checksum).values


def evaluate(
    theta: ThetaSum, n: np.ndarray, workers: Workers | None = None, tuning: Tuning | None = None, checksum: bool = True
) -> Coefficients:
    """
    The coefficients c(|n|), for increasing |n| > 0: as int64, or as Python integers if they need more.

    Sums stay in machine words only under a bound that is checked before they are formed. Otherwise the series
    is computed modulo enough small primes. With ``checksum``, every product is checked; see :mod:`.checksum`.
    """
    workers, tuning = workers or Workers(), tuning or Tuning()
    if not theta.lattices or not len(n):
        return Coefficients(np.zeros(len(n), np.int64), checksum)
    enumeration = _enumeration_seconds(theta, n, tuning)
    if enumeration > costs.SLICING * len(theta.lattices):
        products = _Products(slice_lattices(theta, abs(int(n[0])), abs(int(n[-1]))), n, checksum, tuning, workers)
        if (values := products.cheaper_than(enumeration, theta.bound)) is not None:
            return Coefficients(values, checksum)
    with workers.stage("theta series", enumeration):
        return Coefficients(theta.by_enumeration(n, workers), False)


class Residues:
    """A series with constant weights, modulo an odd prime below 2^8. Its binary series then always fit bytes."""

    def __init__(self, theta: ThetaSum, q: int, lo: int, hi: int) -> None:
        """The lattices are sliced to suit the exponents from lo to hi."""
        self.theta, self.q, self.range = theta, q, (lo, hi)

    @cached_property
    def stacks(self) -> list[Stack]:
        return slice_lattices(self.theta, *self.range)

    def plan(self, n: np.ndarray, workers: Workers, tuning: Tuning, checksum: bool) -> "Planned":
        """For the residues of the c(|n|), with increasing |n| > 0."""
        enumeration = _enumeration_seconds(self.theta, n, tuning)
        if enumeration > costs.SLICING * len(self.theta.lattices):
            products = _Products(self.stacks, n, checksum, tuning, workers)
            if _seconds(steps := plan_products(self.stacks, n, False, tuning, workers)) < enumeration:
                return Planned(_seconds(steps), lambda: products.multiply(steps, self.q) % self.q)
        return Planned(enumeration, lambda: self.theta.by_enumeration(n, workers) % self.q)


class Planned(NamedTuple):
    """Work that has yet to be done, with its estimated cost."""

    seconds: float
    run: Callable[[], np.ndarray]


def _enumeration_seconds(theta: ThetaSum, n: np.ndarray, tuning: Tuning) -> float:
    lo, hi = abs(int(n[0])), abs(int(n[-1]))
    if tuning.kernel:
        return 0 if tuning.kernel == "enumeration" else inf
    return theta.enumeration_seconds(lo, hi) if hi - lo < LONGEST_ENUMERATION else inf


@dataclass
class _Products:
    """The coefficients c(|n|) of some stacks, as products of unary and binary series."""

    stacks: list[Stack]
    n: np.ndarray
    checked: bool
    tuning: Tuning
    workers: Workers
    workspace: fft.Workspace = field(default_factory=fft.Workspace)

    def cheaper_than(self, seconds: float, bound: Callable[[int], int]) -> np.ndarray | None:
        """Over Z if the sums fit machine words, and otherwise modulo primes; ``None`` if that takes too long."""
        hi = abs(int(self.n[-1]))
        if all(fits_words(stack, hi + MOST_PHASES * lcm(*(S.step for S in self.stacks))) for stack in self.stacks):
            steps = plan_products(self.stacks, self.n, False, self.tuning, self.workers)
            if _seconds(steps) >= seconds:
                return None
            try:
                with self.workers.stage("theta series", _seconds(steps)):
                    return self.multiply(steps, 0)
            except OverflowError as reason:
                log.info("%s; working modulo primes", reason)
        steps = plan_products(self.stacks, self.n, True, self.tuning, self.workers)
        primes = primes_covering(bound(hi), _prime_ceiling(self.stacks, steps))
        if len(primes) * _seconds(steps) >= seconds:
            return None
        with self.workers.stage("theta series", len(primes) * _seconds(steps)):
            return from_residues(partial(self.multiply, steps), primes)

    def multiply(self, steps: list[Step], prime: int) -> np.ndarray:
        """Over Z if the prime is 0; and otherwise integers with the right residues."""
        result, done = np.empty(len(self.n), np.int64), 0
        for step in steps:
            slices = [stack.a for stack in self.stacks]
            log.debug(
                "%s on %s entries, with a = %s: about %.3g s", step.kernel, step.window.shape, slices, step.seconds
            )
            rows = slice(done, done := count_below(self.n, step.window.j1 * step.window.modulus))
            self._read(self._filled(step, prime), step.window, self.n[rows], result[rows])
        return result

    def _read(self, out: np.ndarray, window: Window, n: np.ndarray, result: np.ndarray) -> None:
        self.workers.map_column(
            lambda part: native.gather(out, window.row_of, window.j0, n[part], result[part]), len(n)
        )

    def _filled(self, step: Step, prime: int) -> np.ndarray:
        """One window, block by block. The FFT takes all stacks together."""
        window, workers = step.window, self.workers
        out = np.zeros(window.shape, word_types(self.stacks[0], prime)[1])
        checksum, sizes = Checksum(len(out), prime, workers) if self.checked else None, np.zeros(len(out))
        for batch in [self.stacks] if step.kernel == "fft" else [[stack] for stack in self.stacks]:
            terms = [unary_terms(stack, window, prime) for stack in batch]
            for u0 in range(0, window.j1, step.offsets):
                offsets = range(u0, min(u0 + step.offsets, window.j1))
                blocks = [Block(S, window, *own, offsets, prime, workers) for S, own in zip(batch, terms, strict=True)]
                for block in blocks:
                    sizes += block.peak * (np.bincount(block.terms.row, np.abs(block.terms.weight), len(out)) + 1.0)
                    if not prime and sizes.max() > np.iinfo(out.dtype).max * 0.999:
                        raise OverflowError(f"a sum of binary series might not fit {out.dtype}")
                    _add_middle_plane(block, out, checksum)
                    if checksum:
                        checksum.expect(block)
                self._add(step.kernel, blocks, out)
                del blocks, block
        if checksum:
            checksum.compare(out)
        return out

    def _add(self, kernel: str, blocks: list[Block], out: np.ndarray) -> None:
        if kernel == "fft":
            if fft.add_products(blocks, out, self.workspace, self.workers):
                return
            if out.dtype == np.int64:
                raise OverflowError("the FFT error bound is too weak for these polynomial weights")
            log.warning("the FFT error bound is too weak here; shifting and adding instead, which is slower")
        for block in blocks:
            shift_add.add_products(block, out, self.workers)


def _seconds(steps: Sequence[Step]) -> float:
    return sum(step.seconds for step in steps)


def _prime_ceiling(stacks: list[Stack], steps: list[Step]) -> int:
    """The largest primes that the kernels can be expected to multiply exactly."""
    ceiling, window = shift_add.LARGEST_PRIME, steps[-1].window
    if steps[-1].kernel == "fft":
        terms = (
            sum(S.last_plane(window.j1 * window.modulus) * (S.degree + 1) for S in stacks)
            * 4
            / max(S.step for S in stacks)
        )
        size = terms * sqrt(min(window.j1, fft.LONGEST)) * fft.error_factor(fft.LONGEST, 0)
        while ceiling > SMALLEST_PRIME_CEILING and size * ceiling**2 / 8 > fft.ERROR_LIMIT:
            ceiling //= 2
    return ceiling


def _add_middle_plane(block: Block, out: np.ndarray, checksum: Checksum | None) -> None:
    """The plane t = 0 is its own opposite, so half of its series counts."""
    window, q = block.window, block.prime
    for row, series, offset, weight in zip(*(column.tolist() for column in block.halves), strict=True):
        skipped, half = max(0, offset - window.j0), np.zeros(out.shape[1], out.dtype)
        half[skipped:] = block.entries(series)[window.j0 + skipped - offset - block.s0 : window.j1 - offset - block.s0]
        half = half * (weight * (q + 1) // 2) % q if q else half * weight >> 1
        out[row] += half
        if checksum:
            checksum.expect_row(row, half)
