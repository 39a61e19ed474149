"""What a table offers."""

import pickle

import numpy as np
import pytest

from sage_lcentral import central_value, central_values
from sage_lcentral.support.sagemath import EllipticCurve


def test_table_interface():
    table = central_values("11a1", -24, 24)
    assert table.D.tolist()[:6] == [1, -3, -4, 5, -7, -8]
    assert [v.D for v in table] == table.D.tolist()
    assert table[np.int32(8)].D == 8
    assert -12 not in table
    assert table[-11] == central_value(EllipticCurve("11a1"), -11)
    assert table.value == pytest.approx([float(v.kappa * v.m**2) for v in table], rel=1e-14)
    assert pickle.loads(pickle.dumps(table)).m.tolist() == table.m.tolist()
    assert table.to_pandas().columns.tolist() == ["D", "root_number", "m", "value", "sha", "checked"]
    assert "<table>" in table._repr_html_()
    with pytest.raises(KeyError, match="-12"):
        table[-12]
    with pytest.raises(ValueError, match="read-only"):
        table.m[0] = 5


def test_empty_and_odd_tables():
    for table in (
        central_values("11a1", 2, 3),
        central_values("11a1", 0, 0),
        central_values("11a1", -8, -7, even_only=True),
    ):
        assert len(table) == len(table.sha) == len(table.value) == len(table.to_pandas()) == 0
        assert "0 rows" in repr(table)
    assert central_values("11a1", -8, -7).sha.tolist() == [None, None]
