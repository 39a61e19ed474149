"""The graph method of Mestre and Oesterle: the Brandt module of prime level, on supersingular j-invariants."""

from collections import Counter
from typing import Any, NamedTuple

from .._pickles import pickled
from ..errors import InputError
from ..kernels.threads import calls_sage
from ..support import limits
from ..support.aliases import IntegerLike
from ..support.parsing import positive
from ..support.sagemath import GF, ZZ, Matrix, matrix, pari

LARGEST_DEGREE = 100


@pickled
class SupersingularGraph(NamedTuple):
    """The vertices, and the sparse matrix whose entry (i, j) counts the q-isogenies from vertex i to vertex j."""

    j_invariants: list[Any]
    hecke_matrix: Matrix


@calls_sage
def supersingular_graph(N: IntegerLike, q: IntegerLike = 2) -> SupersingularGraph:
    """
    The graph of q-isogenies between the supersingular curves in characteristic N, for distinct primes N and q.

    By Deuring's correspondence its matrix is the Brandt matrix B(q), up to the order of the vertices.

    EXAMPLES::

        sage: from sage_lcentral import supersingular_graph
        sage: graph = supersingular_graph(11)
        sage: graph.j_invariants, graph.hecke_matrix.list()
        ([1, 0], [1, 2, 3, 0])
    """
    N, q = positive(N, "N"), positive(q, "q")
    limits.require("N", N, limits.BRANDT_LEVEL)
    limits.require("q", q, LARGEST_DEGREE)
    if q == N or not (ZZ(N).is_prime() and ZZ(q).is_prime()):
        raise InputError(f"the graph needs two distinct primes, not N = {N} and q = {q}")
    field = GF(N**2, "a", impl="pari_ffelt")
    one = pari(field(1))
    # A curve with complex multiplication by an order in which N does not split is supersingular.
    D = next(D for D in range(-4, -4 * N - 1, -1) if pari.isfundamental(D) and pari.kronecker(D, N) != 1)
    vertices, modular = [(pari.polclass(D) * one).polrootsmod()[0]], pari.polmodular(q) * one
    numbers, entries = {str(vertices[0]): 0}, Counter[tuple[int, int]]()
    for source, j in enumerate(vertices):
        for factor, multiplicity in zip(*(modular.subst("y", j) * one).factor(), strict=True):
            neighbour = -factor.polcoef(0) / factor.polcoef(1) * one
            target = numbers.setdefault(str(neighbour), len(vertices))
            if target == len(vertices):
                vertices.append(neighbour)
            entries[source, target] += int(multiplicity)
    return SupersingularGraph(
        [field(j) for j in vertices], matrix(ZZ, len(vertices), len(vertices), dict(entries), sparse=True)
    )
