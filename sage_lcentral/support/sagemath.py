"""Every name that the package takes from Sage, for a full Sage and for passagemath alike."""

from importlib import import_module
from typing import Any

from .threads import MainThreadOnly, require_main_thread

require_main_thread()  # Sage sets its signal handlers when it is imported

try:
    import passagemath_schemes  # noqa: F401
except ImportError:
    try:
        import sage.all  # noqa: F401
    except ImportError as error:
        raise ImportError(
            "sage_lcentral needs SageMath: run it with `sage -python`, or install it with the extra [passagemath]"
        ) from error

from cypari2.gen import Gen as PariObject
from cypari2.handle_error import PariError
from sage.algebras.quatalg.quaternion_algebra import (
    QuaternionAlgebra,
    QuaternionAlgebra_ab,
    QuaternionFractionalIdeal,
    QuaternionOrder,
)
from sage.algebras.quatalg.quaternion_algebra_element import QuaternionAlgebraElement_abstract as Quaternion
from sage.databases.cremona import CremonaDatabase
from sage.libs.pari import pari as _pari
from sage.matrix.constructor import matrix
from sage.modular.arithgroup.congroup_gammaH import GammaH_constructor as GammaH
from sage.modular.dirichlet import DirichletCharacter
from sage.modular.modform.constructor import ModularForms, Newforms
from sage.modular.modform.element import ModularForm_abstract, Newform
from sage.modular.modsym.heilbronn import HeilbronnCremona
from sage.modular.modsym.modsym import ModularSymbols
from sage.modular.modsym.space import ModularSymbolsSpace
from sage.modules.free_module_element import vector
from sage.quadratic_forms.quadratic_form import QuadraticForm
from sage.rings.complex_arb import ComplexBallField
from sage.rings.complex_mpfr import ComplexField, ComplexNumber
from sage.rings.finite_rings.finite_field_constructor import GF
from sage.rings.finite_rings.integer_mod import IntegerMod_abstract as IntegerMod
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.morphism import RingHomomorphism
from sage.rings.number_field.number_field import CyclotomicField, NumberField, QuadraticField
from sage.rings.number_field.number_field_base import NumberField as NumberFieldBase
from sage.rings.number_field.number_field_element import NumberFieldElement
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.power_series_ring import PowerSeriesRing
from sage.rings.power_series_ring_element import PowerSeries
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall, RealBallField
from sage.rings.real_mpfi import RealIntervalField
from sage.rings.real_mpfr import RealField, RealNumber
from sage.schemes.elliptic_curves.constructor import EllipticCurve
from sage.schemes.elliptic_curves.ell_generic import EllipticCurve_generic
from sage.schemes.elliptic_curves.ell_point import EllipticCurvePoint_field as EllipticCurvePoint
from sage.structure.element import Matrix, Vector

pari: Any = MainThreadOnly(_pari)


def eclib() -> Any:
    """Sage's interface to eclib. It is imported late, as some builds of Sage lack it."""
    return import_module("sage.libs.eclib.all")


__all__ = [
    "GF",
    "QQ",
    "ZZ",
    "ComplexBallField",
    "ComplexField",
    "ComplexNumber",
    "CremonaDatabase",
    "CyclotomicField",
    "DirichletCharacter",
    "EllipticCurve",
    "EllipticCurvePoint",
    "EllipticCurve_generic",
    "GammaH",
    "HeilbronnCremona",
    "Integer",
    "IntegerMod",
    "Matrix",
    "ModularForm_abstract",
    "ModularForms",
    "ModularSymbols",
    "ModularSymbolsSpace",
    "Newform",
    "Newforms",
    "NumberField",
    "NumberFieldBase",
    "NumberFieldElement",
    "PariError",
    "PariObject",
    "Polynomial",
    "PolynomialRing",
    "PowerSeries",
    "PowerSeriesRing",
    "QuadraticField",
    "QuadraticForm",
    "Quaternion",
    "QuaternionAlgebra",
    "QuaternionAlgebra_ab",
    "QuaternionFractionalIdeal",
    "QuaternionOrder",
    "Rational",
    "RealBall",
    "RealBallField",
    "RealField",
    "RealIntervalField",
    "RealNumber",
    "RingHomomorphism",
    "Vector",
    "eclib",
    "matrix",
    "pari",
    "vector",
]
