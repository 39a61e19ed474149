"""The theta series modulo q: what their coefficients are, and that a wrong one is caught."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from machines import engine_values

from sage_lcentral import VerificationError, analytic_ranks, twist_generator
from sage_lcentral.inputs.sources import as_curve
from sage_lcentral.kernels import native
from sage_lcentral.kernels.theta.engine import Residues
from sage_lcentral.kernels.theta.planning import Tuning
from sage_lcentral.methods.auxiliary import constructions, is_nonvanishing
from sage_lcentral.quaternion.genus import WeightedGenus
from sage_lcentral.ranks import checks, sieve, witnesses
from sage_lcentral.ranks.raising import Raising, moduli, served_symbol
from sage_lcentral.support.sagemath import pari
from sage_lcentral.twists.families import families


@cache
def series_of(label, D, p, q):
    """The cheapest for the packet of D, with that packet's first members that it serves."""
    curve = as_curve(label)
    packet = families(curve).of(D).packet
    bases = (b for _, b in constructions(packet, 1, 1000) if is_nonvanishing(curve, b) and b.l % p)
    raising = Raising(packet, next(b for b in bases if q in moduli(curve, p, served_symbol(b, p))), p, q)
    members = packet.members(70)
    members = members[raising.serves(members)]
    return raising, raising.theta_series(raising.genus(int(members[0]))), members


@pytest.mark.parametrize(("label", "D", "p", "q"), [("11a1", -7, 5, 7), ("37a1", 1, 3, 7), ("14a1", -11, 13, 5)])
@pytest.mark.sweep
def test_a_coefficient_vanishes_with_the_reduction_of_the_generator(label, D, p, q):
    raising, theta, members = series_of(label, D, p, q)
    expected = []
    for g in (twist_generator(label, x) for x in members.tolist()):
        x, reduced = pari(list(g.point.xy())), pari.ellinit(list(g.curve.a_invariants()), p)
        tamagawa = int(pari.ellinit(list(g.curve.a_invariants())).ellglobalred()[2])
        is_multiple = x[0].denominator() % p == 0 or len(reduced.ellmul(x * pari.Mod(1, p), reduced.ellcard() / q)) == 1
        expected.append(bool(is_multiple or g.sha * tamagawa % q == 0))
    assert (theta.at(raising.base.exponents(members)) % q == 0).tolist() == expected
    assert 0 < sum(expected) < len(expected) / 2


@pytest.mark.parametrize("kernel", ["enumeration", "cosets", "shift-add", "fft"])
def test_every_kernel_gives_the_same_residues(kernel):
    _, theta, _ = series_of("11a1", -7, 43, 19)
    n = np.arange(1, 50000)
    found = Residues(theta, 19, 1, 50000).job(n, True, Tuning(kernel=kernel)).on_processor() % 19
    assert np.array_equal(found, engine_values(theta, n) % 19)


def test_the_moduli_avoid_the_traps():
    assert moduli(as_curve("11a1"), 19, -1) == []  # 5 divides p + 1, and is the degree of an isogeny
    assert moduli(as_curve("37a1"), 19, 1) == []  # a_19 = 0, so both Atkin-Lehner signs occur modulo 5
    assert moduli(as_curve("11a1"), 43, -1) == [19]


def sieved(**keywords):
    return analytic_ranks("11a1", -2 * 10**5, -1, method="theta", odd_only=True, **keywords)


def test_a_wrong_eigenvector_is_caught_at_the_twists_of_rank_3(monkeypatch):
    honest = WeightedGenus.theta_sum
    monkeypatch.setattr(WeightedGenus, "theta_sum", lambda genus, G, q: honest(genus, G + np.arange(len(G)), q))
    with pytest.raises(VerificationError, match="at a twist of rank 3"):
        sieved(verify="none")
    monkeypatch.setattr(sieve, "require_zeros", lambda *_: None)
    with pytest.raises(VerificationError, match="Hecke relation"):
        sieved(verify="none")


def test_a_lost_lattice_is_caught(monkeypatch):
    honest = Raising.theta_series
    monkeypatch.setattr(
        Raising, "theta_series", lambda *x: (theta := honest(*x)) and replace(theta, lattices=theta.lattices[1:])
    )
    with pytest.raises(VerificationError, match="modulo"):
        sieved(verify="none")


def test_binary_series_that_go_wrong_far_out_are_caught(monkeypatch):
    honest = native.plane_series

    def faulty(stack, out, *, first, last, starts, **keywords):
        peak = honest(stack, out, first=first, last=last, starts=starts, **keywords)
        for start in starts[starts >= 0] if last > 200 else ():
            out[start + max(0, last - first - 100) : start + last - first] = 0
        return peak

    monkeypatch.setattr(native, "plane_series", faulty)
    monkeypatch.setattr(sieve, "require_zeros", lambda *_: None)
    with pytest.raises(VerificationError, match="Hecke relation"):
        analytic_ranks("11a1", -(10**6), -1, method="theta", odd_only=True)


def test_one_false_rank_1_is_caught_by_verify_all(monkeypatch):
    honest = sieve.Sieve._planned

    def faulty(self, raising, D, *rest):
        work = honest(self, raising, D, *rest)
        return work and work._replace(run=lambda: np.union1d(work.run(), np.flatnonzero(D == -14791)))

    monkeypatch.setattr(sieve.Sieve, "_planned", faulty)
    with pytest.raises(VerificationError, match="D = -14791: computed 1, but the check gives 3"):
        analytic_ranks("11a1", -20000, -1, method="theta", verify="all")


def test_the_report_counts_the_checks():
    report = sieved().verification
    assert report.sieve > 10 * report.heegner > 0
    assert report.witnesses > 0
    assert report.relations > 100
    assert report.chance < 1e-9


@pytest.mark.parametrize(("label", "a", "b", "D"), [("32a2", 10**7, 10**7 + 30000, 5), ("36a1", -3000, -1, -11)])
def test_a_series_has_real_checks_in_any_range(label, a, b, D):
    report = analytic_ranks(label, a, b, family=D, method="theta", odd_only=True).verification
    assert report.sieve > 0
    assert report.witnesses >= witnesses.FEWEST_WITNESSES
    assert report.relations >= checks.LEAST_RELATIONS
    assert "not proved" in str(report)
    assert "is proved" not in str(report)


def test_a_series_without_witnesses_is_not_used(monkeypatch):
    monkeypatch.setattr(witnesses, "MOST_SEARCHED", 1)
    t = analytic_ranks("11a1", -3000, -1, method="theta")
    assert (t.verification.sieve, t.D[t.rank == 3].tolist()) == (0, [-824, -1007, -1799])


@given(st.integers(1, 10**9), st.integers(0, 10**4))
def test_any_range_gets_its_hecke_relations(lo, length):
    raising = series_of("11a1", -7, 5, 7)[0]
    relations = checks.HeckeRelations(raising, lo, lo + length)
    assert len(set(relations.exponents.tolist())) >= checks.LEAST_RELATIONS
    assert np.abs(relations.exponents).min() >= lo
    assert raising.serves(relations.D).all()
