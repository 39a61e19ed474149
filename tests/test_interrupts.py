"""Ctrl-C at seeded moments of every long call. ``interrupted.py`` does it, in a process of its own."""

import subprocess
import sys
from pathlib import Path

import pytest
from interrupted import CALLS

CASES = [("leading_coefficient", 3), *(pytest.param(name, 20, marks=pytest.mark.sweep) for name in CALLS)]


@pytest.mark.parametrize(("name", "count"), CASES)
def test_a_long_call_is_interrupted_cleanly(name, count):
    script = Path(__file__).with_name("interrupted.py")
    done = subprocess.run([sys.executable, script, name, str(count)], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    assert int(done.stdout) > 0
