"""PARI, which Sage calls everywhere, works in the main thread alone. In another it would crash the process."""

import gc
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from io import StringIO
from typing import Any

from ..errors import ThreadError


def is_main_thread() -> bool:
    """Whether this is the thread that may call Sage, and that gets the signals."""
    return threading.current_thread() is threading.main_thread()


def require_main_thread() -> None:
    """Refuse to go on in another thread."""
    if not is_main_thread():
        raise ThreadError(
            "sage_lcentral must be called from the main thread, as PARI is not thread-safe; "
            "use threads= for several cores, or one process for each job"
        )


@contextmanager
def garbage_kept() -> Iterator[None]:
    """For as long as other threads run. One that collected a PARI object as garbage would corrupt PARI's heap."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


class _DeafToMainThread:
    """Stands for ``sys.stdout``. What the main thread writes is dropped, and what a user's threads write goes on."""

    stream: Any = None

    def __getattr__(self, name: str) -> Any:
        return getattr(StringIO() if is_main_thread() else self.stream, name)


_DEAF_OUTPUT: Any = _DeafToMainThread()  # never freed: another thread's ``print`` uses it without holding a reference


def forget_last_interrupt() -> None:
    """
    Free the variables of a call that Ctrl-C ended, which Sage's handler keeps until it raises its next exception.

    They may be large. And if one is PARI's, the next Ctrl-C would be raised twice, the second time in a clean-up.
    """
    if handler := sys.modules.get("cysignals.signals"):
        _DEAF_OUTPUT.stream = sys.stdout
        with redirect_stdout(_DEAF_OUTPUT):
            handler.sig_print_exception(signal.SIGINT)  # it makes an exception, and does not raise it


class MainThreadOnly:
    """Stands for an object, but lets no other thread call it or its methods."""

    def __init__(self, target: Any) -> None:
        self._target = target

    def __getattr__(self, name: str) -> Any:
        require_main_thread()
        return getattr(self._target, name)

    def __call__(self, *arguments: Any) -> Any:
        require_main_thread()
        return self._target(*arguments)
