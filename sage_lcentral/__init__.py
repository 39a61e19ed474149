"""
Exact central values of all the quadratic twists of an elliptic curve or a newform: L(E, D, 1) = kappa_D m_D^2.

EXAMPLES::

    sage: from sage_lcentral import central_values
    sage: central_values("37a1", -95, -1, even_only=True).m.tolist()
    [1, 1, -1, 1, 2, -1, 6, 1, -1, -1, 0]
"""

from importlib import import_module
from typing import TYPE_CHECKING

from . import _moved

__version__ = "0.2.0"

if TYPE_CHECKING:  # for editors and type checkers; tests/test_interface.py compares it with the table below
    from .batch import CurveResult, analytic_ranks_of_curves, central_derivatives_of_curves, central_values_of_curves
    from .brandt import BrandtModule, brandt_module
    from .central import central_value, central_values, central_values_at, series_value
    from .eisenstein.single import class_number, hurwitz_number
    from .eisenstein.tables import ClassNumbers, class_numbers, three_squares
    from .errors import (
        ClusterError,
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
    from .odd_twists import (
        analytic_rank,
        analytic_ranks,
        analytic_ranks_at,
        central_derivative,
        central_derivatives,
        central_derivatives_at,
        twist_generator,
    )
    from .quaternion.hermitian import hermitian_forms, hermitian_ideals
    from .quaternion.supersingular import SupersingularGraph, supersingular_graph
    from .runs.lazy import StoredDerivatives, StoredRanks, StoredTable
    from .runs.recheck import verify_table
    from .runs.stored import load_table
    from .tables.odd_reports import DerivativeReport, RankReport
    from .tables.odd_statistics import DerivativeStatistics, RankStatistics
    from .tables.odd_tables import AnalyticRank, CentralDerivative, DerivativeTable, RankTable
    from .tables.report import Verification
    from .tables.row import CentralValue
    from .tables.statistics import Statistics
    from .tables.table import Table
    from .waldspurger import WaldspurgerForm, waldspurger_form

# Names are imported when first used, so that `lcentral --help` and cluster workers do not load Sage.
_EXPORTS = {
    "central": "central_value central_values central_values_at series_value",
    "batch": "CurveResult analytic_ranks_of_curves central_derivatives_of_curves central_values_of_curves",
    "inputs.listings": "CurveEntry Listing Problem read_curves read_discriminants",
    "inputs.sources": "CurveLike FormLike",
    "odd_twists": "analytic_rank analytic_ranks analytic_ranks_at central_derivative central_derivatives "
    "central_derivatives_at twist_generator",
    "heegner.twist_generators": "TwistGenerator",
    "runs.stored": "load_table",
    "runs.lazy": "StoredDerivatives StoredRanks StoredTable",
    "tables.odd_tables": "AnalyticRank CentralDerivative DerivativeTable RankTable",
    "tables.odd_reports": "DerivativeReport RankReport",
    "tables.odd_statistics": "DerivativeStatistics RankStatistics",
    "runs.recheck": "verify_table",
    "tables.table": "Table",
    "tables.row": "CentralValue",
    "tables.report": "Verification",
    "tables.statistics": "Statistics",
    "waldspurger": "WaldspurgerForm waldspurger_form",
    "heegner": "heegner_forms heegner_multiple heegner_point heegner_sum",
    "eisenstein.single": "class_number hurwitz_number",
    "eisenstein.tables": "ClassNumbers class_numbers three_squares",
    "brandt": "BrandtModule brandt_module",
    "quaternion.hermitian": "hermitian_forms hermitian_ideals",
    "quaternion.supersingular": "SupersingularGraph supersingular_graph",
    "errors": "ClusterError InputError InputTypeError InputWarning LimitError MethodError "
    "SlowMethodWarning StoreError ThreadError UndecidedWarning VerificationError",
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names.split()}

if not TYPE_CHECKING:
    # `import *` must not hide Sage's own BrandtModule.
    __all__ = sorted(_HOMES.keys() - {"BrandtModule"})

    def __getattr__(name: str) -> object:
        if name in _HOMES:
            return getattr(import_module(f".{_HOMES[name]}", __name__), name)
        if name in _moved.HOMES:
            return import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted([*_HOMES, "__version__"])
