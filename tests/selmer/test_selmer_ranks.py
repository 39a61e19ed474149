"""2-Selmer ranks: against PARI's 2-descent, published counts, the analytic Sha, and the plain algorithm."""

import json
import random
from pathlib import Path

import numpy as np
import pytest
from examples import examples
from hypothesis import assume, given
from hypothesis import strategies as st

from sage_lcentral import (
    InputError,
    InputTypeError,
    LimitError,
    VerificationError,
    analytic_ranks,
    central_values,
    selmer_rank,
    selmer_ranks,
    selmer_ranks_at,
)
from sage_lcentral.inputs.sources import as_curve
from sage_lcentral.selmer import bulk
from sage_lcentral.selmer.algebra import CubicAlgebra
from sage_lcentral.selmer.fields import FieldModuloSquares
from sage_lcentral.selmer.groups import selmer_groups
from sage_lcentral.support.discriminants import fundamental_part
from sage_lcentral.support.sagemath import pari
from sage_lcentral.twists.factors import map_factors, odd_primes

SAMPLES = json.loads((Path(__file__).parents[2] / "benchmarks" / "samples.json").read_text())
TYPES = ["11a1", "5077a1", "196a1", "27a1", "14a1", "210e1", "256a1", "15a1", "32a2"]


def by_pari(source, D):
    _, at_most, explained, _ = pari.ellinit(as_curve(source).twist(D)[0][:5], precision=256).ellrank(precision=256)
    return int(at_most + explained)


@pytest.mark.parametrize(
    ("label", "bound", "counts"),
    [
        ("11a1", 300, [143, 184, 38, 1]),
        ("11a1", 2000, [872, 1210, 336, 12]),
        ("14a1", 300, [116, 189, 61]),
        ("15a1", 300, [128, 185, 48, 5]),
        ("196a1", 300, [159, 175, 28, 4]),
        ("27a1", 300, [140, 183, 42, 1]),
    ],
)
def test_the_counts_of_paris_descents(label, bound, counts):
    assert selmer_ranks(label, -bound, bound, squarefree=True).statistics().counts == counts


def test_the_counts_of_monskys_matrix():
    odd, even = (selmer_ranks("32a2", 1, 3 * 10**6, squarefree=True, residues=(2, [r])).statistics() for r in (1, 0))
    assert odd.counts == [276234, 520815, 315881, 86198, 15763, 909, 44]
    assert even.counts == [162657, 261620, 134917, 41880, 6379, 462, 14]
    assert odd.predicted[:2] == pytest.approx([0.20971, 0.41942], abs=1e-4)


@examples(30)
@given(st.lists(st.integers(-60, 60), min_size=5, max_size=5), st.integers(-(10**5), 10**5).filter(bool))
def test_any_curve_and_any_twist_against_pari(invariants, n):
    assume(len(pari.ellinit(invariants)))
    D = fundamental_part(n)
    assert (
        selmer_rank(invariants, D)
        == selmer_ranks_at(invariants, [D], verify="none")[D].selmer_rank
        == by_pari(invariants, D)
    )


@examples(20)
@given(st.integers(-999, 999), st.integers(-999, 999), st.booleans(), st.integers(-(10**5), 10**5).filter(bool))
def test_curves_with_points_of_order_2_against_pari(a, b, has_three, n):
    invariants = [0, a + b, 0, a * b * 81, 0] if not has_three else [0, 27 * a + 16 * b, 0, 27 * 16 * a * b, 0]
    assume(len(pari.ellinit(invariants)))
    D = fundamental_part(n)
    assert (
        selmer_rank(invariants, D)
        == selmer_ranks_at(invariants, [D], verify="none")[D].selmer_rank
        == by_pari(invariants, D)
    )


@pytest.mark.parametrize("label", TYPES)
@pytest.mark.parametrize("start", [1, 10**7, 10**16 - 1000])
def test_the_kernel_is_the_plain_algorithm(label, start):
    t = selmer_ranks(label, -start - (3000 if start == 1 else 150), -start, verify="none")
    groups, rows = selmer_groups(t.form), random.Random(0).sample(range(len(t)), 40)
    assert t.selmer_rank[rows].tolist() == [groups.rank(D, odd_primes(D)) for D in t.D[rows].tolist()]
    bounds = bulk.selmer_ranks(t.form, t.D, t.D, at_most=True)
    assert set((bounds - t.selmer_rank).tolist()) <= {0, 2}


@pytest.mark.parametrize("label", ["11a1", "14a1", "32a2"])
def test_one_twist_near_1e30(label):
    d = -int(pari(10**11).nextprime() * pari(10**12).nextprime()) * 3 * 13 * 17 * 1009
    assert selmer_rank(label, d, squarefree=True) == by_pari(label, fundamental_part(d))
    with pytest.raises(LimitError):
        selmer_rank(label, 10**31 + 1)


@pytest.mark.parametrize(
    "invariants",
    [
        [0, 0, 1, -79, 342],  # rank 5; its class group needs four more primes in S
        [0, 0, 0, -(int(pari(10**20).nextprime()) ** 2), 0],  # a bad prime past 64 bits
        [0, 0, 1, -(10**6) - 3, 10**8 + 7],  # a large field
        [1, 0, 0, -1070, 7812],
    ],
)
def test_large_curves(invariants):
    t = selmer_ranks(invariants, -25, 25, verify="all")
    assert t.verification.ellrank >= len(t) - 1  # PARI fails at a twist of the large field
    assert t.verification.assumes_grh == ("GRH" in str(t.verification)) == (invariants[4] > 10**8)


def test_more_places_than_the_kernel_has_room_for():
    """These are twists of 32a2, whose own Selmer ranks need no such places. PARI would not finish."""
    n = int(pari.primes(33).vecprod())
    t = selmer_ranks([0, 0, 0, -(n**2), 0], 1, 12, squarefree=True)
    groups = selmer_groups(as_curve("32a2"))
    assert t.selmer_rank.tolist() == [groups.rank(D := fundamental_part(n * d), odd_primes(D)) for d in t.d.tolist()]


@pytest.mark.parametrize("label", ["11a1", "37a1", "196a1"])
def test_sha_is_odd_just_where_the_selmer_rank_is_0(label, bound=20000):
    values, selmer = (
        table(label, -bound, bound, even_only=True, verify="none") for table in (central_values, selmer_ranks)
    )
    assert np.array_equal(np.ma.filled(values.sha, 0) % 2 == 1, selmer.selmer_rank == 0)


@pytest.mark.sweep
@pytest.mark.parametrize("label", SAMPLES["first"] | SAMPLES["second"])
def test_whole_tables_against_sha_and_pari(label):
    curve = (SAMPLES["first"] | SAMPLES["second"])[label]
    test_sha_is_odd_just_where_the_selmer_rank_is_0(curve, 10**5)
    assert selmer_ranks(curve, -150, 150, verify="all").verification.ellrank > 80


@given(st.lists(st.integers(-(10**7), 10**7).filter(bool), min_size=1, max_size=30), st.booleans())
def test_the_factors_are_paris(numbers, lie_close):
    centre = abs(numbers[0])
    numbers = [s * (centre + i) for i in range(300) for s in (1, -1)] if lie_close else map(fundamental_part, numbers)
    D = np.array(sorted((n for n in numbers if pari.isfundamental(n)), key=abs))
    lines = np.concatenate(map_factors(lambda _, primes: primes, D, 0))
    assert [line[line > 0].tolist() for line in lines] == [odd_primes(n) for n in D.tolist()]
    assert not lines[:, -1].any()


# ---- Checks and refusals ----


@pytest.fixture
def fresh_groups():
    selmer_groups.cache_clear(), bulk._bulk_of.cache_clear()
    yield
    selmer_groups.cache_clear(), bulk._bulk_of.cache_clear()


def test_a_wrong_local_image_fails_the_parity(monkeypatch, fresh_groups):
    images = selmer_groups(as_curve("11a1")).algebra.places[2].images
    images[0], images[1] = images[1], images[0]
    with pytest.raises(VerificationError, match="parity"):
        selmer_ranks("11a1", -100, -1, verify="none")
    with pytest.raises(VerificationError, match="parity"):
        [selmer_rank("11a1", D) for D in (-3, -4, -7, -11)]


def test_a_fault_that_keeps_the_parity_is_found_by_pari(monkeypatch):
    honest = bulk.selmer_ranks
    monkeypatch.setattr("sage_lcentral.kinds.selmer.kind.selmer_ranks", lambda *arguments: honest(*arguments) + 2)
    with pytest.raises(VerificationError, match="ellrank"):
        selmer_ranks("11a1", -1000, -1)


def test_the_highest_row_is_checked_however_high_it_is():
    t = selmer_ranks("32a2", 9999 * 10**5, 10**9, squarefree=True)
    assert (t.selmer_rank.max(), t.checked[t.selmer_rank.argmax()]) == (8, "ellrank")


def test_a_check_that_never_ends_is_given_up(monkeypatch):
    monkeypatch.setattr("sage_lcentral.kinds.selmer.kind.DESCENT_LIMIT", 0.2)
    monkeypatch.setattr("sage_lcentral.twists.descents.pari_curve", lambda *_: pari.factor(10**400 + 3**500))
    assert set(selmer_ranks("11a1", -100, -1).checked) == {"parity"}
    with pytest.raises(LimitError, match="PARI did not check"):
        selmer_ranks("11a1", -100, -1, verify="all")


def test_a_missing_unit_is_noticed(monkeypatch):
    honest = FieldModuloSquares.add_prime
    monkeypatch.setattr(FieldModuloSquares, "add_prime", lambda K, p: honest(K, p) or K.units.pop(0))
    with pytest.raises(ArithmeticError, match="duality"):
        CubicAlgebra(as_curve("37a1"))


def test_what_has_no_selmer_group_is_refused():
    for newform in ("23.2.a.a", "5.4.a.a", "13.2.e.a"):
        with pytest.raises(InputTypeError, match="need an elliptic curve"):
            selmer_ranks(newform, 1, 10)
    with pytest.raises(InputError, match="not a fundamental"):
        selmer_rank("11a1", 9)


@pytest.mark.parametrize(("label", "applies"), [("11a1", True), ("32a2", True), ("14a1", False), ("15a1", False)])
def test_the_limit_law_is_shown_where_it_applies(label, applies):
    t = selmer_ranks(label, 1, 500, verify="none", even_only=True)
    assert t.statistics().predicted[:2] == ([pytest.approx(0.41942, abs=1e-5), 0] if applies else [None, None])
    assert not any(t[t.selmer_rank == 0][::2].statistics().predicted)
    assert not any(selmer_ranks(label, 1, 500, verify="none", prime=True).statistics().predicted)


# ---- As evidence for ranks ----


def test_a_selmer_rank_settles_ranks_as_the_series_does(monkeypatch):
    expected = analytic_ranks("11a1", -30000, -1, exact=True)
    monkeypatch.setattr("sage_lcentral.ranks.orders.OrdersOfVanishing._by_series", lambda *_, **__: None)
    t = analytic_ranks("11a1", -30000, -1)
    assert np.array_equal(t.rank, expected.rank)
    assert t.verification.selmer == (t.checked == "selmer").sum() > 0.9 * t.vanishes.sum()
    assert set(t.rank[t.checked == "selmer"].tolist()) == {2, 3}
    assert "BSD" in str(t.verification)


def test_a_selmer_rank_below_the_rank_is_a_failed_check(monkeypatch):
    monkeypatch.setattr("sage_lcentral.ranks.orders.OrdersOfVanishing._by_series", lambda *_, **__: None)
    monkeypatch.setattr("sage_lcentral.ranks.orders.selmer_ranks", lambda _, D, *__, **___: 0 * D)
    with pytest.raises(VerificationError, match="against the Selmer rank"):
        analytic_ranks("11a1", -100, -1)
