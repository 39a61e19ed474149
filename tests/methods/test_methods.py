"""The methods against each other."""

import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sage_lcentral import MethodError, SlowMethodWarning, central_values, central_values_at


@given(
    st.sampled_from(["11a1", "14a1", "37a1", "32a2"]),
    st.integers(-30000, 30000),
    st.integers(0, 3000),
    st.integers(1, 3),
)
def test_rows_do_not_depend_on_the_range_or_the_method(label, start, length, threads):
    table = central_values(label, start, start + length, method="theta", verify="none", threads=threads)
    sample = table.take(slice(None, None, 37))
    assert central_values_at(label, sample.D, method="cycles", verify="none").m.tolist() == sample.m.tolist()


@pytest.mark.parametrize("label", ["11a1", "36a1", "389a1"])
def test_the_series_gives_the_absolute_value(label):
    table = central_values(label, -400, 400, method="series")
    assert table.m.tolist() == abs(central_values(label, -400, 400).m).tolist()
    assert "sign of m is unknown" in str(table.verification)
    assert not table[1].sign_known


def test_a_family_without_an_algebra_is_served_by_cycles():
    with pytest.raises(MethodError, match="cycles"):
        central_values("25.12.1", -100, 100, method="theta")
    with pytest.warns(SlowMethodWarning, match=r"X\^1.5"):
        assert central_values("25.12.1", -1000, 1000, verify="none").verification.methods == ("cycles",)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        central_values("11a1", -3000, 3000)
