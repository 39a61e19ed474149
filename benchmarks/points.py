"""The sections on exact ranks and on points."""

import random
import statistics
import subprocess
import sys
from collections.abc import Iterator

from measuring import Line, faster, forked, once, within
from samples import below_10000

CURVES, TWISTS_EACH = 10, 20
PATIENCE, START_UP_SECONDS = 20, 2  # PARI is stopped once it has taken so many times as long
TALL = {
    "x^3 + y^3 = 382": [0, -432 * 382**2],
    "151704bj1": [0, 0, 0, -341982205959891, -2434183855575739631602],
    "[877, 0]": [877, 0],
}


def exact_ranks() -> Iterator[Line]:
    ours = once("exact_ranks", "11a1", -(10**5), 10**5, False, 4)
    counts, D, ranks = ours.answer
    theirs = once("pari_twists", "11a1", D, "rank")
    assert theirs.answer == ranks
    theirs = theirs._replace(seconds=theirs.seconds * sum(counts[2:]) / len(D))
    peer = f"PARI's `ellanalyticrank` on the rows of rank 2 or more, scaled up from {len(D)}"
    yield faster(r"11a1, exact ranks for \|D\| <= 1e5", counts, ours, peer, theirs)
    ours, bounds = once("exact_ranks", "32a2", 1, 10**6, True, 0), once("congruent_ranks", 10**6, False)
    yield within("congruent numbers, exact ranks to 1e6", ours.answer[0], ours, "the table of bounds", bounds)
    default = once("congruent_ranks", 10**6, None)
    assert default.answer == ours.answer[0]
    yield within("the same with default options", "", default, "the table of bounds", bounds)


def mordell_weil_groups() -> Iterator[Line]:
    """The curves are the first of the sample below 10000."""
    results, plain = [], []
    for label in below_10000()[:CURVES]:
        for D in random.Random(26).sample(forked("of_rank_two_or_three", label, 10**4).answer, TWISTS_EACH):
            results.append(result := forked("group", label, D))
            plain.append(forked("plain_descent", label, D).answer == result.answer[0])
            print(label, D, result, result.answer, plain[-1], file=sys.stderr, flush=True)
    seconds, share = [result.seconds for result in results], statistics.mean(result.answer[1] for result in results)
    job = rf"`mordell_weil` on {len(results)} twists of rank 2 or 3, \|D\| <= 1e4"
    times = f"median {statistics.median(seconds):.2g} s, worst {max(seconds):.2g} s"
    yield job, f"complete for {share:.1%}", times, f"a plain `ellrank`: {statistics.mean(plain):.1%}", ""


def _beside_ellheegner(curve: list[int], patience: float) -> tuple[float, float, bool]:
    """The package's time, PARI's over that, and whether PARI was stopped."""
    ours = forked("generator", curve, 1)
    try:
        theirs = once("pari_twists", curve, [1], "point", timeout=patience * ours.seconds + START_UP_SECONDS)
    except subprocess.TimeoutExpired:
        return ours.seconds, patience, True
    assert abs((index := (theirs.answer[0] / ours.answer) ** 0.5) - round(index)) < 1e-6
    return ours.seconds, theirs.seconds / ours.seconds, False


def large_generators() -> Iterator[Line]:
    found = [_beside_ellheegner(curve, PATIENCE) for curve in forked("curves_of_rank_one", 20).answer]
    seconds, ratios, stopped = zip(*found, strict=True)
    yield (
        "generators for 20 random curves of conductor 1e5 to 1e8",
        f"the slowest takes {max(seconds):.2g} s",
        f"median {statistics.median(seconds):.2g} s",
        f"PARI's `ellheegner`, stopped on {sum(stopped)}",
        f"median {statistics.median(ratios):.3g}x faster, worst {min(ratios):.3g}x",
    )
    for name, curve in TALL.items():
        seconds, ratio, is_stopped = _beside_ellheegner(curve, PATIENCE / 4)
        yield (
            f"a generator of {name}",
            "",
            f"{seconds:.2g} s",
            "`ellheegner`",
            f"{ratio:.3g}x faster" + " or more" * is_stopped,
        )
