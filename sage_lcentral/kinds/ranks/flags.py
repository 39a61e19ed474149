"""The command for ranks, and its flags."""

from ...shell import flags
from ...shell.flags import Command, Offer

METHOD = flags.one_of("--method", ["auto", "theta", "heegner", "series"], "method")
ODD = flags.switch("--odd", "leave out the rows of root number +1", "odd_only")
EXACT = flags.Flag(
    "--exact",
    {"action": "store_true", "default": None, "help": "use the series wherever it reaches; a missing rank is an error"},
    keyword="exact",
    defines_table=True,
)
BOUNDS = flags.Flag(
    "--bounds",
    {"action": "store_false", "default": None, "help": "a quick table, in which 2 and 3 mean at least that"},
    keyword="exact",
    defines_table=True,
)

OFFER = Offer(
    commands=[
        Command(
            "ranks",
            "CURVE DMIN DMAX",
            "the analytic ranks of all fundamental DMIN <= D <= DMAX",
            [METHOD, EXACT, BOUNDS, flags.EVEN, ODD, flags.NEWFORM, flags.EMBEDDING, *flags.OF_A_TABLE],
        )
    ],
    plots=["ranks", "shares"],
    statistics=[EXACT, BOUNDS],
    switch=flags.defining(flags.switch("--ranks", "of the analytic ranks, not of the central values")),
)
