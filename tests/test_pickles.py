"""What the releases pickled still opens, and what is pickled now names one function."""

import io
import pickle
import pickletools
from importlib import import_module

import numpy as np
import pytest
from oracles import RELEASES, STORED, without_later_sums

import sage_lcentral
from sage_lcentral import (
    StoreError,
    _pickles,
    analytic_ranks,
    central_derivatives,
    central_value,
    central_values,
    central_values_at,
    class_numbers,
    twist_generator,
    waldspurger_form,
)

LARGE = [1, 0, 1, 16311, 81676]


class AfterAnUpgrade(pickle.Unpickler):
    """Sage's factories build other fields and curves for a pickle of another version. NumPy 2 renamed a module."""

    def find_class(self, module, name):
        found = super().find_class(module.replace("._core", ".core") if np.__version__ < "2" else module, name)
        if name == "generic_factory_unpickle":
            return lambda factory, version, *rest: found(factory, (*version, "earlier"), *rest)
        return found


def unpickled(name, release=STORED):
    return AfterAnUpgrade(io.BytesIO((release / "pickles" / f"{name}.pickle").read_bytes())).load()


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
    assert without_later_sums(unpickled("statistics")) == without_later_sums(
        central_values("14a1", -100, 100).statistics()
    )
    assert list(unpickled("class-numbers")) == list(class_numbers(30))
    assert unpickled("error").D == -3
    assert (unpickled("curves")[0].name, unpickled("curves").problems[0].line) == ("11a1", 2)
    assert unpickled("result").table[-11].m == -1
    assert unpickled("g").q_expansion(30) == waldspurger_form("11a1").q_expansion(30)
    monkeypatch.chdir(STORED)
    assert list(unpickled("stored")) == list(central_values("11a1", -200, 100))


def test_the_pickles_of_release_0_2(monkeypatch):
    def old(name):
        return unpickled(name, RELEASES["0.2"])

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
    # By coordinates, as Sage cannot compare with a point that another version has pickled.
    point, expected = old("generator").point, twist_generator("32a2", 5).point
    assert (point.xy(), point.curve().ainvs()) == (expected.xy(), expected.curve().ainvs())
    monkeypatch.chdir(RELEASES["0.2"])
    assert old("stored-ranks").rank.tolist() == ranks.rank.tolist()
    assert old("stored-derivatives")[-7].derivative.overlaps(derivatives[-7].derivative)


KEPT = sorted(path for path in STORED.parent.glob("*/pickles/*") if path.stem != "graph")


@pytest.mark.parametrize("path", KEPT, ids=lambda path: f"{path.parents[1].name}-{path.stem}")
def test_a_kept_pickle_opens_whole(path, monkeypatch):
    monkeypatch.chdir(path.parents[1])
    old = unpickled(path.stem, path.parents[1])
    shown = repr(old)
    assert repr(pickle.loads(pickle.dumps(old))) == shown
    if hasattr(old, "plot"):
        assert old.plot().axes
    if hasattr(old, "to_pandas"):
        assert len(old.to_pandas()) == len(list(old)) > 0


def test_the_pickles_of_release_0_3_follow_the_new_rules():
    def old(name):
        return unpickled(name, RELEASES["0.3"])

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


def results(folder):
    """One of each exported class. Each has been used, and so holds whatever it caches."""
    lc = sage_lcentral
    (folder / "list").write_text("11a1\nwhat?\n")
    calls = [
        (lc.central_values, "14a1", -60, 60),
        (lc.central_values, "13.2.e.a", -20, 20),
        (lc.analytic_ranks, "11a1", -60, -1),
        (lc.central_derivatives, "11a1", -60, -1),
        (lc.selmer_ranks, "11a1", -60, -1),
        (lc.twist_zeros, "11a1", -60, -1),
        (lc.character_values, "23.2.a.a", 3, 1, 30),
    ]
    for i, (compute, *arguments) in enumerate(calls):
        table, run = compute(*arguments), compute(*arguments, out=folder / str(i))
        yield from (table, run, table.row(0), table.verification, run.statistics())
    curves, g = lc.read_curves(folder / "list"), lc.waldspurger_form("37a1")
    yield from (curves, curves[0], curves.problems[0], next(lc.central_values_of_curves(["11a1"], -9, 9)))
    yield from (g, g.brandt_module, lc.class_numbers(30), lc.supersingular_graph(11))
    yield from (lc.twist_generator("32a2", 5), lc.mordell_weil("11a1", -47), lc.central_values(LARGE, -8, 8))
    yield lc.DeviceReport("a card", "a driver", 10**9, is_gpu=True, passed=True, remark="")
    yield from (lc.central_value("389.2.a.e"), lc.character_value("389.2.a.b", "7.2"))


def test_every_result_names_one_function_of_the_package(tmp_path, fresh_forms):
    seen = set()
    for result in results(tmp_path):
        data = pickle.dumps(result, protocol=2)
        names = {argument for opcode, argument, _ in pickletools.genops(data) if opcode.name == "GLOBAL"}
        assert {name for name in names if "sage_lcentral" in name} == {"sage_lcentral._pickles restored"}
        assert repr(result) == repr(AfterAnUpgrade(io.BytesIO(pickle.dumps(result))).load())
        seen.add(type(result).__name__)
    exported = (getattr(sage_lcentral, name) for name in dir(sage_lcentral))
    assert {x.__name__ for x in exported if isinstance(x, type) and not issubclass(x, Exception)} <= seen


@pytest.mark.parametrize(("form", "character"), [("11a1", "7.2"), ("62.2.1", "7.2"), ("13.2.e.a", "5.2")])
def test_a_value_at_a_character_outlives_an_upgrade_of_sage(form, character, fresh_forms):
    value = sage_lcentral.character_value(form, character, embedding=int(form == "62.2.1"))
    expected = value.algebraic, value.norm, value.value
    data = pickle.dumps(value)
    fresh_forms()
    old = AfterAnUpgrade(io.BytesIO(data)).load()
    assert old == value
    assert (old.algebraic, old.norm, old.value) == expected


@pytest.mark.parametrize("arguments", [(389,), (2, 9, -4), (5, 12)])
def test_a_brandt_module_keeps_its_classes(arguments):
    B = sage_lcentral.brandt_module(*arguments)
    again = pickle.loads(pickle.dumps(B))
    assert (again.hecke_matrix(7), again.right_ideals()) == (B.hecke_matrix(7), B.right_ideals())


def test_a_pickle_of_a_later_release_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(_pickles, "VERSION", _pickles.VERSION + 1)
        data = pickle.dumps(central_value("11a1"))
    with pytest.raises(StoreError, match="upgrade"):
        pickle.loads(data)


@pytest.mark.parametrize("module", _pickles.FORMER_MODULES.split())
def test_a_former_module_is_one_that_a_kept_pickle_names(module):
    assert any(f"sage_lcentral.{module}".encode() in path.read_bytes() for path in KEPT)


def test_a_value_at_a_character_keeps_the_attributes_of_its_user():
    value = sage_lcentral.character_value("11a1", "7.2")
    value.remark = "mine"
    assert pickle.loads(pickle.dumps(value)).remark == "mine"
