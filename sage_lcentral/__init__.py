"""
Exact central values of all the quadratic twists of an elliptic curve or a newform: L(E, D, 1) = kappa_D m_D^2.

EXAMPLES::

    sage: from sage_lcentral import central_values
    sage: central_values("37a1", -95, -1, even_only=True).m.tolist()
    [1, 1, -1, 1, 2, -1, 6, 1, -1, -1, 0]
"""

from importlib import import_module
from typing import TYPE_CHECKING

from . import _pickles

__version__ = "0.4.0"

if TYPE_CHECKING:  # for editors and type checkers; tests/test_interface.py compares it with the table below
    from .brandt import BrandtModule, brandt_module
    from .characters.conrey import CharacterLike
    from .eisenstein.single import class_number, hurwitz_number
    from .eisenstein.tables import ClassNumbers, class_numbers, three_squares
    from .errors import (
        ClusterError,
        DeviceError,
        DeviceWarning,
        InputError,
        InputTypeError,
        InputWarning,
        LimitError,
        MethodError,
        SlowMethodWarning,
        StoreError,
        ThreadError,
        UndecidedWarning,
        VerificationError,
    )
    from .heegner import heegner_forms, heegner_multiple, heegner_point, heegner_sum
    from .heegner.twist_generators import TwistGenerator
    from .inputs.listings import CurveEntry, Listing, Problem, read_curves, read_discriminants
    from .inputs.sources import CurveLike, FormLike
    from .kernels.devices import DeviceReport, devices
    from .kinds.characters.functions import (
        abelian_sha,
        character_value,
        character_values,
        character_values_at,
        character_values_of_curves,
    )
    from .kinds.characters.quadratic import ComplexTable, ComplexValue, StoredComplexValues
    from .kinds.characters.row import CharacterValue
    from .kinds.characters.statistics import CharacterStatistics, ComplexStatistics
    from .kinds.characters.table import CharacterReport, CharacterTable, StoredCharacters
    from .kinds.derivatives.functions import (
        central_derivative,
        central_derivatives,
        central_derivatives_at,
        central_derivatives_of_curves,
    )
    from .kinds.derivatives.statistics import DerivativeStatistics
    from .kinds.derivatives.table import CentralDerivative, DerivativeReport, DerivativeTable, StoredDerivatives
    from .kinds.low_zeros.functions import low_zeros, twist_zeros, twist_zeros_at, twist_zeros_of_curves
    from .kinds.low_zeros.statistics import ZeroStatistics
    from .kinds.low_zeros.table import StoredZeros, TwistZeros, ZeroReport, ZeroTable
    from .kinds.ranks.functions import (
        analytic_rank,
        analytic_ranks,
        analytic_ranks_at,
        analytic_ranks_of_curves,
        leading_coefficient,
    )
    from .kinds.ranks.report import RankReport
    from .kinds.ranks.statistics import RankStatistics
    from .kinds.ranks.table import AnalyticRank, RankTable, StoredRanks
    from .kinds.selmer.functions import selmer_rank, selmer_ranks, selmer_ranks_at, selmer_ranks_of_curves
    from .kinds.selmer.statistics import SelmerStatistics
    from .kinds.selmer.table import SelmerRank, SelmerReport, SelmerTable, StoredSelmerRanks
    from .kinds.values.functions import (
        central_value,
        central_values,
        central_values_at,
        central_values_of_curves,
        series_value,
    )
    from .kinds.values.statistics import Statistics
    from .kinds.values.table import CentralValue, StoredTable, Table
    from .planning.report import Verification
    from .points.functions import congruent_triangle, mordell_weil, twist_generator
    from .points.groups import MordellWeil
    from .quaternion.hermitian import hermitian_forms, hermitian_ideals
    from .quaternion.supersingular import SupersingularGraph, supersingular_graph
    from .runs.curves import CurveResult
    from .stored import load_table, verify_table
    from .waldspurger import WaldspurgerForm, waldspurger_form

# Names are imported when first used, so that `lcentral --help` and cluster workers do not load Sage.
_EXPORTS = {
    "kinds.values.functions": "central_value central_values central_values_at central_values_of_curves series_value",
    "kinds.ranks.functions": "analytic_rank analytic_ranks analytic_ranks_at analytic_ranks_of_curves "
    "leading_coefficient",
    "kinds.derivatives.functions": "central_derivative central_derivatives central_derivatives_at "
    "central_derivatives_of_curves",
    "kinds.values.table": "CentralValue StoredTable Table",
    "kinds.values.statistics": "Statistics",
    "planning.report": "Verification",
    "kinds.ranks.report": "RankReport",
    "kinds.ranks.statistics": "RankStatistics",
    "kinds.ranks.table": "AnalyticRank RankTable StoredRanks",
    "kinds.derivatives.statistics": "DerivativeStatistics",
    "kinds.derivatives.table": "CentralDerivative DerivativeReport DerivativeTable StoredDerivatives",
    "kinds.selmer.functions": "selmer_rank selmer_ranks selmer_ranks_at selmer_ranks_of_curves",
    "kinds.selmer.statistics": "SelmerStatistics",
    "kinds.selmer.table": "SelmerRank SelmerReport SelmerTable StoredSelmerRanks",
    "kinds.low_zeros.functions": "low_zeros twist_zeros twist_zeros_at twist_zeros_of_curves",
    "kinds.low_zeros.statistics": "ZeroStatistics",
    "kinds.low_zeros.table": "StoredZeros TwistZeros ZeroReport ZeroTable",
    "kinds.characters.functions": "abelian_sha character_value character_values character_values_at "
    "character_values_of_curves",
    "kinds.characters.row": "CharacterValue",
    "kinds.characters.statistics": "CharacterStatistics ComplexStatistics",
    "kinds.characters.table": "CharacterReport CharacterTable StoredCharacters",
    "kinds.characters.quadratic": "ComplexTable ComplexValue StoredComplexValues",
    "characters.conrey": "CharacterLike",
    "points.functions": "congruent_triangle mordell_weil twist_generator",
    "points.groups": "MordellWeil",
    "stored": "load_table verify_table",
    "runs.curves": "CurveResult",
    "inputs.listings": "CurveEntry Listing Problem read_curves read_discriminants",
    "inputs.sources": "CurveLike FormLike",
    "heegner.twist_generators": "TwistGenerator",
    "waldspurger": "WaldspurgerForm waldspurger_form",
    "heegner": "heegner_forms heegner_multiple heegner_point heegner_sum",
    "eisenstein.single": "class_number hurwitz_number",
    "eisenstein.tables": "ClassNumbers class_numbers three_squares",
    "brandt": "BrandtModule brandt_module",
    "quaternion.hermitian": "hermitian_forms hermitian_ideals",
    "quaternion.supersingular": "SupersingularGraph supersingular_graph",
    "kernels.devices": "DeviceReport devices",
    "errors": "ClusterError DeviceError DeviceWarning InputError InputTypeError InputWarning LimitError MethodError "
    "SlowMethodWarning StoreError ThreadError UndecidedWarning VerificationError",
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names.split()}

if not TYPE_CHECKING:
    # `import *` must not hide Sage's own BrandtModule.
    __all__ = sorted(_HOMES.keys() - {"BrandtModule"})

    def __getattr__(name: str) -> object:
        if name in _HOMES:
            return getattr(import_module(f".{_HOMES[name]}", __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted([*_HOMES, "__version__"])
