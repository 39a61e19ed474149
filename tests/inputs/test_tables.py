"""Valid CSV is read whole, whatever its cells hold. A number that a spreadsheet has rounded is refused."""

import csv
import io

import pytest
from examples import examples
from hypothesis import given
from hypothesis import strategies as st

from sage_lcentral import InputError, read_curves, read_discriminants
from sage_lcentral.cli import main
from sage_lcentral.inputs.sources import as_form

LEVELS = {"11a1": 11, "14a1": 14, "43a1": 43, "210e1": 210}
PIECES = ["#", " # ", "D", "label", "name", "a1", '"', ",", ";", "\n", "\n\n", "7", "-8", "[", "%1 = ", "x", "//", "é"]
TEXTS = st.lists(st.sampled_from(PIECES), max_size=4).map("".join)
DIALECTS = st.fixed_dictionaries(
    {
        "delimiter": st.sampled_from(",;\t"),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "lineterminator": st.sampled_from(["\n", "\r\n"]),
    }
)


def saved(folder, rows, dialect=None):
    text = io.StringIO()
    csv.writer(text, **dialect or {}).writerows(rows)
    (folder / "list.csv").write_bytes(text.getvalue().encode())
    return folder / "list.csv"


@examples(400)
@given(st.lists(st.tuples(TEXTS, st.sampled_from([-3, 5, -1003])), min_size=1, max_size=5), st.booleans(), DIALECTS)
def test_no_note_costs_a_discriminant(tmp_path_factory, rows, note_is_first, dialect):
    order = 1 if note_is_first else -1
    found = read_discriminants(
        saved(tmp_path_factory.mktemp("D"), [row[::order] for row in [("note", "D"), *rows]], dialect)
    )
    assert (list(found), found.problems) == ([D for _, D in rows], [])


@examples(300)
@given(st.lists(st.tuples(TEXTS, st.sampled_from(list(LEVELS))), min_size=1, max_size=5), st.booleans(), DIALECTS)
def test_no_name_costs_a_curve(tmp_path_factory, rows, name_is_first, dialect):
    order = 1 if name_is_first else -1
    found = read_curves(
        saved(tmp_path_factory.mktemp("E"), [row[::order] for row in [("name", "label"), *rows]], dialect)
    )
    assert ([as_form(entry.curve).level for entry in found], found.problems) == ([LEVELS[x] for _, x in rows], [])


def test_a_name_keeps_its_marks(tmp_path):
    names = ["#7", "# of the seminar", "twist # 12"]
    assert [x.name for x in read_curves(saved(tmp_path, [("name", "label"), *((n, "11a1") for n in names)]))] == names


@pytest.mark.parametrize("number", ["9.87654E+13", "-1,2E+15", "123456789012345000000", "9007199254740994.0"])
def test_a_rounded_coefficient_is_refused(number, tmp_path):
    found = read_curves(saved(tmp_path, [("a1", "a2", "a3", "a4", "a6"), (0, 0, 1, -1, 0), (0, 0, 0, 0, number)]))
    assert (len(found), [problem.line for problem in found.problems]) == (1, [3])
    assert "a spreadsheet has rounded a6" in str(found.problems[0])


def test_a_discriminant_in_scientific_notation_must_show_all_its_digits(tmp_path):
    found = read_discriminants(saved(tmp_path, [("D", "note"), ("-1.003E+03", "whole"), ("-1.00000E+12", "rounded")]))
    assert list(found) == [-1003]
    assert "rounded" in str(found.problems[0])


def test_a_workbook_is_refused(tmp_path):
    (tmp_path / "list.xlsx").write_bytes(b"PK\x03\x04\x14\x00\x06\x00\x08\x00\x00\x00!\x00b\xee")
    with pytest.raises(InputError, match="save it as CSV"):
        read_curves(tmp_path / "list.xlsx")


def test_a_name_that_looks_like_a_number_is_quoted(tmp_path, capfd):
    assert main(["table", "--curves", str(saved(tmp_path, [["210e1"], ["11a1"]])), "1", "1", "--format", "csv"]) == 0
    assert [line.split(",")[0] for line in capfd.readouterr().out.splitlines()] == ["curve", '"210e1"', "11a1"]
