"""Ctrl-C at the worst moments: it must end the threads, and leave the process as it was."""

import _thread
import gc
import operator
import os
import signal
import threading
import time
import weakref
from contextlib import nullcontext, suppress
from functools import partial

import numpy as np
import pytest

import sage_lcentral as lc
from sage_lcentral.forms import long_sums
from sage_lcentral.kernels.machine import Machine
from sage_lcentral.kernels.threads import Errands, HeldInterrupts, Queue, require_wanted
from sage_lcentral.support.sagemath import pari
from sage_lcentral.zeros import digits


def press_ctrl_c():
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(5)


def after_an_interrupted_call():
    """Sage keeps that call's variables. One is on PARI's heap, and freeing it makes PARI repeat a signal."""

    def call():
        variables = pari("10^100"), np.zeros(1)
        pari.allocatemem(pari.stacksize(), silent=True)  # it moves what is on the stack to the heap
        kept.append(weakref.ref(variables[1]))
        press_ctrl_c()

    kept = []
    with suppress(KeyboardInterrupt):
        call()
    return kept[0]


def for_some_seconds():
    for _ in range(500):
        require_wanted()
        time.sleep(0.01)


@pytest.fixture
def _nothing_is_left():
    before = threading.enumerate()
    yield
    assert set(threading.enumerate()) <= set(before)
    assert gc.isenabled()


@pytest.mark.usefixtures("_nothing_is_left")
def test_a_second_interrupted_queue_ends_its_threads():
    def task(item):
        if item:
            os.kill(os.getpid(), signal.SIGINT)
        for_some_seconds()

    after_an_interrupted_call()
    with pytest.raises(KeyboardInterrupt):
        Queue(task, [0, 1], nullcontext).results(2, 1, takes_part=False)


@pytest.mark.usefixtures("_nothing_is_left")
def test_a_second_interrupted_call_ends_its_errands():
    def call():
        with Machine().running(), Errands() as errands:
            errands.send(for_some_seconds, 1, nullcontext)
            press_ctrl_c()

    after_an_interrupted_call()
    with pytest.raises(KeyboardInterrupt) as raised:
        call()
    assert raised.value.__context__ is None


def test_the_next_call_frees_the_arrays_of_an_interrupted_one(capsys):
    array = after_an_interrupted_call()
    lc.central_value("11a1", -3)
    assert array() is None
    assert capsys.readouterr().out == ""


def test_a_signal_from_just_before_a_held_block_waits_for_its_end():
    block, steps = HeldInterrupts(), []
    before = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        try:  # Python looks for no signal between the calls that ``map`` makes
            list(map(operator.call, [partial(_thread.interrupt_main, signal.SIGUSR1), block.__enter__]))
            steps.append(block.is_pending)
        finally:
            block.__exit__()
        steps.append("lost")
    signal.signal(signal.SIGUSR1, before)
    assert steps == [True]


@pytest.mark.parametrize(
    ("module", "step", "call"),
    [
        (long_sums, "_fixed", lambda: lc.series_value("23.2.a.a", -3, prec=1100)),
        (digits, "decay_rate", lambda: lc.low_zeros("11a1", 1, prec=100)),
    ],
)
def test_a_loop_in_arb_is_left_between_two_steps(module, step, call, monkeypatch):
    """A jump out of a step could leave the lock of ``malloc`` taken, and the process would hang."""
    finished, honest = [], getattr(module, step)

    def interrupted(*arguments):
        if not finished:
            signal.raise_signal(signal.SIGINT)
        finished.append(honest(*arguments))
        return finished[-1]

    monkeypatch.setattr(module, step, interrupted)
    with pytest.raises(KeyboardInterrupt) as raised:
        call()
    assert finished
    assert any("let_through" in entry.name for entry in raised.traceback)


def test_the_threads_of_a_queue_get_no_signal():
    blocked = Queue(partial(signal.pthread_sigmask, signal.SIG_BLOCK), [[]], nullcontext)
    assert blocked.results(1, 1, takes_part=False)[0] >= {signal.SIGINT, signal.SIGALRM}
