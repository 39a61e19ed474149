"""Check a stored table again, against its checksums and against fresh computations."""

from dataclasses import replace
from math import ceil
from random import Random
from typing import Any

import numpy as np

from ..errors import VerificationError
from ..kernels.progress import portion
from ..planning.options import Options
from ..tables.base import InMemory
from .kind import Kind, Work
from .reading import Stored
from .requests import table_at

SAMPLE = 32  # rows, by default
SEED = 20070102  # not that of the first check, so that other rows are drawn
ROW_CHOICES = ("even_only", "odd_only", "family", "squarefree", "embedding", "parameters")


def recheck(kind: Kind, stored: Any, sample: int, options: Options) -> Any:
    """The report of the checks that were made now. The options have the threads and the progress bar."""
    if not isinstance(stored, Stored):
        return kind.rechecked(stored.ordered(), sample, options.workers())
    job, report, bar = stored.manifest.job, kind.schema.report(), options.workers()
    options = replace(options, progress=False, **{name: getattr(job, name) for name in ROW_CHOICES})
    work = Work(kind, stored.form, job, options)
    with bar.stage("shards"):
        for number in job.indices():
            table = stored.shard(number)
            _require_all_rows(work, table, number)
            with portion("shards", 1 / len(job.indices())):
                report += kind.rechecked(table, ceil(sample * len(table) / max(1, len(stored))), options.workers())
    return report


def _require_all_rows(work: Work, table: InMemory, number: int) -> None:
    index, expected = table.index, work.labels(number, number)
    if work.job.keep == "zeros":
        is_kept = np.isin(index.sort_keys(expected), index.sort_keys(table.labels))
        _require_nonzero(work, expected[~is_kept], Random(number))
        expected = expected[is_kept]
    if not np.array_equal(table.labels, expected):
        what = f"the {index.noun} of shard {number}"
        raise VerificationError(what, None, f"{len(table)} rows", f"{len(expected)} others")


def _require_nonzero(work: Work, labels: np.ndarray, random: Random) -> None:
    """Some of the rows that a run did not keep are computed again."""
    index = work.kind.index(work.options)
    names = index.names(labels[some_of(np.arange(len(labels)), SAMPLE, random)])
    fresh = table_at(work.kind, work.form, names, replace(work.options, verify="none"))
    for label in fresh.labels[work.kind.zeros(fresh)]:
        raise index.mismatch("the stored zeros", label, "no row", "a zero")


def some_of(rows: np.ndarray, count: int, random: Random) -> list[int]:
    """At most so many of some positions."""
    return rows[random.sample(range(len(rows)), min(count, len(rows)))].tolist()


def computed_again(kind: Kind, table: InMemory, options: Options) -> Any:
    """The rows of a table, computed afresh."""
    return table_at(kind, table.form, table.index.names(table.labels), options)
