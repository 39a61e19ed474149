import os
import signal
import time
from contextlib import closing
from itertools import count

import pytest

from sage_lcentral import StoreError
from sage_lcentral.kernels.forks import computed_within, produced_within, result_within
from sage_lcentral.runs.locks import locked


def test_an_item_that_hangs_or_dies_costs_only_itself():
    def function(x):
        return time.sleep(100) if x == 3 else os._exit(1) if x == 4 else x * x

    assert sorted(computed_within(function, range(7), 0.5, 2)) == list(enumerate([0, 1, 4, None, None, 25, 36]))


def test_a_fork_ends_when_nobody_listens():
    results = produced_within([lambda: (os.getpid() for _ in count())], 100)
    pid = next(results)
    results.close()
    with pytest.raises(ProcessLookupError):
        os.kill(pid, 0)


def test_an_error_in_a_fork_is_not_lost():
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        list(produced_within([lambda: [1 / 0]], 100))


def test_a_fork_keeps_its_limit_where_the_alarm_is_blocked():
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGALRM])
    try:
        assert result_within(lambda: time.sleep(5) or "it slept on", 0.1) is None
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def test_ctrl_c_during_the_fork_itself_is_not_lost():
    """Python ignores an exception in the hooks that it runs at a fork."""
    pending = [signal.SIGINT]
    os.register_at_fork(after_in_parent=lambda: pending and signal.raise_signal(pending.pop()))
    with pytest.raises(KeyboardInterrupt):
        result_within(lambda: 1, 100)


def test_a_fork_does_not_keep_the_lock_of_a_run(tmp_path):
    with locked(tmp_path):
        results = produced_within([lambda: (time.sleep(i) for i in count())], 100)
        next(results)
    with closing(results), locked(tmp_path), pytest.raises(StoreError):
        locked(tmp_path).__enter__()
