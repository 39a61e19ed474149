"""The period of a modular symbol, measured on one reference twist."""

from typing import Any

from .discriminants import discriminants_of_sign
from .form import Form
from .lseries import series_balls
from .symbols import ManinSymbol


def measured_period(form: Form, symbol: ManinSymbol, sign: int, embedding: int, prec: int) -> Any:
    """
    The period in Birch's formula  L(f, D, k) = period * (Euler factors) * (Birch's sum) / |D|^(k - 1/2).

    D is the first discriminant of that sign whose sum is not zero. All other twists are then independent of it.
    """
    even = (D for D in discriminants_of_sign(sign) if form.root_number(D) == 1)
    D, total = next((D, total) for D in even if (total := symbol.birch_sum(D)) != 0)
    bits = prec + 16
    while True:
        value = form.cached(("reference", D, bits), lambda: series_balls(form, D, bits))[embedding]  # noqa: B023
        if value.accuracy() > prec + 4:
            exact = form.field.ball(total * form.restored_euler_factor(D), embedding, bits)
            return value * abs(D) ** form.k / value.parent()(abs(D)).sqrt() / exact
        bits += 32
