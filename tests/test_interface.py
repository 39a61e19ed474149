"""What the releases offered still works, and editors can see it."""

import ast
import inspect
from importlib import import_module
from pathlib import Path

import pytest
from oracles import RELEASES

import sage_lcentral
from sage_lcentral.cli.arguments import parsers

EXPORTED = [name for name in dir(sage_lcentral) if name[0] != "_"]
SIGNATURES = sorted(
    {line for release in RELEASES.values() for line in (release / "interface.txt").read_text().splitlines()}
)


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
