"""A report says what was done and no more, however its table is cut or stored."""

import json
from dataclasses import fields, replace

import pytest
from examples import examples
from hypothesis import example, given
from hypothesis import strategies as st
from oracles import STORED

from sage_lcentral import (
    CharacterReport,
    DerivativeReport,
    RankReport,
    Verification,
    analytic_ranks,
    central_derivatives,
    central_value,
    central_values,
    load_table,
)
from sage_lcentral.cli import main
from sage_lcentral.inputs.sources import forget_forms
from sage_lcentral.kinds.ranks.report import ONLY_IF_EXACT

RANK_FOUR = [1, -1, 0, -79, 289]


def every_field(kind, **special):
    plain = {int: st.integers(1, 99), int | None: st.integers(1, 99), float: st.floats(1e-12, 1)}
    return st.builds(kind, **{f.name: plain[f.type] for f in fields(kind) if f.name not in special}, **special)


VALUES = every_field(
    Verification,
    methods=st.sampled_from([("cycles",), ("cycles", "theta"), ("series",)]),
    without_m=st.sampled_from(["", "deferred"]),
    odd=st.integers(0, 99),
    all_checked=st.just(False),
)
NOT_EXACT = {name: st.just(getattr(RankReport(), name)) for name in ONLY_IF_EXACT}
REPORTS = [
    VALUES,
    every_field(RankReport, values=VALUES, **NOT_EXACT),
    every_field(RankReport, values=VALUES, exact=st.just(True), budgeted=st.booleans()),
    every_field(DerivativeReport),
    every_field(CharacterReport),
]


@given(st.sampled_from(REPORTS).flatmap(lambda reports: st.tuples(reports, reports, reports)))
def test_no_field_is_lost_in_a_sum_or_a_file(reports):
    (a, b, c), kind = reports, type(reports[0])
    assert a + kind() == kind() + a == a == kind.from_dict(json.loads(json.dumps(a.as_dict())))
    assert (a + b) + c == c + (b + a)


def without_margins(report):
    """The series of a shard can be a little shorter."""
    if isinstance(report, RankReport):
        return replace(report, values=without_margins(report.values))
    return replace(report, worst_margin=0) if isinstance(report, Verification) else report


@examples(15)
@given(
    st.sampled_from([central_values, analytic_ranks, central_derivatives]),
    st.sampled_from(["11a1", "14a1", "32a2", "389a1"]),
    st.integers(1, 900),
    st.integers(2, 6),
)
@example(analytic_ranks, RANK_FOUR, 30, 3)
@example(analytic_ranks, "11a1", 900, 4)
def test_a_report_is_the_same_however_the_table_is_cut(tmp_path_factory, compute, curve, X, shards):
    folder, reports = tmp_path_factory.mktemp("report"), []
    for keywords in ({}, {"out": folder / "t.parquet"}, {"out": folder / "run", "shard_size": X // shards + 1}):
        forget_forms()
        table = compute(curve, -X, X, **keywords)
        reports += [table.verification, *([load_table(keywords["out"]).verification] if keywords else [])]
    assert len({str(report) for report in reports}) == len(set(map(without_margins, reports))) == 1


def test_a_run_of_release_0_2_no_longer_claims_its_checks():
    report = load_table(STORED.parent / "version-3" / "deferred-ranks").verification
    assert report.values.unchecked == 10
    assert "No row with root number +1 was checked by a second method" in str(report)


def test_the_series_is_no_check_of_itself(fresh_forms, capsys):
    v = central_value([0, -365])
    assert (v.sha, v.checked, v.verification.unchecked) == (4, None, 1)
    t = central_values([16, -152], 1, 1)
    assert (t.checked.tolist(), t.verification.unchecked) == ([None], 1)
    assert t.m.tolist() == [1]
    assert (t.checked.tolist(), t.verification.unchecked) == (["series"], 0)
    fresh_forms()
    assert main(["table", "[16,-152]", "1", "1", "--format", "csv"]) == 0
    out, err = capsys.readouterr()
    assert (out.endswith(",series\n"), err.startswith("Every row with root number +1 was checked")) == (True, True)


@pytest.mark.parametrize("name", ["version-2/series.parquet"])
def test_an_old_table_without_m_loses_its_false_checks(name):
    t = load_table(STORED.parent / name)
    assert set(t.checked[t.root_number == 1]) == {None}
