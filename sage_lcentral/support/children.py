"""New processes that run a module of this very copy of the package, whatever lies in the current folder."""

import signal
import sys
from pathlib import Path
from typing import IO

# With -P the current folder is not on the path. The package's own folder is, for as long as its import takes.
_START = """
import importlib, runpy, sys, typing
sys.path.insert(0, sys.argv[1])
import sage_lcentral
del sys.path[0]
runpy.run_module(sys.argv[2], run_name="__main__", alter_sys=True)
"""


def command(module: str) -> list[str]:
    """The command line of such a process."""
    return [sys.executable, "-P", "-c", _START, str(Path(__file__).parents[2]), module]


def cause_of_end(status: int, log: IO[bytes]) -> str:
    """Why one has ended early, from its status and its standard error. Only a kill points to the memory."""
    log.seek(0)
    last_words = log.read().decode(errors="replace").strip().rpartition("\n")[2]
    if status == -signal.SIGKILL:
        return "was killed, perhaps for want of memory"
    return f"ended with status {status}" + f": {last_words}" * bool(last_words)
