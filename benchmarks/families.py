"""The sections on Selmer ranks, on true ranks beside their bounds, and on the terms of BSD."""

import random
import statistics
from collections.abc import Iterator
from tempfile import TemporaryDirectory
from typing import Any

from cremona import unit
from jobs import Job
from measuring import Line, Result, faster, forked, over_the_sample, rounded, within
from samples import drawn

from sage_lcentral.support import host

TYPES = {"11a1": "no point of order 2", "196a1": "a cyclic cubic field", "14a1": "one point", "15a1": "three points"}
PARI_ROWS = 24
PEERS = ("ellrank", "ell2cover")  # the second does not search for points


def selmer_table(source: Any, X: int) -> Job:
    """The answer has the number of rows, and some random ones."""
    from sage_lcentral import selmer_ranks

    def answer(t: Any) -> list[Any]:
        sample = t.take(random.Random(0).sample(range(len(t)), PARI_ROWS))
        return [len(t), sample.D.tolist(), sample.selmer_rank.tolist()]

    return lambda: selmer_ranks(source, -X, X), answer


def descents(peer: str, source: Any, discriminants: list[int]) -> Job:
    from sage_lcentral.inputs.sources import as_curve
    from sage_lcentral.support.sagemath import pari

    curve = as_curve(source)
    torsion_dimension = curve.two_torsion.bit_length() - 1

    def rank(E: Any) -> int:
        return int(sum(E.ellrank()[1:3])) if peer == "ellrank" else len(E.ell2cover()) - torsion_dimension

    return lambda: [rank(pari.ellinit(curve.pari.elltwist(D))) for D in discriminants], list


def _beside_pari(source: Any) -> dict[str, tuple[Result, Result]]:
    """For each peer. Its time is scaled up from the random rows."""
    ours = forked(selmer_table, source, 10**6)
    rows, D, ranks = ours.answer
    found = {peer: forked(descents, peer, source, D) for peer in PEERS}
    assert all(theirs.answer == ranks for theirs in found.values())
    return {peer: (ours, theirs._replace(seconds=theirs.seconds * rows / len(D))) for peer, theirs in found.items()}


def selmer() -> Iterator[Line]:
    job = r"Selmer ranks for \|D\| <= 1e6"
    for label, torsion in TYPES.items():
        for peer, (ours, theirs) in _beside_pari(label).items():
            yield faster(f"{label}, with {torsion}: {job}", ours.answer[0], ours, f"`{peer}`", theirs)
    found = {label: _beside_pari(curve) for label, curve in drawn("first").items()}
    for peer in PEERS:
        yield from over_the_sample(faster, job, {label: pairs[peer] for label, pairs in found.items()}, f"`{peer}`")


def stored_selmer_ranks(X: int) -> Job:
    from sage_lcentral import selmer_ranks

    folder = TemporaryDirectory()
    return lambda: selmer_ranks(
        "32a2", 1, X, squarefree=True, out=folder.name, memory="1G"
    ), lambda t: t.statistics().counts


def congruent_selmer_ranks() -> Iterator[Line]:
    run = forked(stored_selmer_ranks, 10**9)
    each = f"{rounded(1e6 * run.seconds * host.cores() / sum(run.answer))} us a twist and core"
    yield (
        "Selmer ranks of the congruent numbers to 1e9, stored",
        str(run.answer),
        str(run),
        f"{run.bytes / 1e9:.2f} GB",
        each,
    )


def long_true_ranks() -> Iterator[Line]:
    found, bounds = (forked("ranks", "11a1", -(10**8), -1, 0, exact) for exact in (None, False))
    yield within("11a1, ranks to -1e8", dict(found.answer[3]), found, "a table of bounds", bounds)


def term_columns(X: int, even_only: bool) -> Job:
    from sage_lcentral import central_values

    t = central_values("11a1", -X, -1, even_only=even_only, verify="none")
    return lambda: [t.conductor, t.tamagawa, t.torsion, t.period], lambda columns: len(columns[0])


def terms_of_bsd() -> Iterator[Line]:
    """The time of the table itself is left out."""
    for even_only, twists in ((True, "even twists"), (False, "twists")):
        runs, base = [forked(term_columns, 10**8, even_only) for _ in range(3)], unit()
        ours = runs[0]._replace(seconds=statistics.median(run.seconds for run in runs))
        yield within(f"the four terms of BSD for the {twists} of 11a1 to -1e8", ours.answer, ours, "a unit", base)
