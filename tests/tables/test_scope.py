"""A report, a statistic or a prediction describes the rows that it stands beside; whatever ran before."""

import json
import pickle
from math import prod, sqrt

import numpy as np
import pytest
from oracles import STORED

from sage_lcentral import (
    InputError,
    InputTypeError,
    analytic_ranks,
    central_derivatives,
    central_values,
    central_values_at,
    character_values,
    load_table,
)

TYPICAL = [1, 0, 1, 16311, 81676]


def test_kept_zeros_stand_for_all_the_rows(tmp_path):
    arguments, keywords = ("43a1", -(10**6), -1), {"even_only": True, "verify": "none"}
    run = central_values(*arguments, **keywords, out=tmp_path / "run", keep="zeros", shard_size=400000)
    run.save(tmp_path / "t.parquet")
    copies = (
        run.load(),
        run.take(slice(None)),
        load_table(tmp_path / "t.parquet"),
        pickle.loads(pickle.dumps(run.load())),
    )
    for t in (run, *copies):
        assert (len(t), t.statistics().vanishing, t.statistics().even) == (8953, 8953, 155437)
        assert t.verification.rows == 155437
    part = run.load()[:100]
    assert (part.verification.rows, part.statistics().even, part.statistics().extent) == (100, 100, "chosen")


@pytest.mark.parametrize(
    "compute",
    [
        lambda: central_values("14a1", -900, 900),
        lambda: central_values("13.2.e.a", -200, 200),
        lambda: analytic_ranks("11a1", -900, 900),
        lambda: central_derivatives("11a1", -900, 900),
        lambda: character_values("11a1", 3, 1, 400),
    ],
)
def test_a_part_has_its_own_report(compute, tmp_path):
    t = compute()
    for part, extent in ((t[:10], "initial"), (t[10:30], "window"), (t[t.vanishes], "chosen"), (t[::2], "chosen")):
        part.save(tmp_path / "t.parquet")
        for again in (part, load_table(tmp_path / "t.parquet"), pickle.loads(pickle.dumps(part))):
            assert again.verification.rows == again.statistics().rows == len(part) < len(t)
            assert again.statistics().extent == (extent if len(part) > 1 else again.statistics().extent)
            assert str(again.verification) == str(part.verification)


def test_the_counts_of_a_part_are_its_own():
    t = central_values("11a1", -200000, -1)
    part = t[-1000:]
    assert t.verification.series > 0 == part.verification.even_by_series
    assert part.verification.theta == (part.checked == "theta").sum() == (part.root_number == 1).sum()
    ranks = analytic_ranks("11a1", -2000, -1)
    assert (ranks.verification.numerical, ranks[ranks.rank < 3].verification.numerical) == (3, 0)


def test_a_part_that_release_0_3_saved_gets_its_own_report():
    assert load_table(STORED.parent / "version-4" / "taken.parquet").verification.rows == 10


def test_a_list_of_numbers_names_no_rows():
    with pytest.raises(InputTypeError, match="take"):
        central_values("11a1", -20, -1)[[0, 1]]


def test_a_rate_of_growth_is_predicted_only_from_the_start():
    whole = central_values("11a1", -30000, -1)
    window, chosen = central_values("11a1", -30000, -20000), central_values_at("11a1", whole.D[::2])
    assert [t.statistics().power for t in (whole, window, chosen)] == [0.75, None, None]
    assert [len(t.plot("vanishings").axes[0].lines) for t in (whole, window, chosen)] == [2, 1, 1]
    assert [t.statistics().ratios[3].predicted is None for t in (whole, window, chosen)] == [False, False, True]


def test_the_ratio_for_a_newform_is_the_product_over_its_embeddings():
    s = central_values("23.2.a.a", -(10**6), -1, even_only=True, verify="none").statistics()
    assert s.ratios[3].predicted == pytest.approx(prod(sqrt((4 - a) / (4 + a)) for a in (sqrt(5), -sqrt(5))))
    assert (s.power, s.ratios[3].observed) == (0.5, pytest.approx(s.ratios[3].predicted, rel=0.2))


@pytest.mark.parametrize(("source", "power"), [("5.4.a.a", 0.25), ("3.6.a.a", None), ("63.2.a.b", None)])
def test_the_growth_depends_on_the_weight_and_the_field(source, power):
    assert central_values(source, -500, 500).statistics().power == power


def test_delaunay_is_silent_at_a_prime_of_isogeny():
    found = central_values("11a2", -3000, -1).statistics().sha_divisibility
    assert (found[5].predicted, found[3].predicted) == (None, pytest.approx(0.361, abs=1e-3))


def test_a_character_vanishes_if_its_own_value_does(tmp_path):
    t = character_values("13.2.e.a.10.1", 3, 1, 60)
    assert t.vanishes.tolist() == (np.abs(t.value) < 1e-9).tolist() == [row.vanishes for row in t]
    assert (t.vanishes < [norm == 0 for norm in t.norm]).any()
    zeros = character_values("13.2.e.a.10.1", 3, 1, 60, out=tmp_path, keep="zeros")
    assert len(zeros) == sum(norm == 0 for norm in t.norm)


@pytest.mark.parametrize(
    "call",
    [
        lambda: central_values("11a1", 1, 100, family=-3),
        lambda: central_values("11a1", -100, -1, family=-7, even_only=True),
        lambda: central_values_at("11a1", [-3], family=5),
        lambda: analytic_ranks("11a1", -100, -1, family=5),
        lambda: central_derivatives("11a1", -100, -1, family=-3),
    ],
)
def test_a_family_with_no_rows_is_refused(call):
    with pytest.raises(InputError, match="family"):
        call()


@pytest.mark.parametrize(
    ("compute", "word"),
    [(central_values, "kappa"), (analytic_ranks, "order of vanishing"), (central_derivatives, "L'")],
)
def test_a_run_records_its_own_formula(compute, word, tmp_path):
    compute("11a1", -30, -1, out=tmp_path)
    text = json.loads((tmp_path / "_manifest.json").read_text())["normalisation"]
    assert word in text and ("kappa" in text) == (word == "kappa")


@pytest.mark.parametrize(
    ("compute", "source", "short", "long"),
    [
        (central_values, TYPICAL, 30, 3000),
        (central_values, "389.2.a.b", 30, 3000),
        (analytic_ranks, TYPICAL, 30, 2000),
        (analytic_ranks, "5077a1", 1500, 20000),
        (analytic_ranks, "23.2.a.a", 100, 1500),
    ],
)
def test_a_call_does_not_depend_on_earlier_ones_or_on_the_threads(compute, source, short, long, fresh_forms):
    def outcome(threads):
        t = compute(source, -short, -1, threads=threads)
        return t.checked.tolist(), str(t.verification), list(t), t.checked.tolist(), str(t.verification)

    first = outcome(1)
    list(compute(source, -long, long)[:3])
    assert outcome(1) == first
    fresh_forms()
    assert outcome(5) == first
