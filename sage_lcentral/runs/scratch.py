"""
The first half of a run that does not fit the memory: its theta series, by residue classes, into scratch files.

The folder ``_scratch`` holds a plan and the files of its sheets. It outlives a kill, and is removed with the last
shard.
"""

import json
import logging
import shutil
import warnings
from collections.abc import Iterator
from dataclasses import asdict, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__
from ..errors import SlowMethodWarning
from ..forms.form import Form
from ..methods.base import EvenRows
from ..methods.theta import ThetaMethod
from ..planning.choice import own_method, ready, second_method
from ..planning.compute import even_groups
from ..planning.options import Options
from ..planning.prepared import Prepared
from ..planning.rows import expected_rows, rows_in_range
from ..support.atomic import TEMPORARY_PREFIX, replacing
from ..support.discriminants import order_by_size
from ..theta.planning import Tuning
from ..theta.sheets import Sheet, fingerprint
from ..twists.families import families
from .manifest import Job, digest

log = logging.getLogger(__name__)

NAME, PLAN = "_scratch", "plan.json"
SAMPLED_PERIODS, LEAST_SAMPLE, MOST_SAMPLE = 200, 10**5, 10**8  # of |D|: enough to meet every residue class
SHARD_BYTES_PER_ROW = 2.5
MEMORY_SHARE = 0.97  # nothing else is large while a sheet is computed


def sheet_tuning(options: Options) -> Tuning:
    return Tuning(memory=int(MEMORY_SHARE * options.available_memory()))


def resumed(folder: Path, job: Job) -> Prepared | None:
    """The plan of an earlier attempt, without the files that it left unfinished or damaged."""
    try:
        content = json.loads((folder / NAME / PLAN).read_bytes())
        if content.pop("sha256") != _digest(content, job):
            raise ValueError
        prepared = Prepared(str((folder / NAME).resolve()), **content)
        shelf = prepared.shelf
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        remove(folder)
        return None
    for path in shelf.folder.glob(f"{TEMPORARY_PREFIX}*"):
        path.unlink()
    for sheet in shelf.sheets:
        for group in (group for group in range(len(sheet.groups)) if not sheet.is_intact(shelf.folder, group)):
            if (path := sheet.path(shelf.folder, group)).exists():
                log.warning("the scratch file %s is damaged; recomputing it", path)
                path.unlink()
    return prepared


def _digest(plan: dict[str, Any], job: Job) -> str:
    """Of a plan, and of what it was made for."""
    return digest(json.dumps([__version__, job.as_dict(), plan], sort_keys=True).encode())


def remove(folder: Path) -> None:
    shutil.rmtree(folder / NAME, ignore_errors=True)


def planned(
    form: Form, job: Job, options: Options, missing: list[int], folder: Path, slots: int, least_seconds: float
) -> Prepared | None:
    """A plan for the missing shards, if their series take at least so long and the disk has room for them."""
    if (
        job.kind == "derivatives"
        or job.odd_only
        or form.defined_as.t != 1
        or (job.kind == "values" and options.method not in ("auto", "theta"))
    ):
        return None
    shards = expected_rows(form, *job.range, options) * SHARD_BYTES_PER_ROW * len(missing) / len(job.indices())
    free = shutil.disk_usage(folder).free - shards * (job.keep == "all")
    own = replace(options, even_only=True, method=options.method if job.kind == "values" else "auto")
    prepared = _plan(form, job, own, missing, folder, slots, free / (2 * slots))
    sheets = prepared.shelf.sheets
    if not sheets or sum(sheet.seconds for sheet in sheets) < least_seconds:
        return None
    needed = sum(sheet.bytes + sheet.series_bytes for sheet in sheets)
    needed += slots * max(sheet.temporary_bytes for sheet in sheets)
    if needed > free:
        message = (
            f"this run is fastest with {needed / 1e9:.3g} GB of scratch files, but {folder} has only "
            f"{max(0, free) / 1e9:.3g} GB beside its shards; without them its time grows like the square of the range"
        )
        warnings.warn(message, SlowMethodWarning, stacklevel=2)
        return None
    log.info("%.3g GB of scratch files in %s", needed / 1e9, prepared.folder)
    (folder / NAME).mkdir(exist_ok=True)
    with replacing(folder / NAME / PLAN) as file:
        content = {key: value for key, value in asdict(prepared).items() if key != "folder"}
        file.write(json.dumps(content | {"sha256": _digest(content, job)}).encode())
    return prepared


def _plan(
    form: Form, job: Job, options: Options, missing: list[int], folder: Path, slots: int, spare: float
) -> Prepared:
    prepared, workers = Prepared(str((folder / NAME).resolve())), options.workers()
    for rows, lo, hi, count in _samples(form, job, options, missing):
        stretches = [(rows.D, lo, hi)]
        if job.squarefree:  # the even D reach four times as far
            stretches = [(rows.D[odd == rows.D % 2], k * lo, k * hi) for odd, k in ((1, 1), (0, 4))]
            stretches = [stretch for stretch in stretches if len(stretch[0])]
        ends = np.array([stretches[0][1], stretches[-1][2]])
        for place, method in enumerate(_methods(rows, rows.sign * ends, count, options)):
            series, ratio = method.series(), abs(method.series().construction.ratio)
            prepared.names.setdefault(str(method.packet.code), []).append(
                [series.construction.d, series.construction.l]
            )
            for (coordinate, theta), (D, first, last) in product(enumerate(series.sums), stretches):
                n, bounds = series.construction.exponents(D), (max(1, int(first * ratio)), int(last * ratio))
                if sheet := Sheet.planned(theta, n, *bounds, sheet_tuning(options), workers, slots, spare):
                    prepared.sheets.append(asdict(sheet))
                    prepared.origins.append([int(D[0]), place, coordinate])
    return prepared


def _samples(form: Form, job: Job, options: Options, missing: list[int]) -> Iterator[tuple[EvenRows, int, int, float]]:
    """
    For each even packet: its first rows, the least and the largest key of its sign, and about how many rows it has.
    """
    (a, b), (first, last) = job.range, job.sizes(missing[0], missing[-1])
    for sign, lo, hi in ((-1, max(first, -b), min(last, -a)), (1, max(first, a), min(last, b))):
        if lo <= hi:
            end = min(hi, lo + min(MOST_SAMPLE, max(LEAST_SAMPLE, SAMPLED_PERIODS * 4 * form.level)))
            D = rows_in_range(form, min(sign * lo, sign * end), max(sign * lo, sign * end), options)
            for rows, _ in even_groups(form, D[order_by_size(D)], options, options.workers()):
                yield rows, lo, hi, len(rows.D) * (hi - lo + 1) / (end - lo + 1)


def _methods(rows: EvenRows, ends: np.ndarray, count: float, options: Options) -> list[ThetaMethod]:
    """The series that the planner would choose for all the rows at once: none, one, or one and a second."""
    whole = rows._replace(D=ends, weight=count / 2)
    first = own_method(options.method, whole)
    if first is None or not isinstance(first := ready(first, whole, options.method), ThetaMethod):
        return []
    second = second_method(first, whole, 1) if options.verify == "auto" else None
    return [first, second] if isinstance(second, ThetaMethod) else [first]


def missing_groups(prepared: Prepared) -> dict[int, list[int]]:
    """For each sheet that lacks files, their groups."""
    shelf = prepared.shelf
    groups = ([g for g in range(len(own.groups)) if not own.path(shelf.folder, g).exists()] for own in shelf.sheets)
    return {number: own for number, own in enumerate(groups) if own}


def compute_file(form: Form, options: Options, number: int, group: int | None) -> None:
    """Write one group of a sheet, or else its binary series."""
    assert options.prepared is not None
    shelf, (D, place, coordinate), workers = options.prepared.shelf, options.prepared.origins[number], options.workers()
    method = options.prepared.method(EvenRows(form, np.array([D]), families(form).of(D).packet), place)
    assert method is not None
    with workers.as_default():
        theta, sheet = method.series().sums[coordinate], shelf.sheets[number]
    if fingerprint(theta) != sheet.series:  # another machine may present the series in another way
        return
    if group is None:
        sheet.file_series(theta, shelf.folder, workers)
    else:
        sheet.compute(
            theta, shelf.folder, group, sheet_tuning(options), workers, options.verify != "none" and place == 0
        )
