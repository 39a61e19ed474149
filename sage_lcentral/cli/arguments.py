"""The arguments of the ``lcentral`` command. Nothing here imports Sage."""

import argparse
import re
from collections.abc import Sequence

from .. import __version__
from ..kinds import NAMES, part_of
from ..shell import flags
from ..shell.flags import Command, Flag, Offer

_CURVE = """\
CURVE is a Cremona or LMFDB label (11a1, 11.a2), a-invariants ("[0,-1,1,-10,-20]"), an equation
("y^2 = x^3 + 17"), or a newform by its LMFDB label (23.2.a.a, 23.2.a.a.1.1) or as LEVEL.WEIGHT.INDEX (23.2.0).
Numbers may be typed -1000000, -1e6 or -10^6."""


OFFERS: dict[str, Offer] = {name: part_of(name, "flags").OFFER for name in NAMES}
WITH_STATISTICS = {name: offer for name, offer in OFFERS.items() if offer.statistics is not None}
STATISTICS_FLAGS = [
    flag for offer in WITH_STATISTICS.values() for flag in [*(offer.statistics or ()), offer.switch] if flag is not None
]
PLOTS = list(dict.fromkeys(name for offer in OFFERS.values() for name in offer.plots))

SHARED_COMMANDS = [
    Command(
        "point",
        "CURVE [D]",
        "a generator of a twist of analytic rank 1",
        [flags.SQUAREFREE, flags.CURVES, flags.TEXT_OR_JSON],
    ),
    Command(
        "points",
        "CURVE [D]",
        "independent points of a twist of any rank, their regulator, and Sha",
        [
            flags.SQUAREFREE,
            flags.CURVES,
            flags.TEXT_OR_JSON,
            flags.valued("--seconds", "S", "for the search", "seconds"),
        ],
    ),
    Command(
        "verify",
        "PATH",
        "check a stored table again",
        [flags.valued("--sample", "N", "how many new rows to compute again")],
    ),
    Command("stats", "PATH | CURVE DMIN DMAX", "the statistics of a table", [*STATISTICS_FLAGS, flags.TEXT_OR_JSON]),
    Command(
        "plot",
        "PATH | CURVE DMIN DMAX --out PICTURE",
        "draw those statistics",
        [
            *STATISTICS_FLAGS,
            Flag("--kind", {"default": "all", "choices": ["all", *PLOTS]}),
            Flag("--out", {"metavar": "PICTURE", "required": True, "help": "a .png, .pdf or .svg file"}),
        ],
    ),
]
KIND_OF = {command.name: name for name, offer in OFFERS.items() for command in offer.commands}
COMMANDS = {
    command.name: command
    for commands in [*(offer.commands for offer in OFFERS.values()), SHARED_COMMANDS]
    for command in commands
}


def parsers() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    parser = argparse.ArgumentParser(
        prog="lcentral",
        description="Exact central values L(E,D,1) = kappa_D m_D^2 of quadratic twists.",
        epilog="Exit status: 0, or 1 for a computation that failed, 2 for bad input, 3 for a failed cross-check.",
    )
    parser.add_argument("--version", action="version", version=f"lcentral {__version__}")
    group = parser.add_subparsers(dest="command", required=True)
    for name, usage, summary, of_command in COMMANDS.values():
        subparser = group.add_parser(
            name,
            usage=f"lcentral {name} {usage} [options]",
            help=summary,
            description=summary,
            epilog=_CURVE if "CURVE" in usage else None,
            allow_abbrev=False,
        )
        subparser.add_argument("words", nargs="*", help=argparse.SUPPRESS)
        for flag in [*flags.OF_EVERY_COMMAND, *of_command]:
            subparser.add_argument(flag.name, **flag.settings)
    return parser, group.choices


def parse(words: Sequence[str]) -> argparse.Namespace:
    """Besides the flags, the result has the ``keywords`` that they give."""
    parser, commands = parsers()
    if not words or words[0] not in commands:
        return parser.parse_args(words)  # help, the version, or an error
    # argparse would take -1e6 for an option. A leading space hides it, and numbers are stripped when they are read.
    hidden = [f" {word}" if re.match(r"-[\d.]", word) else word for word in words[1:]]
    arguments = commands[words[0]].parse_intermixed_args(hidden, argparse.Namespace(command=words[0]))
    given, arguments.keywords = dict[str, Flag](), {}
    for flag in [*flags.OF_EVERY_COMMAND, *COMMANDS[words[0]].flags]:
        if flag.keyword and (value := getattr(arguments, flag.attribute)) is not None:
            if (other := given.setdefault(flag.keyword, flag)) is not flag:
                commands[words[0]].error(f"give {other.name} or {flag.name}, not both")
            arguments.keywords[flag.keyword] = value
    return arguments
