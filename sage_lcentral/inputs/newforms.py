"""
Newforms from their labels, from Sage's objects, and from stored data.

A rational one of weight 2 becomes its optimal curve, where the database has that.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from ..errors import InputError
from ..forms.character_orbits import CharacterOrbits, character_with_kernel, numbered_character
from ..forms.curves import RationalNewform, pari_curve
from ..forms.eigenforms import Eigenform
from ..forms.field import CoefficientField
from ..forms.form import Form
from ..forms.hecke_ring import in_least_field, primitive_element
from ..forms.nebentypus import Nebentypus, NewformWithCharacter, spanning, start_length
from ..forms.newforms import ModularNewform
from ..forms.orbits import Orbits, announce, new_space, orbit_work, space_work, sturm_bound
from ..support import limits, parsing
from ..support.conrey import order_of, turn_at, turns_of
from ..support.sagemath import (
    QQ,
    ZZ,
    ComplexField,
    ModularForms,
    ModularSymbolsSpace,
    Newform,
    Newforms,
    NumberField,
    NumberFieldBase,
    PolynomialRing,
    pari,
)
from .databases import optimal_curves
from .recent import remembered

Elements = tuple[Any, ...]
Images = tuple[complex, ...]  # of a form's primitive element, at the embeddings that a Sage object allows
AnyNewform = TypeVar("AnyNewform", bound=Eigenform)
IMAGE_BITS = 512


def forget_newforms() -> None:
    """Drop those that recent calls have set up."""
    for remembering in (new_space, _newform, _with_character, optimal_curve, numbered_newform, labelled_newform):
        remembering.cache_clear()


@remembered
def optimal_curve(invariants: tuple[int, ...], name: str) -> RationalNewform:
    """The rational newform whose optimal curve has this minimal model."""
    return RationalNewform(pari_curve(invariants), name)


@remembered
def _newform(
    level: int, weight: int, K: Any, start: Elements, name: str, basis: Elements | None = None, images: Images = ()
) -> ModularNewform:
    """A stored form comes with its basis, and keeps the generator that numbers its embeddings."""
    field = CoefficientField.generated_by(start) if basis is None or K is QQ else CoefficientField(K.gen(), basis)
    form = _with_default(ModularNewform(level, weight, field, start, name), images)
    if (label := parsing.newform_label(name)) and label.embedding is not None:
        form.embedding = field.embeddings_sorted_by(start)[label.embedding - 1]
    return form


@remembered
def _with_character(
    level: int,
    weight: int,
    K: Any,
    start: Elements,
    eps: Nebentypus,
    name: str,
    basis: Elements | None = None,
    images: Images = (),
) -> NewformWithCharacter:
    """The field is among the arguments because elements of different fields may be equal."""
    form = _with_default(NewformWithCharacter(level, weight, start, eps, name, basis), images)
    if (label := parsing.newform_label(name)) and label.embedding is not None:
        embeddings = [i for i, number in enumerate(form.conrey_numbers) if number == label.conrey_index]
        if not embeddings:
            raise InputError(f"unknown label {name!r}: its character has the numbers {sorted({*form.conrey_numbers})}")
        _require_embedding(label, name, len(embeddings))
        form.embedding = embeddings[label.embedding - 1]
    return form


def _with_default(form: AnyNewform, images: Images) -> AnyNewform:
    """Let its first embedding with one of these images be the default."""
    embeddings = (form.field.nearest_embedding(form.primitive_element, image) for image in images)
    form.default_embedding = min(embeddings, default=0)
    return form


def _own_images(elements: Sequence[Any]) -> Images:
    """
    Where a Sage object takes the primitive element of its coefficients; nothing, if it leaves that open.

    Their field, or the field of the character below it, may lie in the complex numbers. A cyclotomic field does.
    """
    K = embedded = elements[0].parent()
    while embedded is not QQ and embedded.coerce_embedding() is None:
        embedded = embedded.base_ring()
    if embedded is QQ:
        return ()
    C, absolute = ComplexField(IMAGE_BITS), K.absolute_field("a")
    to_absolute, own = absolute.structure()[1], C(embedded.gen())
    x, generator = primitive_element([to_absolute(a) for a in elements]), to_absolute(K(embedded.gen()))
    roots = map(C, pari(absolute.polynomial()).polroots(precision=IMAGE_BITS))
    return tuple(complex(x.polynomial()(z)) for z in roots if abs(generator.polynomial()(z) - own) < 1e-20)


def _require_space(level: int, weight: int) -> None:
    if weight % 2:
        raise InputError(f"the weight {weight} is odd, so the centre {weight}/2 of its L-function is no integer")
    if level < 1 or weight < 2:
        raise InputError(f"there are no newforms of level {level} and weight {weight}")
    advice = "a rational one of weight 2 may be given as an elliptic curve" * (weight == 2)
    limits.require("the level of a newform", level, limits.NEWFORM_LEVEL, advice)
    limits.require("the weight", weight, limits.WEIGHT)


def described_newform(data: dict[str, Any], rational: Callable[[str], Any]) -> Form:
    """From the result of :meth:`Form.describe`, given the reader of its numbers."""
    _require_space(level := data["level"], weight := data["weight"])
    polynomial = PolynomialRing(QQ, "x")([rational(c) for c in data["polynomial"]])
    K = QQ if polynomial.degree() == 1 else NumberField(polynomial, data["generator"])

    def elements(rows: list[list[str]]) -> Elements:
        return tuple(sum(rational(c) * K.gen() ** i for i, c in enumerate(row)) for row in rows)

    start, basis = elements(data["coefficients"]), elements(data["integral_basis"])
    if "character" not in data:
        return _newform(level, weight, K, start, data["name"], basis)
    eps = Nebentypus(data["character"], *elements([data["root_of_unity"]]))
    return _with_character(level, weight, K, start, eps, data["name"], basis)


# ---- By a label ----


def _numbered_curve(level: int, weight: int, index: int, name: str) -> Form | None:
    curves = optimal_curves(level) if weight == 2 else []
    return optimal_curve(tuple(curves[index][1]), name) if 0 <= index < len(curves) else None


@remembered
def numbered_newform(level: int, weight: int, index: int) -> Form:
    """The newform ``Newforms(level, weight)[index]``."""
    _require_space(level, weight)
    return _numbered_curve(level, weight, index, f"{level}.{weight}.{index}") or by_its_space(level, weight, index)


def by_its_space(level: int, weight: int, index: int) -> ModularNewform:
    """``Newforms(level, weight)[index]``, with no look at the database, so that it is never a curve."""
    orbits = Orbits(level, weight)
    if not 0 <= index < len(orbits.degrees):
        known = f"indices 0 to {len(orbits.degrees) - 1}" if orbits.degrees else "no newforms"
        raise InputError(f"level {level} and weight {weight} has {known}, so there is no index {index}")
    return _from_orbit(orbits, orbits.numbered_by_sage(index), index, f"{level}.{weight}.{index}")


@remembered
def labelled_newform(label: parsing.NewformLabel, name: str) -> Form:
    """The newform with this label in LMFDB."""
    _require_space(label.level, label.weight)
    if label.character:
        return _labelled_with_character(label, name)
    if label.conrey_index not in (None, 1):
        raise InputError(f"unknown label {name!r}: the trivial character has the number 1")
    if curve := _numbered_curve(label.level, label.weight, label.orbit, name):
        _require_embedding(label, name, 1)
        return curve
    orbits = Orbits(label.level, label.weight)
    _require_orbit(label, name, orbits.degrees)
    _require_embedding(label, name, degree := orbits.degrees[label.orbit])
    orbit = orbits.numbered_by_lmfdb(label.orbit)
    index = next(
        i for i, candidate in enumerate(orbits.degrees) if candidate == degree and orbits.numbered_by_sage(i) == orbit
    )
    return _from_orbit(orbits, orbit, index, name)


def _require_orbit(label: parsing.NewformLabel, name: str, degrees: list[int]) -> None:
    if label.orbit >= len(degrees):
        space = f"level {label.level} and weight {label.weight}" + ", with that character," * bool(label.character)
        raise InputError(f"unknown label {name!r}: {space} has {len(degrees)} orbits")


def _require_embedding(label: parsing.NewformLabel, name: str, count: int) -> None:
    if label.embedding is not None and not 1 <= label.embedding <= count:
        raise InputError(f"unknown label {name!r}: the embeddings of that form are numbered from 1 to {count}")


def _from_orbit(orbits: Orbits, orbit: int, index: int, name: str) -> ModularNewform:
    """The generator of the field is named as in ``Newforms(level, weight, names="a")[index]``."""
    start = in_least_field(orbits.coefficients(orbit), True, f"a{index}")
    return _newform(orbits.level, orbits.weight, start[0].parent(), start, name)


def _labelled_with_character(label: parsing.NewformLabel, name: str) -> Form:
    try:
        number = numbered_character(label.level, label.character)
    except InputError as error:
        raise InputError(f"unknown label {name!r}: {error}") from None
    if turn_at(label.level, number, -1):
        raise InputError(f"unknown label {name!r}: its character is odd, and so has no forms of even weight")
    orbits = CharacterOrbits(label.level, label.weight, number)
    _require_orbit(label, name, orbits.degrees)
    start, root = orbits.numbered(label.orbit)
    elements = in_least_field(spanning(label.level, label.weight, start, Nebentypus(number, root)), True, "a")
    return _from_spanning(label.level, label.weight, elements, number, name)


def _from_spanning(level: int, weight: int, elements: Elements, number: int, name: str, images: Images = ()) -> Form:
    """The root of unity follows the a_n, as the first of its products with them."""
    count = start_length(level, weight)
    return _with_character(
        level, weight, elements[0].parent(), elements[:count], Nebentypus(number, elements[count]), name, None, images
    )


# ---- From Sage ----


def from_abelian_variety(A: Any) -> Form:
    """The newform of a simple factor of a modular Jacobian."""
    if A.dimension() == 0 or not A.is_simple():
        raise InputError(f"{A} is not simple: pass one factor of its decomposition()")
    return _from_expansion(A.newform("a"), regenerate=True)


def _from_expansion(source: Any, regenerate: bool = False) -> Form:
    """With ``regenerate``, the user has not seen Sage's field, so its random generator is replaced."""
    _require_space(level := int(source.level()), weight := int(source.weight()))
    character = source.character()
    count = sturm_bound(level, weight) if character.is_trivial() else start_length(level, weight)
    expansion = (
        source.q_eigenform(count + 1, "a") if isinstance(source, ModularSymbolsSpace) else source.q_expansion(count + 1)
    )
    a = [expansion[n] for n in range(1, count + 1)]
    name = f"{expansion.add_bigoh(4)} of level {level} and weight {weight}"
    if not character.is_trivial():
        number = character_with_kernel(level, [int(x) for x in character.kernel()])
        order, unit = order_of(level, number), int(np.flatnonzero(turns_of(level, number) == 1)[0])
        announce(
            name,
            space_work(level, weight, order) + orbit_work(level, weight, a[0].parent().absolute_degree(), order),
        )
        elements = spanning(level, weight, a, Nebentypus(number, a[0].parent()(character(unit))))
        return _from_spanning(level, weight, in_least_field(elements, regenerate), number, name, _own_images(elements))
    start = in_least_field(a, regenerate)
    for coefficients, invariants in optimal_curves(level) if weight == 2 else ():
        if coefficients == list(start):
            return optimal_curve(tuple(invariants), name)
    return _newform(level, weight, start[0].parent(), start, name, None, _own_images(a))


def from_modular_form(f: Any) -> Form:
    """The form of a ``Newform``, or of an element of a space of modular forms that is a rational newform."""
    _require_space(level := int(f.level()), weight := int(f.weight()))
    if not (f.base_ring() in (QQ, ZZ) or isinstance(f.base_ring(), NumberFieldBase)):
        raise InputError(f"the form must be defined over Q or a number field, not over {f.base_ring()}")
    if isinstance(f, Newform):
        return _from_expansion(f)
    if f not in f.parent().ambient().cuspidal_submodule():
        raise InputError("the form is not a cusp form (it is an Eisenstein series, or has an Eisenstein part)")
    character, count = f.parent().character(), sturm_bound(level, weight) + 1
    if character is None or not character.is_trivial():
        raise InputError(
            "a form on Gamma_1(N), or with a character, must be one of Newforms(group or character, weight)"
        )
    if f.base_ring() is QQ and f != 0:
        for g in Newforms(level, weight, names="a"):
            if g.base_ring() is QQ and g.q_expansion(count) == f.q_expansion(count):
                return _from_expansion(g)
    raise InputError("the form is an oldform, or no normalised eigenform; pass one of Newforms(level, weight)")


def from_modular_symbols(space: Any) -> Form:
    """The newform of a simple new space."""
    _require_space(int(space.level()), int(space.weight()))
    character = space.character()
    has_values = character is not None and not character.is_trivial() and isinstance(space.base_ring(), NumberFieldBase)
    if space.base_ring() is not QQ and not has_values:
        raise InputError(f"the modular symbols must be defined over Q, not over {space.base_ring()}")
    if space.dimension() == 0:
        raise InputError("the space of modular symbols is zero")
    if not space.is_cuspidal():
        raise InputError("the modular symbols are not cuspidal: they hold an Eisenstein series")
    if not space.is_submodule(space.ambient().new_submodule()):
        raise InputError("the modular symbols are not new: they hold an oldform")
    if len(space.decomposition()) != 1:
        raise InputError("the modular symbols are not simple: pass one factor of their decomposition()")
    if character is None:
        space = space.modular_symbols_of_sign(1) if space.sign() == 0 else space
        return _from_expansion(Newform(ModularForms(space.group(), space.weight()), space, "a", check=False), True)
    return _from_expansion(space)
