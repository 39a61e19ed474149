"""One progress bar for a whole call. Each phase fills its share of it, as the estimated seconds of its work go by."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, NamedTuple

BAR_DELAY_SECONDS = 1.0
MODEL_WEIGHT = 0.05  # the cost model counts as much as having seen this share of the work


@dataclass
class _Phase:
    """A stretch of the bar, and the seconds that fill it. A phase with none is filled by the phases inside it."""

    name: str
    start: float
    width: float
    seconds: float | None
    done: float = 0  # a share of the width


class _Forecast(NamedTuple):
    """At some time and position, the cost model expected the whole bar to take so many seconds."""

    time: float
    position: float
    seconds: float

    def seconds_left(self, position: float, now: float) -> float:
        """The model's pace gives way to the measured one, as the bar fills."""
        pace = (MODEL_WEIGHT * self.seconds + now - self.time) / (MODEL_WEIGHT + max(0, position - self.position))
        return pace * (1 - position)


class _Bar:
    """It appears only once the work has proved long."""

    def __init__(self, phase: _Phase) -> None:
        self.phases, self.start = [phase], time.monotonic()
        self.drawn: Any = None
        self.forecast: _Forecast | None = None

    def show(self) -> None:
        phase = self.phases[-1]
        position = int(1000 * (phase.start + phase.width * min(1, phase.done)))
        if self.drawn is None and time.monotonic() - self.start > BAR_DELAY_SECONDS:
            from tqdm import tqdm

            layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
            self.drawn = tqdm(desc=phase.name, total=1000, initial=position, bar_format=layout, leave=False, miniters=0)
        if self.drawn is not None:
            self.drawn.set_description_str(phase.name, refresh=False)
            if self.forecast is not None:
                left = self.forecast.seconds_left(max(position, self.drawn.n) / 1000, time.monotonic())
                self.drawn.set_postfix_str(f"about {self.drawn.format_interval(left)} left", refresh=False)
            self.drawn.update(max(0, position - self.drawn.n))


_BAR: ContextVar[_Bar | None] = ContextVar("progress bar", default=None)


@contextmanager
def bar(name: str, wanted: bool | None, seconds: float | None = None) -> Iterator[None]:
    """Open the bar, unless one is open. ``None`` wants it on a terminal or in a notebook only."""
    if _BAR.get() is not None or not (_someone_watches() if wanted is None else wanted):
        yield
        return
    token = _BAR.set(own := _Bar(_Phase(name, 0, 1, seconds)))
    try:
        yield
    finally:
        _BAR.reset(token)
        if own.drawn is not None:
            own.drawn.close()


@contextmanager
def phase(name: str, share: float, seconds: float | None = None) -> Iterator[None]:
    """A share of the present phase."""
    if (own := _BAR.get()) is None:
        yield
        return
    outer, depth = own.phases[-1], len(own.phases)
    share = max(0, min(share, 1 - outer.done))
    own.phases.append(_Phase(name, outer.start + outer.width * outer.done, outer.width * share, seconds))
    try:
        own.show()
        yield
    finally:
        del own.phases[depth:]
        outer.done += share


def expect(seconds: float) -> None:
    """The rest of the present phase should take this long. From the first such call on, the bar shows the time left."""
    if (own := _BAR.get()) is not None and own.forecast is None:
        present = own.phases[-1]
        if (rest := present.width * (1 - present.done)) > 0:
            own.forecast = _Forecast(time.monotonic(), present.start + present.width * present.done, seconds / rest)


def advance(seconds: float) -> None:
    """Count some work as done."""
    if (own := _BAR.get()) is not None:
        if total := own.phases[-1].seconds:
            own.phases[-1].done += seconds / total
        own.show()


def _someone_watches() -> bool:
    """Whether standard error is a terminal or a notebook. Sage's doctests load ipykernel, but do not write to it."""
    return type(sys.stderr).__module__.startswith("ipykernel") or getattr(sys.stderr, "isatty", bool)()
