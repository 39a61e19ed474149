"""Lists of curves in several processes, and on a cluster."""

import os
import signal
import sys
from itertools import chain, islice, repeat

import pytest

from sage_lcentral import (
    ClusterError,
    InputError,
    LimitError,
    analytic_ranks,
    analytic_ranks_of_curves,
    central_values,
    central_values_of_curves,
)
from sage_lcentral.forms.curves import Curve
from sage_lcentral.runs import curves, lists

LARGE = [1, 0, 1, 16311, 81676]
CURVES = ["11a1", "11z1", "37a1", "23.2.0", "210e1", [0, 0, 1, -1, 10**40], [-(179**2), 0], "14a1", "15a1"]


@pytest.fixture
def processes(monkeypatch, fresh_forms):
    """They start at once, and are listed here."""
    started, honest = [], lists._Process.__init__
    monkeypatch.setattr(curves, "START_SECONDS", 0)
    monkeypatch.setattr(lists._Process, "__init__", lambda self: (honest(self), started.append(self.process))[0])
    return started


def contents(table):
    return table.D.tolist(), table.m.tolist(), table.value.tolist(), table.kappa.tolist(), table.verification


def compare_with_single_tables(results):
    assert [result.name for result in results] == list(map(str, CURVES))
    assert [type(r.error) for r in results if r.error] == [InputError, LimitError]
    for curve, result in zip(CURVES, results, strict=True):
        assert result.error or contents(result.table) == contents(central_values(curve, -50, 50))


def test_the_results_are_those_of_single_tables_in_order(processes, monkeypatch, fresh_forms):
    results = list(central_values_of_curves(CURVES, -50, 50, threads=2))
    assert len(processes) == 2
    assert all(process.poll() is not None for process in processes)
    with monkeypatch.context() as patch:
        patch.setattr(Curve, "_symbol", lambda *_: pytest.fail("the set-up was done again"))
        assert results[4].table.sha.any() and results[4].table[-7].value is not None
    fresh_forms()
    compare_with_single_tables(results)


def test_an_endless_list_and_a_process_that_dies(processes):
    results = analytic_ranks_of_curves(chain(["37a1"] * 3, repeat("11a1")), -20, 20, threads=2)
    assert next(results).table.rank.tolist() == analytic_ranks("37a1", -20, 20).rank.tolist()
    os.kill(processes[0].pid, signal.SIGKILL)
    errors = [result.error for result in islice(results, 80) if result.error]
    assert [type(error) for error in errors] == [ClusterError]
    results.close()
    assert all(process.poll() is not None for process in processes)


def test_m_is_computed_with_the_table_once_it_is_read(fresh_forms):
    results = central_values_of_curves([LARGE] * 3, discriminants=[1], threads=1)
    assert next(results).table.verification.without_m
    assert next(results).table.m is not None
    fresh_forms()
    assert not next(results).table.verification.without_m


def test_a_short_list_or_one_thread_starts_no_process(processes):
    assert len(list(central_values_of_curves(["11a1"] * 3, -5, 5, threads=2))) == 3
    assert len(list(central_values_of_curves(["11a1"] * 9, -5, 5, threads=1))) == 9
    assert not processes


def test_on_a_cluster(dask_threads, fresh_forms):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=False, dashboard_address=None) as own,
        distributed.Client(own) as client,
    ):
        results = list(central_values_of_curves(CURVES, -50, 50, client=client))
    fresh_forms()
    compare_with_single_tables(results)


@pytest.mark.parametrize("name", ["random.py", "sage_lcentral/__init__.py"])
def test_the_processes_import_nothing_from_the_current_folder(name, processes, tmp_path, monkeypatch):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("raise SystemExit('the wrong module')")
    monkeypatch.chdir(tmp_path)
    assert [result.error for result in central_values_of_curves(["11a1", "14a1"] * 4, -9, 9, threads=2)] == [None] * 8
    assert processes


def test_a_process_that_fails_says_why(processes, monkeypatch):
    monkeypatch.setattr(lists.children, "command", lambda _: [sys.executable, "-c", "import no_such_module"])
    errors = [str(result.error) for result in central_values_of_curves(["11a1", "14a1"] * 4, -9, 9, threads=2)]
    assert "No module named 'no_such_module'" in errors[0] and "memory" not in errors[0]
