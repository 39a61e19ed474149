"""Gross's construction, written plainly, is an oracle for the fast path."""

import numpy as np
import pytest

from sage_lcentral import InputError, brandt_module, central_values, gross
from sage_lcentral.support.sagemath import CremonaDatabase, EllipticCurve, pari

X = 2000
QUICK = ["11a1", "11a3", "17a1", "19a1", "37b1", "67a1", "73a1", "109a1"]
ALL = [
    f"{p}{name}"
    for p in map(int, pari.primes([11, 300]))
    for name, (_, rank, _) in CremonaDatabase().curves(p).items()
    if rank == 0
]


@pytest.mark.parametrize("label", [*QUICK, *(pytest.param(x, marks=pytest.mark.sweep) for x in ALL if x not in QUICK)])
@pytest.mark.parametrize("method", ["theta", "cycles"])
def test_the_fast_path_gives_gross_s_coefficients_and_values(label, method):
    E, t = EllipticCurve(label), central_values(label, -X, -1, even_only=True, method=method, verify="none")
    g = gross.weight_three_halves_form(E, X + 1)
    m = np.array([int(g[-D]) for D in t.D.tolist()])
    assert t.m.tolist() == (m // (np.gcd.reduce(m) * np.sign(m[m != 0][0]))).tolist()
    delta = np.where(t.D % int(E.conductor()), 1, 2)
    assert t.value == pytest.approx(float(gross.kappa(E)) * delta * m**2 / np.sqrt(-t.D), rel=1e-13)


@pytest.mark.parametrize("N", [2, 3, 13, 37, 97])
def test_the_brandt_matrices_are_the_package_s(N):
    classes, B = gross.ideal_classes(N), brandt_module(N)
    assert sorted(map(gross.weight, classes)) == sorted(B.weights())
    assert all(gross.brandt_matrix(classes, m).charpoly() == B.hecke_matrix(m).charpoly() for m in (2, 3, 6, N))


@pytest.mark.parametrize(("label", "D"), [("14a1", -3), ("37a1", -8), ("11a1", 5), ("11a1", -7), ("11a1", -12)])
def test_what_it_does_not_cover_is_refused(label, D):
    with pytest.raises(InputError, match="Gross's"):
        gross.central_value(EllipticCurve(label), D)
