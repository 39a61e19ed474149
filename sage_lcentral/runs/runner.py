"""Fill a folder with the shards of a job, doing only those that are missing or damaged."""

import logging
import os
import tempfile
import time
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, get_args

from ..errors import InputError, InputTypeError, LimitError, SlowMethodWarning, StoreError, VerificationError
from ..forms.form import Form
from ..inputs.sources import from_description
from ..kernels.progress import portion
from ..planning.options import BASE_MEMORY, Options
from ..planning.prepared import Prepared
from ..support import limits, parsing
from ..support.aliases import KeptRows
from ..support.atomic import TEMPORARY_PREFIX, replacing
from ..support.discriminants import fundamental_part
from ..tables.files import SUFFIXES, check_destination
from ..tables.schema import MANIFEST_NAME
from ..twists.families import families
from . import scratch
from .kind import Kind, Work
from .locks import LOCK_NAME, locked
from .manifest import Job, Manifest, shard_name
from .places import DEFAULT_MEMORY, Here, OnCluster, place_of
from .reading import Stored
from .requests import table_of_range
from .tasks import Shard

log = logging.getLogger(__name__)

MOST_SHARDS = 10**5
ROWS_SHARE = 0.4  # of the memory of a task; the products get the rest
SAMPLED_SIZES, LEAST_DENSITY = 10**6, 0.003  # for the rows per size
SCRATCH_SHARE = 0.6  # of the progress bar
MANIFEST_SHARE = 0.05  # of a run's time


class Destination(NamedTuple):
    """Where a table is computed and stored, in the keywords that a user gave."""

    out: Any = None
    client: Any = None
    shard_size: Any = None
    keep: Any = "all"


def table_or_run(kind: Kind, form: Form, ends: tuple[int, int], options: Options, where: Destination) -> Any:
    """Compute a range in memory, or into a file or a folder; here or on a cluster."""
    if (out := where.out) is not None and not isinstance(out, str | os.PathLike):
        raise InputTypeError(f"out must be a path, not {parsing.shown(out)}")
    where = where._replace(keep=parsing.choice(where.keep, "keep", get_args(KeptRows)))
    if out is not None and not is_file_name(Path(out)):
        return _run_in_folder(kind, form, ends, options, where)
    if where.keep != "all":
        raise InputError('keep="zeros" is for a stored run; give a folder with out= or --out')
    target = None if out is None else check_destination(out)
    if where.client is None:
        table = table_of_range(kind, form, *ends, options)
    else:
        with tempfile.TemporaryDirectory(prefix="lcentral-") as folder:
            table = _run_in_folder(kind, form, ends, options, where._replace(out=folder)).load()
    if target is not None:
        table.save(target)
    return table


def is_file_name(path: Path) -> bool:
    """Whether a destination is a single file. Other well-known endings are refused, not taken for folders."""
    if path.suffix.lower() in (".txt", ".tsv", ".xlsx", ".xls", ".gz", ".zip", ".pq", ".dat") and not path.is_dir():
        raise InputError(f"cannot write {path}: give a file that ends in one of {', '.join(SUFFIXES)}, or a folder")
    return path.suffix.lower() in SUFFIXES and not path.is_dir()


def _run_in_folder(kind: Kind, form: Form, ends: tuple[int, int], options: Options, where: Destination) -> Stored:
    (a, b), folder, index = ends, Path(where.out), kind.index(options)
    kind.require_storable(form)
    kind.require_range(form, a, b, options)
    chosen = None if where.shard_size is None else parsing.positive(where.shard_size, "shard_size")
    if folder.exists() and not folder.is_dir():
        raise StoreError(f"{folder} is a file, not a folder")
    with place_of(where.client) as place:
        options = place.for_each_task(options)
        longest = _longest_task(kind, form, a, b, options)
        job = Job(
            form=form.describe(),
            range=ends,
            even_only=options.even_only,
            family=_first_of_family(form, options.family),
            signed=kind.is_signed(options),
            verify=options.verify,
            embedding=options.embedding,
            shard_size=chosen or index.default_shard_size(max(-a, b, 1) - max(1, a, -b) + 1, longest),
            squarefree=options.squarefree,
            kind=kind.schema.name,
            odd_only=options.odd_only,
            keep=where.keep,
            shard_exponent=index.shard_exponent,
            parameters=options.parameters,
        )
        advice = "split the range, or raise the shard size"
        limits.require("the number of shards", len(job.indices()), MOST_SHARDS, advice)
        folder.mkdir(parents=True, exist_ok=True)
        with _resumable(folder), locked(folder), options.workers().stage("shards"):
            manifest = _opened(kind, folder, job, longest, any_shard_size=chosen is None)
            try:
                if not manifest.is_complete:
                    _finish(kind, manifest, folder, options, longest, place)
            except VerificationError:
                scratch.remove(folder)  # they may hold the fault, which would then come back at every attempt
                raise
            scratch.remove(folder)
    return kind.stored(folder, manifest, options.prec)


@contextmanager
def _resumable(folder: Path) -> Iterator[None]:
    """Add to the error of a failed write what has become of the run."""
    try:
        yield
    except OSError as error:
        if error.errno is None:
            raise
        outcome = "the run had not started, so nothing is lost"
        if (folder / MANIFEST_NAME).exists():
            outcome = "the finished shards are kept, and the same command resumes the run"
        raise OSError(error.errno, f"{error.strerror} ({outcome})", error.filename or str(folder)) from None


def _first_of_family(form: Form, member: int | None) -> int | None:
    if member is None:
        return None
    defining, t = form.defined_as
    return fundamental_part(int(families(defining).of(fundamental_part(member * t)).members(1)[0]) * t)


def _finish(
    kind: Kind, manifest: Manifest, folder: Path, options: Options, longest: int, place: Here | OnCluster
) -> None:
    """Compute what is missing, in the stored presentation of the form's field."""
    job, missing = manifest.job, [index for index in manifest.job.indices() if index not in manifest.shards]
    tasks = _tasks(missing, most=max(1, min(longest // job.shard_size, place.most_shards_per_task(len(missing)))))
    work = Work(kind, from_description(job.form), job, replace(options, embedding=job.embedding))
    if prepared := _prepared(work, missing, len(tasks), folder, place):
        work = work._replace(options=replace(work.options, prepared=prepared))
        with portion("theta series", SCRATCH_SHARE):
            place.fill_scratch(work, scratch.unfinished(prepared), prepared.shelf.folder)
    with portion("shards", 1 - SCRATCH_SHARE * bool(prepared)), closing(place.shards(work, tasks)) as shards:
        _store(shards, manifest, folder)


def _prepared(work: Work, missing: list[int], tasks: int, folder: Path, place: Here | OnCluster) -> Prepared | None:
    """Each task would read the binary series from their start. So with several, the series are computed beforehand."""
    prepared = scratch.resumed(folder, work.job)
    if prepared is None and tasks > 1:
        with work.options.workers().as_default():
            prepared = scratch.planned(work, missing, folder, place.slots, place.least_scratch_seconds)
    if prepared and not place.can_write_to(folder):
        message = f"the workers cannot write to {folder}, so the time grows like the square of the range"
        warnings.warn(message, SlowMethodWarning, stacklevel=2)
        return None
    return prepared


def _longest_task(kind: Kind, form: Form, a: int, b: int, options: Options) -> int:
    """The stretch of sizes whose rows fill their share of the memory."""
    sides = [(-SAMPLED_SIZES, -1)] * (a < 0) + [(1, SAMPLED_SIZES)] * (b > 0)
    density = sum(kind.index(options).expected_rows(form, *side, options) for side in sides) / SAMPLED_SIZES
    memory = ROWS_SHARE * ((options.memory or DEFAULT_MEMORY) - BASE_MEMORY)
    return int(memory / (max(density, LEAST_DENSITY) * kind.bytes_per_row(form, a, b, options)))


def _opened(kind: Kind, folder: Path, job: Job, longest: int, *, any_shard_size: bool) -> Manifest:
    """The manifest of this job, without the shards that fail their checksum. Any other folder is left untouched."""
    leftovers = list(folder.glob(f"{TEMPORARY_PREFIX}*"))
    if (folder / MANIFEST_NAME).exists():
        manifest = replace(Manifest.read(folder), normalisation=kind.normalisation)
        if differences := [key for key in manifest.job.differences(job) if key != "shard_size" or not any_shard_size]:
            stored = ", ".join(map(manifest.job.shown, differences))
            raise StoreError(f"{folder} holds another job, with {stored}; choose another folder")
        form, embedding = from_description(manifest.job.form), manifest.job.embedding
        kind.require_same_constants(form, embedding, manifest.kappa, str(folder))
    elif set(folder.iterdir()) - {folder / LOCK_NAME, *leftovers}:
        raise StoreError(f"{folder} is not empty and holds no stored run; choose another folder")
    else:
        manifest = Manifest(job, normalisation=kind.normalisation)
    intact = dict(manifest.shards)
    for index in manifest.shards:
        try:
            manifest.shard_bytes(folder, index)
        except StoreError as error:
            log.warning("%s", str(error).replace("run the same command again to recompute", "recomputing"))
            del intact[index]
    manifest.shards = intact
    if not manifest.is_complete:
        if min(manifest.job.shard_size, job.range[1] - job.range[0]) > 2 * longest:
            size = f"{manifest.job.shard_size} {kind.schema.indexed_by.noun}"
            raise LimitError(f"a shard of {size} does not fit the memory; allow more")
        manifest.write(folder)
    for path in leftovers:
        path.unlink()
    return manifest


def _tasks(missing: list[int], most: int) -> list[tuple[int, int]]:
    """Runs of consecutive shards, as (first, last)."""
    tasks: list[tuple[int, int]] = []
    for index in missing:
        if tasks and tasks[-1][1] == index - 1 and index - tasks[-1][0] < most:
            tasks[-1] = (tasks[-1][0], index)
        else:
            tasks.append((index, index))
    return tasks


def _store(shards: Iterator[Shard], manifest: Manifest, folder: Path) -> None:
    """The manifest grows with the shards, so it is rewritten only as often as takes a small share of the time."""
    due, unrecorded = 0.0, False
    try:
        for shard in shards:
            with replacing(folder / shard_name(shard.number), is_ours=True) as file:
                file.write(shard.data)
            manifest.kappa = shard.constants | manifest.kappa
            manifest.shards[shard.number], unrecorded = shard.entry, True
            if (start := time.monotonic()) >= due:
                manifest.write(folder)
                due, unrecorded = start + (time.monotonic() - start) / MANIFEST_SHARE, False
    finally:
        if unrecorded:
            manifest.write(folder)
