"""Stored runs: reading, resuming after real faults, refusing other folders, and clusters."""

import errno
import fcntl
import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest
from oracles import STORED, multiply_kappa, wait_for

from sage_lcentral import StoreError, VerificationError, central_values, load_table, verify_table
from sage_lcentral.planning import coefficients as planned
from sage_lcentral.runs import runner
from sage_lcentral.runs.locks import locked
from sage_lcentral.runs.manifest import Manifest

COMMAND = [sys.executable, "-m", "sage_lcentral"]
LONG_RUN = ["table", "11a1", "-2e7", "-1e7", "--even", "--shard-size", "5e4", "--out"]


def snapshot(folder):
    return {path.name: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()}


def same_rows(first, second):
    return np.array_equal(first.D, second.D) and np.array_equal(first.coordinates, second.coordinates)


def small_run(folder, **keywords):
    return central_values("14a1", -3000, 2000, out=folder, **{"shard_size": 1000} | keywords)


@pytest.mark.parametrize("source", ["14a1", "23.2.0", "2.14.0"])
@pytest.mark.parametrize("name", ["run", "table.parquet"])
def test_round_trip(tmp_path, source, name):
    table = central_values(source, -500, 300)
    central_values(source, -500, 300, out=tmp_path / name, shard_size=200)
    stored = load_table(tmp_path / name)
    assert same_rows(stored, table)
    assert list(stored) == list(table)
    assert stored.checked.tolist() == table.checked.tolist()
    assert stored[-499].value == table[-499].value
    assert 1001 not in stored
    assert repr(stored).splitlines()[:-1] == repr(table).splitlines()[:-1]
    assert verify_table(tmp_path / name, 50).unchecked == 0


def test_pandas_and_duckdb_read_the_shards(tmp_path):
    duckdb, pd = pytest.importorskip("duckdb"), pytest.importorskip("pandas")
    stored = central_values("11a1", -(10**7), -(10**6), out=tmp_path, even_only=True)
    assert np.array_equal(pd.read_parquet(tmp_path)["m"], stored.m)
    query = "select count(*), sum(m * m) from read_parquet(?)"
    assert duckdb.execute(query, [f"{tmp_path}/*.parquet"]).fetchone() == (len(stored), stored.m @ stored.m)
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) < 4 * len(stored)
    kappa = json.loads((tmp_path / "_manifest.json").read_text())["kappa"]["-3"]["value"]
    assert float(kappa) == pytest.approx(2.917633233877)


@pytest.mark.parametrize("name", ["run", "table.parquet", "newform"])
def test_format_version_1_still_opens(name):
    stored = load_table(STORED / name)
    assert list(stored) == list(central_values("23.2.0" if name == "newform" else "11a1", -200, 100))
    assert stored.verification.series == len(stored)


@pytest.mark.parametrize("fault", ["delete", "truncate", "flip"])
def test_a_bad_shard_is_named_and_recomputed(tmp_path, fault):
    expected = small_run(tmp_path).load()
    victim = sorted(tmp_path.glob("part-*"))[1]
    data = victim.read_bytes()
    victim.unlink()
    if fault != "delete":
        victim.write_bytes(data[:-9] if fault == "truncate" else data[:99] + bytes([data[99] ^ 1]) + data[100:])
    with pytest.raises(StoreError, match=victim.name):
        load_table(tmp_path).load()
    before = snapshot(tmp_path)
    assert same_rows(small_run(tmp_path), expected)
    assert {name for name, entry in snapshot(tmp_path).items() if before.get(name) != entry} == {
        victim.name,
        "_manifest.json",
    }


def test_a_damaged_manifest_or_file(tmp_path):
    small_run(tmp_path / "run").save(tmp_path / "t.parquet")
    manifest = tmp_path / "run" / "_manifest.json"
    text = manifest.read_text()
    for damaged, message in [
        (text.replace("-3000", "-3001"), "checksum"),
        (text[:90], "damaged"),
        (text.replace('version": 6', 'version": 9'), "upgrade"),
    ]:
        manifest.write_text(damaged)
        with pytest.raises(StoreError, match=message):
            load_table(tmp_path / "run")
    data = bytearray((tmp_path / "t.parquet").read_bytes())
    data[200] ^= 1
    (tmp_path / "t.parquet").write_bytes(data)
    with pytest.raises(StoreError, match="damaged"):
        load_table(tmp_path / "t.parquet")


def test_verify_finds_a_wrong_row_under_a_right_checksum(tmp_path, monkeypatch):
    honest = planned.coefficients_of

    def faulty(*arguments):
        m, parts = honest(*arguments)
        m[0] += 1
        return m, parts

    monkeypatch.setattr(planned, "coefficients_of", faulty)
    small_run(tmp_path, verify="none")
    with pytest.raises(VerificationError):
        verify_table(tmp_path)
    assert subprocess.run([*COMMAND, "verify", tmp_path], capture_output=True).returncode == 3


def test_other_folders_are_left_untouched(tmp_path):
    small_run(run := tmp_path / "run")
    before = snapshot(run)
    for keywords in ({"even_only": True}, {"shard_size": 500}, {"method": "series"}, {"verify": "all"}):
        with pytest.raises(StoreError, match="another job"):
            small_run(run, **keywords)
    with pytest.raises(StoreError, match="not empty"):
        small_run(tmp_path)
    with locked(run):
        busy = subprocess.run(
            [*COMMAND, "table", "14a1", "-3000", "2000", "--out", run], capture_output=True, text=True
        )
    assert (busy.returncode, "in use" in busy.stderr) == (2, True)
    small_run(run, shard_size=None, method="cycles")
    assert snapshot(run) == before
    assert os.listdir(tmp_path) == ["run"]


@pytest.fixture(scope="module")
def long_table():
    return central_values("11a1", -2 * 10**7, -(10**7), even_only=True, verify="none")


def finishes_without_redoing(folder, expected):
    with pytest.raises(StoreError, match="unfinished"):
        load_table(folder)
    done = json.loads((folder / "_manifest.json").read_text())["shards"]
    before = snapshot(folder)
    assert subprocess.run([*COMMAND, *LONG_RUN, folder], capture_output=True).returncode == 0
    after = snapshot(folder)
    assert done
    assert all(after[name] == before[name] for name in done)
    assert not list(folder.glob(".*"))
    assert same_rows(load_table(folder), expected)


@pytest.mark.parametrize("kill", [pytest.param(signal.SIGKILL, marks=pytest.mark.sweep), signal.SIGINT])
def test_resume_after_a_kill(tmp_path, long_table, kill):
    with subprocess.Popen([*COMMAND, *LONG_RUN, tmp_path], stderr=subprocess.PIPE, text=True) as process:
        wait_for(lambda: len(list(tmp_path.glob("part-*"))) > 5)
        process.send_signal(kill)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == (130 if kill == signal.SIGINT else -9)
    finishes_without_redoing(tmp_path, long_table)


def test_resume_after_a_failed_write(tmp_path, long_table):
    """The kernel refuses to let a file grow, as a full disk does, once the manifest has reached the cap."""

    def cap():
        resource.setrlimit(resource.RLIMIT_FSIZE, (30000, 30000))

    failed = subprocess.run([*COMMAND, *LONG_RUN, tmp_path], preexec_fn=cap, capture_output=True, text=True)
    assert (failed.returncode, "Traceback" in failed.stderr) == (2, False)
    finishes_without_redoing(tmp_path, long_table)


@pytest.mark.sweep
def test_resume_after_a_full_disk(tmp_path, long_table):
    """The run fills a small file system that only its own process sees, and is then moved to a larger one."""
    private = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    (small := tmp_path / "small").mkdir()
    mount = 'mount -t tmpfs -o size=400k tmpfs "$0"'
    if not shutil.which("unshare") or subprocess.run([*private, mount, small], capture_output=True).returncode:
        pytest.skip("this system gives no private mounts")
    script = mount + ' && "$@" "$0"; status=$?; cp -a "$0" "$0/../large"; exit $status'
    failed = subprocess.run([*private, script, small, *COMMAND, *LONG_RUN], capture_output=True, text=True)
    assert (failed.returncode, "No space left" in failed.stderr, "Traceback" in failed.stderr) == (2, True, False)
    finishes_without_redoing(tmp_path / "large", long_table)


@pytest.mark.sweep
def test_a_cluster_with_a_killed_worker(tmp_path, dask_threads):
    distributed = pytest.importorskip("distributed")
    arguments, keywords = ("37a1", -4 * 10**6, -(10**6)), {"shard_size": 250000}
    central_values(*arguments, out=tmp_path / "local", **keywords)
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        victim = next(iter(client.run(os.getpid).values()))

        def kill_midway():
            wait_for(lambda: list((tmp_path / "cluster").glob("part-*")))
            os.kill(victim, signal.SIGKILL)

        killer = threading.Thread(target=kill_midway)
        killer.start()
        central_values(*arguments, out=tmp_path / "cluster", client=client, **keywords)
        killer.join()
        assert victim not in client.run(os.getpid).values()
        by_address = central_values("23.2.0", -300, 300, client=cluster.scheduler_address)
    assert list(by_address) == list(central_values("23.2.0", -300, 300))
    local, remote = (
        {name: data for name, (data, _) in snapshot(tmp_path / own).items()} for own in ("local", "cluster")
    )
    assert local == remote


@pytest.mark.parametrize("source", ["14a1", "23.2.0"])
def test_another_kappa_is_refused_on_resume_and_on_load(tmp_path, monkeypatch, fresh_forms, source):
    def run():
        return central_values(source, -300, 200, out=tmp_path / "run", shard_size=100, verify="none")

    with monkeypatch.context() as patch:
        multiply_kappa(patch, 4)
        run().save(tmp_path / "t.parquet")
    fresh_forms()
    for name in ("run", "t.parquet"):
        with pytest.raises(StoreError, match="kappa"):
            load_table(tmp_path / name)
    (tmp_path / "run" / "part-000000000001.parquet").unlink()
    before = snapshot(tmp_path / "run")
    with pytest.raises(StoreError, match="different scales"):
        run()
    assert snapshot(tmp_path / "run") == before


def test_the_lock_is_on_a_file(tmp_path):
    """A lock on the folder would hold on one node only."""
    with open(tmp_path / "_lock", "w") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        with pytest.raises(StoreError, match="in use"):
            small_run(tmp_path)
    assert len(small_run(tmp_path)) == len(central_values("14a1", -3000, 2000))
    assert not (tmp_path / "_lock").exists()


def test_a_file_system_without_locks(tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))

    monkeypatch.setattr(fcntl, "flock", unsupported)
    with pytest.raises(StoreError, match="gives no locks"):
        small_run(tmp_path)
    assert not os.listdir(tmp_path)


def test_a_slow_manifest_is_seldom_rewritten(tmp_path, monkeypatch):
    sizes, honest = [], Manifest.write

    def slow(self, folder):
        sizes.append(len(self.shards))
        honest(self, folder)

    monkeypatch.setattr(runner, "time", SimpleNamespace(monotonic=lambda: 8.0 * len(sizes)))
    monkeypatch.setattr(Manifest, "write", slow)
    small_run(tmp_path, shard_size=100, verify="none")
    assert sizes == [0, 1, 30]
