"""Turn what users pass (a curve, a label, a-invariants, a newform, modular symbols) into a form."""

import copyreg
import numbers
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from .._pickles import reduced
from ..errors import InputError, InputTypeError
from ..forms.curves import Curve, RationalNewform, pari_curve
from ..forms.form import Form
from ..forms.nebentypus import NewformWithCharacter
from ..forms.newforms import ModularNewform
from ..kernels.threads import calls_sage
from ..support import parsing
from ..support.aliases import IntegerLike
from ..support.parsing import shown
from ..support.sagemath import (
    QQ,
    ZZ,
    EllipticCurve_generic,
    ModularForm_abstract,
    ModularSymbolsSpace,
    PariObject,
    Rational,
    Vector,
)
from .databases import a_invariants_of
from .equations import equation_invariants
from .models import minimal_invariants
from .newforms import (
    described_newform,
    forget_newforms,
    from_abelian_variety,
    from_modular_form,
    from_modular_symbols,
    labelled_newform,
    numbered_newform,
    optimal_curve,
)
from .recent import remembered

# A Sage or PARI curve in any model; a label, a-invariants or an equation as text; or a list of a-invariants.
CurveLike: TypeAlias = (
    EllipticCurve_generic | PariObject | str | Sequence[IntegerLike | Rational | Fraction] | np.ndarray | Curve
)
# Also a newform: from Sage, as modular symbols, or as text such as "23.2.a.a", or as a simple abelian variety.
FormLike: TypeAlias = CurveLike | ModularForm_abstract | ModularSymbolsSpace | Form

ELLINIT_LENGTH, DOMAIN_ENTRY, OVER_Q = 16, 13, 1


@calls_sage
def as_any_form(source: FormLike) -> Form:
    """
    The form that ``source`` stands for.

    EXAMPLES::

        sage: from sage_lcentral.inputs.sources import as_any_form
        sage: as_any_form("11A1"), as_any_form("0, -1, 1, -10, -20").level, as_any_form("23.2.0").field.degree
        (11a1, 11, 2)
        sage: as_any_form([0, 0, 0, 0, 0])
        Traceback (most recent call last):
        ...
        InputError: the a-invariants [0, 0, 0, 0, 0] define a singular curve
    """
    if isinstance(source, Form):
        return source
    if isinstance(source, str):
        return _from_text(source)
    if isinstance(source, EllipticCurve_generic):
        if source.base_ring() not in (QQ, ZZ):
            raise InputError(f"the curve must be defined over Q, not over {source.base_ring()}")
        return _from_invariants(source.a_invariants())
    if isinstance(source, ModularForm_abstract):
        return from_modular_form(source)
    if isinstance(source, ModularSymbolsSpace):
        return from_modular_symbols(source)
    if type(source).__module__.startswith("sage.modular.abvar") and hasattr(source, "newform"):
        return from_abelian_variety(source)
    if isinstance(source, PariObject) and source.type() == "t_STR":
        return _from_text(str(source))
    if (invariants := given_invariants(source)) is not None:
        return _from_invariants(invariants)
    raise InputTypeError(
        f"expected an elliptic curve, a label, a-invariants, a newform or modular symbols, not {shown(source)}"
    )


def given_invariants(source: Any) -> list[Any] | None:
    """The a-invariants in a text, a list, a vector or PARI's ``ellinit``; ``None`` for all else, such as a label."""
    if isinstance(source, str):
        return None if parsing.is_label(source) else equation_invariants(source) or parsing.a_invariants(source)
    if not isinstance(source, PariObject):
        return list(source) if isinstance(source, list | tuple | np.ndarray | Vector) else None
    if source.type() not in ("t_VEC", "t_COL", "t_VECSMALL"):
        return None
    if not len(source):
        raise InputError("the vector is empty, as PARI's ellinit is for a singular curve")
    if len(source) != ELLINIT_LENGTH or source.type() != "t_VEC" or source[DOMAIN_ENTRY].type() != "t_VECSMALL":
        return list(source)
    if source[DOMAIN_ENTRY][0] != OVER_Q:
        raise InputError("the curve must be defined over Q, but PARI's ellinit was given another ring")
    return list(source[:5])


def as_form(source: FormLike) -> Form:
    """Read a curve or a newform with trivial character, however it is given."""
    form = as_any_form(source)
    if isinstance(form, NewformWithCharacter):
        raise form.refusal()
    return form


def as_curve(source: CurveLike) -> Curve:
    """Read an elliptic curve, however it is given."""
    form = as_any_form(source)
    if not isinstance(form, Curve):
        raise InputTypeError(f"expected an elliptic curve, not {form}")
    return form


def forget_forms() -> None:
    """Drop the forms that recent calls have set up."""
    _curve.cache_clear()
    forget_newforms()


@calls_sage
def from_description(data: dict[str, Any]) -> Form:
    """The inverse of :meth:`Form.describe`."""
    if data["type"] != "curve":
        return described_newform(data, rational)
    invariants = [int(a) for a in data["a_invariants"]]
    if data.get("given_as") == "newform":
        return optimal_curve(minimal_invariants([rational(a) for a in invariants]), data["name"])
    return _from_invariants(invariants, data["name"])


def _pickled(form: Form) -> tuple[Any, ...]:
    return reduced("from_description", form.describe())


for _class in (Curve, RationalNewform, ModularNewform, NewformWithCharacter):
    copyreg.pickle(_class, _pickled)


def rational(value: Any) -> Any:
    """Read an exact rational number."""
    if isinstance(value, str):
        value = parsing.fraction(value, "a coefficient")
    if isinstance(value, PariObject) and value.type() == "t_FRAC":
        return QQ(value)
    if isinstance(value, Fraction):
        return QQ((value.numerator, value.denominator))
    if isinstance(value, numbers.Rational) and not isinstance(value, numbers.Integral):
        return QQ(value)
    try:
        return QQ(parsing.integer(value, "an a-invariant"))
    except (InputError, InputTypeError):
        raise InputError(f"the curve must be defined over Q, with exact a-invariants, not {shown(value)}") from None


def _from_text(text: str) -> Form:
    if label := parsing.curve_label(text):
        return _from_invariants(a_invariants_of(label), label)
    if parts := parsing.newform_label(text):
        return labelled_newform(parts, parsing.tidy(text).lower())
    if index := parsing.newform_index(text):
        return numbered_newform(*index)
    if (invariants := given_invariants(text)) is not None:
        return _from_invariants(invariants)
    raise InputError(
        f"unknown label {shown(text)}: expected a label such as 11a1 or 11.a2, a-invariants such as [0,-1,1,-10,-20], "
        "an equation such as y^2 = x^3 + 17, or a newform such as 23.2.a.a or 23.2.0"
    )


def _from_invariants(invariants: Sequence[Any], name: str | None = None) -> Curve:
    if len(invariants) not in (2, 5):
        raise InputError(f"a curve has 5 a-invariants (or a4 and a6 alone), not {len(invariants)}")
    a = minimal_invariants([rational(a) for a in invariants])
    return _curve(a, name or str(list(a)).replace(" ", ""))


@remembered
def _curve(invariants: tuple[int, ...], name: str) -> Curve:
    return Curve(pari_curve(invariants), name)
