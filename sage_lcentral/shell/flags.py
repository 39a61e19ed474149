"""Commands and their flags, as data; and the flags that several commands share. Nothing here imports Sage."""

from argparse import BooleanOptionalAction, Namespace
from collections.abc import Sequence
from typing import Any, NamedTuple


class Flag(NamedTuple):
    """``settings`` are those of argparse. With a ``keyword``, the value is passed on under that name."""

    name: str
    settings: dict[str, Any]
    keyword: str | None = None
    defines_table: bool = False  # then it makes no sense beside a stored one

    @property
    def attribute(self) -> str:
        """Its name among the parsed arguments."""
        return self.name.removeprefix("--").replace("-", "_")

    def is_given(self, arguments: Namespace) -> bool:
        """Whether the command line has it."""
        unset = self.settings.get("default", False if self.settings.get("action") == "store_true" else None)
        return getattr(arguments, self.attribute) != unset


class Command(NamedTuple):
    """It is run by the function of its name."""

    name: str
    usage: str
    summary: str
    flags: Sequence[Flag] = ()


class Offer(NamedTuple):
    """
    What a kind adds to ``lcentral``: its commands, and the names of its plots.

    With ``statistics``, the commands ``stats`` and ``plot`` can compute its tables, and take these flags. They do so if
    its ``switch`` is given, or if it has none.
    """

    commands: Sequence[Command]
    plots: Sequence[str] = ()
    statistics: Sequence[Flag] | None = None
    switch: Flag | None = None


def valued(name: str, metavar: str, help: str, keyword: str | None = None) -> Flag:
    """A flag with a value."""
    return Flag(name, {"metavar": metavar, "help": help}, keyword)


def switch(name: str, help: str, keyword: str | None = None) -> Flag:
    """One without."""
    return Flag(name, {"action": "store_true", "help": help}, keyword)


def one_of(name: str, choices: Sequence[str], keyword: str | None = None) -> Flag:
    """The first choice is the default."""
    return Flag(name, {"default": choices[0], "type": str.lower, "choices": list(choices)}, keyword)


def defining(flag: Flag) -> Flag:
    """Mark a flag as one that chooses what a table holds."""
    return flag._replace(defines_table=True)


OF_EVERY_COMMAND = (
    valued("--threads", "N", "default: all cores", "threads"),
    Flag("--progress", {"action": BooleanOptionalAction, "help": "default: on a terminal, for long work"}, "progress"),
)
NEWFORM = Flag(
    "--newform",
    {"nargs": 3, "metavar": ("LEVEL", "WEIGHT", "INDEX"), "help": "in place of CURVE; the index counts from 0"},
)
EMBEDDING = defining(valued("--embedding", "I", "the embedding of a newform's field, from 0", "embedding"))
VERIFY = one_of("--verify", ["auto", "sample", "all", "none"], "verify")
MEMORY = valued("--memory", "SIZE", "cap the working set, as in 8G", "memory")
CURVES = valued("--curves", "FILE", "in place of CURVE: a list, a table, an LMFDB download or a file of ecdata")
FORMAT = one_of("--format", ["table", "csv", "json"])
TEXT_OR_JSON = one_of("--format", ["table", "json"])
STORING = (
    valued("--out", "PATH", "a .csv, .json or .parquet file, or a folder for a resumable run"),
    valued("--shard-size", "N", "the stretch of the range in one shard of a run", "shard_size"),
    Flag("--keep", {"type": str.lower, "choices": ["all", "zeros"], "help": "which rows a run stores"}, "keep"),
    valued("--scheduler", "ADDRESS", "run on this Dask scheduler", "client"),
)

# For quadratic twists
SQUAREFREE = defining(switch("--squarefree", "the twists are given by squarefree d, not by D", "squarefree"))
FAMILY = defining(valued("--family", "D", "only the family of this discriminant", "family"))
EVEN = switch("--even", "leave out the rows of root number -1", "even_only")
DISCRIMINANTS = valued("--discriminants", "FILE", "in place of DMIN and DMAX")
OF_A_RANGE = (VERIFY, FAMILY, SQUAREFREE, MEMORY)
OF_A_TABLE = (*OF_A_RANGE, CURVES, DISCRIMINANTS, FORMAT, *STORING)
