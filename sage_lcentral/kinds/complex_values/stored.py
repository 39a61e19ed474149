"""A run of the quadratic twists of a newform with a character, read lazily."""

from ...runs.reading import whole_column
from ..characters.report import CharacterReport
from ..quadratic import StoredTwists
from .row import ComplexValue
from .table import COMPLEX_VALUES, ComplexRows, ComplexTable


class StoredComplexValues(StoredTwists[ComplexValue, ComplexTable], ComplexRows):
    """A run of complex central values."""

    kind, in_memory = COMPLEX_VALUES, ComplexTable
    verification: CharacterReport

    value = whole_column("value")
    real = whole_column("real")
    imag = whole_column("imag")
    root_number = whole_column("root_number")
    checked = whole_column("checked")
