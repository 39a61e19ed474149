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

from ..central import central_values, central_values_at
from ..errors import InputError, explained
from ..inputs.sources import numbered_newform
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


def _many(
    arguments: Namespace, complain: Complain, errors: list[Exception], *bounds: Any, **keywords: Any
) -> files.Named:
    from ..batch import central_values_of_curves

    a, b = bounds or (None, None)
    results = central_values_of_curves(arguments.curves, a, b, **keywords, **_keywords(arguments))

    def good() -> Iterator[tuple[str, Rows]]:
        for name, table, error, place in results:
            if table is not None:
                yield name, table
            elif error is not None:
                complain(f"{place}: {explained(error)}")
                errors.append(error)

    return good()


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
        return ",".join(record) + "\n" + ",".join("" if x is None else str(x) for x in record.values())
    record["kappa"] = None if row.kappa is None else _number(row.kappa, precise)
    record["algebraic"] = None if row.algebraic is None else str(row.algebraic)
    return json.dumps(record)


def value(arguments: Namespace, complain: Complain) -> list[Exception]:
    (curve, numbers), errors = _curve_and_numbers(arguments, (0, 1), "CURVE [D]"), list[Exception]()
    D = numbers or ["1"]
    if curve is None:
        tables = _many(arguments, complain, errors, discriminants=D)
        files.WRITERS[arguments.format](_reported(tables), sys.stdout.buffer)
    else:
        table = central_values_at(curve, D, **_keywords(arguments))
        print(_one_row(table, arguments.format), flush=True)
        print(table.verification, file=sys.stderr)
    return errors


def table(arguments: Namespace, complain: Complain) -> list[Exception]:
    return _tables(arguments, complain, central_values, central_values_at)


def ranks(arguments: Namespace, complain: Complain) -> list[Exception]:
    from ..odd_twists import analytic_ranks, analytic_ranks_at

    return _tables(arguments, complain, analytic_ranks, analytic_ranks_at)


def derivatives(arguments: Namespace, complain: Complain) -> list[Exception]:
    from ..odd_twists import central_derivatives

    return _tables(arguments, complain, central_derivatives, None)


def _tables(arguments: Namespace, complain: Complain, of_range: Any, of_list: Any) -> list[Exception]:
    from ..inputs.listings import read_discriminants
    from ..runs.runner import is_file_name

    listed, errors = of_list and arguments.discriminants, list[Exception]()
    curve, bounds = _curve_and_numbers(
        arguments, (0,) if listed else (2,), "CURVE DMIN DMAX" + ", or CURVE --discriminants FILE" * bool(of_list)
    )
    target = files.check_destination(arguments.out) if arguments.out and is_file_name(Path(arguments.out)) else None
    folder = None if target else arguments.out
    chosen = read_discriminants(listed, squarefree=arguments.squarefree) if listed else None
    if chosen is not None:
        if folder or arguments.scheduler or arguments.shard_size or arguments.keep:
            raise InputError("a stored or distributed run needs a range; write chosen discriminants to a file")
        for problem in chosen.problems:
            complain(problem)
            errors.append(InputError(problem.message))
    tables: files.Named
    if curve is None:
        tables = _many(arguments, complain, errors, *bounds, discriminants=chosen, out=folder)
    elif chosen is None:
        tables = [(None, of_range(curve, bounds[0], bounds[1], out=folder, **_keywords(arguments)))]
    else:
        tables = [(None, of_list(curve, chosen, **_keywords(arguments)))]
    if folder:
        for _ in _reported(tables):
            pass
    elif target:
        files.save(_reported(tables), target)
    else:
        files.WRITERS[arguments.format](_reported(tables), sys.stdout.buffer)
    return errors


def point(arguments: Namespace, complain: Complain) -> list[Exception]:
    from ..odd_twists import twist_generator

    curve, numbers = _curve_and_numbers(arguments, (0, 1), "CURVE [D]")
    g = twist_generator(curve, *numbers, **_keywords(arguments))
    (x, y), invariants = map(str, g.point.xy()), [str(a) for a in g.curve.a_invariants()]
    record = {
        "D": int(g.D),
        "curve": invariants,
        "x": x,
        "y": y,
        "regulator": _number(g.regulator, False),
        "sha": int(g.sha),
    }
    shown = record | {"curve": f"[{','.join(invariants)}]"}
    print(json.dumps(record) if arguments.format == "json" else "\n".join(f"{n:<12}{v}" for n, v in shown.items()))
    return []


def verify(arguments: Namespace, complain: Complain) -> list[Exception]:
    from ..runs.recheck import verify_table

    if len(arguments.words) != 1:
        raise InputError("expected lcentral verify PATH")
    print(verify_table(arguments.words[0], arguments.sample, **_keywords(arguments)))
    return []


def _stored_or_computed(arguments: Namespace) -> Rows:
    from ..odd_twists import analytic_ranks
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
