"""The coefficient field depends on the a_n alone, and its columns keep their digits."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import STORED

from sage_lcentral import InputError, StoreError, central_value, central_values, load_table, verify_table
from sage_lcentral.inputs.sources import as_form
from sage_lcentral.kernels.theta import fft
from sage_lcentral.support.sagemath import GF, Newforms, QuadraticField, RealField, pari

IN_A_NEW_PROCESS = """
import json, random, sys
from sage_lcentral import central_values
from sage_lcentral.support.sagemath import Newforms
from sage.misc.randstate import set_random_seed
random.seed(int(sys.argv[1])), set_random_seed(int(sys.argv[1]))
f, results = Newforms(62, names="a")[1], []
for source in (f, "62.2.1"):
    t = central_values(source, -20, 20, out=sys.argv[2])
    own = central_values(source, -20, 20)
    results.append([t.value.tolist(), own.value.tolist(), own.coordinates.tolist(), own.form.identity])
assert central_values(f, 1, 1)[1].m.parent() is f.base_ring()
print(json.dumps([str(f.base_ring().polynomial()), str(own.m.tolist()), *results]))
"""


@pytest.mark.sweep
def test_one_numbering_and_one_stored_run_in_every_process(tmp_path):
    def results(seed):
        command = [sys.executable, "-c", IN_A_NEW_PROCESS, str(seed), tmp_path]
        found = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
        next(tmp_path.glob("part-*")).unlink()  # the next process has to resume
        return found

    first, *others = map(results, (1, 2, 4))
    assert len({first[0], *(other[0] for other in others)}) > 1, "Sage chose one generator three times"
    assert all(other[1:] == first[1:] for other in others)
    assert first[2] == first[3]
    assert first[2][0][0] == first[2][1][0] == pytest.approx(0.7023833513992)


def test_the_numbering_by_a_2_is_kept():
    K = as_form("23.2.0").field
    assert as_form("23.2.0").eigenvalue(2) == K.generator == K.field.gen()
    assert float(central_value("23.2.0").value) == pytest.approx(0.450379370709816)


def test_a_run_under_a_random_generator_keeps_its_values(tmp_path):
    stored = load_table(old := STORED / "random-generator")
    assert (stored.embedding, float(stored[1].value)) == (0, pytest.approx(0.8540007634416913))
    assert list(stored) == list(central_values("62.2.1", -60, 60, embedding=1))
    assert verify_table(old).unchecked == 0
    shutil.copytree(old, run := tmp_path / "run")
    (run / "part-000000000001.parquet").unlink()
    with pytest.raises(StoreError, match="embedding 1"):
        central_values("62.2.1", -60, 60, out=run)
    resumed = central_values("62.2.1", -60, 60, out=run, embedding=1)
    assert resumed.coordinates.tolist() == stored.coordinates.tolist()
    assert resumed.value.tolist() == stored.value.tolist()


def test_an_embedding_of_the_users_field():
    f = Newforms(62, names="a")[1]
    for sigma in f.base_ring().embeddings(RealField(60)):
        expected = 0.8540007634 if sigma(f[3]) > 0 else 0.7023833514
        assert float(central_value(f, embedding=sigma).value) == pytest.approx(expected)


def test_a_base_ring_larger_than_the_field_of_the_coefficients():
    K = QuadraticField(5)
    assert central_value(Newforms(11, 2, base_ring=K)[0], -67).m == 3
    for level in (23, 29):
        sources = Newforms(level, 2, base_ring=K, names="b")[0], f"{level}.2.0"
        mine, plain = ([central_value(f, embedding=i).value for i in (0, 1)] for f in sources)
        assert mine == plain


def test_a_finite_base_ring():
    from sage.modular.modform.constructor import CuspForms

    with pytest.raises(InputError, match="number field"):
        central_value(CuspForms(11, 2, base_ring=GF(5)).gen(0))


def test_a_discriminant_too_large_to_factor():
    space = pari.mfinit([11, 24], 0)
    (f,) = [f for f, K in zip(space.mfeigenbasis(), space.mffields(), strict=True) if K.poldegree() == 10]
    expected = sorted(float(pari.lfun(L, 12)) for L in pari.lfunmf(space, f))
    form = as_form("11.24.1")
    assert sorted(float(central_value(form, embedding=i).value) for i in range(10)) == pytest.approx(expected)


def test_values_whose_factors_pass_the_range_of_doubles(tmp_path):
    t = central_values("1.60.0", 10**11 + 5, 10**11 + 5, verify="none")
    (v,) = t
    assert float(v.kappa) == 0 < v.kappa
    assert t.value[0] == pytest.approx(float(v.value), rel=1e-14)
    assert abs(t.kappa[0] / v.kappa - 1) < 1e-14
    assert abs(t.kappa[0] * RealField(53)(t.real_m[0]) ** 2 / v.value - 1) < 1e-14
    assert t.statistics().moments[0] == t.value[0]
    t.save(tmp_path / "t.csv")
    assert f",{float(v.value):.14g}," in (tmp_path / "t.csv").read_text()


@given(st.sampled_from(["23.2.0", "41.2.0"]), st.integers(0, 150), st.integers(-(2**20), 2**20))
def test_coordinates_may_cancel_to_any_depth(source, exponent, other):
    """The powers of a small unit have large coordinates."""
    K = as_form(source).field
    elements = [(K.generator + shift) ** exponent for shift in (0, 1, -1)] + [K.generator * other + 1, K.field(0)]
    for rows in (elements, elements[:1], elements[3:]):
        for i in range(K.degree):
            images = K.real_images(K.integers(rows), i).doubles()
            assert images.tolist() == pytest.approx([float(K.ball(x, i, 60)) for x in rows], rel=2e-15, abs=0)


def test_columns_where_long_double_is_a_double(monkeypatch):
    monkeypatch.setattr(np, "longdouble", np.float64)
    fft._transform.cache_clear()
    t = central_values("41.2.0", -(10**6), -1, even_only=True, verify="none")
    t = t.take(np.argsort(np.where(t.value > 0, t.value, 1))[:40])
    assert t.value == pytest.approx([float(v.value) for v in t], rel=1e-14, abs=0)
    fft._transform.cache_clear()
