"""The arguments of the ``lcentral`` command. Nothing here imports Sage."""

import argparse
import re
from collections.abc import Sequence

from .. import __version__

_CURVE = """\
CURVE is a Cremona or LMFDB label (11a1, 11.a2), a-invariants ("[0,-1,1,-10,-20]"), an equation
("y^2 = x^3 + 17"), or a newform by its LMFDB label (23.2.a.a, 23.2.a.a.1.1) or as LEVEL.WEIGHT.INDEX (23.2.0).
Numbers may be typed -1000000, -1e6 or -10^6."""


def parsers() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    parser = argparse.ArgumentParser(
        prog="lcentral",
        description="Exact central values L(E,D,1) = kappa_D m_D^2 of quadratic twists.",
        epilog="Exit status: 0, or 1 for a computation that failed, 2 for bad input, 3 for a failed cross-check.",
    )
    parser.add_argument("--version", action="version", version=f"lcentral {__version__}")
    group = parser.add_subparsers(dest="command", required=True)

    def command(name: str, usage: str, summary: str) -> argparse.ArgumentParser:
        own = group.add_parser(
            name,
            usage=f"lcentral {name} {usage} [options]",
            help=summary,
            description=summary,
            epilog=_CURVE if "CURVE" in usage else None,
            allow_abbrev=False,
        )
        own.add_argument("words", nargs="*", help=argparse.SUPPRESS)
        own.add_argument("--threads", metavar="N", help="default: all cores")
        own.add_argument(
            "--progress", action=argparse.BooleanOptionalAction, help="default: on a terminal, for long work"
        )
        return own

    value = command("value", "CURVE [D]", "the central value of one twist; D defaults to 1")
    table = command("table", "CURVE DMIN DMAX", "the central values of all fundamental DMIN <= D <= DMAX")
    ranks = command("ranks", "CURVE DMIN DMAX", "the analytic ranks of all fundamental DMIN <= D <= DMAX")
    derivatives = command("derivatives", "CURVE DMIN DMAX", "L'(E,D,1) for those with root number -1")
    point = command("point", "CURVE [D]", "a generator of a twist of analytic rank 1")
    verify = command("verify", "PATH", "check a stored table again")
    stats = command("stats", "PATH | CURVE DMIN DMAX", "vanishings, moments, Sha and signs; or the counts of the ranks")
    plot = command("plot", "PATH | CURVE DMIN DMAX --out PICTURE", "draw those statistics")
    ranges = table, ranks, derivatives, stats, plot
    for own in (value, table, stats, plot):
        own.add_argument(
            "--method", default="auto", type=str.lower, choices=["auto", "theta", "cycles", "heegner", "series"]
        )
        own.add_argument(
            "--newform",
            nargs=3,
            metavar=("LEVEL", "WEIGHT", "INDEX"),
            help="in place of CURVE; the index counts from 0",
        )
        own.add_argument("--embedding", metavar="I", help="the real embedding of a newform's field, from 0")
    for own in (value, *ranges):
        own.add_argument("--verify", default="auto", type=str.lower, choices=["auto", "sample", "all", "none"])
    for own in (value, point, *ranges):
        own.add_argument("--squarefree", action="store_true", help="the twists are given by squarefree d, not by D")
    for own in (table, ranks, stats, plot):
        own.add_argument("--even", action="store_true", help="leave out the rows of root number -1")
    for own in ranges:
        own.add_argument("--family", metavar="D", help="only the family of this discriminant")
        own.add_argument("--memory", metavar="SIZE", help="cap the working set, as in 8G")
    for own in (value, table, ranks, derivatives, point):
        own.add_argument(
            "--curves", metavar="FILE", help="in place of CURVE: a list, a table, an LMFDB download or a file of ecdata"
        )
    for own in (value, table, ranks, derivatives):
        own.add_argument("--format", default="table", type=str.lower, choices=["table", "csv", "json"])
    for own in (table, ranks, derivatives):
        own.add_argument(
            "--out", metavar="PATH", help="a .csv, .json or .parquet file, or a folder for a resumable run"
        )
        own.add_argument("--shard-size", metavar="N", help="the stretch of |D| in one shard of a run")
        own.add_argument("--keep", type=str.lower, choices=["all", "zeros"], help="which rows a run stores")
        own.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    for own in (table, ranks, derivatives):
        own.add_argument("--discriminants", metavar="FILE", help="in place of DMIN and DMAX")
    for own in (stats, point):
        own.add_argument("--format", default="table", type=str.lower, choices=["table", "json"])
    for own in (stats, plot):
        own.add_argument("--ranks", action="store_true", help="of the analytic ranks, not of the central values")
    ranks.add_argument("--method", default="auto", type=str.lower, choices=["auto", "theta", "heegner", "series"])
    ranks.add_argument("--odd", action="store_true", help="leave out the rows of root number +1")
    value.add_argument("--prec", metavar="BITS", default="53", help="the precision of the value")
    verify.add_argument("--sample", metavar="N", help="how many new rows to compute again by cycles")
    plot.add_argument(
        "--kind",
        default="all",
        choices=["all", "vanishings", "ratios", "moments", "distribution", "sha", "signs", "ranks", "shares"],
    )
    plot.add_argument("--out", metavar="PICTURE", required=True, help="a .png, .pdf or .svg file")
    return parser, group.choices


def parse(words: Sequence[str]) -> argparse.Namespace:
    parser, commands = parsers()
    if not words or words[0] not in commands:
        return parser.parse_args(words)  # help, the version, or an error
    # argparse would take -1e6 for an option. A leading space hides it, and numbers are stripped when they are read.
    hidden = [f" {word}" if re.match(r"-[\d.]", word) else word for word in words[1:]]
    return commands[words[0]].parse_intermixed_args(hidden, argparse.Namespace(command=words[0]))
