"""Compute a table of derivatives in memory."""

import numpy as np

from ...forms.form import Form
from ...forms.taylor import TaylorSeries
from ...kernels.progress import portion
from ...methods.series import check_odd_twists
from ...planning.options import Options
from ...support.discriminants import combined
from .report import DerivativeReport
from .table import DerivativeTable

TOLERANCE = 1e-13  # of the tail of a series


class DerivativeComputation:
    """The L'(E, D, 1) of some odd rows. The functional equation is tested on the first row of each sign."""

    def __init__(self, form: Form, D: np.ndarray, options: Options) -> None:
        self.form, self.D, self.options, self.columns = form, D, options, np.zeros((len(D), 2))
        if len(D):
            (least, t), workers = form.least_twist, options.workers()
            twists, series = combined(D, t), TaylorSeries(least, options.embedding)
            with portion("series", 1, series.seconds(series.lengths(twists, 1, TOLERANCE))):
                self.columns = np.column_stack(series.doubles(twists, 1, TOLERANCE, workers))
            if options.verify != "none":
                checked = slice(None) if options.verify == "all" else np.unique(np.sign(twists), return_index=True)[1]
                check_odd_twists(least, twists[checked], workers)

    def table(self, rows: slice) -> DerivativeTable:
        """Some consecutive rows."""
        D, columns, options = self.D[rows], self.columns[rows], self.options
        table = DerivativeTable(
            form=self.form,
            D=D,
            coordinates=columns,
            checks=np.zeros(len(D), np.uint8),
            verification=DerivativeReport(len(D)),
            embedding=options.embedding,
            workers=options.workers(),
            squarefree=options.squarefree,
        )
        table.source_report = table.own_report()
        return table
