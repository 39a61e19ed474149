"""Brandt modules against the paper, Sage's modular forms, and each other."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sage_lcentral import (
    InputError,
    brandt_module,
    hermitian_forms,
    hermitian_ideals,
    hurwitz_number,
    supersingular_graph,
)
from sage_lcentral.inputs.sources import as_form
from sage_lcentral.support.sagemath import QQ, ZZ, CremonaDatabase, ModularSymbols, Newforms, matrix, pari, vector

ORDERS = [(2,), (11,), (30,), (2, 7), (3, 9), (2, 16), (7, 7), (5, 12), (2, 9, -4), (2, 32, -8), (3, 4, -3)]


def test_the_papers_example():
    B = brandt_module(11)
    assert B.hecke_matrix(2).transpose() == matrix([[1, 3], [2, 0]])
    assert B.hecke_matrix(3).transpose() == matrix([[2, 3], [2, 1]])
    assert B.eisenstein_vector() == vector([QQ(1) / 2, QQ(1) / 3])
    assert B.eigenvector("11a1") == vector([-1, 1])
    assert [(a, b.list(), c) for a, b, c in hermitian_forms(11)] == [(1, [1, 0], 3), (2, [1, 2], 2)]


@pytest.mark.parametrize("N", [2, 3, 11, 37, 101])
def test_traces_are_those_of_modular_forms(N):
    B, M = brandt_module(N), ModularSymbols(N, sign=1)
    assert [B.hecke_matrix(m).trace() for m in range(1, 40)] == [M.hecke_matrix(m).trace() for m in range(1, 40)]


@pytest.mark.parametrize(("N", "weight"), [(5, 4), (7, 4), (3, 6), (11, 8), (30, 4)])
def test_higher_weight(N, weight):
    new = ModularSymbols(N, weight, sign=1).cuspidal_submodule().new_submodule()
    for m in (13, 49 if N != 7 else 9):
        assert brandt_module(N).hecke_matrix(m, weight=weight).charpoly() == new.hecke_matrix(m).charpoly()


@pytest.mark.parametrize("arguments", ORDERS)
def test_orders_ideals_and_both_algorithms(arguments):
    B = brandt_module(*arguments)
    assert B.order().discriminant() == B.level()
    assert sum(B.eisenstein_vector()) == B.mass()
    assert [B.class_of(I) for I in B.right_ideals()] == list(range(B.dimension()))
    assert all(R.discriminant() == B.level() for R in B.left_orders())
    assert [2 + Q.theta_series(5)[3] * 2 + Q.theta_series(5)[4] for Q in B.ternary_forms()] == [
        2 * w for w in B.weights()
    ]
    for m in (m for m in range(1, 30) if B.level().gcd(m) == 1 or len(arguments) == 1):
        assert B.hecke_matrix(m, "neighbours") == B.hecke_matrix(m, "theta")
    assert B.eisenstein_vector() * B.hecke_matrix(17) == 18 * B.eisenstein_vector()


def test_against_sages_brandt_module():
    from sage.modular.quatalg.brandt import BrandtModule

    assert brandt_module(7, 15).hecke_matrix(2).charpoly() == BrandtModule(7, 15).hecke_matrix(2).charpoly()


@pytest.mark.parametrize(("N", "source"), [(389, "389a1"), (5077, "5077a1"), (29, Newforms(29, names="a")[0])])
def test_eigenvectors(N, source):
    B = brandt_module(N)
    e = B.eigenvector(source)
    assert e != 0
    assert all(e * B.hecke_matrix(q) == as_form(source).eigenvalue(q) * e for q in (2, 3, 19))


@pytest.mark.parametrize("N", [N for N in range(3, 400, 4) if ZZ(N).is_prime()])
def test_hermitian_forms_give_each_class_once(N):
    B = brandt_module(N)
    assert sorted(B.class_of(I.conjugate()) for I in hermitian_ideals(N)) == list(range(B.dimension()))


@pytest.mark.parametrize(("N", "q"), [(2, 3), (3, 2), (11, 2), (37, 3), (73, 5), (389, 2), (1009, 2)])
def test_the_supersingular_graph_is_the_brandt_module(N, q):
    from sage.graphs.digraph import DiGraph

    matrices = supersingular_graph(N, q).hecke_matrix, brandt_module(N).hecke_matrix(q)
    first, second = (DiGraph(T.dense_matrix(), format="weighted_adjacency_matrix", loops=True) for T in matrices)
    assert first.is_isomorphic(second, edge_labels=True)


@given(st.sampled_from([2, 3, 11, 37]), st.integers(3, 500).filter(lambda n: n % 4 in (0, 3)))
def test_optimal_embeddings(N, n):
    B, D = brandt_module(N), -n
    conductor = ZZ(D // int(pari.quaddisc(D))).isqrt()
    assert sum(B.embedding_numbers(D)) == (conductor % N != 0) * (1 - pari.kronecker(D, N)) * pari.qfbclassno(D)
    for points, R in zip(B.optimal_embeddings(D), B.left_orders(), strict=True):
        assert all(x.reduced_trace() == D and 4 * x.reduced_norm() == D * D - D for x in points)
        assert all(vector(x.coefficient_tuple()) in R.free_module() for x in points)
    # Gross: the coefficient of g_i is w_i / 2 times the sum of h_i(d) / u(d) over d f^2 = D.
    orders = [D // f**2 for f in conductor.divisors()]
    for i, (Q, w) in enumerate(zip(B.ternary_forms(), B.weights(), strict=True)):
        assert Q.theta_series(n + 1)[n] == w * sum(
            QQ(B.embedding_numbers(d)[i]) / {-3: 3, -4: 2}.get(d, 1) for d in orders
        )
    if conductor % N:
        total = sum(Q.theta_series(n + 1)[n] / w for Q, w in zip(B.ternary_forms(), B.weights(), strict=True))
        assert total == (1 - pari.kronecker(D, N)) * hurwitz_number(n)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: brandt_module(6), "definite"),
        (lambda: brandt_module(3, 9, 13), "no order"),
        (lambda: brandt_module(11).eigenvector("37a1"), "level"),
        (lambda: brandt_module(11).hecke_matrix(-1), "m >= 0"),
        (lambda: brandt_module(11).optimal_embeddings(-5), "discriminant"),
        (lambda: hermitian_forms(13), "3 mod 4"),
        (lambda: supersingular_graph(15), "primes"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def eigenspace_up_to_sturms_bound(B, form):
    space = matrix.identity(QQ, B.dimension())
    for q in (int(q) for q in pari.primes([2, max(50, form.level)]) if form.level % q):
        if space.nrows():
            space = (space * B.hecke_matrix(q) - form.eigenvalue(q) * space).left_kernel().basis_matrix() * space
    return space


def compare_occurrences(level):
    """Every curve of the level in every kind of order, against the Hecke operators themselves."""
    modules = {}
    for N in (N for N in ZZ(level).divisors() if pari.moebius(N) == -1):
        for field in (None, -3, -4, 5, -7, 8, -8, 12, -15, -20, 21, 24, -24):
            try:
                B = brandt_module(N, level // N, field)
            except InputError as error:
                assert field is not None and "holds the integers" in str(error)
            else:
                modules[B.classes.order.genus] = B
    assert modules
    for genus, B in modules.items():
        for form in (as_form(f"{level}{name}") for name in CremonaDatabase().curves(level)):
            space = eigenspace_up_to_sturms_bound(B, form)
            assert genus.multiplicity(form.eta) == space.nrows(), (genus, form)
            if space.nrows():
                assert B.eigenvector(form) in space.row_space()
            else:
                with pytest.raises(InputError, match="does not occur"):
                    B.eigenvector(form)


@pytest.mark.parametrize("level", [27, 32, 49, 50, 112])
def test_a_form_occurs_as_often_as_its_local_signs_say(level):
    compare_occurrences(level)


@pytest.mark.sweep
@pytest.mark.parametrize("level", [N for N in range(11, 401) if not ZZ(N).is_squarefree()])
def test_occurrences_at_every_level(level):
    compare_occurrences(level)


def test_a_form_that_shares_its_first_eigenvalues_with_another():
    with pytest.raises(InputError, match="112c1 does not occur"):
        brandt_module(2, 56).eigenvector("112c1")


@given(st.lists(st.integers(-(10**15), 10**15), min_size=4, max_size=4).filter(any), st.integers(0, 2))
def test_the_class_of_an_ideal_of_large_norm(coordinates, i):
    B = brandt_module(37)
    alpha = B.quaternion_algebra()(coordinates)
    assert B.class_of(B.quaternion_algebra().ideal([alpha * x for x in B.right_ideals()[i].basis()])) == i
