"""One central value: tiny periods, newforms of large level, and the embedding that a Sage object has of itself."""

import pickle

import pytest
from oracles import after
from sage.modular.arithgroup.congroup_gamma1 import Gamma1_constructor
from sage.modular.dirichlet import DirichletGroup

from sage_lcentral import VerificationError, central_value, central_values, character_value
from sage_lcentral.forms import orbits
from sage_lcentral.inputs.sources import as_any_form
from sage_lcentral.kinds.characters import deferred
from sage_lcentral.support.sagemath import QQ, ComplexField, ModularSymbols, Newforms, pari


@pytest.mark.parametrize(
    ("curve", "value", "sha"),
    [
        ([1, 0, 0, -1153828221568092529220, -15083825702569437490745346863088], 6.7905905454475531, 16),
        ([0, -30502389940500, 0, 8418659623501824, 0], 0.0209693706, 2304),
    ],
)
def test_a_tiny_period_gets_more_digits(curve, value, sha):
    v = central_value(curve)
    assert (float(v.value), v.sha) == (pytest.approx(value, abs=1e-10), sha)


@pytest.mark.parametrize(
    ("label", "trace_at_11", "values"),
    [
        ("752.2.a.e", None, [1.01731112925763]),
        pytest.param("3200.2.a.bm", -2, [3.01213199284401, 2.02903661104027], marks=pytest.mark.sweep),
        pytest.param("3200.2.a.bn", 2, [1.98519164361097, 3.20999799662448], marks=pytest.mark.sweep),
    ],
)
def test_one_value_of_a_newform_needs_no_symbol(label, trace_at_11, values, monkeypatch, fresh_forms):
    """The values are PARI's."""
    monkeypatch.setattr(orbits, "ModularSymbols", None)
    monkeypatch.setattr("sage_lcentral.forms.newforms.ModularNewform._symbol", None)
    found = [float(central_value(label, embedding=i).value) for i in range(len(values))]
    assert sorted(found) == pytest.approx(sorted(values), abs=1e-13)
    assert trace_at_11 in (None, as_any_form(label).eigenvalue(11).trace())


@pytest.mark.parametrize("D", [1, -3, -4, 5, -47])
def test_m_comes_when_it_is_read(D):
    v, row = central_value("389.2.a.b", D), central_values("389.2.a.b", D, D)[D]
    assert (v.root_number, float(v.value), v.vanishes) == (
        row.root_number,
        pytest.approx(float(row.value)),
        row.vanishes,
    )
    assert (v.m, v.kappa, v.checked) == (row.m, row.kappa, row.checked)
    assert pickle.loads(pickle.dumps(v)).m == row.m


def test_a_value_that_its_m_contradicts_is_caught(monkeypatch):
    after(monkeypatch, deferred, "series_ball", lambda ball, *_: ball * (1 + QQ((1, 10**9))))
    v = central_value("389.2.a.e")
    assert (v.checked, v.verification.unchecked) == (None, 1)
    with pytest.raises(VerificationError, match="against the series"):
        repr(v)


@pytest.mark.parametrize(("level", "weight"), [(63, 2), (113, 2), (125, 2), (35, 4), (16, 10), (1, 36)])
def test_paris_orbits_are_those_of_the_modular_symbols(level, weight):
    found = [space(level, weight) for space in (orbits._ByTraces, orbits._BySymbols)]
    first, second = (sorted(space.traces(i) for i in range(len(space.degrees))) for space in found)
    assert first == second != []


@pytest.mark.parametrize(("level", "weight"), [(13, 2), (16, 2), (7, 4), (25, 2)])
def test_a_newform_of_sage_keeps_its_character(level, weight):
    C = ComplexField(53)
    for chi in (chi for chi in DirichletGroup(level) if chi.is_even() and chi.order() > 2):
        for f in Newforms(chi, weight, names="a"):
            form = as_any_form(f)
            number = form.conrey_numbers[form.default_embedding]
            turns = {n: float(pari.chareval(pari.znstar(level, 1), number, n)) for n in chi.parent().unit_gens()}
            assert all(abs(C(chi(n)) - (2 * C.pi() * C.gen() * turn).exp()) < 1e-9 for n, turn in turns.items())


def test_a_newform_is_not_replaced_by_its_conjugate():
    characters = [chi for chi in DirichletGroup(13) if chi.order() == 6]
    forms = {int(chi.conrey_number()): Newforms(chi, 2, names="a")[0] for chi in characters}
    assert complex(character_value(forms[10], "7.2").value) == pytest.approx(3.66895482072567 + 0.734116274931831j)
    assert character_value(forms[4], "7.2").vanishes


def test_modular_symbols_for_gamma_1_of_sign_0():
    space = ModularSymbols(Gamma1_constructor(13)).cuspidal_subspace()
    assert central_value(space, 17).vanishes and not central_value(space, 5).vanishes
