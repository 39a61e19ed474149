"""What the releases offered still works, and editors can see it."""

import ast
import inspect
import io
import pickle
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from oracles import STORED

import sage_lcentral
from sage_lcentral import (
    analytic_ranks,
    central_derivatives,
    central_value,
    central_values,
    central_values_at,
    class_numbers,
    twist_generator,
    waldspurger_form,
)
from sage_lcentral._moved import HOMES
from sage_lcentral.cli.arguments import parsers

EXPORTED = [name for name in dir(sage_lcentral) if name[0] != "_"]


RELEASED = [STORED, STORED.parent / "version-3", STORED.parent / "version-4"]  # 0.1, 0.2 and 0.3
SIGNATURES = sorted({line for release in RELEASED for line in (release / "interface.txt").read_text().splitlines()})


@pytest.mark.parametrize("line", SIGNATURES)
def test_a_released_name_keeps_its_signature(line):
    if line.startswith("lcentral "):
        _, command, *flags = line.split()
        assert set(flags) <= {flag for action in parsers()[1][command]._actions for flag in action.option_strings}
        return
    if " < " in line:
        name, base = line.split(" < ")
        assert name in sage_lcentral.__all__
        assert base in [ancestor.__name__ for ancestor in getattr(sage_lcentral, name).__mro__]
        return
    path, parenthesis, _ = line.partition("(")
    name, _, member = path.partition(".")
    assert member or name in sage_lcentral.__all__
    found = getattr(sage_lcentral, name)
    found = getattr(found, member) if member else found
    if parenthesis:
        old = ast.parse(f"def f{line.removeprefix(path)}: pass").body[0].args
        assert_compatible(old, inspect.signature(found).parameters)


def assert_compatible(old, new):
    positional = [p.name for p in new.values() if p.kind is p.POSITIONAL_OR_KEYWORD]
    assert positional[: len(old.args)] == [a.arg for a in old.args]
    defaults = [None] * (len(old.args) - len(old.defaults)) + old.defaults + old.kw_defaults
    expected = {a.arg: d and [ast.literal_eval(d)] for a, d in zip(old.args + old.kwonlyargs, defaults, strict=True)}
    assert all(name in new and (not d or d == [new[name].default]) for name, d in expected.items())
    assert all(p.default is not p.empty or p.kind is p.VAR_KEYWORD for p in new.values() if p.name not in expected)
    assert not old.kwarg or any(p.kind is p.VAR_KEYWORD for p in new.values())


def unpickled(name, release=STORED):
    """They were written under NumPy 2, which renamed a module."""
    data = (release / "pickles" / f"{name}.pickle").read_bytes()

    class Unpickler(pickle.Unpickler):
        def find_class(self, module, name):
            return super().find_class(module.replace("._core", ".core") if np.__version__ < "2" else module, name)

    return Unpickler(io.BytesIO(data)).load()


@pytest.mark.parametrize(
    ("name", "arguments", "embedding"),
    [
        ("table", ("14a1", -100, 100), 0),
        ("fresh", ("37a1", -50, -1), 0),
        ("newform", ("23.2.0", -30, 30), 1),
        ("random-generator", ("62.2.1", -30, 30), 1),
    ],
)
def test_a_pickled_table(name, arguments, embedding):
    old, new = unpickled(name), central_values(*arguments, embedding=embedding)
    assert list(old) == list(new) == list(pickle.loads(pickle.dumps(old)))
    assert old.value == pytest.approx(new.value, rel=1e-14)
    assert np.array_equal(old.sha, new.sha)
    assert f"{len(new)} rows" in repr(old)


def test_other_pickles(monkeypatch):
    assert (row := unpickled("row")) == central_value("11a1", -67)
    assert (row.sha, row.algebraic, row.checked) == (9, 9, "series")
    assert unpickled("report").series == len(unpickled("table"))
    assert str(unpickled("statistics")) == str(central_values("14a1", -100, 100).statistics())
    assert list(unpickled("class-numbers")) == list(class_numbers(30))
    assert unpickled("error").D == -3
    assert (unpickled("curves")[0].name, unpickled("curves").problems[0].line) == ("11a1", 2)
    assert unpickled("result").table[-11].m == -1
    assert unpickled("g").q_expansion(30) == waldspurger_form("11a1").q_expansion(30)
    monkeypatch.chdir(STORED)
    assert list(unpickled("stored")) == list(central_values("11a1", -200, 100))


def test_the_pickles_of_release_0_2(monkeypatch):
    def old(name):
        return unpickled(name, RELEASED[1])

    ranks, derivatives = analytic_ranks("11a1", -1000, 100, exact=False), central_derivatives("11a1", -100, 100)
    assert [row[:4] for row in old("ranks")] == [row[:4] for row in ranks]
    assert old("rank-row")[:4] == ranks[-824][:4]
    assert (old("rank-report") + ranks.verification).numerical == 2
    assert str(old("rank-statistics")).splitlines()[1:] == str(ranks.statistics()).splitlines()[1:]
    assert old("derivatives").derivative == pytest.approx(derivatives.derivative, abs=1e-11)
    assert old("derivative-report").rows == old("derivative-statistics").rows == len(derivatives)
    assert list(old("table")) == list(central_values("14a1", -100, 100, squarefree=True))
    assert (old("series-table")[1].sha, old("series-table")[1].checked) == (4, None)
    assert old("deferred")[1] == central_value([1, 0, 1, 16311, 81676])
    # By coordinates, as Sage 9.5 cannot compare with a point that a later Sage has pickled.
    point, expected = old("generator").point, twist_generator("32a2", 5).point
    assert (point.xy(), point.curve().ainvs()) == (expected.xy(), expected.curve().ainvs())
    monkeypatch.chdir(RELEASED[1])
    assert old("stored-ranks").rank.tolist() == ranks.rank.tolist()
    assert old("stored-derivatives")[-7].derivative.overlaps(derivatives[-7].derivative)


@pytest.mark.parametrize("path", sorted((RELEASED[2] / "pickles").iterdir()), ids=lambda path: path.stem)
def test_a_pickle_of_release_0_3_opens_whole(path, monkeypatch):
    monkeypatch.chdir(RELEASED[2])
    old = unpickled(path.stem, RELEASED[2])
    assert repr(pickle.loads(pickle.dumps(old))) == repr(old)
    if hasattr(old, "plot"):
        assert old.plot().axes
    if hasattr(old, "to_pandas"):
        assert len(old.to_pandas()) == len(list(old)) == old.verification.rows > 0


def test_the_pickles_of_release_0_3_follow_the_new_rules():
    def old(name):
        return unpickled(name, RELEASED[2])

    table = old("table")
    assert table.sha.tolist() == central_values_at(table.form, table.D).sha.tolist()
    assert None in table.sha.tolist()
    assert old("taken").verification.rows == len(old("taken"))
    assert (old("undecided")[-19].rank, old("undecided-row").rank, old("undecided-row").least_rank) == (None, None, 1)
    assert "exact" in old("ranks").to_pandas() and "at least" in str(old("rank-statistics"))
    assert old("exact-ranks").exact.all() and old("group").complete


def test_a_pickle_with_a_finite_field():
    if import_module("sage.version").version.startswith("9."):
        pytest.skip("Sage 9 cannot read the finite fields that Sage 10 pickled")
    assert unpickled("graph").hecke_matrix.trace() == 1


@pytest.mark.parametrize("old", HOMES)
def test_a_module_under_its_old_name(old):
    module, homes = (
        import_module(f"sage_lcentral.{old}"),
        [import_module(f"sage_lcentral.{x}") for x in HOMES[old].split()],
    )
    assert module is homes[0] or len(homes) > 1
    for name in (name for home in homes for name in vars(home) if name in EXPORTED):
        assert getattr(module, name) is getattr(sage_lcentral, name)


def test_a_star_import_hides_no_more_of_sage_than_it_did():
    hidden = set(sage_lcentral.__all__) & set(dir(import_module("sage_lcentral._namespace")))
    assert hidden == {"heegner_point", "three_squares"}


@pytest.mark.parametrize("name", [name for name in EXPORTED if name.islower()])
def test_a_function_has_an_example_and_says_what_it_takes(name):
    function = getattr(sage_lcentral, name)
    assert "sage: " in function.__doc__
    assert "Any" not in str(inspect.signature(function))


def completions(code):
    jedi = pytest.importorskip("jedi")
    project = jedi.Project(Path(sage_lcentral.__file__).parents[1])
    script = jedi.Script(f"import sage_lcentral\n{code}", project=project, environment=jedi.InterpreterEnvironment())
    return {completion.name for completion in script.complete()}


def test_an_editor_completes_every_exported_name():
    assert set(EXPORTED) <= completions("sage_lcentral.")
    assert (Path(sage_lcentral.__file__).parent / "py.typed").exists()


@pytest.mark.parametrize(
    "result",
    [
        "central_value('11a1')",
        "central_values('11a1', 1, 9)",
        "central_values('11a1', 1, 9)[5]",
        "central_values_at('11a1', [5]).take([0])",
        "load_table('run')",
    ],
)
def test_an_editor_completes_the_columns(result):
    columns = {"D", "root_number", "m", "kappa", "value", "algebraic", "sha", "checked"}
    assert columns <= completions(f"sage_lcentral.{result}.")
