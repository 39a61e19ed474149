"""Ctrl-C at seeded moments of every long call. ``interrupted.py`` does it, in a process of its own."""

import subprocess
import sys

import pytest
from interrupted import CALLS, hits_of

CASES = [("leading_coefficient", 3), *(pytest.param(name, 20, marks=pytest.mark.sweep) for name in CALLS)]


@pytest.mark.parametrize(("name", "count"), CASES)
def test_a_long_call_is_interrupted_cleanly(name, count):
    assert hits_of(name, count) > 0


INTERRUPTED_IMPORT = """
import os, signal, sys, time
signal.signal(signal.SIGINT, signal.default_int_handler)
import sage_lcentral.kinds.values.functions

def interrupt(event, arguments):
    if event == "import" and arguments[0] == "pyopencl._cl":
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(0.05)

sys.addaudithook(interrupt)
try:
    import sage_lcentral.kernels.opencl.device
    time.sleep(1)
except KeyboardInterrupt:
    print("pyopencl" in sys.modules)
"""


def test_an_interrupt_waits_until_pyopencl_is_loaded():
    pytest.importorskip("pyopencl")
    done = subprocess.run([sys.executable, "-c", INTERRUPTED_IMPORT], capture_output=True, text=True, check=False)
    assert (done.stdout, done.stderr) == ("True\n", "")
