"""
Interrupt a long call at seeded moments, in this one process: ``python interrupted.py NAME COUNT [DEVICE]``.

Each call must end in a ``KeyboardInterrupt``, soon, and leave no work running. Afterwards the package must still give
right answers.
"""

import faulthandler
import gc
import os
import random
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from contextlib import suppress
from functools import cache, partial

import sage_lcentral as lc
from sage_lcentral.inputs.sources import forget_forms

LARGE = [1, 0, 1, 16311, 81676]
CALLS = {
    "leading_coefficient": lambda: lc.leading_coefficient("11a1", -824, prec=300),
    "leading_coefficient_of_a_newform": lambda: lc.leading_coefficient("127.4.a.a", prec=400),
    "series_value": lambda: lc.series_value("11a1", -2003, prec=3000),
    "series_value_of_a_newform": lambda: lc.series_value("23.2.a.a", -311, prec=1500),
    "central_derivative": lambda: lc.central_derivative("11a1", -503, prec=1500),
    "central_value": lambda: lc.central_value("11a1", -9000000000000003),
    "central_values": lambda: lc.central_values("30a1", -(10**8), -1),
    "central_values_of_a_large_curve": lambda: lc.central_values(LARGE, -(10**6), -1),
    "central_values_of_a_newform": lambda: lc.central_values("389.2.a.d", -(10**4), -1),
    "central_values_with_a_character": lambda: lc.central_values("13.2.e.a", -(10**5), -1),
    "central_values_of_curves": lambda: list(lc.central_values_of_curves([LARGE, "5077a1"] * 20, -3000, -1)),
    "analytic_ranks": lambda: lc.analytic_ranks("11a1", -(10**7), -1),
    "central_derivatives": lambda: lc.central_derivatives("11a1", -(10**5), -1),
    "twist_zeros": lambda: lc.twist_zeros("11a1", -(10**5), -1),
    "low_zeros": lambda: lc.low_zeros("11a1", -10003, prec=1000),
    "selmer_ranks": lambda: lc.selmer_ranks("11a1", -(10**7), -1),
    "character_values": lambda: lc.character_values("11a1", 3, 1, 10**6),
    "abelian_sha": lambda: lc.abelian_sha("11a1", "100000081.14634803"),
    "waldspurger_form": lambda: lc.waldspurger_form(LARGE).q_expansion(10**6),
    "stored_run": lambda: lc.central_values("30a1", -(10**8), -1, out=folder("run").name),
    "verify_table": lambda: lc.verify_table(folder("verified").name, 10**5),
    "twist_generator": lambda: lc.twist_generator("32a2", 9973),
    "mordell_weil": lambda: lc.mordell_weil("32a2", 6611719866, squarefree=True),
    "congruent_triangle": lambda: lc.congruent_triangle(19973),
    "heegner_multiple": lambda: lc.heegner_multiple("37a1", -100000007),
    "class_numbers": lambda: lc.class_numbers(10**8),
    "brandt_module": lambda: lc.brandt_module(100003).hecke_matrix(7),
}
ON_A_DEVICE = {
    "theta_series": lambda device: lc.central_values("5077a1", -(10**7), -1, device=device),
    "moments": lambda device: lc.twist_zeros("11a1", -(10**5), -1, device=device),
}
EARLIEST_SECONDS, LATEST_SECONDS, HANG_SECONDS = 0.02, 1.5, 30


@cache
def folder(purpose):
    return tempfile.TemporaryDirectory(purpose)


def is_interrupted(call, delay):
    """The signal comes from another process, as Ctrl-C does. A call that ends first is followed by a wait for it."""
    sender, has_ended = subprocess.Popen(["sh", "-c", f"sleep {delay:.3f}; kill -INT {os.getpid()}"]), False
    with suppress(KeyboardInterrupt):  # Sage now and then raises one signal twice
        with suppress(KeyboardInterrupt):
            call()
            has_ended = True
            sender.wait()
            time.sleep(0.5)
            raise AssertionError("the interrupt was lost")
        time.sleep(0.01)
    sender.wait()
    return not has_ended


def hits_of(*arguments):
    """How many calls are interrupted in a process of their own, which must end well."""
    done = subprocess.run([sys.executable, __file__, *map(str, arguments)], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, ""), done.stderr
    return int(done.stdout)


if __name__ == "__main__":
    name, count, *device = sys.argv[1:]
    call = partial(ON_A_DEVICE[name], *device) if device else CALLS[name]
    warnings.simplefilter("ignore")
    for function in lc.__all__:  # the imports are not what is tested
        getattr(lc, function)
    if name == "verify_table":
        lc.central_values("30a1", -(10**6), -1, verify="none", out=folder("verified").name)
    moments, hits = random.Random(name), 0
    for _ in range(int(count)):
        faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
        forget_forms()
        hits += is_interrupted(call, EARLIEST_SECONDS * (LATEST_SECONDS / EARLIEST_SECONDS) ** moments.random())
        assert [thread for thread in threading.enumerate() if not thread.daemon] == [threading.main_thread()]
        assert gc.isenabled()
        assert not signal.pthread_sigmask(signal.SIG_BLOCK, [])
        assert lc.central_values("11a1", -30000, -1)[-67].m == 3
    print(hits)
