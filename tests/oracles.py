"""Independent answers from PARI, and the comparisons that the quick tests and the sweep share."""

import time
from functools import cache
from itertools import chain, count, product
from math import gcd, prod
from pathlib import Path

import numpy as np
import pytest

from sage_lcentral import MethodError, analytic_ranks, central_values, central_values_at, character_values
from sage_lcentral.forms.curves import Curve
from sage_lcentral.forms.orbits import sturm_bound
from sage_lcentral.inputs.sources import as_form
from sage_lcentral.linear_algebra import to_pari
from sage_lcentral.support.arithmetic import xgcd
from sage_lcentral.support.sagemath import QQ, ZZ, Newforms, pari
from sage_lcentral.twists.normalisation import Normalisation

BITS = 32
STORED = Path(__file__).parent / "stored" / "version-1"
FORMATS = {"0.1": 1, "0.2": 3, "0.3": 4, "0.4": 6}  # by release
RELEASES = {release: STORED.parent / f"version-{number}" for release, number in FORMATS.items()}


def _rewritten(change):
    return lambda path, other: path.write_bytes(change(path.read_bytes(), other))


DAMAGE = {  # to a file, given another of its kind
    "delete": lambda path, _: path.unlink(),
    "truncate": _rewritten(lambda data, _: data[:-9]),
    "flip": _rewritten(lambda data, _: data[:99] + bytes([data[99] ^ 1]) + data[100:]),
    "zeros": _rewritten(lambda data, _: bytes(len(data))),
    "a lost page": _rewritten(lambda data, _: data[:4096] + bytes(4096) + data[8192:]),
    "exchanged pages": _rewritten(lambda data, _: data[4096:8192] + data[:4096] + data[8192:]),
    "another file": _rewritten(lambda data, other: other.read_bytes().ljust(len(data))),
}


def minimal_twist(curve, D):
    model = pari.ellinit(as_form(curve).a_invariants)
    return (model if D == 1 else pari.ellinit(model.elltwist(D))).ellminimalmodel()[0]


def pari_symbols(curve):
    """Both Manin symbols of a curve by PARI's dense linear algebra, at the points of our projective line."""
    space, symbols = pari.msfromell(curve.pari, 0)
    N, values = curve.level, {1: [], -1: []}
    for u, v in zip(*(x.tolist() for x in curve.symbol(1).line.points()), strict=True):
        u = u or N
        v = next(v + j * N for j in count() if gcd(u, v + j * N) == 1)
        _, a, b = xgcd(v, -u)
        for sign, symbol in zip(values, symbols, strict=False):
            values[sign].append(QQ(pari.mseval(space, symbol, to_pari(np.array([[a, b], [u, v]])))))
    return values


def multiply_kappa(monkeypatch, factor):
    """Plant a fault in the kappa of every family that is normalised from now on."""
    honest = Normalisation.__init__

    def faulty(self, *arguments):
        honest(self, *arguments)
        self.exact_kappa *= factor

    monkeypatch.setattr(Normalisation, "__init__", faulty)


def after(monkeypatch, owner, name, change):
    """Plant a fault: ``change`` gets the honest result and the arguments."""
    honest = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments, **more: change(honest(*arguments, **more), *arguments))


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def theta_against_cycles(table):
    """Compare each even family with signs. Returns the number of families, and an example of each that theta lacks."""
    unserved = []
    for family, rows in table.even_families:
        try:
            by_theta = central_values_at(table.form, table.D[rows], method="theta", verify="none")
        except MethodError:
            # The manual allows this only at a square level, where no twist of the other sign is even.
            assert ZZ(table.form.level).is_square(), (table.form, family.example)
            assert not table.form.has_even_twists(-family.sign), (table.form, family.example)
            unserved.append(family.example)
        else:
            assert by_theta.verification.methods == ("theta",)
            assert by_theta.coordinates.tolist() == table.coordinates[rows].tolist(), (table.form, family.example)
    return len(table.even_families), unserved


def compare_curve(curve, bound):
    """Every |D| <= bound against ellrootno, lfun and ellbsd."""
    curve = as_form(curve)
    table = central_values(curve, -bound, bound, method="cycles", verify="none", threads=1)
    assert table.D.tolist() == [D for n in range(1, bound + 1) for D in (-n, n) if pari.isfundamental(D)]
    compare_rows(curve, table)
    return theta_against_cycles(table)


def compare_rows(curve, table):
    columns = table.D.tolist(), table.root_number, table.value, table.sha.tolist()
    for D, root_number, value, sha in zip(*columns, strict=True):
        twist = minimal_twist(curve, D)
        assert root_number == twist.ellrootno(), (curve, D)
        L = float(pari.lfun(twist, 1, precision=BITS).real()) if root_number == 1 else 0
        assert value == pytest.approx(L, abs=1e-6), (curve, D)
        assert sha == (round(L / float(twist.ellbsd())) if value else None), (curve, D)


def compare_ranks(curve, bound, further):
    """
    Every |D| <= bound against ellanalyticrank. Further on, the three methods agree, and PARI sees the first rank 3.
    """
    tables = [analytic_ranks(curve, -further, further, method=method) for method in ("theta", "heegner", "series")]
    assert all(np.array_equal(t.rank, tables[0].rank) for t in tables), curve
    t = tables[0]
    for row in [*t.take(np.abs(t.D) <= bound), *t.take(t.rank == 3).take(slice(1))]:
        rank = int(minimal_twist(curve, row.D).ellanalyticrank(precision=24)[0])
        assert row.rank == rank, (curve, row)


def pari_coefficients(f, length):
    """The coefficients at each embedding, of the newform in PARI's spaces that has the traces of f."""
    space = pari.mfinit([f.level(), f.weight()], 0)
    traces = [a if f.base_ring() is QQ else a.trace() for a in f.coefficients(ZZ(40))]
    for form, polynomial in zip(space.mfeigenbasis(), space.mffields(), strict=True):
        if [(a * pari.Mod(1, polynomial)).trace() for a in form.mfcoefs(40)[1:]] == traces:
            coefficients = form.mfcoefs(length).lift()
            return [
                np.array([float(a) for a in coefficients.subst("y", root)])
                for root in polynomial.polrootsreal(precision=256)
            ]
    raise AssertionError(f"PARI has no form like {f}")


def series_length(level, weight, D):
    return int((8 + weight / 2) * abs(D) * level**0.5) + 200


def pari_value(coefficients, level, weight, D):
    """
    L(f, D, k) by PARI's lfun. As lfuntwist refuses a D that meets the level, the conductor, the sign and the
    missing Euler factors are searched for: they are those with which the functional equation holds.
    """
    k, n = weight // 2, np.arange(series_length(level, weight, D))
    naive = coefficients[: len(n)] * np.resize([int(pari.kronecker(D, x)) for x in range(abs(D))], len(n))
    factors = {int(p): int(e) for p, e in zip(*pari.factor(level * D * D), strict=True)}
    shared = [p for p in factors if level % p == D % p == 0]
    options = [
        [(p, e, 0) for e in range(2, factors[p] + 1)]
        + [(p, 1, s * p ** (k - 1)) for s in (1, -1)]
        + [(p, 0, a) for a in _good_eigenvalues(level, weight, p)]
        for p in shared
    ]
    for choice, sign in product(product(*options), (1, -1)):
        conductor, a = level * D * D // prod(p ** (factors[p] - e) for p, e, _ in choice), naive.copy()
        for p, e, a_p in choice:
            base, power, current, previous = a.copy(), p, a_p, 1
            while power < len(a):
                a[power::power] += current * base[1 : (len(a) - 1) // power + 1]
                current, previous, power = a_p * current - (e == 0) * p ** (weight - 1) * previous, current, power * p
        theta = [
            [t**k * (a * np.exp(-2 * np.pi * n * t / conductor**0.5)).sum() for t in (s, 1 / s)]
            for s in (1.1, 1.23, 1.4)
        ]
        if max(abs(x - sign * y) for x, y in theta) < 1e-8 * max(abs(x) for x, _ in theta):
            if sign == -1:
                return 0.0
            L = pari.lfuncreate([a[1:].tolist(), 0, [0, 1], weight, conductor, sign])
            return float(pari.lfun(L, k, precision=BITS).real())
    raise AssertionError(f"no functional equation fits the twist by {D}")


@cache
def _good_eigenvalues(level, weight, p):
    """The a_p of all forms of level prime to p that divides a small multiple of this one, with both signs."""
    values, lower = set(), level // p ** int(pari.valuation(level, p))
    for M in {int(d) for d in pari.divisors(lower)} if level % p**2 == 0 else ():
        space = pari.mfinit([M, weight], 0)
        if space.mfdim():
            values |= {s * float(x.real()) for x in space.mfheckemat(p).charpoly().polroots() for s in (1, -1)}
    return values


def in_the_manuals_order(embedded, level, weight):
    """By the first a_n that generates the field, or else the first sum of the t^n a_n that does."""
    a = np.array(embedded)[:, 1 : sturm_bound(level, weight) + 1]
    sums = (a @ float(t) ** np.arange(1, a.shape[1] + 1) for t in count(1))
    images = next(x for x in chain(a.T, sums) if np.diff(np.sort(x)).min(initial=1) > 1e-6)
    return [embedded[i] for i in np.argsort(images)]


def compare_newform(level, weight, index, bound):
    """Every |D| <= bound, at every embedding, against PARI's L-functions."""
    f = Newforms(level, weight, names="a")[index]
    degree = f.base_ring().degree()
    tables = [
        central_values(f, -bound, bound, method="cycles", verify="all" if i == 0 else "none", embedding=i)
        for i in range(degree)
    ]
    embedded = in_the_manuals_order(pari_coefficients(f, series_length(level, weight, bound)), level, weight)
    for row, D in enumerate(tables[0].D.tolist()):
        expected = [pari_value(a, level, weight, D) for a in embedded]
        assert [t.value[row] for t in tables] == pytest.approx(expected, abs=1e-6), (level, weight, index, D)
    return theta_against_cycles(tables[0])


def compare_characters(source, order, bound, rows=None):
    """At the last embedding, with ``lfuntwist``; and the conductors that PARI refuses, with the series."""
    f = as_form(source)
    t = character_values(source, order, 1, bound, embedding=f.field.degree - 1, verify="all")
    assert t.verification.unchecked == 0
    if isinstance(f, Curve):
        L = pari.lfuncreate(f.pari)
    else:
        space, a = pari.mfinit([f.level, 2 * f.k], 0), f.coefficients(30)[1:].astype(float) @ f.field.images[-1]
        found = ((pari.lfunmf(space, g), K) for g, K in zip(space.mfeigenbasis(), space.mffields(), strict=True))
        conjugates = [L for orbit, K in found for L in ([orbit] if K.poldegree() == 1 else orbit)]
        (L,) = (L for L in conjugates if np.allclose([float(x.real()) for x in pari.lfunan(L, 30)], a))
    coprime = t.take(np.gcd(t.conductor, f.level) == 1).take(slice(rows))
    assert len(coprime)
    for row, value in zip(coprime, coprime.value, strict=True):
        twist = pari.lfuntwist(L, pari.Mod(row.number, row.conductor))
        expected = complex(pari.lfun(twist, f.k, precision=BITS))
        assert [value, complex(row.value)] == pytest.approx([expected] * 2, abs=1e-6), (source, row)
        assert row.vanishes == (abs(expected) < 1e-7)
        assert complex(row.root_number) == pytest.approx(complex(pari.lfunrootres(twist, precision=BITS)[2]), abs=1e-6)


def without_later_sums(statistics):
    """All of them that the summaries of formats 1 to 5 give, as plain data."""
    later = "sha_moments", "predicted_moments", "arithmetic_factors", "refined_ratios"
    found = {name: value for name, value in statistics.as_dict().items() if name not in later}
    return found | {"moments": [round(moment, 9) for moment in found["moments"]]}
