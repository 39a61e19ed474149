"""Runs that compute their theta series beforehand, and runs that keep only their zeros."""

import json
import shutil
from types import SimpleNamespace

import numpy as np
import pytest
from oracles import DAMAGE, STORED, after, without_later_sums

from sage_lcentral import (
    InputError,
    SlowMethodWarning,
    StoreError,
    VerificationError,
    analytic_ranks,
    central_derivatives,
    central_values,
    load_table,
    verify_table,
)
from sage_lcentral.kernels.theta.products import Products
from sage_lcentral.kernels.theta.sheets import Shelf
from sage_lcentral.kinds.values.table import Table
from sage_lcentral.methods import theta
from sage_lcentral.planning import cross_check
from sage_lcentral.runs import cluster, places, runner, scratch, scratch_plan
from sage_lcentral.runs.manifest import Manifest

X = 6 * 10**5


@pytest.fixture
def small_memory(monkeypatch):
    """Every shard is a task of its own."""
    monkeypatch.setattr(runner, "_longest_task", lambda *_: 10**5)
    monkeypatch.setattr(places, "LEAST_SCRATCH_WORK", 0)
    monkeypatch.setattr(places, "LEAST_CLUSTER_WORK", 0)
    monkeypatch.setattr(cross_check, "SERIES_TERMS", 1e6)


def forbid(monkeypatch, owner, name):
    monkeypatch.setattr(owner, name, lambda *_, **__: pytest.fail(f"{name} was called"))


@pytest.mark.parametrize(
    ("source", "a", "b", "keywords"),
    [
        ("11a1", -X, X // 2, {}),
        ("11a1", 10**5, X, {"squarefree": True}),
        ("32a2", 1, X, {"squarefree": True, "even_only": True, "verify": "sample"}),
        ("30a1", -X, -1, {"family": -4, "verify": "none"}),
        ("23.2.0", -X, -1, {}),
    ],
)
def test_the_shards_read_their_series_from_the_scratch_files(
    tmp_path, monkeypatch, small_memory, source, a, b, keywords
):
    expected = central_values(source, a, b, **keywords | {"verify": "none"})
    forbid(monkeypatch, theta, "coefficients")
    stored = central_values(source, a, b, method="theta", out=tmp_path, **keywords)
    assert np.array_equal(stored.coordinates, expected.coordinates)
    assert (stored.verification.unchecked == 0) == ("verify" not in keywords)
    assert not (tmp_path / scratch.NAME).exists()


def interrupted(folder, monkeypatch, **keywords):
    with monkeypatch.context() as patch:
        patch.setattr(places, "compute_shards", lambda *_: (_ for _ in ()).throw(KeyboardInterrupt))
        with pytest.raises(KeyboardInterrupt):
            central_values("11a1", -X, -1, out=folder, **keywords)
    return sorted(path for path in (folder / scratch.NAME).iterdir() if path.name != scratch.PLAN)


def test_scratch_files_survive_and_damaged_ones_are_redone(tmp_path, monkeypatch, small_memory):
    files, done, honest = interrupted(tmp_path, monkeypatch), [], scratch.compute_file
    data = files[0].read_bytes()
    files[0].write_bytes(data[:99] + bytes([data[99] ^ 1]) + data[100:])
    monkeypatch.setattr(scratch, "compute_file", lambda *x: (done.append(x[-1].group), honest(*x)))
    forbid(monkeypatch, theta, "coefficients")
    stored = central_values("11a1", -X, -1, out=tmp_path)
    assert len(files) > len([group for group in done if group is not None]) == 1
    assert stored.verification.unchecked == 0
    assert not (tmp_path / scratch.NAME).exists()


@pytest.mark.parametrize("is_late", [False, True])
def test_a_file_of_zeros_gives_no_zeros(tmp_path, monkeypatch, small_memory, is_late):
    """No check of the rows is asked for. A late damage comes after the files were examined."""
    first, honest = interrupted(tmp_path, monkeypatch, verify="none")[0], places.Here.fill_scratch
    if is_late:
        monkeypatch.setattr(places.Here, "fill_scratch", lambda *x: (honest(*x), DAMAGE["zeros"](first, None)))
    else:
        DAMAGE["zeros"](first, None)
    stored = central_values("11a1", -X, -1, out=tmp_path, verify="none")
    assert np.array_equal(stored.m, central_values("11a1", -X, -1, verify="none").m)


def test_a_failed_check_does_not_come_back_with_the_scratch_files(tmp_path, monkeypatch, small_memory):
    with monkeypatch.context() as patch:
        after(patch, Products, "filled", lambda out, *_: out * 0)
        with pytest.raises(VerificationError):
            central_values("11a1", -X, -1, out=tmp_path)
    assert central_values("11a1", -X, -1, out=tmp_path)[-3].m == 1


@pytest.mark.parametrize("change", [lambda _: "[", lambda _: "7", lambda text: text.replace('"word": 4', '"word": 2')])
def test_a_damaged_plan_is_made_again(tmp_path, monkeypatch, small_memory, change):
    interrupted(tmp_path, monkeypatch)
    text = (plan := tmp_path / scratch.NAME / scratch.PLAN).read_text()
    assert plan.write_text(change(text)) and change(text) != text
    assert scratch.resumed(tmp_path, Manifest.read(tmp_path).job) is None
    assert central_values("11a1", -X, -1, out=tmp_path).verification.theta > 0


def test_a_disk_without_room_is_named_before_the_start(tmp_path, monkeypatch, small_memory):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10**6))
    with pytest.warns(SlowMethodWarning, match="GB of scratch files"):
        assert central_values("11a1", -X, -1, out=tmp_path).verification.unchecked == 0


@pytest.mark.sweep
def test_a_cluster_fills_the_scratch_files(tmp_path, monkeypatch, small_memory, dask_threads):
    distributed, tasks, honest = pytest.importorskip("distributed"), [], cluster.run_tasks
    monkeypatch.setattr(cluster, "run_tasks", lambda *x: (tasks.extend(map(json.loads, x[1])), honest(*x))[1])
    arguments, keywords = ("11a1", -3 * 10**5, -(10**5)), {"verify": "none", "method": "theta"}
    with distributed.Client(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        monkeypatch.setattr(scratch, "remove", lambda _: None)
        stored = central_values(*arguments, out=tmp_path / "shared", client=client, **keywords)
        assert any("file" in task for task in tasks)
        assert len(list((tmp_path / "shared" / scratch.NAME).iterdir())) > 1
        monkeypatch.setattr(cluster, "shares_folder", lambda *_: False)
        with pytest.warns(SlowMethodWarning, match="cannot write to"):
            apart = central_values(*arguments, out=tmp_path / "apart", client=client, **keywords)
    assert np.array_equal(stored.m, apart.m)
    assert np.array_equal(stored.m, central_values(*arguments, verify="none").m)


@pytest.mark.parametrize("verify", ["auto", "sample"])
def test_a_run_of_format_1_resumes(tmp_path, verify):
    shutil.copytree(STORED / "run", folder := tmp_path / "run")
    (folder / "part-000000000001.parquet").unlink()
    stored = central_values("11a1", -200, 100, out=folder, verify=verify)
    assert list(stored) == list(load_table(folder)) == list(central_values("11a1", -200, 100))
    assert stored.verification.unchecked == 0
    assert (folder / "part-000000000000.parquet").read_bytes() == (
        STORED / "run/part-000000000000.parquet"
    ).read_bytes()
    assert pytest.importorskip("pandas").read_parquet(folder)["m"].tolist() == stored.m.tolist()


@pytest.mark.parametrize(
    ("compute", "source", "keywords"),
    [
        (central_values, "14a1", {}),
        (central_values, "32a2", {"squarefree": True}),
        (central_values, "23.2.0", {}),
        (analytic_ranks, "11a1", {}),
        (central_derivatives, "11a1", {}),
    ],
)
def test_a_run_that_keeps_its_zeros(tmp_path, compute, source, keywords):
    whole = compute(source, -2500, 1500, **keywords)
    compute(source, -2500, 1500, out=tmp_path, shard_size=700, keep="zeros", **keywords)
    stored = load_table(tmp_path)
    assert stored.D.tolist() == whole.D[whole.vanishes].tolist() != []
    assert (len(stored), stored.verification.rows) == (whole.vanishes.sum(), len(whole))
    assert str(stored.statistics()) == str(whole.statistics())
    assert np.array_equal(stored.statistics().X, whole.statistics().X)
    assert stored.plot().axes
    assert verify_table(tmp_path).rows > 0
    with pytest.raises(StoreError, match="keep zeros"):
        compute(source, -2500, 1500, out=tmp_path, **keywords)


def test_the_records_of_sha_are_kept(tmp_path):
    s = central_values("11a1", -(10**5), -1, out=tmp_path, shard_size=7000, keep="zeros").statistics()
    t = central_values("11a1", -(10**5), -1)
    best = np.flatnonzero(np.diff(np.maximum.accumulate(t.sha), prepend=0))
    assert s.sha_records == list(zip(t.D[best].tolist(), t.sha[best].tolist(), strict=True))
    assert s.sha_divisibility[3].observed == pytest.approx(np.mean(t.sha[t.sha > 0] % 3 == 0))


def test_lost_zeros_are_found(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Table, "vanishes", property(lambda t: np.zeros(len(t), bool)))
        central_values("11a1", -100, -1, out=tmp_path, keep="zeros")
    with pytest.raises(VerificationError, match="the stored zeros at D = -47"):
        verify_table(tmp_path)


@pytest.mark.parametrize("out", [None, "t.csv"])
def test_zeros_alone_need_a_folder(tmp_path, out):
    with pytest.raises(InputError, match="folder"):
        central_values("11a1", -100, -1, keep="zeros", out=out and tmp_path / out)


@pytest.mark.parametrize("name", ["values", "zeros"])
def test_format_version_3_opens(name):
    stored, fresh = load_table(STORED.parent / "version-3" / name), central_values("11a1", -1000, 100)
    assert list(stored) == list(fresh if name == "values" else fresh.take(fresh.vanishes))
    assert without_later_sums(stored.statistics()) == without_later_sums(fresh.statistics())
    assert (stored.statistics().sha_moments == {}) == (name == "zeros")
    assert stored.verification.odd == fresh.verification.odd


@pytest.mark.parametrize(
    ("source", "a", "b", "keywords"), [("11a1", -X, -1, {}), ("32a2", 1, X // 3, {"squarefree": True})]
)
def test_the_sieve_reads_its_series_from_the_scratch_files(tmp_path, monkeypatch, small_memory, source, a, b, keywords):
    expected, read, honest = analytic_ranks(source, a, b, odd_only=True, **keywords), [], Shelf.coefficients
    monkeypatch.setattr(scratch_plan, "_coset_work", lambda *_: 100)  # so short a range would not need files
    monkeypatch.setattr(Shelf, "coefficients", lambda *x: (read.append(found := honest(*x)), found)[1])
    stored = analytic_ranks(source, a, b, odd_only=True, out=tmp_path, **keywords).load()
    assert stored.rank.tolist() == expected.rank.tolist()
    assert sum(len(found) for found in read if found is not None) > len(expected) / 2
