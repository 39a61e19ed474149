"""
What each ``lcentral`` command does. Data goes to standard output, and everything else to standard error.

A command returns the errors that it reported and went past, such as the bad lines of a file.
"""

import json
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ..batch import CurveResult, TableFunctions, central_values_of_curves, for_each_curve, tables_of_curves
from ..central import central_values, central_values_at
from ..errors import InputError, explained
from ..inputs.listings import read_curves, read_discriminants
from ..inputs.sources import numbered_newform
from ..odd_twists import analytic_ranks, analytic_ranks_at, central_derivatives, central_derivatives_at, twist_generator
from ..runs.runner import is_file_name
from ..support.atomic import replacing
from ..support.parsing import integer
from ..support.sagemath import RealNumber
from ..tables import files
from ..tables.rows import Rows
from ..tables.table import Table

Complain = Callable[[object], None]
PICTURE_SUFFIXES = (".png", ".pdf", ".svg")
RENAMED = {"even": "even_only", "odd": "odd_only", "scheduler": "client"}  # the flags whose keyword has another name
KEYWORDS = (
    "method",
    "verify",
    "family",
    "threads",
    "progress",
    "embedding",
    "prec",
    "memory",
    "shard_size",
    "keep",
    "squarefree",
    *RENAMED,
)


def _keywords(arguments: Namespace) -> dict[str, Any]:
    given = {name: getattr(arguments, name, None) for name in KEYWORDS}
    return {RENAMED.get(name, name): value for name, value in given.items() if value is not None}


def _curve_and_numbers(arguments: Namespace, counts: tuple[int, ...], usage: str) -> tuple[Any, list[str]]:
    """The curve (``None`` with --curves), and the remaining words."""
    words, listed = [word.strip() for word in arguments.words], getattr(arguments, "curves", None)
    newform = getattr(arguments, "newform", None)
    if newform and listed:
        raise InputError("give --newform or --curves, not both")
    if words and words[0][:1] in ("[", "("):  # a-invariants that the shell split at their spaces
        end = next((i for i, word in enumerate(words) if word[-1:] in ("]", ")")), 0)
        words[: end + 1] = [" ".join(words[: end + 1])]
    implicit = bool(newform or listed)
    if len(words) - (not implicit) not in counts:
        raise InputError(f"expected lcentral {arguments.command} {usage}")
    if newform:
        return numbered_newform(*map(integer, newform, ("the level", "the weight", "the index"))), words
    return (None, words) if listed else (words[0], words[1:])


def _successes(
    results: Iterator[CurveResult], complain: Complain, errors: list[Exception]
) -> Iterator[tuple[str, Any]]:
    for name, table, error, place in results:
        if table is not None:
            yield name, table
        elif error is not None:
            complain(f"{place}: {explained(error)}")
            errors.append(error)


def _reported(tables: files.Named) -> files.Named:
    for name, table in tables:
        yield name, table
        sys.stdout.flush()
        print(f"{'' if name is None else f'{name!r}: '}{table.verification}", file=sys.stderr)


def _number(x: RealNumber, precise: bool) -> float | str:
    """Text, where a double would lose digits or underflow."""
    return str(x) if precise or 0 < x < sys.float_info.min else float(str(x))


def _one_row(table: Table, style: str) -> str:
    """A single value has its kappa and algebraic part too, and all the digits that were asked for."""
    (row,), (record,), precise = table, files.records(table), table.prec > 53
    if style == "table":
        names = ("d",) * table.squarefree + ("D", "root_number", "m", "kappa", "value", "algebraic", "sha", "checked")
        return "\n".join(f"{name:<12}{x}" for name in names if (x := getattr(row, name)) is not None)
    if precise:
        record["value"] = str(row.value)
    if style == "csv":
        return ",".join(record) + "\n" + ",".join("" if x is None else files.inert_element(x) for x in record.values())
    record["kappa"] = None if row.kappa is None else _number(row.kappa, precise)
    record["algebraic"] = None if row.algebraic is None else str(row.algebraic)
    return json.dumps(record)


def value(arguments: Namespace, complain: Complain) -> list[Exception]:
    (curve, numbers), errors = _curve_and_numbers(arguments, (0, 1), "CURVE [D]"), list[Exception]()
    D = numbers or ["1"]
    if curve is None:
        results = central_values_of_curves(arguments.curves, discriminants=D, **_keywords(arguments))
        files.WRITERS[arguments.format](_reported(_successes(results, complain, errors)), sys.stdout.buffer)
    else:
        table = central_values_at(curve, D, **_keywords(arguments))
        print(_one_row(table, arguments.format), flush=True)
        print(table.verification, file=sys.stderr)
    return errors


def table(arguments: Namespace, complain: Complain) -> list[Exception]:
    return _tables(arguments, complain, TableFunctions(central_values, central_values_at))


def ranks(arguments: Namespace, complain: Complain) -> list[Exception]:
    return _tables(arguments, complain, TableFunctions(analytic_ranks, analytic_ranks_at))


def derivatives(arguments: Namespace, complain: Complain) -> list[Exception]:
    return _tables(arguments, complain, TableFunctions(central_derivatives, central_derivatives_at))


def _tables(arguments: Namespace, complain: Complain, kind: TableFunctions) -> list[Exception]:
    listed, errors = arguments.discriminants, list[Exception]()
    curve, bounds = _curve_and_numbers(
        arguments, (0,) if listed else (2,), "CURVE DMIN DMAX, or CURVE --discriminants FILE"
    )
    target = files.check_destination(arguments.out) if arguments.out and is_file_name(Path(arguments.out)) else None
    folder = None if target else arguments.out
    chosen = read_discriminants(listed, squarefree=arguments.squarefree) if listed else None
    if chosen is not None:
        if folder or (arguments.scheduler and curve is not None) or arguments.shard_size or arguments.keep:
            raise InputError("a stored or distributed run needs a range; write chosen discriminants to a file")
        for problem in chosen.problems:
            complain(problem)
            errors.append(InputError(problem.message))
    tables: files.Named
    if curve is None:
        ends = (bounds[0], bounds[1]) if bounds else (None, None)
        results = tables_of_curves(kind, arguments.curves, ends, chosen, folder, _keywords(arguments))
        tables = _successes(results, complain, errors)
    elif chosen is None:
        tables = [(None, kind.of_range(curve, bounds[0], bounds[1], out=folder, **_keywords(arguments)))]
    else:
        tables = [(None, kind.of_list(curve, chosen, **_keywords(arguments)))]
    if folder:
        for _ in _reported(tables):
            pass
    elif target:
        files.save(_reported(tables), target)
    else:
        files.WRITERS[arguments.format](_reported(tables), sys.stdout.buffer)
    return errors


def point(arguments: Namespace, complain: Complain) -> list[Exception]:
    (curve, numbers), errors = _curve_and_numbers(arguments, (0, 1), "CURVE [D]"), list[Exception]()

    def record(_: str, E: Any) -> dict[str, Any]:
        g = twist_generator(E, *numbers, **_keywords(arguments))
        (x, y), invariants = map(str, g.point.xy()), [str(a) for a in g.curve.a_invariants()]
        sha = None if g.sha is None else int(g.sha)
        return {
            "D": int(g.D),
            "curve": invariants,
            "x": x,
            "y": y,
            "regulator": _number(g.regulator, False),
            "sha": sha,
        }

    def text(found: dict[str, Any]) -> str:
        shown = found | {"curve": f"[{','.join(found['curve'])}]", "sha": found["sha"] or "out of reach"}
        return "\n".join(f"{name:<12}{x if str(x).isprintable() else ascii(x)}" for name, x in shown.items())

    if curve is not None:
        print((json.dumps if arguments.format == "json" else text)(record("", curve)))
        return errors
    results = _successes(for_each_curve(read_curves(arguments.curves), record), complain, errors)
    records = ({"name": name} | found for name, found in results)
    if arguments.format == "json":
        print(json.dumps(list(records)))
    else:
        for position, found in enumerate(records):
            print("\n" * (position > 0) + text(found), flush=True)
    return errors


def verify(arguments: Namespace, complain: Complain) -> list[Exception]:
    from ..runs.recheck import verify_table

    if len(arguments.words) != 1:
        raise InputError("expected lcentral verify PATH")
    print(verify_table(arguments.words[0], arguments.sample, **_keywords(arguments)))
    return []


def _stored_or_computed(arguments: Namespace) -> Rows:
    from ..runs.stored import load_table

    if len(arguments.words) == 1 and not arguments.newform:
        if arguments.family or arguments.embedding or arguments.squarefree or arguments.ranks:
            raise InputError(
                "--family, --embedding, --squarefree and --ranks choose what is computed; a stored table has its own"
            )
        return load_table(arguments.words[0])
    curve, bounds = _curve_and_numbers(arguments, (2,), "PATH, or CURVE DMIN DMAX")
    compute: Any = analytic_ranks if arguments.ranks else central_values
    rows: Rows = compute(curve, bounds[0], bounds[1], **_keywords(arguments))
    print(rows.verification, file=sys.stderr)
    return rows


def stats(arguments: Namespace, complain: Complain) -> list[Exception]:
    statistics = _stored_or_computed(arguments).statistics()
    print(json.dumps(statistics.as_dict()) if arguments.format == "json" else statistics)
    return []


def plot(arguments: Namespace, complain: Complain) -> list[Exception]:
    target = files.check_destination(arguments.out, PICTURE_SUFFIXES)
    picture = _stored_or_computed(arguments).plot(arguments.kind)
    with replacing(target) as sink:
        picture.savefig(sink, format=target.suffix.lower()[1:], dpi=110)
    return []
