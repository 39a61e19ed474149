"""Whole calls on a device: which jobs go there, that nothing shows it, and what a fault does."""

import os
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from interrupted import ON_A_DEVICE, hits_of

import sage_lcentral as lc
from sage_lcentral import DeviceError, DeviceWarning, InputError, InputTypeError, VerificationError
from sage_lcentral.cli import main
from sage_lcentral.kernels.devices import machine_for
from sage_lcentral.kernels.forks import result_within
from sage_lcentral.kernels.opencl import cosets, services, trials
from sage_lcentral.kernels.opencl import device as devices
from sage_lcentral.kernels.opencl import machine as machines
from sage_lcentral.kernels.theta.cosets import CosetSeries
from sage_lcentral.kernels.theta.lattices import ThetaSum, WeightedLattice

BENCHMARKS = Path(__file__).parents[3] / "benchmarks"


@pytest.fixture
def served(monkeypatch, device):
    """The names of the services that were asked for, after the self-test."""
    names, honest = [], services.run_on
    monkeypatch.setattr(services, "run_on", lambda *job: names.append(job[1].name) or honest(*job))
    return names


@pytest.fixture
def gpu(monkeypatch, found, device):
    """The device passes for a GPU that is ten times as fast as the processor. Call this to change its description."""

    def offer(**changes):
        monkeypatch.setattr(
            devices, "_first_search", lambda: (os.getpid(), [found._replace(**{"is_gpu": True} | changes)])
        )

    offer()
    monkeypatch.setattr(services, "tested_device", lambda _: device)
    monkeypatch.setattr(services, "advantage", lambda *_: 10)
    monkeypatch.setattr(machines.Claim, "has_started", False)
    monkeypatch.setattr(machines, "START_SECONDS", 0)
    return offer


def values(**keywords):
    return lc.central_values("5077a1", -(10**6), -1, **keywords)


def columns(table):
    return [
        np.ma.filled(getattr(table, name), 0).tolist() for name in ("m", "rank", "vanishes") if hasattr(table, name)
    ]


def rounded(report):
    """A margin is the one number of a report that comes from floating point."""
    if isinstance(report, dict):
        return {name: rounded(value) for name, value in report.items()}
    return round(report, 3) if isinstance(report, float) else report


CALLS = {
    "theta series, series of values": values,
    "theta series": lambda **keywords: lc.central_values("858k1", 1, 30000, method="theta", verify="none", **keywords),
    "theta series, series of derivatives": lambda **keywords: lc.analytic_ranks(
        "5077a1", -30000, -1, method="theta", **keywords
    ),
    "Birch's sums": lambda **keywords: lc.character_values("37a1", 3, 1, 5000, **keywords),
}


@pytest.mark.parametrize("names", CALLS)
def test_tables_and_reports_are_the_processors(names, found, served, fresh_forms, monkeypatch):
    monkeypatch.setattr("sage_lcentral.planning.cross_check.SERIES_TERMS", 10**8)
    monkeypatch.setattr(machines, "LEAST_WORK", 0)
    expected = CALLS[names](device="cpu")
    assert served == []
    fresh_forms()
    table = CALLS[names](device=found.name.upper())
    assert set(served) >= set(names.split(", "))
    assert (columns(table), table.checked.tolist()) == (columns(expected), expected.checked.tolist())
    assert rounded(table.verification.as_dict()) == rounded(expected.verification.as_dict())


def test_derivatives_agree_within_their_bounds(found, served):
    there, here = (lc.central_derivatives("37a1", -3000, -1, device=name) for name in (found.name, "cpu"))
    assert "series of derivatives" in served
    assert (np.abs(there.derivative - here.derivative) <= here.error).all()
    assert there.error == pytest.approx(here.error)


@pytest.mark.parametrize("label", ["37a1", "5.4.a.a"])
def test_zeros_agree_within_their_bounds(label, found, served, monkeypatch):
    monkeypatch.setattr(machines, "LEAST_WORK", 0)
    monkeypatch.setattr("sage_lcentral.kernels.opencl.samples.BATCH_BYTES", 10**5)
    there, here = (lc.twist_zeros(label, -150, 150, device=name) for name in (found.name, "cpu"))
    assert "samples for zeros" in served and there.rank.tolist() == here.rank.tolist()
    assert (np.abs(there.zeros - here.zeros).max(axis=1) <= here.error).all()


# ---- The choice ----


def test_auto_waits_until_a_start_would_have_paid(gpu, served, monkeypatch):
    job = trials.theta_series(4)
    with machine_for(threads=1).running():
        monkeypatch.setattr(machines, "START_SECONDS", 2.5 * job.work)
        counts = [machine_for().run(job).any() and len(served) for _ in range(4)]
    assert counts == [0, 0, 1, 2]


def test_auto_leaves_a_slower_device_and_one_that_is_no_gpu(gpu, served, monkeypatch):
    gpu(is_gpu=False)
    values(verify="none")
    gpu()
    monkeypatch.setattr(services, "advantage", lambda *_: 0.9)
    values(verify="none")
    assert served == []


def test_a_device_is_timed_beside_the_processor(device, monkeypatch):
    monkeypatch.setattr(services, "run_on", lambda device, service, job: service.run(device, job))
    honest = services.THETA_SERIES._replace(run=lambda _, job: job.on_processor())
    slow = honest._replace(run=lambda _, job: [job.on_processor() for _ in range(8)])
    assert services.advantage(device, slow, 1) < min(1, services.advantage(device, honest, 1))


def test_neither_import_nor_a_short_table_loads_a_driver():
    script = (
        "import sys; from sage_lcentral import *; central_values('37a1', -999, 999).m; print('pyopencl' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"


def test_a_fork_leaves_the_device_alone(found, served):
    def in_a_call_of_its_own():
        with pytest.raises(DeviceError, match="fork"):
            values(device=found.name)
        return True

    with (where := machine_for(device=found.name)).running():
        assert result_within(lambda: where.run(trials.theta_series(1)).any() and len(served), 60) == 0
    assert result_within(in_a_call_of_its_own, 60)


def test_one_process_has_a_device_at_a_time(gpu, served):
    other = machines.Claim()
    with other.held():
        assert other.take(machines.matching("gpu"), 0)
        values(verify="none")
        assert served == []
    values(verify="none")
    assert served


@pytest.mark.parametrize(
    ("name", "error", "message"),
    [("no such card", DeviceError, "OpenCL offers"), (" ", InputError, "empty"), (0, InputTypeError, "part of a name")],
)
def test_a_bad_name_is_refused_even_for_a_short_table(name, error, message):
    with pytest.raises(error, match=message):
        lc.central_values("11a1", -10, -1, device=name)


def test_without_pyopencl(monkeypatch, capsys):
    for module in ("kernels.opencl.machine", "kernels.devices", "cli.commands"):
        monkeypatch.setattr(f"sage_lcentral.{module}.has_pyopencl", lambda: False)
    assert (lc.devices(), type(machine_for()).__name__) == ([], "Machine")
    assert main(["devices"]) == 0
    assert main(["table", "11a1", "-9", "-1", "--device", "gpu"]) == 1
    assert all("[gpu]" in text for text in capsys.readouterr())


def test_the_list_of_devices(found, capsys):
    assert (found.name, found.memory, True) in [(x.name, x.memory, x.passed) for x in lc.devices()]
    assert main(["devices"]) == 0
    assert "passed its self-test" in capsys.readouterr().out


# ---- Faults ----


def plant(monkeypatch, device, right, wrong):
    """A fault in the source of the kernels."""
    honest = devices.source
    assert any(right in honest(subject) for subject in ("cosets", "symbols", "series"))
    monkeypatch.setattr(devices, "source", lambda subject: honest(subject).replace(right, wrong))
    monkeypatch.setattr(device, "_programs", {})


LOST_POINT = "if (w && place < width)", "if (w && place < width && (x || y != 2))"
WRONG_WEIGHT = "w = WEIGHT * coefficient", "w = WEIGHT * coefficient * (x == 9 && y == 9 ? 721 : 1)"


@pytest.mark.parametrize(
    ("right", "wrong", "name"),
    [
        (*LOST_POINT, "theta series"),
        ("c = min(r, c - r)", "c = min(r, c - r), value += d == 999", "Birch's sums"),
        ("exp(-(start + THREAD) / R[i].A)", "(float)exp(-(start + THREAD) / R[i].A)", "series of values"),
    ],
)
def test_the_self_test_can_fail(found, device, monkeypatch, right, wrong, name):
    plant(monkeypatch, device, right, wrong)
    monkeypatch.setattr(devices, "_first_search", lambda: (os.getpid(), [found._replace(place=name)]))
    (report,) = lc.devices()
    assert (report.passed, report.remark) == (False, f"its self-test gave wrong {name}")


@pytest.mark.parametrize(("fault", "message"), [(LOST_POINT, "checksum"), (WRONG_WEIGHT, "against a second")])
def test_a_fault_after_the_self_test_is_caught(found, device, monkeypatch, fresh_forms, fault, message):
    values(device="cpu", verify="none")  # so that the set-up is done, and only the long series meet the fault
    plant(monkeypatch, device, *fault)
    with pytest.raises(VerificationError, match=message):
        values(device=found.name)


def lose_the_device(monkeypatch, device):
    monkeypatch.setattr(devices.cl, "enqueue_nd_range_kernel", lambda *_: devices.cl.Buffer(device.context, 0, 0))


@pytest.mark.parametrize(
    ("fail", "reason"),
    [
        (lose_the_device, "INVALID_BUFFER_SIZE"),
        (lambda monkeypatch, device: monkeypatch.setattr(device, "room", 1000), "too small"),
        (lambda monkeypatch, device: plant(monkeypatch, device, "KERNEL gather", "KERNEL ("), "BUILD_PROGRAM_FAILURE"),
    ],
)
def test_auto_goes_on_and_says_so_and_a_named_device_is_an_error(gpu, device, monkeypatch, fail, reason):
    expected = values(device="cpu", verify="none").m
    fail(monkeypatch, device)
    with pytest.warns(DeviceWarning, match=reason) as caught:
        assert np.array_equal(values(verify="none").m, expected)
    assert sum(warning.category is DeviceWarning for warning in caught) == 1
    with pytest.raises(DeviceError, match=reason):
        values(device="gpu", verify="none")


def test_auto_does_again_what_fails_its_checksum(gpu, device, monkeypatch):
    expected = values(device="cpu", verify="none").m
    plant(monkeypatch, device, *LOST_POINT)
    with pytest.warns(DeviceWarning, match="checksum"):
        assert np.array_equal(values(verify="none").m, expected)


def test_sums_that_outgrow_the_device_go_to_the_processor(found):
    job = CosetSeries(ThetaSum([WeightedLattice.plain(2 * np.eye(3, dtype=int), 2**18)] * 40), np.arange(1, 30000))
    with (where := machine_for(device=found.name)).running():
        assert np.abs(found_values := where.run(job)).max() > 2**30
    assert np.array_equal(found_values, job.on_processor())


def test_without_double_precision_only_integers_are_served(gpu, device, served, monkeypatch):
    gpu(has_doubles=False)
    monkeypatch.setattr(device, "has_doubles", False)
    assert "double" not in devices.source("symbols") + devices.source("common")
    with warnings.catch_warnings():
        warnings.simplefilter("error", DeviceWarning)
        values(verify="none"), lc.character_values("11a1", 3, 1, 20000, verify="none").vanishes
    assert set(served) == {"Birch's sums"}
    assert "no double precision" in lc.devices()[0].remark
    with pytest.raises(DeviceError, match="no double precision, which theta series need"):
        values(device="gpu")


# ---- Runs ----


def test_a_run_that_loses_its_device_is_resumed_on_another(found, device, tmp_path, monkeypatch):
    keywords = {"out": tmp_path / "run", "shard_size": 250000, "verify": "none", "method": "theta"}
    monkeypatch.setattr("sage_lcentral.runs.places.Here.most_shards_per_task", lambda *_: 1)
    honest = cosets._Sums.fill

    def fill(sums, each_lattice):
        if list(keywords["out"].rglob("*.parquet")):
            lose_the_device(monkeypatch, device)
        honest(sums, each_lattice)

    monkeypatch.setattr(cosets._Sums, "fill", fill)
    with pytest.raises(DeviceError):
        values(device=found.name, **keywords)
    kept = {path: path.stat().st_mtime_ns for path in keywords["out"].rglob("*.parquet")}
    assert np.array_equal(values(device="cpu", **keywords).load().m, values(verify="none").m)
    assert kept
    assert kept == {path: path.stat().st_mtime_ns for path in kept}


@pytest.mark.sweep
def test_workers_use_their_own_device(found, tmp_path, dask_threads):
    distributed = pytest.importorskip("distributed")
    with distributed.Client(n_workers=1, threads_per_worker=2, processes=False, dashboard_address=None) as client:
        table = values(device=found.name, client=client, verify="none", method="theta", shard_size=500000)
        with pytest.raises(DeviceError, match="no such card"):
            values(device="no such card", client=client)
    assert len(list(tmp_path.glob("lcentral-*.lock"))) == 1
    assert np.array_equal(table.m, values(verify="none").m)


def test_jobs_are_recorded_and_replayed_without_sage(found, tmp_path):
    calls = {"a": ["values", "5077a1", "-1e6", "-1", "none"], "b": ["characters", "11a1", "3", "1", "5000"]}
    for name, words in calls.items():
        subprocess.run([sys.executable, BENCHMARKS / "record.py", tmp_path / name, *words], check=True)
    barred = (
        "import runpy, sys; sys.modules.update(dict.fromkeys(['sage', 'cypari2', 'pyarrow', 'tqdm', 'matplotlib']))"
    )
    script = f"{barred}; runpy.run_path({str(BENCHMARKS / 'replay.py')!r}, run_name='__main__')"
    lines = subprocess.check_output([sys.executable, "-c", script, found.name, *calls], cwd=tmp_path, text=True)
    assert all(name in lines for name in ("theta series", "Birch's sums", "all else"))


@pytest.mark.sweep
@pytest.mark.parametrize("name", ON_A_DEVICE)
def test_a_call_on_a_device_is_interrupted_cleanly(name, found):
    assert hits_of(name, 20, found.name) > 0
