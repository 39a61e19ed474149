"""Tables in any order."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sage_lcentral import InputTypeError, central_values, load_table, verify_table
from sage_lcentral.inputs.sources import as_form
from sage_lcentral.kernels import native
from sage_lcentral.support.sagemath import ZZ

COLUMNS = ("D", "root_number", "m", "real_m", "kappa", "value", "sha", "checked")
SOURCES = {"11a1": 20000, "30a1": 1000, "23.2.0": 200}


@cache
def whole(source):
    return central_values(source, -SOURCES[source], SOURCES[source])


def selections(n):
    ends, generators = st.none() | st.integers(-2 * n, 2 * n), st.integers(0, 99).map(np.random.default_rng)
    return (
        st.lists(st.integers(-n, n - 1), max_size=30)
        | st.builds(slice, ends, ends, st.none() | st.integers(-40, 40).filter(bool))
        | st.builds(lambda random, share: random.random(n) < share, generators, st.floats(0, 1))
        | generators.map(lambda random: random.integers(n, size=n))
    )


@pytest.mark.parametrize("source", SOURCES)
@given(st.data())
def test_any_positions_masks_and_slices(source, data):
    table, positions = whole(source), np.arange(len(whole(source)))
    for _ in range(2):
        if len(table):
            rows = data.draw(selections(len(table)))
            table, positions = table.take(rows), positions[rows]
    for name in COLUMNS:
        column = getattr(whole(source), name)
        if name in ("real_m", "value"):
            assert np.allclose(getattr(table, name), column[positions], rtol=2e-15, atol=0)
        elif column is not None:
            assert np.array_equal(getattr(table, name), column[positions])
    for D in whole(source).D[:: len(whole(source)) // 7].tolist() + table.D[:5].tolist():
        assert (D in table) == (D in table.D)
        assert D not in table or table[D] == whole(source)[D]
    assert [v.D for v in table.take(slice(9))] == table.D[:9].tolist()


@pytest.mark.parametrize("column", ["m", "sha", "value"])
def test_sorting_by_a_column(tmp_path, column):
    t = whole("11a1")
    ranked = t.take(order := np.argsort(getattr(t, column)))
    assert ranked.sha.tolist() == t.sha[order].tolist()
    assert ranked.take(slice(-3, None)).algebraic.tolist() == [t[D].algebraic for D in t.D[order[-3:]]]
    assert ranked.statistics().as_dict() == t.statistics().as_dict()
    ranked.save(tmp_path / "t.parquet")
    assert load_table(tmp_path / "t.parquet").sha.tolist() == ranked.sha.tolist()
    assert verify_table(tmp_path / "t.parquet").unchecked == 0


def test_spellings_of_positions(tmp_path):
    t = whole("11a1")
    for rows in ([ZZ(2), ZZ(0)], (2, 0), range(2, -1, -2), iter([2, 0]), np.array([2, 0], np.uint8)):
        assert t.take(rows).D.tolist() == [-4, 1]
    assert (t.take(1).D.tolist(), t.take([]).D.tolist()) == ([-3], [])
    assert central_values("11a1", -9, 9, out=tmp_path).take([2, 0]).D.tolist() == [-4, 1]


@pytest.mark.parametrize("rows", [[10**6], [-(10**30)], [True]])
def test_positions_outside_the_table(rows):
    with pytest.raises(IndexError, match="rows"):
        whole("11a1").take(rows)


@pytest.mark.parametrize("rows", [[0.5], [[0, 1]], "m", None])
def test_positions_of_another_type(rows):
    with pytest.raises(InputTypeError, match="position"):
        whole("11a1").take(rows)


def test_kernels_check_the_discriminants_that_they_are_given():
    curve, stop, one, terms = as_form("11a1"), np.zeros(1, np.int32), np.ones(1), np.array([511])
    two = np.ones(2, np.uint8)
    cubic = curve.cubic, False, curve.discriminant_character
    calls = [
        lambda: native.tamagawa_products(
            np.array([-99, -3]), two, np.array([3]), two, np.array([11]), *cubic, np.zeros(2, int)
        ),
        lambda: native.exponential_sums(np.zeros(512), terms, np.array([0]), one, 1, one, stop),
        lambda: native.exponential_sums(np.zeros(9), terms, np.array([5]), one, 1, one, stop),
    ]
    for call in calls:
        with pytest.raises(ValueError, match="refuses"):
            call()
