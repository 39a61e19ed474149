"""Numbers that a spreadsheet, or a column of floats, has rounded. As they stand, they would give another curve."""

import re

from ..errors import InputError
from ..support import parsing

SPREADSHEET_DIGITS = 15
LOST_DIGITS, LEAST_KEPT_DIGITS = 3, 13  # with so many zeros after so many digits, a chance is far less likely
_SCIENTIFIC = re.compile(r"(?<![\w.])\d(?:[.,](\d+))?[eE]\+(\d+)\b")  # people leave out the plus sign
_FLOAT = re.compile(r"(?<![\w.])(\d{16,})\.0+\b")


def _refusal(name: str, number: str) -> InputError:
    return InputError(
        f"a spreadsheet has rounded {name} to {parsing.shown(number)}, or may have; "
        "write all its digits, in a column that is formatted as text"
    )


def require_unrounded(text: str, name: str) -> None:
    """
    Refuse a number in a file that shows fewer digits than it has, or is a float too large to be exact.

    EXAMPLES::

        sage: from sage_lcentral.inputs.rounding import require_unrounded
        sage: require_unrounded("-1.003E+03", "D")
        sage: require_unrounded("1.23457E+12", "a6")
        Traceback (most recent call last):
        ...
        InputError: a spreadsheet has rounded a6 to '1.23457E+12', or may have; ...
    """
    for match in _SCIENTIFIC.finditer(text) if "+" in text else ():
        if len(match[2]) > SPREADSHEET_DIGITS or len(match[1] or "") < int(match[2]):
            raise _refusal(name, match[0])
    for match in _FLOAT.finditer(text) if "." in text else ():
        if float(match[1]) >= 2**53:
            raise _refusal(name, match[0])


def require_all_digits(cell: str, name: str) -> None:
    """Refuse a long integer in a cell that has only zeros after the digits that a spreadsheet keeps."""
    digits = cell.lstrip("+-")
    is_long = digits.isdigit() and len(digits) >= SPREADSHEET_DIGITS + LOST_DIGITS
    if is_long and LEAST_KEPT_DIGITS <= len(digits.rstrip("0")) <= SPREADSHEET_DIGITS:
        raise InputError(f"{_refusal(name, cell)}; if it is exact, give the curve as a list in a column ainvs")
