"""One value of a newform as cheaply as its series. The exact value needs a modular symbol, and waits to be read."""

from functools import cached_property
from typing import Any

import numpy as np

from ...characters.conrey import Character
from ...characters.twists import TwistedForm
from ...characters.values import series_ball
from ...errors import VerificationError
from ...forms.curves import Curve
from ...forms.form import Form
from ...forms.orbits import symbol_seconds
from ...planning.options import Options
from ...runs.requests import table_at
from ...support import costs
from .kind import KIND
from .row import CharacterValue

LEAST_SECONDS = 0.05  # a symbol that costs less is built at once
SPARE_BITS = 24  # so that a value down to 2^-16 has its precision
PASSES = 3


def quick_value(form: Form, chi: Character, options: Options) -> Any:
    """
    L(f, chi, k) as a ball with the precision asked for, if its series is cheaper than the symbol; or else ``None``.

    The ball is exactly 0 for the root number -1. Any other value near 0 needs the symbol, and gives ``None``.
    """
    if isinstance(form, Curve) or form.has_character or options.verify == "all" or options.method != "auto":
        return None
    by_symbol, bits = symbol_seconds(form.level, 2 * form.k), options.prec + SPARE_BITS
    terms = (bits / 2 + 8 * form.k) * chi.conductor * np.sqrt(form.level) / np.pi
    if by_symbol < LEAST_SECONDS or PASSES * costs.BALL_TERM * terms > by_symbol:
        return None
    if TwistedForm(form, chi, options.embedding).has_new_factors:
        return None
    with options.workers().as_default():
        ball = series_ball(form, chi, options.embedding, bits)
    return ball if ball.is_zero() or ball.accuracy() > options.prec + 4 else None


def exact_row(form: Form, chi: Character, options: Options) -> CharacterValue:
    """By Birch's sum, with its checks."""
    return table_at(KIND, form, [chi], options)[chi]


def require_agreement(what: str, ball: Any, value: Any, prec: int) -> None:
    """Compare a value that has been computed exactly with what the series gave before."""
    if not abs(ball - ball.parent()(value)).below_abs() <= abs(ball).above_abs() >> (prec - 3):
        raise VerificationError(f"{what} against the series", None, value, ball)


class DeferredCharacterValue(CharacterValue):
    """Its ``value`` is from the series, which cannot check itself: ``checked`` is ``None`` until the rest is read."""

    def __init__(self, form: Form, chi: Character, options: Options, ball: Any) -> None:
        self._form, self._chi, self._options, self._ball = form, chi, options, ball
        self._embedding, self._prec, self._checked = options.embedding, options.prec, None

    @cached_property
    def _exact(self) -> Any:  # type: ignore[override]
        row = exact_row(self._form, self._chi, self._options)
        require_agreement(f"the value at the character {self._chi}", self._ball, row.value, self._prec)
        self._checked = row.checked
        return row._exact

    def __reduce__(self) -> Any:
        settings = {"embedding": self._embedding, "prec": self._prec}
        return CharacterValue(self._form, self._chi, self._exact, self._checked, **settings).__reduce__()

    @property
    def vanishes(self) -> bool:
        return bool(self._ball.is_zero())
