"""Heegner points against the paper, the Gross-Zagier formula and the theta method."""

from math import log, prod

import pytest

from sage_lcentral import (
    InputError,
    MethodError,
    central_value,
    central_values,
    heegner_forms,
    heegner_multiple,
    heegner_point,
)
from sage_lcentral.heegner import generators
from sage_lcentral.heegner.parametrisation import parametrisation
from sage_lcentral.inputs.sources import as_form
from sage_lcentral.support.sagemath import QQ, EllipticCurve, pari

RANK_ONE = ["37a1", "43a1", "57a1", "65a1", "65a2", "82a2", "91b1", "91b2", "91b3", "99a1", "112a2", "121b1", "102a1"]


def heegner_discriminants(N, bound):
    return [D for D in range(-3, -bound, -1) if pari.isfundamental(D) and pari.Mod(D, 4 * N).issquare()]


def test_the_papers_table():
    E = EllipticCurve("37a1")
    D = (-3, -4, -7, -11, -40, -47, -67, -71, -83, -84, -95)
    assert [heegner_multiple(E, d, E(0, 0)) for d in D] == [-1, -1, 1, -1, -2, 1, -6, -1, 1, 1, 0]


@pytest.mark.parametrize("label", RANK_ONE)
def test_gross_zagier(label):
    """The height of P_D / u is c^2 sqrt|D| L'(E, 1) L(E, D, 1) / (4 area), times 1 + w_p for each p | (D, N)."""
    E, phi = EllipticCurve(label), parametrisation(as_form(label))
    constant = phi.multiplier**2 * phi.derivative / (4 * float(E.period_lattice().complex_area()))
    for D in heegner_discriminants(E.conductor(), 300):
        shared = prod(1 + E.root_number(p) for p in E.conductor().gcd(D).prime_divisors())
        expected = constant * shared * (-D) ** 0.5 * float(central_value(E, D).value)
        assert float(heegner_multiple(E, D) ** 2 * E.regulator()) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("label", RANK_ONE)
def test_the_method_agrees_with_theta_with_signs(label):
    for D in heegner_discriminants(as_form(label).level, 120):
        if label.startswith("91b") and D % 91 == 0:
            with pytest.raises(MethodError, match="all torsion"):
                central_value(label, D, method="heegner")
            continue
        by_heegner, by_theta = (central_values(label, -700, -1, family=D, method=m) for m in ("heegner", "theta"))
        assert by_heegner.m.tolist() == by_theta.m.tolist()


@pytest.mark.parametrize("label", RANK_ONE)
def test_the_exact_point(label):
    E = EllipticCurve(label)
    for D in heegner_discriminants(E.conductor(), 200)[:4]:
        P, n = heegner_point(E, D), 2 * {-3: 3, -4: 2}.get(D, 1) * heegner_multiple(E, D)
        assert (2 * P - int(n) * P.curve()(parametrisation(as_form(E)).generator)).has_finite_order()


def test_forms_are_one_in_each_class():
    forms = heegner_forms("57a1", D := heegner_discriminants(57, 3000)[-1])
    assert {b * b - 4 * a * c for a, b, c in forms} == {D}
    assert len({str(pari.Qfb(*Q).qfbred()) for Q in forms}) == len(forms) == pari.qfbclassno(D)
    assert {(a % 57, (b - forms[0][1]) % 114) for a, b, _ in forms} == {(0, 0)}


def test_another_model_and_a_far_discriminant():
    E = EllipticCurve("37a1").change_weierstrass_model(2, 1, 3, 5)
    P = heegner_point(E, -7)
    assert P.curve() == E
    assert heegner_multiple(E, -7, P) == 1
    assert heegner_multiple(E, -100007, -P) == central_value(E, -100007).m


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("11a1", -7), "rank 0"),
        (("389a1", -7), "rank 2"),
        (("37a1", -8), "not a square"),
        (("37a1", 5), "D < 0"),
        (("99a1", -3), "not a square"),
        (("37a1", -7, (2, -3)), "4 times"),
        (("37a1", -7, (5, 5)), "not a rational point"),
        (("65a1", -4, (0, 0)), "finite order"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        heegner_multiple(*arguments)


@pytest.mark.parametrize("label", [*RANK_ONE, "130a2", "192a2", "210d2", "225e2", "254a3", "300d2"])
def test_the_search_for_a_generator_agrees_with_eclib(label, monkeypatch):
    curve, E = as_form(label), EllipticCurve(label)
    P = E(generators.generator(curve))
    assert E.saturation([P])[1] == 1
    for Q in (n * P + T for n in range(1, 5) for T in E.torsion_points()):
        assert log(int(Q[0].height())) - Q.height() <= generators.height_excess(curve)
    for n, longest in ((2, generators.LONGEST_SEARCH), (3, generators.LONGEST_SEARCH), (3, 0)):
        monkeypatch.setattr(generators, "LONGEST_SEARCH", longest)
        (point,), is_proved = generators.saturated(curve, pari(list((n * P)[:2])))
        found = E([QQ(c) for c in point])
        assert is_proved
        assert (found - P).has_finite_order() or (found + P).has_finite_order()
