"""The sections on all of Cremona's tables. A unit is the time of 11a1 to -1e8, unchecked, in the same run."""

import statistics
import sys
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from measuring import Line, Result, best, faster, forked, once, within
from pictures import draw
from samples import below_10000, drawn


def unit() -> Result:
    """The best of three, however long they take."""
    return min(forked("forecast", "11a1", -(10**8), -1, {"even_only": True, "verify": "none"}) for _ in range(3))


def _summary(job: str, ratios: dict[str, float], times: dict[str, Result], scale: str) -> Line:
    """The median and the worst."""
    worst, seconds = max(ratios, key=ratios.__getitem__), [result.seconds for result in times.values()]
    memory = f"at most {max(result.bytes for result in times.values()) / 1e9:.2f} GB"
    spread = f"median {statistics.median(ratios.values()):.2g}, worst {ratios[worst]:.2g} ({worst})"
    return job, memory, f"median {statistics.median(seconds):.2g} s", scale, spread


def in_units(job: str, times: dict[str, Result], units: list[Result]) -> Line:
    """The unit is measured before and after."""
    seconds = statistics.mean(result.seconds for result in units)
    return _summary(
        job, {x: result.seconds / seconds for x, result in times.items()}, times, f"a unit: {seconds:.2g} s"
    )


def each_curve(curves: Mapping[str, Any], job: str, *arguments: Any) -> dict[str, Result]:
    times = {}
    for label, curve in curves.items():
        times[label] = result = forked(job, curve, *arguments)
        print(job, *arguments, label, result, f"{result.bytes / 1e9:.2f} GB", file=sys.stderr, flush=True)
    return times


def _four_jobs(name: str, curves: Mapping[str, Any]) -> Iterator[Line]:
    def each(job: str, *arguments: Any) -> dict[str, Result]:
        times = each_curve(curves, job, *arguments)
        units.append(unit())
        return times

    units = [unit()]
    unchecked = each("forecast", -(10**7), -1, {"even_only": True, "verify": "none"})
    yield in_units(f"{name}: even D to -1e7, unchecked", unchecked, units[-2:])
    errors = {label: result.answer / units[-1].answer for label, result in unchecked.items()}
    errors = {label: max(error, 1 / error) for label, error in errors.items()}
    yield _summary("the cost model there: off by a factor of", errors, unchecked, "its pace on the unit")
    yield in_units(r"\|D\| <= 1000, default options", each("forecast", -1000, 1000, {}), units[-2:])
    yield in_units(r"ranks for \|D\| <= 1e5", each("ranks", -(10**5), 10**5, 0), units[-2:])
    checked = each("forecast", -(10**7), -1, {"even_only": True})
    ratios = {label: checked[label].seconds / unchecked[label].seconds for label in curves}
    yield _summary("even D to -1e7, every row checked", ratios, checked, "unchecked")


def first_sample() -> Iterator[Line]:
    return _four_jobs("the sample", drawn("first"))


def second_sample() -> Iterator[Line]:
    """No code was tuned on it."""
    return _four_jobs("a second sample", drawn("second"))


def below_10000_in_units() -> Iterator[Line]:
    return _four_jobs("the sample below 10000", {label: label for label in below_10000()})


def true_ranks() -> Iterator[Line]:
    """What the ranks of 2 or more rest on, and what they cost beside their bounds."""
    job, units = (-(10**5), 10**5, 0), [unit()]
    found, bounds = each_curve(drawn("first"), "ranks", *job), each_curve(drawn("first"), "ranks", *job, False)
    yield in_units(r"the sample: ranks for \|D\| <= 1e5", found, [*units, unit()])
    yield _summary("the same", {x: found[x].seconds / bounds[x].seconds for x in found}, found, "a table of bounds")
    yield "the rows of rank 2 or more", str(dict(sum((r.answer[3] for r in found.values()), Counter()))), "", "", ""


def by_conductor() -> Iterator[Line]:
    """The least conductor, and one curve of each sample. Each goes as far as a minute allows."""
    reach = {"11a1": (8, 7), "3036a1": (8, 6), "314042b1": (7, 5)}  # the last power of ten, for values and for ranks
    values, ranks = {}, {}
    for label, (for_values, for_ranks) in reach.items():
        curve = drawn("first").get(label, label)
        even = {"even_only": True}
        values[label] = {10**e: forked("forecast", curve, -(10**e), -1, even) for e in range(3, for_values + 1)}
        ranks[label] = {10**e: forked("ranks", curve, -(10**e), -1, 0) for e in range(3, for_ranks + 1)}
        for job, times in (("checked values", values[label]), ("ranks", ranks[label])):
            yield f"{label}: {job} to -1e3, -1e4, ...", "", ", ".join(map(str, times.values())), "", ""
    draw("conductors.png", {"Even twists to $-X$, checked": values, "Ranks of all twists to $-X$": ranks})


def long_ranks() -> Iterator[Line]:
    before, times = unit(), each_curve({label: label for label in below_10000()[:10]}, "ranks", -(10**7), -1, 0, False)
    yield in_units("ten of the sample below 10000: bounds on the ranks to -1e7", times, [before, unit()])


def list_of_curves() -> Iterator[Line]:
    one, two = (once("many_tables", list(drawn("list").values()), 100, threads) for threads in (1, 2))
    assert one.answer == two.answer
    yield faster(r"200 classes, \|D\| <= 100, as one list on two cores", "", two, "one core", one)


def one_long_table() -> Iterator[Line]:
    label, curve = next(iter(drawn("first").items()))
    ours, bare = once("lattice_points", curve, 10**8), best("bare_loop")
    points, seconds = ours.answer
    yield within(f"{label} to -1e8", f"{ours.bytes / 1e9:.2f} GB", ours, "a unit", unit())
    each, least = 1e9 * seconds / points, 1e9 * bare.seconds / bare.answer
    yield (
        f"one of its {points:.2g} lattice points",
        "",
        f"{each:.2g} ns of a core",
        f"a bare loop in the cache: {least:.2g} ns",
        f"{each / least:.2g}x the time",
    )
