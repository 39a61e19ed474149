"""What an error advises must work when it is followed, and no conductor is too large for a clear refusal."""

import re
from functools import partial
from math import prod

import pytest

import sage_lcentral
from sage_lcentral import (
    InputError,
    LimitError,
    UndecidedWarning,
    analytic_rank,
    analytic_ranks,
    analytic_ranks_at,
    brandt_module,
    central_derivative,
    central_derivatives,
    central_derivatives_at,
    central_value,
    central_values,
    class_number,
    series_value,
    twist_generator,
    waldspurger_form,
)
from sage_lcentral.forms.curves import pari_curve
from sage_lcentral.support.arithmetic import primes_up_to

HUGE = [
    [525, 228, 0, -14972955, 856475**2],
    [0, 0, 1, -1, 10**12 + 2],  # a prime of its conductor has 89 bits
    [-((10**20 + 39) ** 2), 0],
    [0, prod(primes_up_to(2000).tolist())],  # its conductor is too large for a double
]
FAR = -(10**9)


@pytest.mark.parametrize(
    ("function", "arguments", "keywords"),
    [
        (central_value, ("11a1", -1000000000003), {"verify": "all"}),
        (central_value, ("11a1", -1000000000003), {"method": "series"}),
        (central_value, ("11a1", -1000000000003), {"method": "series", "verify": "all"}),
        (central_value, ("11a1", -10000000000003 - 8), {"method": "theta"}),
        (central_value, ("11a1", -3), {"method": "heegner"}),
        (central_value, ("23.2.0", -3), {"method": "heegner"}),
        (central_values, ("11a1", FAR - 30, FAR), {"verify": "all"}),
        (central_values, ("37a1", FAR - 30, FAR), {"method": "heegner"}),
        (central_values, ("25.12.1", -30, 30), {"method": "theta"}),
        (analytic_rank, ("11a1", -1000000000007), {"method": "series"}),
        (analytic_rank, ([0, 0, 1, -79, 342],), {"method": "heegner"}),
        (analytic_ranks, ("11a1", FAR - 30, FAR), {"method": "series"}),
        (analytic_ranks_at, ("11a1", [-1000000000003]), {"verify": "all"}),
        (class_number, (-23,), {"method": "three-squares"}),
        (lambda **k: brandt_module(11, 11).hecke_matrix(121, **k), (), {"algorithm": "neighbours"}),
    ],
)
def test_the_advised_keywords_work(function, arguments, keywords):
    with pytest.raises(InputError, match="use ") as caught:
        function(*arguments, **keywords)
    advised = dict(re.findall(r'(\w+)="(\w+)"', str(caught.value)))
    assert advised
    assert all(keywords[name] != value for name, value in advised.items())
    assert function(*arguments, **keywords | advised) is not None


def test_other_advice_works(tmp_path):
    def advice(pattern, function, *arguments, **keywords):
        with pytest.raises(InputError) as caught:
            function(*arguments, **keywords)
        return re.search(pattern, str(caught.value))

    assert getattr(sage_lcentral, advice(r"use (\w+)", central_derivative, "11a1", -3)[1])("11a1", -3).m == 1
    assert central_value("11a1", advice(r"twist has D = (\S+)", central_value, "11a1", -12)[1]).m == 1
    assert advice("pass squarefree=True", central_value, "11a1", -1) and central_value("11a1", -1, squarefree=True).m
    assert len(central_values("11a1", *advice(r"as (\S+), (\S+)", central_values, "11a1", -1, -4).groups())) == 2
    assert advice("give a folder with out=", central_values, "11a1", -50, -1, keep="zeros")
    assert len(central_values("11a1", -50, -1, keep="zeros", out=tmp_path / "zeros")) == 1
    assert advice(r"use brandt_module\(p, level / p\)", brandt_module, 15) and brandt_module(3, 5).dimension() == 2
    t = advice(r"twist by (\S+); ask for its form", waldspurger_form, [-(179**2), 0])[1]
    assert waldspurger_form([-(int(t) ** 2 * 179**2), 0]).q_expansion(5)
    assert advice("raise the shard size", central_values, "11a1", -(10**6), -1, out=tmp_path / "a", shard_size=1)
    assert central_values("11a1", -(10**6), -1, out=tmp_path / "a", shard_size=10**6, verify="none")[-3].m == 1


@pytest.mark.parametrize(
    "call",
    [
        lambda: central_derivatives("11a1", -(10**13), -1),
        lambda: central_derivatives("11a1", FAR - 30, FAR, verify="all"),
        lambda: central_derivatives_at("11a1", [-1000000000007], verify="all"),
        lambda: central_derivative("11a1", -1000000000007),
        lambda: series_value("11a1", -1000000000003),
        lambda: twist_generator("11a1", -1000000000007),
        lambda: analytic_rank(HUGE[3]),
        lambda: twist_generator(HUGE[0]),
        lambda: analytic_rank(HUGE[1], method="heegner", exact=False),
        lambda: waldspurger_form(HUGE[0]),
    ],
)
def test_where_nothing_would_help_nothing_is_advised(call, monkeypatch):
    monkeypatch.setattr("sage_lcentral.twists.descents.SEARCH_SECONDS", 0.3)
    with pytest.raises(InputError) as caught:
        call()
    assert not re.search(r"use |=\"|store it|ask for", str(caught.value))


@pytest.mark.parametrize("curve", HUGE, ids=range(len(HUGE)))
@pytest.mark.parametrize("function", [central_values, partial(analytic_ranks, exact=False), central_derivatives])
def test_a_huge_conductor_is_refused_at_once(function, curve):
    with pytest.raises(LimitError):
        function(curve, -8, 8)


def test_a_huge_conductor_gets_its_rank_from_a_descent_or_none():
    assert [analytic_rank(curve) for curve in HUGE[:2]] == [
        pari_curve(x, 256).ellrank(precision=256)[1] for x in HUGE[:2]
    ]
    with pytest.warns(UndecidedWarning, match="7 of the twists"):
        t = analytic_ranks(HUGE[3], -8, 8)
    assert (t.rank.count(), t.least_rank.tolist()) == (0, (t.root_number == -1).tolist())
