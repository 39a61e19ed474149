"""Twists given as curves, and conductors whose symbol is dear or out of reach."""

import pickle

import numpy as np
import pytest
from examples import examples
from hypothesis import given
from hypothesis import strategies as st
from oracles import compare_rows, minimal_twist

from sage_lcentral import (
    LimitError,
    VerificationError,
    central_value,
    central_values,
    central_values_at,
    load_table,
    series_value,
    waldspurger_form,
)
from sage_lcentral.forms import form as forms
from sage_lcentral.inputs.sources import as_form, forget_forms
from sage_lcentral.support.discriminants import fundamental_part
from sage_lcentral.support.sagemath import RealField, pari

SHA_FOUR = [1, 0, 1, 16311, 81676]  # 110010e1
PAST_THE_LIMIT = [0, 0, 1, -1, 171]  # of conductor 12669011
LABELS = ["11a1", "14a1", "15a8", "20a2", "27a3", "30a1", "32a2", "36a1", "37a1", "49a1", "50b1", "144b1", "256a1"]
SMALL_D = [D for D in range(-200, 200) if pari.isfundamental(D)]


def twist(label, t):
    return [int(a) for a in minimal_twist(label, t)[:5]]


def test_a_congruent_number_curve_given_as_a_curve():
    row = central_value([-(179**2), 0])
    assert (float(row.value), row.sha) == (pytest.approx(0.195981783, abs=1e-9), 1)
    compare_rows([-(137**2), 0], central_values([-(137**2), 0], -20, 20))


def test_a_congruent_number_curve_near_a_million_million():
    n = 10**12 + 163
    assert central_value([-(n**2), 0]).m == central_value("32a2", -n).m != 0


@given(st.sampled_from(LABELS), st.sampled_from(SMALL_D))
def test_no_twist_has_a_smaller_conductor_than_the_least(label, t):
    least, back = as_form(twist(label, t)).least_twist
    assert least.a_invariants == twist(twist(label, t), back)
    others = [D for D in SMALL_D if (8 * as_form(label).level) % D == 0]
    assert least.level == min(minimal_twist(label, D).ellglobalred()[0] for D in others)


@pytest.mark.parametrize(
    ("label", "t"),
    [("11a1", -7), ("11a1", -11), ("11a1", 8), ("14a1", -4), ("14a1", 21), ("32a2", 5), ("32a2", -8), ("27a3", -20),
     ("37a1", -3), ("30a1", -15), ("15a8", 12)],
)  # fmt: skip
def test_the_least_twist_gives_the_m_and_kappa_of_the_curve_itself(label, t, monkeypatch, fresh_forms):
    curve = twist(label, t)
    own = central_values(curve, -400, 400, method="cycles")
    monkeypatch.setattr(forms, "LEAST_REDUCED_LEVEL", 1)
    for method in ("cycles", "theta"):
        fresh_forms()
        reduced = central_values(curve, -400, 400, method=method)
        assert reduced.m.tolist() == own.m.tolist()
        assert reduced.kappa == pytest.approx(own.kappa, rel=1e-13)
        assert reduced.sha.tolist() == own.sha.tolist()
    assert not as_form(curve).symbols or as_form(curve).least_twist.t == 1


@pytest.mark.parametrize(
    ("label", "t"), [("32a2", -179), ("11a1", 1001), pytest.param("30a1", -1003, marks=pytest.mark.sweep)]
)
def test_above_a_million_m_is_that_of_the_least_twist(label, t):
    curve = twist(label, t)
    table, (least, back) = central_values(curve, -3000, 3000), as_form(curve).least_twist
    combined = [fundamental_part(D * back) for D in table.D.tolist()]
    reduced = central_values_at(least, combined)
    assert [(row.m, row.kappa) for row in table] == [(reduced[D].m, reduced[D].kappa) for D in combined]
    assert table.sha.tolist() == [reduced[D].sha for D in combined]
    compare_rows(curve, table.take(slice(25)))
    even = central_values(curve, -3000, 3000, even_only=True)
    assert even.D.tolist() == table.D[table.root_number == 1].tolist()
    family = central_values(curve, -3000, 3000, family=even.D[0])
    assert 1 < len(family) < len(even)
    assert family.m.tolist() == [table[D].m for D in family.D]
    with pytest.raises(LimitError, match=f"twist by {back}"):
        waldspurger_form(curve)


def test_a_run_above_a_million(tmp_path):
    table = central_values([-(179**2), 0], -2000, 2000)
    central_values([-(179**2), 0], -2000, 2000, out=tmp_path / "run", shard_size=700)
    table.save(tmp_path / "table.parquet")
    forget_forms()
    for stored in (load_table(tmp_path / "run").load(), load_table(tmp_path / "table.parquet")):
        assert list(stored) == list(table)


def test_a_few_values_need_no_symbol_and_m_comes_when_asked(fresh_forms):
    table = central_values(SHA_FOUR, -12, 12)
    compare_rows(SHA_FOUR, table)
    assert (table[1].sha, table[1].algebraic) == (4, table.algebraic[0])
    assert not as_form(SHA_FOUR).symbols
    waiting = pickle.dumps(table)
    eager = central_values(SHA_FOUR, -12, 12, method="cycles")
    for lazy in (table, pickle.loads(waiting), table.take([3, 0, 2]).ordered()):
        assert lazy.m.tolist() == [eager[D].m for D in lazy.D]
        assert lazy.kappa == pytest.approx([float(eager[D].kappa) for D in lazy.D])
        assert lazy.value == pytest.approx(lazy.kappa * lazy.m**2)


def test_a_late_m_is_compared_with_the_series(fresh_forms):
    table = central_values([0, 0, 1, -1, 7], -12, 12)
    table.contents = table.contents + 1
    with pytest.raises(VerificationError, match="Sha by m"):
        table.m.any()


def test_a_table_whose_m_waits_is_saved_whole(tmp_path, fresh_forms):
    table = central_values([0, 0, 1, -1, 7], -8, 8)
    table.save(tmp_path / "table.parquet")
    stored = load_table(tmp_path / "table.parquet")
    assert (stored.m.tolist(), stored.sha.tolist()) == (table.m.tolist(), table.sha.tolist())


def test_past_the_limit_the_series_gives_all_but_m(tmp_path):
    table = central_values(PAST_THE_LIMIT, -15, 15)
    compare_rows(PAST_THE_LIMIT, table)
    assert table[-3].m is table[-3].kappa is None
    assert table.m.tolist() == [None if value else 0 for value in table.value]
    assert table.kappa.tolist() == [None if sign == 1 else 0 for sign in table.root_number]
    assert "m and kappa are not known" in str(table.verification)
    for suffix in ("csv", "json", "parquet"):
        table.save(tmp_path / f"table.{suffix}")
    for again in (load_table(tmp_path / "table.parquet"), pickle.loads(pickle.dumps(table))):
        assert list(again) == list(table)
    assert table.to_pandas()["sha"].dropna().tolist() == table.sha.compressed().tolist()
    for keywords in ({"method": "cycles"}, {"family": 5}, {"out": tmp_path / "run"}):
        with pytest.raises(LimitError, match="conductor"):
            central_values(PAST_THE_LIMIT, -15, 15, **keywords)


def test_a_mordell_curve():
    row = central_value([0, -365])
    assert (row.sha, row.m) == (4, None)


def test_a_conductor_past_ten_to_the_fourteen():
    curves = (as_form([0, 0, 1, -1, a]) for a in range(500000, 10**6))
    curve = next(curve for curve in curves if curve.level > 10**14 and curve.root_number(1) == 1)
    assert central_value(curve).sha ** 0.5 % 1 == 0


def test_an_odd_twist_needs_no_series():
    curve = [0, 0, 1, -1, 10**13 + 7]
    D = next(D for D in SMALL_D if minimal_twist(curve, D).ellrootno() == -1)
    row = central_value(curve, D)
    assert (row.root_number, row.value, row.algebraic, row.sha) == (-1, 0, 0, None)
    assert series_value(curve, D).is_zero()


@examples(6)
@given(st.integers(-100, 100), st.integers(1, 600), st.sampled_from([1, -3, -4, 5]), st.sampled_from([30, 53, 130]))
def test_the_series_of_any_curve(a, b, D, prec):
    curve = [0, 0, 1, a, b]
    expected = RealField(prec + 64)(pari.lfun(minimal_twist(curve, D), 1, precision=prec + 64).real())
    ball = series_value(curve, D, prec=prec)
    assert ball.rad() < 2.0**-prec * max(1, expected)
    assert abs(ball.mid() - expected) <= ball.rad() + 2.0 ** -(prec + 20)


def test_statistics_of_a_table_without_m():
    table = central_values(PAST_THE_LIMIT, -60, 60)
    even, statistics = table.take(table.root_number == 1), table.statistics()
    assert (statistics.even, statistics.vanishing) == (len(even), np.count_nonzero(even.value == 0))
