"""
One task of a run: compute some consecutive shards. The same code serves locally and on a cluster.

``python -m sage_lcentral.runs.tasks`` does the task on its standard input; see :mod:`.cluster`.
"""

import io
import json
import os
import sys
from collections.abc import Iterator
from dataclasses import asdict
from threading import Thread
from typing import Any, NamedTuple

import numpy as np

from ..errors import FAILURES, ClusterError, InputError, VerificationError, explained
from ..forms.form import Form
from ..inputs.sources import from_description
from ..kernels import native
from ..planning.options import Options
from ..planning.requests import COMPUTATIONS
from ..planning.rows import bytes_per_row, rows_in_range
from ..support.arithmetic import count_below
from ..support.discriminants import squarefree_parts
from ..tables.arrow import exact_columns, parquet_writer
from ..tables.base import Twists
from ..tables.table import Table
from .manifest import Job, digest
from .scales import recorded


class Shard(NamedTuple):
    """A finished shard: its number, its file, its entry in the manifest, and the kappa of its families."""

    number: int
    data: bytes
    entry: dict[str, Any]
    kappa: dict[str, dict[str, str]]


def discriminants(form: Form, job: Job, options: Options, first: int, last: int) -> np.ndarray:
    """The D of the shards ``first`` to ``last``."""
    return rows_in_range(form, *job.range, options, job.sizes(first, last))


def compute_shards(form: Form, job: Job, options: Options, first: int, last: int) -> Iterator[Shard]:
    """The shards are computed together, which is faster, but checked one by one, so that tasks do not show in them."""
    D = discriminants(form, job, options, first, last)
    memory = options.available_memory() - len(D) * bytes_per_row(form, *job.range, options)
    computed, keys = COMPUTATIONS[job.kind](form, D, options, memory), squarefree_parts(D) if job.squarefree else D
    for index in range(first, last + 1):
        lo, hi = job.sizes(index, index)
        table = computed.table(slice(count_below(keys, lo), count_below(keys, hi + 1)))
        data = _encoded(table)
        entry = {
            "rows": len(table),
            "bytes": len(data),
            "sha256": digest(data),
            "verification": table.verification.as_dict(),
        }
        yield Shard(index, data, entry, recorded(table.families(), job.embedding) if isinstance(table, Table) else {})


def _encoded(table: Twists) -> bytes:
    import pyarrow as pa

    # All shards of a run must have one schema, so the type of m follows from the form, not from the rows.
    as_text, sink = table.form.k > 2 or table.form.field.degree > 4, io.BytesIO()
    chunks = (pa.table(exact_columns(chunk, as_text)) for chunk in table.chunks())
    first = next(chunks)
    with parquet_writer(sink, first.schema) as writer:
        writer.write_table(first)
        for chunk in chunks:
            writer.write_table(chunk)
    return sink.getvalue()


def describe_task(job: Job, options: Options, first: int, last: int) -> str:
    """A task as text, for another process."""
    return json.dumps(
        {"job": asdict(job), "options": asdict(options) | {"progress": False}, "first": first, "last": last}
    )


def main() -> None:
    task = json.loads(sys.stdin.buffer.readline())
    Thread(target=native.exit_when_closed, args=[sys.stdin.fileno()], daemon=True).start()
    answer = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # whatever a library prints stays out of the answer
    job, options, shards = Job(**task["job"]), Options(**task["options"]), list[Shard]()
    try:
        shards = list(compute_shards(from_description(job.form), job, options, task["first"], task["last"]))
        result: dict[str, Any] = {"shards": [[shard.number, shard.entry, shard.kappa] for shard in shards]}
    except VerificationError as error:
        result = {"mismatch": [error.what, error.D, str(error.computed), str(error.expected)]}
    except InputError as error:
        result = {"refusal": [type(error).__name__, str(error)]}
    except FAILURES as error:
        result = {"refusal": [ClusterError.__name__, f"on a worker, {explained(error)}"]}
    with answer:
        answer.writelines([json.dumps(result).encode(), b"\n", *(shard.data for shard in shards)])


if __name__ == "__main__":
    main()
