"""Mordell-Weil groups and triangles, against PARI's terms of BSD and Cremona's generators."""

import json
import random
import subprocess
import sys
from fractions import Fraction

import pytest
from examples import examples
from hypothesis import given
from hypothesis import strategies as st
from oracles import after, minimal_twist

from sage_lcentral import (
    InputError,
    InputTypeError,
    LimitError,
    UndecidedWarning,
    VerificationError,
    analytic_ranks,
    congruent_triangle,
    mordell_weil,
    twist_generator,
)
from sage_lcentral.cli import main
from sage_lcentral.inputs.sources import as_curve
from sage_lcentral.points import bases, groups
from sage_lcentral.support.sagemath import QQ, CremonaDatabase, pari
from sage_lcentral.twists import saturation
from sage_lcentral.twists.descents import Descended

REGULATORS = [  # from PARI
    ("32a2", 4 * 34, 2, 7.09967518240335),
    ("32a2", 4 * 1254, 3, 22.6880644236474),
    ("32a2", 4 * 29274, 4, 172.792031341679),
    ("11a1", -47, 2, 1.70285890883407),
    ("11a1", -824, 3, 9.63833106748210),
    ([1, -1, 0, -79, 289], 1, 4, 1.50434488827528),
]
GENERATORS = {  # from Cremona's tables
    "37a1": [(0, 0)],
    "389a1": [(0, 0), (1, 0)],
    "433a1": [(0, 1), (-1, 1)],
    "5077a1": [(1, 0), (2, 0), (0, 2)],
}
CONGRUENT_TO_50 = [
    5,
    6,
    7,
    13,
    14,
    15,
    20,
    21,
    22,
    23,
    24,
    28,
    29,
    30,
    31,
    34,
    37,
    38,
    39,
    41,
    45,
    46,
    47,
]  # OEIS A003273


def regulator(E, points):
    return float(E.ellheightmatrix([list(P) for P in points]).matdet()) if points else 1


def check_group(curve, D, **keywords):
    G, twist = mordell_weil(curve, D, **keywords), minimal_twist(curve, D)
    points = [list(P.xy()) for P in G.points]
    assert list(G.curve.a_invariants()) == list(twist[:5])
    assert all(twist.ellisoncurve(P) for P in points)
    assert (G.complete, G.saturated, len(points), G.missing_height) == (True, True, G.rank, None)
    assert float(G.regulator) == pytest.approx(
        regulator(twist, list(twist.ellsaturation(points, 100)) if points else [])
    )
    rank, derivative = twist.ellanalyticrank(precision=32)
    assert G.rank == rank
    assert float(derivative / pari.factorial(rank) / twist.ellbsd()) == pytest.approx(G.regulator * G.sha, rel=1e-5)
    return G


@pytest.mark.parametrize(("curve", "D", "rank", "expected"), REGULATORS)
def test_the_reference_regulators(curve, D, rank, expected):
    G = mordell_weil(curve, D)
    assert (G.rank, G.complete, G.sha, float(G.regulator)) == (rank, True, 1, pytest.approx(expected, rel=1e-13))


@pytest.mark.parametrize("label", GENERATORS)
def test_cremonas_generators_span_the_same_group(label):
    assert float(check_group(label, 1).regulator) == pytest.approx(regulator(as_curve(label).pari, GENERATORS[label]))


@pytest.mark.parametrize("curve", ["11a2", "14a1", "27a1", "210e1", "389a1"])
def test_twists_of_each_rank(curve):
    t = analytic_ranks(curve, -150, 150)
    for rank in set(t.rank.tolist()):
        check_group(curve, random.Random(rank).choice(t.D[t.rank == rank].tolist()))


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(12))
def test_random_twists_of_high_rank(seed):
    generator = random.Random(seed)
    N = generator.choice([N for N in range(11, 1000) if CremonaDatabase().curves(N)])
    t = analytic_ranks(f"{N}a1", -500, 500, exact=True)
    check_group(f"{N}a1", generator.choice(t.D[t.rank > 1].tolist()), seconds=60)


def test_a_rank_that_no_series_reaches():
    G = mordell_weil("32a2", 6611719866, squarefree=True)
    assert (G.rank, len(G.points), G.complete, G.saturated, G.sha) == (6, 6, True, True, None)


@examples(10)
@given(st.lists(st.integers(-3, 3), min_size=9, max_size=9))
def test_the_basis_depends_on_the_group_alone(entries):
    curve, matrix = as_curve("5077a1"), pari.matrix(3, 3, entries)
    E, points = curve.pari, []
    for column in matrix:
        total = pari([0])
        for P, multiple in zip(GENERATORS["5077a1"], column, strict=True):
            total = E.elladd(total, E.ellmul(list(P), multiple))
        points += [tuple(map(QQ, total))] * (len(total) == 2)
    points = bases.independent(curve, [], points)
    assert len(points) == matrix.matrank()
    if len(points) == 3:
        saturated, is_proved = saturation.saturation(curve, points, 60)
        assert is_proved
        assert bases.canonical_basis(curve, saturated) == [P.xy() for P in mordell_weil("5077a1").points]


def test_eclib_saturates_at_a_large_prime():
    curve = as_curve("389a1")
    points = [tuple(map(QQ, curve.pari.ellmul([0, 0], 37))), (QQ(1), QQ(0))]
    saturated, is_proved = saturation.saturation(curve, points, 60)
    assert is_proved and bases.canonical_basis(curve, saturated) == GENERATORS["389a1"]


def test_the_points_are_the_same_in_every_process(capfd):
    words = ["points", "11a1", "-1799", "--format", "json"]
    other = subprocess.run([sys.executable, "-m", "sage_lcentral", *words, "--threads", "1"], capture_output=True)
    pari.setrand(77)
    assert main(words) == 0
    assert capfd.readouterr().out == other.stdout.decode()
    assert len(json.loads(other.stdout)["points"]) == 3


def test_a_descent_leaves_the_random_state_of_pari_alone():
    curve = as_curve("11a1").twisted(-47)
    assert curve.least_twist.t == -47
    state = pari.getrand()
    assert len(groups.first_descent(curve).points) == 2
    assert pari.getrand() == state


def test_the_command(capfd):
    assert main(["points", "32a2", "34", "--squarefree", "--seconds", "2.5"]) == 0
    assert "point       (-2, 48)\npoint       (-16, 120)\ncomplete    True" in capfd.readouterr().out
    assert main(["points", "11a1", "--seconds", "soon"]) == 2


def test_the_isogenous_curves_give_points(monkeypatch):
    monkeypatch.setattr(groups, "first_descent", lambda *_: None)
    monkeypatch.setattr("sage_lcentral.twists.descents.islice", lambda rounds, *_: (r for r in rounds if r[0].isogeny))
    check_group("11a1", -47)
    check_group("32a2", 4 * 34)


def test_missing_points_are_estimated(monkeypatch):
    whole = mordell_weil("11a1", -824)
    monkeypatch.setattr(groups, "searched", lambda *_: ([P.xy() for P in whole.points[:2]], 3))
    G = mordell_weil("11a1", -824)
    assert (G.rank, G.points, G.complete, G.regulator, G.sha) == (3, whole.points[:2], False, None, None)
    found = regulator(minimal_twist("11a1", -824), [P.xy() for P in G.points])
    assert G.missing_height == pytest.approx(whole.regulator / found, rel=1e-3)


def test_a_generator_past_the_time_is_missing(no_descents):
    G = mordell_weil("32a2", 997, seconds=1e-4)
    assert (G.rank, G.points, G.complete, round(G.missing_height)) == (1, [], False, 225)


def test_points_that_are_not_saturated_are_caught(monkeypatch):
    def doubled(found, curve, *_):
        return [tuple(map(QQ, curve.pari.ellmul(list(found[0][0]), 2))), *found[0][1:]], True

    after(monkeypatch, groups, "saturation", doubled)
    with pytest.raises(VerificationError, match="Sha"):
        mordell_weil("11a1", -47)


def test_a_rank_that_the_descent_contradicts_is_caught(monkeypatch):
    monkeypatch.setattr(groups, "first_descent", lambda *_: Descended(0, 0, []))
    with pytest.raises(VerificationError, match="against 2-descents"):
        mordell_weil("11a1", -47)


def test_a_saturation_that_is_not_proved_is_not_complete(monkeypatch):
    monkeypatch.setattr(saturation, "produced_within", lambda *_: (x for x in ()))
    monkeypatch.setattr("sage_lcentral.heegner.generators.LONGEST_SEARCH", 0)
    with pytest.warns(UndecidedWarning, match="saturated"):
        G = mordell_weil("11a1", -47)
    assert (len(G.points), G.saturated, G.complete, G.regulator, G.sha) == (2, False, False, None, None)
    with pytest.warns(UndecidedWarning, match="saturated"):
        g = twist_generator("32a2", 157)
    assert (g.saturated, g.regulator, g.sha) == (False, None, None)


def test_a_saturation_that_hangs_is_stopped(monkeypatch):
    monkeypatch.setattr(saturation, "_index_bound", lambda *_: pari.factor(10**400 + 3**500))
    found = saturation.saturation(as_curve("37a1"), [(QQ(6), QQ(14))], 0.5)
    assert (found.points[0][0], found.is_proved) == (0, False)


@pytest.mark.parametrize(
    ("curve", "rank", "regulator"),
    [
        ([0, 1, 1, -9872, 374262], 4, 13.9954728910834),
        pytest.param([0, 1, 0, 9910, 9815689], 8, 22136.2004067313, marks=pytest.mark.sweep),
        pytest.param(
            [1, 0, 0, -276367728491702366785, 2435648906608461566891797433225],
            2,
            73.9013254377,
            marks=pytest.mark.sweep,
        ),
    ],
)
def test_groups_that_are_hard_to_saturate(curve, rank, regulator):
    G = mordell_weil(curve)
    assert (G.rank, G.complete, float(G.regulator)) == (rank, True, pytest.approx(regulator, rel=1e-11))


def test_a_rank_of_eight_needs_no_series_for_its_points(monkeypatch):
    monkeypatch.setattr(groups, "SERIES_SECONDS", 0)
    G = mordell_weil([0, 1, 0, 9910, 9815689])
    assert (G.rank, G.complete, G.sha, float(G.regulator)) == (8, True, None, pytest.approx(22136.2004067313))


@pytest.mark.sweep
@pytest.mark.filterwarnings("ignore::sage_lcentral.UndecidedWarning")
def test_a_generator_whose_saturation_had_no_end():
    g = twist_generator([0, 250000000000499999999996, 0, 1, 0])
    assert g.point.order() > 16 and (g.regulator is None) != g.saturated


def test_an_area_is_factored_within_its_seconds():
    with pytest.raises(LimitError, match=r"could not be factored within 0\.2 seconds"):
        congruent_triangle(int(pari.nextprime(10**26) * pari.nextprime(10**29)), seconds=0.2)


@pytest.mark.parametrize(("curve", "height"), [([0, -432 * 382**2], 81.01343), ([877, 0], 95.98037)])
def test_tall_generators(curve, height):
    g = twist_generator(curve)
    assert (float(g.regulator), g.sha) == (pytest.approx(height, abs=1e-5), 1)


@pytest.mark.parametrize(
    ("curve", "D"),
    [
        pytest.param([0, -432 * 382**2], 1, marks=pytest.mark.sweep),
        ("11a1", -11 * 13),
        ("14a1", -7),
        ("14a1", 56),
        ("27a1", -15),
        ("36a1", 21),
        ("37a1", 1),
        ("15a7", -52),
    ],
)
def test_a_heegner_point_needs_no_modular_symbol(curve, D, no_descents, fresh_forms, monkeypatch):
    monkeypatch.setattr("sage_lcentral.forms.curves.Curve._symbol", lambda *_: pytest.fail("a symbol was built"))
    D = next(x for x in range(D, D + 999) if x and pari.isfundamental(x) and as_curve(curve).root_number(x) == -1)
    g, twist = twist_generator(curve, D), minimal_twist(curve, D)
    assert float(twist.ellL1(1, precision=32) / twist.ellbsd()) == pytest.approx(float(g.regulator * g.sha), rel=1e-6)


@pytest.mark.sweep
def test_a_heegner_point_past_the_limit_for_m(no_descents):
    """The conductor is 10682819. The point is the one that PARI's ellrank finds."""
    assert twist_generator([0, 0, 1, 2, 157]).point[0] == QQ((20089, 225))


@pytest.mark.sweep
def test_a_heegner_point_out_of_reach_is_refused(no_descents):
    """Only a descent finds this generator."""
    with pytest.raises(LimitError, match="the length of the Heegner point's series"):
        twist_generator([877, 0])


def assert_triangle(sides, n):
    a, b, c = sides
    assert (a * a + b * b, a * b / 2, 0 < a < b) == (c * c, QQ(n), True)


def test_the_congruent_numbers_to_50():
    for n in range(1, 51):
        if n in CONGRUENT_TO_50:
            assert_triangle(congruent_triangle(n), n)
        else:
            with pytest.raises(InputError, match="is not congruent"):
                congruent_triangle(n)


@examples(15)
@given(st.integers(1, 300), st.integers(1, 300), st.fractions(Fraction(1, 50), 50, max_denominator=50))
def test_the_area_of_any_right_triangle_is_congruent(p, q, scale):
    area = (p + q) * q * ((p + q) ** 2 - q * q) * scale**2
    triangle = congruent_triangle(area, seconds=120)  # the descents of PARI 2.15 are slow
    assert_triangle(triangle, QQ((area.numerator, area.denominator)))


def test_triangles_that_need_more_than_one_descent():
    assert congruent_triangle(157)[2].denominator() == 8912332268928859588025535178967163570016480830  # Zagier's
    assert_triangle(congruent_triangle("997/4"), QQ((997, 4)))
    with pytest.raises(InputError, match="not congruent"):
        congruent_triangle(17 * 49)


def test_a_point_that_is_too_large(monkeypatch):
    with pytest.raises(LimitError, match="is congruent, but its point is too large"):
        congruent_triangle(10**12 + 61, seconds=0.2)
    with pytest.raises(LimitError, match=r"by BSD, .* is congruent"):
        congruent_triangle(next(p for p in range(10**20 + 5, 10**21, 8) if pari.isprime(p)), seconds=0.2)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: congruent_triangle(0), InputError, "positive"),
        (lambda: congruent_triangle(1.5), InputError, "exact rational"),
        (lambda: congruent_triangle("2+3"), InputError, "exact rational"),
        (lambda: congruent_triangle(10**70 + 1), LimitError, "factored"),
        (lambda: mordell_weil("23.2.0"), InputTypeError, "elliptic curve"),
        (lambda: mordell_weil("11a1", -12), InputError, "fundamental"),
        (lambda: mordell_weil("11a1", seconds=0), InputError, "positive"),
        (lambda: mordell_weil("11a1", seconds=float("nan")), InputError, "positive"),
        (lambda: mordell_weil("11a1", seconds=[1]), InputTypeError, "number"),
    ],
)
def test_refusals(call, error, words):
    with pytest.raises(error, match=words):
        call()
