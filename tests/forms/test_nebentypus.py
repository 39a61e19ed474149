"""Newforms with a character: their names, their twists against PARI, and the checks of those."""

from pathlib import Path

import numpy as np
import pytest
from newform_oracles import (
    BITS,
    compare_complex_values,
    embedded_coefficients,
    pari_lfunction,
    pari_twist_by_search,
    random_labels,
)
from oracles import after
from sage.modular.cusps import Cusp
from sage.modular.dirichlet import DirichletGroup

from sage_lcentral import (
    InputError,
    VerificationError,
    analytic_rank,
    central_derivative,
    central_value,
    central_values,
    character_value,
    character_values,
    load_table,
    verify_table,
)
from sage_lcentral.characters import values
from sage_lcentral.cli import main
from sage_lcentral.inputs.sources import as_any_form
from sage_lcentral.kinds.characters import compute
from sage_lcentral.support.sagemath import QQ, ModularSymbols, Newforms, pari

JACOBIANS = {"13.2.e.a": 203, "16.2.e.a": 673, "18.2.c.a": 248}  # the zeros with squarefree |d| < 10^4


@pytest.mark.parametrize(("label", "embedding"), [("13.2.e.a", 1), ("5.6.b.a", 0), ("21.2.e.a", 0), ("7.4.c.a", 1)])
def test_against_pari(label, embedding):
    assert compare_complex_values(label, 15, embedding) > 3


@pytest.mark.sweep
@pytest.mark.parametrize("draw", range(40))
def test_random_forms_against_pari(draw):
    label, embedding = random_labels(draw + 1, 28, with_character=True)[-1]
    assert compare_complex_values(label, 25, embedding)


@pytest.mark.parametrize(
    ("label", "D", "conductor"),
    [("16.2.e.a", -4, 16), ("16.2.e.a", 8, 16), ("18.2.c.a", -3, 9), ("5.6.b.a", 5, 5), ("7.4.c.a", -7, 7)],
)
def test_a_twist_that_meets_the_level(label, D, conductor):
    f = as_any_form(label)
    expected = pari.lfun(pari_twist_by_search(f, 0, D, conductor), f.k, precision=BITS)
    assert complex(central_value(label, D).value) == pytest.approx(complex(expected), abs=1e-10)


@pytest.mark.parametrize("label", JACOBIANS)
def test_the_twists_of_positive_rank_of_the_three_jacobians(label):
    t = central_values(label, -9999, 9999, squarefree=True)
    assert (int(t.vanishes.sum()), t.verification.unchecked) == (JACOBIANS[label], 0)
    assert (t.value[t.vanishes] == 0).all()
    assert np.abs(t.value[~t.vanishes]).min() > 1e-4


def test_the_vanishing_is_that_of_sages_winding_element():
    t, space = central_values("13.2.e.a", -30, 30), ModularSymbols(DirichletGroup(13).gen() ** 2, 2)
    to_cusp_forms = space.cuspidal_subspace().dual_free_module().basis_matrix()
    for row in t.take(t.D % 13 != 0):
        element = sum(row.D.kronecker(a) * space([Cusp(1, 0), QQ((a, abs(row.D)))]) for a in range(abs(row.D)))
        assert row.vanishes == (to_cusp_forms * element.element() == 0)
    assert t.D[t.vanishes].tolist() == [17]


def test_twists_by_other_characters():
    f, t = as_any_form("13.2.e.a"), character_values("13.2.e.a", 3, 1, 20, embedding=1, verify="all")
    for row in t.take(t.conductor != 13):
        twist = pari.lfuntwist(pari_lfunction(f, 1), pari.Mod(row.number, row.conductor))
        assert complex(row.value) == pytest.approx(complex(pari.lfun(twist, 1, precision=BITS)), abs=1e-10)
    assert 13 in t.conductor
    assert complex(character_value("13.2.e.a", "5.4").value) == pytest.approx(complex(central_value(f, 5).value))


def test_any_precision():
    expected = pari.lfun(pari_lfunction(as_any_form("13.2.e.a"), 0), 1, precision=120)
    assert abs(pari(central_value("13.2.e.a", prec=120).value) - expected) < 1e-32


# ---- Names ----


@pytest.mark.parametrize(("label", "conrey"), [("13.2.e.a.4.1", 4), ("13.2.e.a.10.1", 10), ("18.2.c.a.13.1", 13)])
def test_a_label_with_an_embedding(label, conrey):
    f = as_any_form(label)
    (expected,) = pari.mfeigenbasis(pari.mfinit([f.level, 2, pari.Mod(conrey, f.level)], 0))
    a = [complex(x) for x in pari.mfembed(expected, expected.mfcoefs(40))][1:]
    assert embedded_coefficients(f, f.embedding) == pytest.approx(a)
    with pytest.raises(InputError, match="names the embedding"):
        central_value(label, embedding=1 - f.embedding)


def sage_sources():
    from sage.modular.abvar.constructor import J1
    from sage.modular.arithgroup.congroup_gamma1 import Gamma1_constructor

    eps = DirichletGroup(13).gen() ** 2
    return [
        Newforms(eps, 2, names="a")[0],
        Newforms(Gamma1_constructor(13), 2, names="a")[0],
        J1(13),
        J1(13).decomposition()[0],
        ModularSymbols(eps, 2, 1).cuspidal_subspace(),
    ]


@pytest.mark.parametrize("which", range(5))
def test_sage_objects(which):
    source, expected = sage_sources()[which], central_values("13.2.e.a", -30, 30).value
    found = sorted((central_values(source, -30, 30, embedding=i).value for i in (0, 1)), key=lambda x: x[0].imag)
    assert found[0] == pytest.approx(expected)
    assert found[1] == pytest.approx(expected.conj())


def test_there_is_no_m():
    row = central_value("13.2.e.a", 5)
    assert (row.m, row.kappa, row.sha, row.vanishes) == (None, None, None, False)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: central_value("7.3.b.a"), "weight 3 is odd"),
        (lambda: central_value(Newforms(DirichletGroup(7).gen() ** 3, 3, names="a")[0]), "weight 3 is odd"),
        (lambda: central_values("13.2.e.a", 1, 9, even_only=True), "root numbers are complex"),
        (lambda: central_values("13.2.e.a", 1, 9, family=5), "no families"),
        (lambda: central_values("13.2.e.a", 1, 9, method="theta"), "methods are those for m_D"),
        (lambda: central_value("13.2.e.b"), "unknown label"),
        (lambda: central_value("13.2.z.a"), "13"),
        (lambda: central_value("13.2.e.a.3.1"), r"numbers \[4, 10\]"),
        (lambda: analytic_rank("13.2.e.a"), "character"),
        (lambda: central_derivative("13.2.e.a"), "character"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_command(capsys):
    assert main(["value", "13.2.e.a", "17"]) == 0
    assert "vanishes" in capsys.readouterr().out


def test_a_run_keeps_its_embedding(tmp_path):
    central_values("13.2.e.a", -60, 60, embedding=1, out=tmp_path, shard_size=40)
    stored = load_table(tmp_path)
    assert stored.load().value == pytest.approx(central_values("13.2.e.a", -60, 60).value.conj())
    assert verify_table(tmp_path).unchecked == 0


@pytest.mark.parametrize("name", ["complex-values", "complex-values.parquet"])
def test_format_version_4_opens(name):
    stored = load_table(Path(__file__).parents[1] / "stored" / "version-4" / name)
    assert list(stored) == list(central_values("16.2.e.a", -60, 60, embedding=1))


# ---- Faults ----


@pytest.mark.parametrize("sign", [1, -1])
def test_a_wrong_sum_far_from_the_series_is_caught(monkeypatch, sign):
    def spoiled(lines, *_):
        lines[len(lines) // 2, 1] += 1
        return lines

    after(monkeypatch, compute, "exact_lines", spoiled)
    with pytest.raises(VerificationError, match="functional equation"):
        central_values("13.2.e.a", *sorted([sign * 300000, sign * 300040]))


def test_a_wrong_period_is_caught(monkeypatch, fresh_forms):
    after(monkeypatch, values, "series_ball", lambda ball, *_: ball * (1 + QQ((1, 1000))))
    with pytest.raises(VerificationError, match="against the series"):
        central_values("13.2.e.a", 1, 30)
