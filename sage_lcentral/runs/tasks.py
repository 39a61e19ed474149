"""
One task of a run: compute some consecutive shards. The same code serves locally and on a cluster.

``python -m sage_lcentral.runs.tasks FOLDER`` does the task that FOLDER holds, and leaves its results there.
"""

import io
import json
import sys
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..arithmetic import count_below
from ..compute import bytes_per_row, checked_table, coefficients_of
from ..errors import InputError, VerificationError
from ..methods.normalisation import normalisation
from ..options import Options
from ..tables.arrow import exact_columns, parquet_writer
from ..tables.table import Table
from ..twists.families import families
from ..twists.form import Form
from ..twists.inputs import from_description
from .cluster import RESULT, TASK
from .manifest import Job, digest, shard_name


class Shard(NamedTuple):
    """A finished shard: its number, its file, its entry in the manifest, and the kappa of its families."""

    number: int
    data: bytes
    entry: dict[str, Any]
    kappa: dict[str, dict[str, str]]


def discriminants(form: Form, job: Job, options: Options, first: int, last: int) -> np.ndarray:
    """The D of the shards ``first`` to ``last``."""
    return families(form).classes.sieve(*job.range, options.workers(), options.selection(form), job.sizes(first, last))


def compute_shards(form: Form, job: Job, options: Options, first: int, last: int) -> Iterator[Shard]:
    """The shards are computed together, which is faster, but checked one by one, so that tasks do not show in them."""
    D = discriminants(form, job, options, first, last)
    m, parts = coefficients_of(
        form, D, options, options.available_memory() - len(D) * bytes_per_row(form, *job.range, options)
    )
    for index in range(first, last + 1):
        lo, hi = job.sizes(index, index)
        rows = slice(count_below(D, lo), count_below(D, hi + 1))
        own = [piece for part in parts if len((piece := part.within(rows)).D)]
        table = checked_table(form, D[rows], m[rows], own, options)
        data, scales = _encoded(table), [normalisation(part.family) for part in own]
        entry = {
            "rows": len(table),
            "bytes": len(data),
            "sha256": digest(data),
            "verification": table.verification.as_dict(),
        }
        kappa = {
            str(s.D0): {"exact": str(s.exact_kappa), "value": s.kappa(job.embedding, 128).mid().str(digits=30)}
            for s in scales
        }
        yield Shard(index, data, entry, kappa)


def _encoded(table: Table) -> bytes:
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


def main(folder: Path) -> None:
    task, result = json.loads((folder / TASK).read_text()), dict[str, Any]()
    job = Job(**task["job"])
    try:
        for shard in compute_shards(
            from_description(job.form), job, Options(**task["options"]), task["first"], task["last"]
        ):
            (folder / shard_name(shard.number)).write_bytes(shard.data)
            result.setdefault("shards", []).append([shard.number, shard_name(shard.number), shard.entry, shard.kappa])
    except VerificationError as error:
        result = {"mismatch": [error.what, error.D, str(error.computed), str(error.expected)]}
    except InputError as error:
        result = {"refusal": [type(error).__name__, str(error)]}
    (folder / RESULT).write_text(json.dumps(result))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
