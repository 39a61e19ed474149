"""What every kind of table can do. A new kind needs only its line in ``EXAMPLES``."""

import csv
import json
import pickle
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow.parquet as pq
import pytest
import toy_kind
from oracles import RELEASES

import sage_lcentral
from sage_lcentral import InputTypeError, StoreError, VerificationError, load_table, stored, verify_table
from sage_lcentral.cli import main
from sage_lcentral.kinds import HOMES as NAMES
from sage_lcentral.kinds import kind_named
from sage_lcentral.tables.base import column
from sage_lcentral.tables.columns import names_of


class Example(NamedTuple):
    """A range with some zeros, and its function; a shard size that cuts it; and the same as a command."""

    function: str
    arguments: tuple[Any, ...]
    shard_size: int
    command: str | None


EXAMPLES = {
    "values": Example("central_values", ("11a1", -400, 300), 150, "table 11a1 -400 300"),
    "ranks": Example("analytic_ranks", ("11a1", -900, 300), 400, "ranks 11a1 -900 300"),
    "derivatives": Example("central_derivatives", ("11a1", -900, 300), 400, "derivatives 11a1 -900 300"),
    "selmer": Example("selmer_ranks", ("11a1", -400, 300), 150, "selmer 11a1 -400 300"),
    "low_zeros": Example("twist_zeros", ("11a1", -400, 300), 150, "zeros 11a1 -400 300"),
    "characters": Example("character_values", ("11a1", 3, 1, 700), 350, "characters 11a1 3 1 700"),
    "complex_values": Example("central_values", ("16.2.e.a", -200, 150), 90, "table 16.2.e.a -200 150"),
    "symbols": Example("symbols", ("11a1", 1, 60), 30, None),
}


@pytest.fixture(params=[*NAMES, "symbols"])
def name(request, monkeypatch):
    if request.param not in NAMES:
        monkeypatch.setattr(stored, "kind_named", lambda _: toy_kind.Symbols())
    return request.param


def function_of(name, suffix=""):
    return getattr(sage_lcentral if name in NAMES else toy_kind, EXAMPLES[name].function + suffix)


def computed(name, **keywords):
    return function_of(name)(*EXAMPLES[name].arguments, **keywords)


def run(name, folder, **keywords):
    return computed(name, out=folder, shard_size=EXAMPLES[name].shard_size, **keywords)


table_of = cache(computed)


def columns(table):
    """What a row rests on may depend on how the range is cut."""
    return {name: np.asarray(getattr(table, name)).tolist() for name in table.column_names if name != "checked"}


def assert_same_statistics(first, second):
    first, second = first.statistics().as_dict(), second.statistics().as_dict()
    assert first.keys() == second.keys()
    for key, value in first.items():
        assert value == (pytest.approx(second[key]) if key in ("moments", "sha_moments") else second[key])


def test_the_rows_are_in_order_and_are_found_by_name(name):
    table = table_of(name)
    assert table.kind.name == name
    assert len(table) == table.verification.rows > 50
    assert (np.diff(table.selection.sort_keys(table.labels)) > 0).all()
    assert (np.diff(np.abs(table.keys)) >= 0).all()
    backwards = table.take(np.arange(len(table))[::-1])
    assert columns(backwards.ordered()) == columns(table)
    names = list(table.selection.names(table.labels))
    assert [repr(backwards[key]) for key in names] == list(map(repr, table))
    with pytest.raises(KeyError, match="no row for"):
        table.take(slice(1, None))[names[0]]


def test_it_is_printed_and_exported(name, tmp_path):
    table = table_of(name)
    for shown in (repr(table), table._repr_html_()):
        assert all(word in shown for word in (table.kind.title, *table.column_names))
    table.save(tmp_path / "t.csv"), table.save(tmp_path / "t.json")
    header, *lines = csv.reader((tmp_path / "t.csv").read_text().splitlines())
    records = json.loads((tmp_path / "t.json").read_text())
    assert tuple(header) == tuple(records[0]) == tuple(table.to_pandas().columns) == table.column_names
    assert len(lines) == len(records) == len(table)
    first = table.column_names[0]
    assert [int(line[0]) for line in lines] == [record[first] for record in records] == columns(table)[first]


def test_it_is_saved_loaded_and_pickled(name, tmp_path):
    (table := table_of(name)).save(tmp_path / "t.parquet")
    for again in (load_table(tmp_path / "t.parquet"), pickle.loads(pickle.dumps(table))):
        assert (type(again), again.selection, again.verification) == (type(table), table.selection, table.verification)
        assert columns(again) == columns(table)
        assert again.checks.tolist() == table.checks.tolist()
    assert verify_table(tmp_path / "t.parquet").rows > 0


@pytest.mark.parametrize("ending", ["", ".parquet"])
@pytest.mark.parametrize("name", NAMES)
def test_the_example_that_release_0_4_stored_opens(name, ending):
    path = RELEASES["0.4"] / "each-kind" / f"{name}{ending}"
    old, new = columns(load_table(path)), columns(table_of(name))
    assert old == {key: pytest.approx(values, rel=0, abs=1e-8) for key, values in new.items()}
    assert verify_table(path).rows > 0


def test_a_run_is_resumed_and_checked_again(name, tmp_path):
    table, first = table_of(name), run(name, tmp_path)
    shards = sorted(tmp_path.glob("part-*"))
    assert len(shards) > 2
    data = [shard.read_bytes() for shard in shards]
    shards[1].unlink()
    with pytest.raises(StoreError, match="is missing"):
        load_table(tmp_path)
    run(name, tmp_path)
    assert [shard.read_bytes() for shard in shards] == data
    for opened in (first, load_table(tmp_path), pickle.loads(pickle.dumps(first)), first.load()):
        assert columns(opened) == columns(table)
        assert_same_statistics(opened, table)
    last = list(table.selection.names(table.labels))[-1]
    assert last in first and len(first) == first.verification.rows == len(table)
    assert verify_table(tmp_path).rows > 0


def test_a_run_keeps_only_its_zeros(name, tmp_path):
    table, zeros = table_of(name), run(name, tmp_path, keep="zeros")
    assert 0 < len(zeros) < len(table)
    assert columns(zeros) == columns(table.take(np.ma.filled(table.vanishes, True)))
    assert_same_statistics(zeros, table)
    assert verify_table(tmp_path).rows > 0


def test_a_wrong_stored_table_is_found(name, tmp_path):
    table = table_of(name)
    shifted = type(table)(
        table.request, table.labels, np.roll(table.contents, 1, axis=0), table.checks, table.verification
    )
    kind = kind_named(name) if name in NAMES else toy_kind.Symbols()
    with pytest.raises(VerificationError):
        kind.rechecked(shifted, 32)


@pytest.mark.parametrize("name", NAMES)
def test_chosen_rows_are_those_of_the_range(name):
    table = table_of(name).take(slice(None, None, 7))
    names = list(table.selection.names(table.labels))
    *arguments, _, _ = EXAMPLES[name].arguments
    assert columns(function_of(name, "_at")(*arguments, names[::-1] + names)) == columns(table)


@pytest.mark.parametrize("name", NAMES)
def test_a_list_of_curves_gives_the_same_tables(name, tmp_path, capfd):
    curve, *arguments = EXAMPLES[name].arguments
    good, bad = function_of(name, "_of_curves")([curve, "11z1"], *arguments)
    assert columns(good.table) == columns(table_of(name)) and bad.table is None
    (tmp_path / "curves").write_text(curve)
    command, _, *words = EXAMPLES[name].command.split()
    assert main([command, "--curves", str(tmp_path / "curves"), *words, "--format", "json"]) == 0
    assert [row["curve"] for row in json.loads(capfd.readouterr().out)] == [curve] * len(good.table)


def test_a_run_has_every_column_of_its_table(name, tmp_path):
    table, stored = table_of(name), run(name, tmp_path)
    names = [name for name in dir(type(table)) if isinstance(getattr(type(table), name), column)]
    for name in {*names, *table.column_names, "vanishes"} - {"checked"}:
        assert not getattr(table, name).flags.writeable
        assert getattr(stored, name).tolist() == getattr(table, name).tolist()
    assert columns(stored[stored.vanishes]) == columns(table.take(table.vanishes))


@pytest.mark.parametrize("name", NAMES)
def test_the_command_for_statistics_computes_it(name, capfd):
    command, *words = EXAMPLES[name].command.split()
    assert main(["stats", *[f"--{command}"] * (command != "table"), *words, "--format", "json"]) == 0
    assert json.loads(capfd.readouterr().out) == json.loads(json.dumps(table_of(name).statistics().as_dict()))


def test_it_is_plotted(name):
    plots = table_of(name).statistics().plots
    assert len(table_of(name).plot().axes) == len(plots)
    assert all(table_of(name).plot(plot).axes[0].has_data() for plot in plots)


@pytest.mark.parametrize("name", NAMES)
def test_its_command_writes_the_same_table(name, tmp_path, capfd):
    table_of(name).save(tmp_path / "t.csv")
    assert main([*EXAMPLES[name].command.split(), "--format", "csv"]) == 0
    texts = capfd.readouterr().out, (tmp_path / "t.csv").read_text()
    printed, saved = ([row | {"checked": ""} for row in csv.DictReader(text.splitlines())] for text in texts)
    assert printed == saved


@pytest.mark.parametrize("names", [["selmer", "symbols"], pytest.param(list(EXAMPLES), marks=pytest.mark.sweep)])
def test_every_kind_runs_on_a_cluster(names, tmp_path, monkeypatch, dask_threads):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setenv("PYTHONPATH", str(Path(toy_kind.__file__).parent), prepend=":")
    with distributed.Client(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        for name in names:
            assert columns(computed(name, client=client)) == columns(table_of(name))


BY_DISCRIMINANTS = [name for name in NAMES if name != "characters"]


@pytest.mark.parametrize("name", BY_DISCRIMINANTS)
def test_a_selection_is_applied_and_stored(name, tmp_path):
    whole, conditions = table_of(name), {"residues": (8, [1, 5, 4]), "symbols": {3: -1}, "coprime": 35}
    expected = whole.take((whole.D % 8 != 0) & (whole.D % 3 == 2) & (np.gcd(whole.D, 35) == 1))
    computed(name, **conditions).save(tmp_path / "t.parquet")
    run(name, tmp_path / "run", **conditions)
    resumed = run(name, tmp_path / "run", residues="8:4,5,9", symbols="3:-1", coprime=-35)
    for table in (load_table(tmp_path / "t.parquet"), pickle.loads(pickle.dumps(resumed.load())), resumed):
        assert (columns(table), table.selection.symbols) == (columns(expected), ((3, -1),))
    assert verify_table(tmp_path / "run").rows > 0
    with pytest.raises(StoreError, match="another job, with symbols"):
        run(name, tmp_path / "run", **conditions | {"symbols": {3: 1}})


@pytest.mark.parametrize("name", NAMES)
def test_any_column_is_exported(name, tmp_path):
    table = run(name, tmp_path / "run")
    names = names_of(table.table_class)[::-1]
    for suffix in ("csv", "json", "parquet"):
        table.save(tmp_path / f"t.{suffix}", columns=names)
    frame, records = table.to_pandas(columns=names), json.loads((tmp_path / "t.json").read_text())
    lines, data = (
        list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines())),
        pq.read_table(tmp_path / "t.parquet"),
    )
    assert list(frame) == list(records[0]) == list(lines[0]) == data.column_names == names
    for column_name in (name for name in names if np.ndim(getattr(table, name)) == 1):
        is_missing = [x is None for x in getattr(table, column_name).tolist()]
        assert frame[column_name].isna().tolist() == data[column_name].is_null().to_pylist() == is_missing
        assert [row[column_name] is None for row in records] == [row[column_name] == "" for row in lines] == is_missing
    assert table.column_names == table_of(name).column_names


def test_the_user_chooses_the_cutoffs(name):
    table, s = table_of(name), table_of(name).statistics(cutoffs=[50, 20, 10**6])
    assert s.X.tolist() == [20, 50, table.statistics().X[-1]]
    with pytest.raises(InputTypeError, match="no keyword 'bins'"):
        table.statistics(bins=3)


def test_a_folder_holds_one_kind(tmp_path):
    run("ranks", tmp_path)
    with pytest.raises(StoreError, match="holds another job, with kind ranks"):
        run("derivatives", tmp_path)


def test_an_unknown_kind_is_an_error(tmp_path):
    run("symbols", tmp_path / "run").save(tmp_path / "t.parquet")
    for path in (tmp_path / "run", tmp_path / "t.parquet"):
        with pytest.raises(StoreError, match="knows no table of the kind 'symbols'"):
            load_table(path)
