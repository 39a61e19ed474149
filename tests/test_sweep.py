"""The long comparisons with PARI: `make sweep`. The summary line counts the families that theta serves."""

import random
import re
from math import gcd

import pytest
from oracles import compare_curve, compare_newform, compare_ranks, compare_rows, minimal_twist

from sage_lcentral import analytic_ranks, central_value, central_values
from sage_lcentral.support.sagemath import CremonaDatabase, pari

pytestmark = pytest.mark.sweep

# The 50 classes below conductor 10000 of largest height: their first curves have the smallest period lattices.
HIGHEST = """
9510e1 9690m1 7910b1 6450x1 3990ba1 6555e1 3870u1 9162u1 9450p1 8025j1 4898b1 6390g1 8350c1 5814r1 5478j1 9198g1 9416b1
3486k1 6258o1 5160j1 8549a1 6558i1 4434c1 7293b1 1290h1 4390c1 8255a1 3054b1 7110r1 7650ch1 9450do1 8710k1 8904j1 2130n1
3995a1 9090y1 9438m1 4970h1 8526r1 9585c1 7102c1 8901e1 6552y1 9570j1 6466a1 3476b1 7590x1 8190bm1 6358c1 4650w1
"""
LARGE_CONDUCTORS = [
    [0, 6436339, 0, -12872682, 0],  # 240672; the abc triple 2 + 3^10 109 = 23^5 gives it tiny periods
    [0, 1, 0, -22, 50],  # 236928
    [1, -1, 0, -79, 289],  # 234446, of rank 4
    [1, 0, 1, 16311, 81676],  # 110010
    [1, 0, 0, -1773878330125, -909355979228841397],  # 165066d3
]


def curve_labels(conductors, first_only):
    database = CremonaDatabase()
    return [
        f"{N}{name}" for N in conductors for name in sorted((database.curves if first_only else database.allcurves)(N))
    ]


def sampled_curves():
    generator = random.Random(1)
    conductors = generator.sample(range(501, 10000), 60)
    return [generator.choice(labels) for N in conductors if (labels := curve_labels([N], False))]


def newforms():
    spaces = (
        [(N, 2) for N in range(1, 101)]
        + [(N, k) for N in range(1, 21) for k in (4, 6)]
        + [(1, k) for k in range(12, 27, 2)]
    )
    return [(N, k, i) for N, k in spaces for i in range(len(pari.mfinit([N, k], 0).mffields()))]


def note(record_property, counts):
    record_property("families", counts[0])
    record_property("unserved", len(counts[1]))


@pytest.mark.parametrize("label", curve_labels(range(11, 501), True) + sampled_curves())
def test_curve(label, record_property):
    note(record_property, compare_curve(label, 300))


def composite_curves():
    generator = random.Random(2)
    conductors = [N for N in generator.sample(range(14, 3000), 60) if pari.omega(N) > 1]
    return [generator.choice(labels) for N in conductors if (labels := curve_labels([N], False))][:24]


@pytest.mark.parametrize("label", composite_curves())
def test_a_composite_level_at_random_large_discriminants(label):
    """Rows of a whole table, so from shared theta series: two drawn freely, and two that the level meets most."""
    table, generator = central_values(label, -(10**5), 10**5, even_only=True, method="theta"), random.Random(label)
    rows = generator.sample(range(len(table)), 50)
    rows[2:] = sorted(rows[2:], key=lambda row: -gcd(int(table.D[row]), table.form.level))
    compare_rows(label, table.take(rows[:4]))


@pytest.mark.parametrize("label", HIGHEST.split())
def test_a_curve_of_large_height(label):
    assert compare_curve(label, 40)[1] == []


@pytest.mark.parametrize(("level", "weight", "index"), newforms())
def test_newform(level, weight, index, record_property):
    note(record_property, compare_newform(level, weight, index, 100))


@pytest.mark.parametrize(
    ("X", "expected"),
    [(10**8, (13931691, 374974, 586, 1350, 39322931512)), (10**9, (139316608, 2492857, 1250, 18507, 1243547842981))],
)
def test_reference_table(X, expected):
    table = central_values("11a1", -X, -1, even_only=True)
    m = table.m[table.D % 11 != 0]
    assert (len(m), (m == 0).sum(), abs(m).max(), m.sum(), m @ m) == expected


def test_rank_four():
    E = [1, -1, 0, -79, 289]
    assert central_value(E).value == 0
    compare_curve(E, 30)
    family = -3 if central_value(E, -3).root_number == 1 else -4
    table = central_values(E, -(10**6), -1, family=family, method="theta")
    assert table.verification.methods == ("theta",)
    assert table.m.tolist() == central_values(E, -(10**6), -1, family=family).m.tolist()
    assert table.verification.series > 0


@pytest.mark.parametrize("label", curve_labels(range(11, 201), True))
def test_ranks(label):
    """The last curve of each class, so that most are not the optimal one."""
    members = [name for name in curve_labels([int(re.match(r"\d+", label)[0])], False) if name[:-1] == label[:-1]]
    compare_ranks(members[-1], 100, 4000)


def ranks_against_the_series(curve, X):
    """The Heegner sums, which have large bounds here; and PARI at the first rows."""
    t = analytic_ranks(curve, -X, X, method="heegner", odd_only=True)
    assert t.rank.tolist() == analytic_ranks(curve, -X, X, method="series", odd_only=True).rank.tolist()
    for row in t.take(slice(2)):
        assert row.rank == int(minimal_twist(curve, row.D).ellanalyticrank(precision=24)[0])


@pytest.mark.parametrize("label", HIGHEST.split())
def test_the_ranks_of_a_curve_with_tiny_periods(label):
    ranks_against_the_series(label, 600)


@pytest.mark.parametrize("curve", LARGE_CONDUCTORS, ids=str)
def test_the_ranks_above_conductor_100000(curve):
    ranks_against_the_series(curve, 150)
