"""PARI, which Sage calls everywhere, works in the main thread alone. In another it would crash the process."""

import gc
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from ..errors import ThreadError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def require_main_thread() -> None:
    """Refuse to go on in another thread."""
    if threading.current_thread() is not threading.main_thread():
        raise ThreadError(
            "sage_lcentral must be called from the main thread, as PARI is not thread-safe; "
            "use threads= for several cores, or one process for each job"
        )


def main_thread_only(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Guard a function that calls Sage."""

    @wraps(function)
    def guarded(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        require_main_thread()
        return function(*arguments, **keywords)

    return guarded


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
