"""Compute a table of 2-Selmer ranks, check it, and check it again."""

from contextlib import closing
from random import Random
from typing import Any, cast

import numpy as np

from ...errors import InputTypeError, LimitError, VerificationError
from ...forms.curves import Curve
from ...forms.form import Form
from ...inputs.sources import as_any_form
from ...kernels.machine import machine
from ...kernels.progress import advance, portion
from ...planning.request import Request
from ...runs.kind import Computation, Kind
from ...selections.discriminants import Discriminants
from ...selmer.bulk import selmer_ranks
from ...selmer.groups import selmer_groups
from ...support import costs, limits
from ...support.reports import Checked
from ...twists.descents import selmer_ranks_by_pari
from . import OFFER
from .table import SELMER, SelmerReport, SelmerTable, StoredSelmerRanks

SAMPLE, SEED = 6, 20070103  # the random rows for PARI, besides the last and the first of the highest rank
LARGEST_FOR_PARI = 10**60  # conductor of the curve: ``ellrank`` factors numbers that grow with it
DESCENT_LIMIT = 30  # seconds on the clock for one row, against a hang
CHECK_SHARE = 0.1  # of the progress bar
ROW_BYTES, REORDERED_BYTES = 50, 30  # the second, in a table by d


def as_curve_for_selmer(source: Any) -> Curve:
    """A Selmer group belongs to a curve. Within an isogeny class it may differ."""
    if not isinstance(form := as_any_form(source), Curve):
        raise InputTypeError(f"2-Selmer ranks need an elliptic curve, and the newform {form} is none")
    return form


def suits_pari(curve: Curve) -> bool:
    """Whether PARI should soon be done with the descents of its twists."""
    return curve.level <= LARGEST_FOR_PARI


def compare_with_pari(curve: Curve, D: list[int], ranks: list[int], *, insists: bool) -> list[int]:
    """
    Returns the positions that ``ellrank`` has confirmed. It fails at a few.

    If it takes too long for a row, it is asked for no more; or if one ``insists``, that is an error.
    """
    confirmed = []
    with closing(selmer_ranks_by_pari(curve, D, seconds=DESCENT_LIMIT, processes=machine().threads)) as results:
        for i, rank in results:
            if rank is None and insists:
                raise LimitError(f'PARI did not check D = {D[i]} within {DESCENT_LIMIT} seconds; use verify="auto"')
            if rank is None:
                break
            if rank not in (-1, ranks[i]):
                raise VerificationError("the Selmer rank against PARI's ellrank", D[i], ranks[i], rank)
            confirmed += [i] * (rank >= 0)
            advance(costs.DESCENT)
    return confirmed


class SelmerRanks(Kind):
    offer, stored = OFFER, StoredSelmerRanks
    normalisation = "selmer_rank is the dimension of the 2-Selmer group of the twist, less that of E(Q)[2]."

    def read_form(self, source: Any) -> Form:
        return as_curve_for_selmer(source)

    def require_range(self, request: Request[Discriminants]) -> None:
        limits.require("|D|", request.selection.largest, limits.DISCRIMINANT)
        request.selection.require_some_row(request.form, *request.selection.range)
        selmer_groups(request.form)  # refuses a field that is out of reach

    def require_rows(self, request: Request, labels: np.ndarray) -> None:
        return

    def bytes_per_row(self, request: Request[Discriminants]) -> int:
        return ROW_BYTES + REORDERED_BYTES * request.selection.squarefree

    def computation(self, request: Request, labels: np.ndarray) -> Computation:
        curve = cast(Curve, request.form)
        with portion("Selmer ranks", 1 - CHECK_SHARE):
            ranks = selmer_ranks(curve, labels, request.selection.keys(labels))

        def checked(rows: slice) -> Checked:
            D, found = labels[rows], ranks[rows]
            checks, sample = (
                np.full(len(D), SELMER.checks.index("parity"), np.uint8),
                _sample(curve, D, found, request.verify),
            )
            with portion("checking", CHECK_SHARE * len(D) / max(1, len(labels)), len(sample) * costs.DESCENT):
                confirmed = sample[
                    compare_with_pari(
                        curve, D[sample].tolist(), found[sample].tolist(), insists=request.verify == "all"
                    )
                ]
            checks[confirmed] = SELMER.checks.index("ellrank")
            report = SelmerReport(len(D), len(confirmed), assumes_grh=not selmer_groups(curve).algebra.is_certified)
            return Checked(found[:, None], checks, report)

        return checked

    def rechecked(self, table: SelmerTable, sample: int) -> SelmerReport:
        """So many random rows, and as many of a rank above 1."""
        stored, fresh = self.computed_again(table, sample, table.is_kept)
        for row in np.flatnonzero(stored.selmer_rank != fresh.selmer_rank):
            raise VerificationError(
                "the stored Selmer rank", int(stored.D[row]), stored.selmer_rank[row], fresh.selmer_rank[row]
            )
        return fresh.verification


def _sample(curve: Curve, D: np.ndarray, ranks: np.ndarray, verify: str) -> np.ndarray:
    """The positions of the rows for PARI."""
    if verify == "none" or not suits_pari(curve) or not len(D):
        return np.zeros(0, np.int64)
    if verify == "all":
        return np.arange(len(D))
    drawn = Random(f"{SEED} {D[0]}").sample(range(len(D)), min(SAMPLE, len(D)))
    return np.unique([*drawn, len(D) - 1, ranks.argmax()])


KIND = SelmerRanks()
