"""
The forms of recent calls are kept, and those before them are freed.

A form and what is built for it refer to each other, so only the garbage collector frees them. Python starts that by the
number of objects and not by their size, and would let the arrays of hundreds of forms pile up.
"""

import gc
import time
from collections.abc import Callable
from functools import lru_cache, wraps
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from functools import _lru_cache_wrapper

REMEMBERED_FORMS = 4  # each keeps its symbols, Brandt modules and normalisations
COLLECTING_SHARE = 0.05  # of the time, at most

Built = TypeVar("Built")


class Collector:
    """Collects garbage when asked, unless that would take more than its share of the time."""

    def __init__(self) -> None:
        self.due = 0.0

    def collect(self) -> None:
        start = time.monotonic()
        if start >= self.due and gc.isenabled():  # it is off while other threads run
            gc.collect()
            self.due = start + (time.monotonic() - start) / COLLECTING_SHARE


_collector = Collector()


def remembered(build: Callable[..., Built]) -> "_lru_cache_wrapper[Built]":
    """Keep the last few forms that a function has built. Once it drops old ones, they are freed before a new one."""

    @lru_cache(maxsize=REMEMBERED_FORMS)
    @wraps(build)
    def recent(*arguments: Any, **keywords: Any) -> Built:
        if recent.cache_info().misses > REMEMBERED_FORMS + 1:
            _collector.collect()
        return build(*arguments, **keywords)

    return recent
