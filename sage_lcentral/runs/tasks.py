"""
One task of a run: compute some consecutive shards, or one scratch file. The same code serves locally and on a cluster.

``python -m sage_lcentral.runs.tasks`` does the task on its standard input; see :mod:`.cluster`.
"""

import json
import os
import sys
from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import partial
from itertools import chain
from threading import Thread
from typing import Any, NamedTuple

import numpy as np

from ..errors import FAILURES, ClusterError, InputError, VerificationError, explained
from ..forms.form import Form
from ..inputs.sources import from_description
from ..kernels import native
from ..kernels.workers import pieces
from ..planning.options import Options
from ..planning.prepared import Prepared
from ..planning.requests import COMPUTATIONS
from ..planning.rows import bytes_per_row, rows_in_range
from ..support import costs
from ..support.arithmetic import count_below
from ..support.discriminants import squarefree_parts
from ..tables.arrow import exact_columns, parquet_writer
from ..tables.base import Twists
from ..tables.summaries import merged
from ..tables.table import Table
from ..twists.families import families
from .manifest import Job, digest
from .scales import Record, recorded
from .scratch import compute_file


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
    workers, as_text = options.workers(), form.k > 2 or form.field.degree > 4  # all shards must have one schema
    for batch in pieces(last + 1 - first, workers.threads):
        indices, tables = range(first + batch.start, first + batch.stop), []
        for lo, hi in (job.sizes(index, index) for index in indices):
            tables.append(computed.table(slice(count_below(keys, lo), count_below(keys, hi + 1))))
        kept = [table if job.keep == "all" else table.take(table.vanishes) for table in tables]
        files = workers.map(partial(_encoded, as_text=as_text), kept, 20 * costs.ROW * sum(map(len, kept)))
        for index, table, own, data in zip(indices, tables, kept, files, strict=True):
            entry: dict[str, Any] = {"rows": len(own), "bytes": len(data), "sha256": digest(data)}
            entry["verification"] = table.verification.as_dict()
            if job.keep == "zeros":
                entry["summary"] = merged(table.summaries())
            yield Shard(index, data, entry, _kappas(table, job, options))


def _kappas(table: Twists, job: Job, options: Options) -> Record:
    if not isinstance(table, Table):
        return {}
    sole = table.form.defined_as.t == 1 and families(table.form).sole_family(options.selection(table.form), *job.range)
    return recorded((table.take(slice(1)) if sole else table).families(), job.embedding)


def _encoded(table: Twists, as_text: bool) -> bytes:
    import pyarrow as pa

    sink = pa.BufferOutputStream()
    chunks = (pa.table(exact_columns(own, as_text, coded=True)) for own in table.chunks())
    with parquet_writer(sink, (first := next(chunks)).schema) as writer:
        for chunk in chain([first], chunks):
            writer.write_table(chunk)
    return sink.getvalue().to_pybytes()


def describe_task(job: Job, options: Options, **work: tuple[int, int | None]) -> str:
    """As text for another process: the ``shards`` from a first to a last, or one scratch ``file``."""
    return json.dumps({"job": asdict(job), "options": asdict(options) | {"progress": False}} | work)


def main() -> None:
    task = json.loads(sys.stdin.buffer.readline())
    Thread(target=native.exit_when_closed, args=[sys.stdin.fileno()], daemon=True).start()
    answer = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # whatever a library prints stays out of the answer
    job, options, shards = Job(**task["job"]), Options(**task["options"]), list[Shard]()
    options = replace(options, prepared=options.prepared and Prepared(**task["options"]["prepared"]))
    try:
        if "file" in task:
            compute_file(from_description(job.form), options, *task["file"])
        else:
            shards = list(compute_shards(from_description(job.form), job, options, *task["shards"]))
        result: dict[str, Any] = {"shards": [[shard.number, shard.entry, shard.kappa] for shard in shards]}
    except VerificationError as error:
        result = {"mismatch": [error.what, error.D, str(error.computed), str(error.expected)]}
    except InputError as error:
        result = {"refusal": [type(error).__name__, str(error)]}
    except (*FAILURES, OSError) as error:
        result = {"refusal": [ClusterError.__name__, f"on a worker, {explained(error)}"]}
    with answer:
        answer.writelines([json.dumps(result).encode(), b"\n", *(shard.data for shard in shards)])


if __name__ == "__main__":
    main()
