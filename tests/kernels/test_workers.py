"""The threads that run the kernels."""

import gc
import sys
import threading
import time
from unittest.mock import Mock

import pytest

from sage_lcentral import central_values
from sage_lcentral.kernels import progress as module
from sage_lcentral.kernels.workers import Workers


def test_garbage_is_never_collected_in_a_worker():
    """It may hold PARI objects, which only the main thread may free."""
    collectors = set()
    gc.callbacks.append(note := lambda *_: collectors.add(threading.current_thread().name))
    try:
        assert Workers(2).map(lambda n: len([[] for _ in range(n)]), [10**5] * 4, seconds=1) == [10**5] * 4
        gc.collect()
    finally:
        gc.callbacks.remove(note)
    assert collectors == {threading.current_thread().name}
    assert gc.isenabled()


@pytest.mark.parametrize("seconds", [0, 0.01, 1])
@pytest.mark.parametrize("threads", [1, 2, 7])
def test_results_keep_their_order_and_no_thread_stays(threads, seconds):
    before = set(threading.enumerate())
    assert Workers(threads).map(lambda n: time.sleep(n % 3 / 1e4) or n, range(200), seconds) == list(range(200))
    with pytest.raises(ZeroDivisionError):
        Workers(threads).map(lambda n: 1 // (n - 150), range(200), seconds)
    assert set(threading.enumerate()) <= before


def test_an_error_stops_the_other_tasks():
    workers = Workers(2)

    def task(fails):
        while not fails and not workers.stop[0]:
            pass
        return 1 // (not fails)

    with pytest.raises(ZeroDivisionError):
        workers.map(task, [False, True], seconds=1)
    assert workers.map(abs, [-1], seconds=1) == [1]


@pytest.mark.parametrize(("progress", "shown"), [(None, False), (False, False), (True, True)])
def test_no_bar_unless_someone_watches(monkeypatch, capsys, progress, shown):
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    monkeypatch.setattr(module, "BAR_DELAY_SECONDS", 0)
    workers = Workers(1, progress)
    with workers.stage("work", 1):
        workers.map(time.sleep, [0.01], seconds=1)
    assert ("work" in capsys.readouterr().err) == shown


def test_one_bar_covers_a_whole_call_with_its_set_up(monkeypatch, fresh_forms):
    bars = []
    monkeypatch.setattr(module, "BAR_DELAY_SECONDS", 0)
    monkeypatch.setattr("tqdm.tqdm", lambda **_: bars.append(Mock(n=0)) or bars[-1])
    central_values("30a1", -(10**5), -1, progress=True)
    (bar,) = bars
    names = [call.args[0] for call in bar.set_description_str.call_args_list]
    positions = [call.args[0] for call in bar.update.call_args_list]
    assert (
        names.index("setting up") < min(map(names.index, (n for n in names if "m by" in n))) < names.index("checking")
    )
    assert positions == sorted(positions)
    assert 850 <= positions[-1] <= 1000


def test_the_time_left_follows_the_model_and_then_the_clock():
    forecast = module._Forecast(time=100, position=0.1, seconds=50)
    assert forecast.seconds_left(0.1, 100) == pytest.approx(45)
    assert forecast.seconds_left(0.6, 175) == pytest.approx(60, rel=0.1)  # three times as slow as the model
