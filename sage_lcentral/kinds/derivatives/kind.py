"""Central derivatives, as a kind of table."""

from random import Random

import numpy as np

from ...errors import VerificationError
from ...forms.form import Form
from ...kernels.workers import Workers
from ...planning.options import Options
from ...runs.rechecking import SEED, computed_again, some_of
from ..quadratic import QuadraticKind
from .compute import DerivativeComputation
from .report import DerivativeReport
from .stored import StoredDerivatives
from .table import DerivativeTable


class Derivatives(QuadraticKind):
    stored, extra_bytes = StoredDerivatives, 120
    normalisation = "|L'(f,D,k) - derivative| <= error. Where L' is 0 within its error, derivative is 0."

    def sums_every_series(self, options: Options) -> bool:
        return True

    def advice(self, options: Options) -> str:
        """There is no other way."""
        return ""

    def computation(
        self, form: Form, labels: np.ndarray, options: Options, working_memory: int
    ) -> DerivativeComputation:
        return DerivativeComputation(form, labels, options)

    def rechecked(self, table: DerivativeTable, sample: int, workers: Workers) -> DerivativeReport:
        stored = table.take(sorted(some_of(np.arange(len(table)), sample, Random(SEED))))
        options = Options(
            threads=workers.threads, squarefree=table.squarefree, embedding=table.embedding, odd_only=True
        )
        fresh = computed_again(self, stored, options)
        for row in np.flatnonzero(~(np.abs(stored.derivative - fresh.derivative) <= stored.error + fresh.error)):
            D = int(stored.D[row])
            raise VerificationError("the stored derivative", D, stored.derivative[row], fresh.derivative[row])
        return fresh.verification


KIND = Derivatives()
