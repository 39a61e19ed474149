"""The weighted ternary lattices against the Brandt module, whose ideal classes they replace."""

import random

import numpy as np
import pytest

from sage_lcentral.inputs.sources import as_curve
from sage_lcentral.methods.auxiliary import constructions, is_nonvanishing
from sage_lcentral.methods.theta import anchors, brandt_candidates, build_series
from sage_lcentral.quaternion.genus import WeightedGenus
from sage_lcentral.quaternion.orders import order_of
from sage_lcentral.support.sagemath import CremonaDatabase
from sage_lcentral.twists.families import Packet, families

# Every exponent at 2 and at 3, and squares of larger primes.
LEVELS = [
    "14a1",
    "20a1",
    "24a1",
    "48a1",
    "32a1",
    "64a1",
    "128a1",
    "256a1",
    "45a1",
    "27a1",
    "162a1",
    "243a1",
    "50a1",
    "121b1",
]


def some_constructions(label, packets, each, largest_level):
    curve, generator = as_curve(label), random.Random(label)
    known = families(curve)
    codes = sorted(set(known.packet_codes[known.root_numbers == 1].tolist()))
    for packet in (Packet(curve, code) for code in generator.sample(codes, min(packets, len(codes)))):
        found = [c for _, c in constructions(packet, 1, 1000) if c.genus.level <= largest_level]
        found = [c for c in found if is_nonvanishing(curve, c)]
        yield from ((packet, c) for c in generator.sample(found, min(each, len(found))))


def compare_with_the_brandt_module(label, packets, each):
    cases = list(some_constructions(label, packets, each, 8000))
    assert cases
    for packet, construction in cases:
        n = construction.exponents(packet.members(40))
        ours = build_series(packet, construction).sums[0].by_enumeration(n)
        candidates = brandt_candidates(packet.form, construction, next(iter(anchors(packet))))
        theirs = [c.sums[0].by_enumeration(n) for _, _, c in candidates if c.sums[0].lattices]
        assert ours.any()
        assert (
            np.linalg.matrix_rank(np.array(theirs, float))
            == np.linalg.matrix_rank(np.array([ours, *theirs], float))
            == 1
        )


@pytest.mark.parametrize("label", LEVELS)
def test_the_series_is_that_of_the_brandt_module(label):
    compare_with_the_brandt_module(label, 2, 2)


def test_a_level_whose_eigenspaces_hold_vectors_near_the_random_one():
    """One projection alone would take a plane for a line here."""
    compare_with_the_brandt_module(f"696{random.Random(696).choice(sorted(CremonaDatabase().curves(696)))}", 4, 2)


@pytest.mark.sweep
@pytest.mark.parametrize("N", [N for N in range(11, 1500) if N % 8 == 0 or N % 27 == 0 if CremonaDatabase().curves(N)])
def test_the_same_at_deep_levels(N):
    compare_with_the_brandt_module(f"{N}{random.Random(N).choice(sorted(CremonaDatabase().curves(N)))}", 4, 2)


def genus_of(label):
    ((packet, construction),) = some_constructions(label, 1, 1, 10**6)
    return WeightedGenus(order_of(construction.genus), construction.signs(packet.form, next(iter(anchors(packet)))))


def test_the_hecke_operators_commute_and_are_self_adjoint():
    genus = genus_of("5077a1")
    S, T = (genus.hecke(q).dense(len(genus)) for q, _ in zip(genus.primes(), range(2), strict=False))
    assert len(genus) > 100
    assert np.array_equal(S @ T, T @ S)
    assert np.array_equal(S * genus.rotations, (S * genus.rotations).T)


def test_the_mass_formula_sees_one_lost_class():
    genus = genus_of("5077a1")
    with pytest.raises(ArithmeticError, match="mass formula"):
        genus._require_mass(genus._list.arrays()[1][1:])
