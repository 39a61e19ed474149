"""
One task of a run: compute some consecutive shards, or one scratch file. The same code serves locally and on a cluster.

``python -m sage_lcentral.runs.tasks`` does the task on its standard input; see :mod:`.cluster`.
"""

import json
import os
import sys
from collections.abc import Iterator
from dataclasses import asdict
from functools import partial
from itertools import chain
from pkgutil import resolve_name
from threading import Thread
from typing import Any, NamedTuple

from ..errors import FAILURES, ClusterError, InputError, VerificationError, explained
from ..inputs.sources import from_description
from ..kernels import native
from ..kernels.workers import pieces
from ..planning.options import Options
from ..planning.prepared import Prepared
from ..support import costs
from ..support.arithmetic import count_below
from ..tables.arrow import exact_columns, parquet_writer
from ..tables.base import InMemory
from ..tables.summaries import merged
from .kind import Work
from .manifest import Constants, Job, digest
from .scratch import File, compute_file

ENCODED_ROW = 20 * costs.ROW
LARGEST_WORD_WEIGHT, LARGEST_WORD_DEGREE = 4, 4  # past either, wide columns are text: all shards must have one schema


class Shard(NamedTuple):
    """A finished shard: its number, its file, its entry in the manifest, and the constants of its rows."""

    number: int
    data: bytes
    entry: dict[str, Any]
    constants: Constants


def compute_shards(work: Work, first: int, last: int) -> Iterator[Shard]:
    """The shards are computed together, which is faster, but checked one by one, so that tasks do not show in them."""
    (kind, form, job, options), labels, workers = work, work.labels(first, last), work.options.workers()
    memory = options.available_memory() - len(labels) * kind.bytes_per_row(form, *job.range, options)
    computed, keys = kind.computation(form, labels, options, memory), kind.index(options).keys(labels)
    as_text = 2 * form.k > LARGEST_WORD_WEIGHT or form.field.degree > LARGEST_WORD_DEGREE
    for batch in pieces(last + 1 - first, workers.threads):
        numbers, tables = range(first + batch.start, first + batch.stop), []
        for lo, hi in (job.sizes(number, number) for number in numbers):
            tables.append(computed.table(slice(count_below(keys, lo), count_below(keys, hi + 1))))
        kept = [table if job.keep == "all" else table.take(table.is_kept) for table in tables]
        files = workers.map(partial(_encoded, as_text=as_text), kept, ENCODED_ROW * sum(map(len, kept)))
        for number, table, stored, data in zip(numbers, tables, kept, files, strict=True):
            entry: dict[str, Any] = {"rows": len(stored), "bytes": len(data), "sha256": digest(data)}
            entry["verification"] = table.verification.as_dict()
            if job.keep == "zeros":
                entry["summary"] = merged(table.summaries()).as_dict()
            yield Shard(number, data, entry, kind.constants(table, job, options))


def _encoded(table: InMemory, as_text: bool) -> bytes:
    import pyarrow as pa

    sink = pa.BufferOutputStream()
    chunks = (pa.table(exact_columns(chunk, as_text=as_text, coded=True)) for chunk in table.chunks())
    with parquet_writer(sink, (first := next(chunks)).schema, table.index) as writer:
        for chunk in chain([first], chunks):
            writer.write_table(chunk)
    return sink.getvalue().to_pybytes()


def describe_task(work: Work, **what: tuple[int, int | None]) -> str:
    """As text for another process: the ``shards`` from a first to a last, or one scratch ``file``."""
    kind, options = type(work.kind), asdict(work.options) | {"progress": False}
    return json.dumps(
        {"kind": f"{kind.__module__}:{kind.__name__}", "job": asdict(work.job), "options": options} | what
    )


def _described_work(task: dict[str, Any]) -> Work:
    job, prepared = Job(**task["job"]), task["options"]["prepared"]
    options = Options(**task["options"] | {"prepared": prepared and Prepared.from_dict(prepared)})
    return Work(resolve_name(task["kind"])(), from_description(job.form), job, options)


def main() -> None:
    task = json.loads(sys.stdin.buffer.readline())
    Thread(target=native.exit_when_closed, args=[sys.stdin.fileno()], daemon=True).start()
    answer = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # whatever a library prints stays out of the answer
    shards = list[Shard]()
    try:
        if "file" in task:
            compute_file(_described_work(task), File(*task["file"]))
        else:
            shards = list(compute_shards(_described_work(task), *task["shards"]))
        result: dict[str, Any] = {"shards": [[shard.number, shard.entry, shard.constants] for shard in shards]}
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
