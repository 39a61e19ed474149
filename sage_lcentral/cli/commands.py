"""What the commands do that belong to no one kind of table."""

import json
import sys
from argparse import Namespace

from ..errors import InputError
from ..kinds import part_of
from ..shell.running import Complain, curve_and_numbers
from ..stored import load_table, verify_table
from ..support.atomic import replacing
from ..tables import files
from ..tables.rows import Rows
from .arguments import STATISTICS_FLAGS, WITH_STATISTICS
from .points import point, points

__all__ = ["plot", "point", "points", "stats", "verify"]

PICTURE_SUFFIXES = (".png", ".pdf", ".svg")
PICTURE_DPI = 110


def verify(arguments: Namespace, complain: Complain) -> list[Exception]:
    if len(arguments.words) != 1:
        raise InputError("expected lcentral verify PATH")
    print(verify_table(arguments.words[0], arguments.sample, **arguments.keywords))
    return []


def _stored_or_computed(arguments: Namespace) -> Rows:
    if len(arguments.words) == 1 and not arguments.newform:
        defining = [flag for flag in STATISTICS_FLAGS if flag.defines_table]
        if any(flag.is_given(arguments) for flag in defining):
            *others, last = (flag.name for flag in defining)
            raise InputError(f"{', '.join(others)} and {last} choose what is computed; a stored table has its own")
        return load_table(arguments.words[0])
    curve, bounds = curve_and_numbers(arguments, (2,), "PATH, or CURVE DMIN DMAX")
    functions = part_of(_chosen_kind(arguments), "functions").FUNCTIONS
    rows: Rows = functions.of_range(curve, bounds[0], bounds[1], **arguments.keywords)
    print(rows.verification, file=sys.stderr)
    return rows


def _chosen_kind(arguments: Namespace) -> str:
    """The one whose switch is given, or else the one that has none."""
    for name, offer in WITH_STATISTICS.items():
        if offer.switch is None or offer.switch.is_given(arguments):
            chosen = name
        elif stray := [flag.name for flag in offer.statistics or () if flag.is_given(arguments)]:
            raise InputError(f"{stray[0]} needs {offer.switch.name}")
    return chosen


def stats(arguments: Namespace, complain: Complain) -> list[Exception]:
    statistics = _stored_or_computed(arguments).statistics()
    print(json.dumps(statistics.as_dict()) if arguments.format == "json" else statistics)
    return []


def plot(arguments: Namespace, complain: Complain) -> list[Exception]:
    target = files.check_destination(arguments.out, PICTURE_SUFFIXES)
    picture = _stored_or_computed(arguments).plot(arguments.kind)
    with replacing(target) as sink:
        picture.savefig(sink, format=target.suffix.lower()[1:], dpi=PICTURE_DPI)
    return []
