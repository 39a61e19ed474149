"""The curve that one line of a file stands for."""

import re
from fractions import Fraction

from ..errors import InputError
from ..forms.curves import pari_curve
from ..support import parsing
from ..support.sagemath import QQ
from .databases import a_invariants_of, has_conductor
from .equations import equation_invariants
from .lines import Line, Titles
from .models import minimal_invariants
from .rounding import require_all_digits, require_unrounded

LONGEST_LINE = 10**5  # characters
LEAST_CONDUCTOR = 11  # below it, what looks like a label is a name
A_COLUMNS, C_COLUMNS = ["a1", "a2", "a3", "a4", "a6"], ["c4", "c6"]


def _number_columns(keys: set[str]) -> list[str]:
    """The columns that give the curve. Beside a5, the a_n are the coefficients of its newform."""
    a = [] if keys & {"a5", "a7"} else [key for key in A_COLUMNS if key in keys]
    return a if a in (A_COLUMNS, A_COLUMNS[3:]) else C_COLUMNS if keys >= set(C_COLUMNS) else []


CURVE_TITLES = Titles(
    {
        "invariants": {"ainvs", "ainvariants", "weierstrasscoefficients", "weierstrassequation", "coefficients",
                       "equation"},
        "label": {"label", "labels", "curve", "curves", "curvelabel", "lmfdblabel", "lmfdbcurvelabel", "cremonalabel",
                  "clabel"},
        "class": {"class", "isogenyclass", "lmfdbiso", "ciso", "lmfdbclasslabel", "cremonaclasslabel", "classlabel"},
        "name": {"name", "curvename"},
        **{key: {key} for key in [*A_COLUMNS, "a5", "a7", *C_COLUMNS]},
    },
    lambda keys: bool(keys & {"invariants", "label", "class"} or _number_columns(keys)),
    "label or ainvs, or columns a1, a2, a3, a4, a6, or c4, c6",
)  # fmt: skip

# The lines of Cremona's ecdata. Each starts with a label, often in three words, and most go on to the a-invariants.
_ID, _AI = r"(?P<N>\d+)\s*(?P<code>[A-Za-z]+)\s*(?P<number>\d+)", r"(?P<invariants>\[(?:[^\[\],]+,){4}[^\[\],]+\])"
_ECDATA = [
    re.compile(pattern)
    for pattern in (
        rf"{_ID}\s+{_AI}(?:\s+[-\d\[].*|\s+inf\s.*)?",  # allcurves, allgens, allbsd, allisog, intpts, ...
        rf"{_ID}\s+\d+\s+[{{\[][\d,\s]*[}}\]]\s+{_AI}",  # degphi
        rf'\[\s*"?{_ID}"?\s*,\s*{_AI}\s*,\s*\[.*\]\s*\]',  # paricurves
        rf"{_ID}\s+(?P=N)\s+[a-z]+\s+\d+",  # alllabels
        rf"{_ID}(?:\s+\d+(?:B|Cs|Cn|Ns|Nn|A4|S4|A5)[.\d]*)+",  # galrep
        r"(?P<N>\d+)\s+(?P<code>[a-z]+)(?P<number>)(?:\s+(?:-?\d+|[-+])){25}(?:\s*[-+]\(\d+\))*",  # aplist
        r"(?P<N>\d+)\s+(?P<code>[A-Za-z]+)\s+(?P<number>\d+)\s+(?P<invariants>\[[^\]]*\])(?:\s+\d+){0,2}",
    )
]
# Stein and Watkins give each class a line of its own: the conductor and its primes, the rank, the leading coefficient,
# the isogenies and the modular degree. Each curve then has the exponents of its discriminant, Sha and the torsion.
_STEIN_WATKINS_CLASS = re.compile(r"\d+\s+\[[\d,]+\]\s+\d+\s+\d+\.\d+\s+\d+\s+[-+*X\d]+")
_STEIN_WATKINS_CURVE = re.compile(rf"{_AI}\s+(?:\([\d,]+\)|\[[\d,]+\])\s+(?:\d+|X)\s+\d+x?")
_TORSION = re.compile(r"\[\s*2\s*,\s*[2468]\s*\]")
_LABELLED = re.compile(r"([^\[\]]*[^\[\]\s:=,;])\s*[\s:=,;]\s*(\[[^\]]*\]~?)")
_NAMED_EQUATION = re.compile(r"([^:=]+):\s*(.+=.+)")
_ADD_HEADER = "add a header with a column"


def name_and_curve(line: Line) -> tuple[str, str] | None:
    """The name to show, and a label or a-invariants as text; ``None`` for a line that only heads some curves."""
    if not line.columns and len(line.text) > LONGEST_LINE:
        raise InputError(f"it is longer than the limit of {LONGEST_LINE} characters for the line of one curve")
    if _STEIN_WATKINS_CLASS.fullmatch(line.bare):
        return None
    names, curve = _by_columns(line.columns) if line.columns else _by_shape(line.bare)
    if parsing.is_label(curve):
        return next(filter(None, [*names, curve])), curve
    require_unrounded(curve, "a number")
    equation = equation_invariants(curve)
    if (invariants := equation or parsing.a_invariants(curve)) is None:
        raise InputError(f"{parsing.shown(curve)} is neither a curve label, a list of a-invariants nor an equation")
    labels = [name for name in names if parsing.is_label(name)]
    if line.heading and not (equation or labels or _is_list_under_a_title(line, invariants)):
        raise InputError(line.under_unknown_header(CURVE_TITLES))
    if len(invariants) not in (2, 5):
        raise InputError(f"a curve has 5 a-invariants (or a4 and a6 alone), not {len(invariants)}")
    for label in labels:
        _require_agreement(parsing.tidy(label), invariants)
    curve = _as_text(invariants)
    return next(filter(None, [*names, curve])), curve


def _as_text(invariants: list[Fraction] | tuple[int, ...]) -> str:
    return f"[{','.join(map(str, invariants))}]"


def _is_list_under_a_title(line: Line, invariants: list[Fraction]) -> bool:
    """Five numbers in brackets are one cell, so only one plain word, or several cells, can be their header."""
    assert line.heading is not None
    return len(invariants) == 5 and "[" in line.text and not re.fullmatch(r"\w+|.*[,;|\t].*", line.heading.bare)


def _by_columns(columns: dict[str, str]) -> tuple[list[str], str]:
    """The names of the curve, the best first; and its text."""
    cells = {key: parsing.tidy(cell) for key, cell in columns.items()}
    label, isogeny_class = cells.get("label", ""), cells.get("class", "")
    names = [columns.get("name", ""), label, isogeny_class * parsing.is_label(isogeny_class)]
    keys = _number_columns(set(cells))
    if cells.get("invariants") or not any(cells[key] for key in keys):
        curve = cells.get("invariants") or label or isogeny_class
        return [name for name in names if name != curve or parsing.is_label(name)], curve
    for key in keys:
        require_unrounded(cells[key], key)
        require_all_digits(cells[key], key)
    numbers = [parsing.fraction(cells[key], f"the cell {key}") for key in keys]
    if keys == C_COLUMNS:
        return names, _as_text(_minimal([-27 * numbers[0], -54 * numbers[1]]))
    return names, _as_text(numbers)


def _by_shape(text: str) -> tuple[list[str], str]:
    """The names of the curve, the best first, and its text; for a line under no header."""
    if match := next(filter(None, (pattern.fullmatch(text) for pattern in _ECDATA)), None):
        label = f"{match['N']}{match['code']}{match['number']}"
        return [label], match.groupdict().get("invariants") or label
    if match := _STEIN_WATKINS_CURVE.fullmatch(text):
        return [], match["invariants"]
    if len(re.findall(r"\[[^\[\]]*\]", text)) > 1:
        raise InputError(f"it holds several lists, and nothing says which are the a-invariants; {_ADD_HEADER} ainvs")
    if match := _NAMED_EQUATION.fullmatch(text) if "[" not in text else None:
        return [match[1].strip()], match[2]
    if not (match := _LABELLED.fullmatch(text)):
        return [], text
    name, words = match[1], re.split(r"[\s,;|]+", match[1].replace('"', ""))
    is_marked = text[match.end(1) : match.start(2)].strip() in (":", "=")
    has_data = len(words) > 1 and (parsing.is_label(words[0]) or bool(re.search(r"[\t,;|]", name)))
    is_short = match[2].count(",") == 1
    may_be_no_curve = bool(_TORSION.fullmatch(match[2])) and parsing.is_label(words[0])
    if not is_marked and (has_data or may_be_no_curve or (is_short and words[0].isdigit())):
        raise InputError(
            f"it has several columns, and nothing says that its list is the a-invariants; {_ADD_HEADER} label or ainvs"
        )
    return [words[0] if len(words) == 1 and parsing.is_label(words[0]) else name], match[2]


def _minimal(invariants: list[Fraction]) -> tuple[int, ...]:
    return minimal_invariants([QQ((a.numerator, a.denominator)) for a in invariants])


def _require_agreement(text: str, invariants: list[Fraction]) -> None:
    """A label beside a-invariants must name their curve or its class. Without a database, the conductor must do."""
    level, label = int(re.split(r"\D", text)[0]), parsing.curve_label(text)
    if level < LEAST_CONDUCTOR:
        return
    minimal = _minimal(invariants)
    if label is None or not has_conductor(level):
        agrees = pari_curve(minimal).ellglobalred()[0] == level
    elif text[-1].isdigit():
        agrees = tuple(a_invariants_of(label)) == minimal
    else:
        isogenous = pari_curve(a_invariants_of(label)).ellisomat(0, 1)[0]
        agrees = minimal in [minimal_invariants([QQ(a) for a in model]) for model in isogenous]
    if not agrees:
        raise InputError(f"the label {text} and the a-invariants {parsing.shown(_as_text(invariants))} disagree")
