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
from cysignals import signals
from cysignals.pysignals import changesignal, getossignal

import sage_lcentral as lc
from sage_lcentral.inputs import sources
from sage_lcentral.kernels.machine import Machine
from sage_lcentral.kernels.threads import Errands, HeldInterrupts, Queue, patiently, require_wanted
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


def in_pari_after_ctrl_c(code):
    """Run some code in one call, which begins with the signal."""
    pari('install("raise", "lL", "raise_signal")')
    pari(f"raise_signal({signal.SIGINT:d}); {code}")


@pytest.mark.parametrize(
    "inside",
    [
        lambda monkeypatch, step: (monkeypatch.setattr(digits, "decay_rate", step), lc.low_zeros("11a1", prec=100)),
        lambda monkeypatch, step: (monkeypatch.setattr(sources, "_from_text", step), lc.central_value("23.2.a.a")),
    ],
    ids=["on a machine", "in the set-up of a form"],
)
def test_a_short_call_into_a_library_is_not_left_by_a_jump(inside, monkeypatch):
    """That could leave the lock of ``malloc`` taken, and the process would hang."""
    pari("has_finished = 0")
    with pytest.raises(KeyboardInterrupt):
        inside(monkeypatch, lambda *_: in_pari_after_ctrl_c("has_finished = 1"))
    assert pari("has_finished") == 1


def test_a_long_call_into_a_library_is_left():
    pari("has_finished = 0")
    with pytest.raises(KeyboardInterrupt), patiently():
        in_pari_after_ctrl_c("end = getabstime() + 20000; while(getabstime() < end, ); has_finished = 1")
    assert pari("has_finished") == 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGALRM])
def test_the_handlers_of_a_user_are_called_and_kept(number):
    seen = []
    before = {x: getossignal(x) for x in (signal.SIGINT, signal.SIGALRM, signal.SIGVTALRM)}
    with changesignal(number, lambda given, _: seen.append(given)), patiently(), patiently():
        signal.raise_signal(number)
        assert seen == [number]
    assert {x: getossignal(x) for x in before} == before
    assert signal.getsignal(signal.SIGVTALRM) is signal.SIG_DFL
    assert signal.getitimer(signal.ITIMER_VIRTUAL) == (0, 0)


def test_the_threads_of_a_queue_get_no_signal():
    blocked = Queue(partial(signal.pthread_sigmask, signal.SIG_BLOCK), [[]], nullcontext)
    assert blocked.results(1, 1, takes_part=False)[0] >= {signal.SIGINT, signal.SIGALRM}


def test_a_call_prints_nothing_and_loses_no_print_of_another_thread(monkeypatch, capsys):
    def while_a_thread_prints(number, original=signals.sig_print_exception):
        (thread := threading.Thread(target=print, args=["from a thread"])).start()
        thread.join()
        original(number)

    monkeypatch.setattr(signals, "sig_print_exception", while_a_thread_prints)
    with patiently():
        print("from the call")
    assert capsys.readouterr().out == "from a thread\nfrom the call\n"
