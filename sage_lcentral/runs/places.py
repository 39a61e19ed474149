"""Where the tasks of a run are done: in this process, or on a Dask cluster."""

from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..kernels.progress import portion
from ..planning.options import Options
from ..support import machine
from . import cluster, scratch
from .kind import Work
from .manifest import Constants
from .tasks import Shard, compute_shards, describe_task

DEFAULT_MEMORY = 6 * 10**9  # of one task
LEAST_SCRATCH_SECONDS, LEAST_CLUSTER_SECONDS = 0.5, 10  # shorter theta series are not worth scratch files
TASKS_PER_SLOT = 2


class Here:
    """One task after another."""

    slots = 1

    @property
    def least_scratch_seconds(self) -> float:
        return LEAST_SCRATCH_SECONDS

    def for_each_task(self, options: Options) -> Options:
        """With the memory and the threads of one task."""
        return replace(options, memory=min(options.memory or DEFAULT_MEMORY, machine.memory()))

    def most_shards_per_task(self, missing: int) -> int:
        return missing

    def can_write_to(self, folder: Path) -> bool:
        return True

    def fill_scratch(self, work: Work, sheets: list[scratch.Unfinished], folder: Path) -> None:
        """Sheet by sheet, so that only one file of binary series exists at a time."""
        total = sum(left.group_seconds * len(left.groups) for left in sheets)
        for left in sheets:
            for file in [*left.binary_series, *left.groups]:
                share = 0 if file.group is None else left.group_seconds / total
                with portion("theta series", share, left.group_seconds):
                    scratch.compute_file(work, file)
            left.sheet.series_path(folder).unlink(missing_ok=True)

    def shards(self, work: Work, tasks: list[tuple[int, int]]) -> Generator[Shard, None, None]:
        """Each task has the shards from a first to a last."""
        for first, last in tasks:
            with portion("shards", (last - first + 1) / _shard_count(tasks)):
                yield from compute_shards(work, first, last)


class OnCluster:
    """The tasks of a run, on a cluster. A Dask worker runs a task in each of its threads."""

    def __init__(self, client: Any) -> None:
        self.client = client

    @property
    def slots(self) -> int:
        return cluster.slots(self.client)

    @property
    def least_scratch_seconds(self) -> float:
        return LEAST_CLUSTER_SECONDS

    def for_each_task(self, options: Options) -> Options:
        wanted = options.memory or DEFAULT_MEMORY
        memory = min(wanted, cluster.memory_per_slot(self.client) or wanted)
        return replace(options, memory=memory, threads=options.threads or 1)

    def most_shards_per_task(self, missing: int) -> int:
        return missing // (TASKS_PER_SLOT * self.slots)

    def can_write_to(self, folder: Path) -> bool:
        return cluster.shares_folder(self.client, folder)

    def fill_scratch(self, work: Work, sheets: list[scratch.Unfinished], folder: Path) -> None:
        """All the sheets together."""
        binary_series = [file for left in sheets for file in left.binary_series]
        for files in (binary_series, [file for left in sheets for file in left.groups]):
            list(cluster.run_tasks(self.client, [describe_task(work, file=file) for file in files]))
        for left in sheets:
            left.sheet.series_path(folder).unlink(missing_ok=True)

    def shards(self, work: Work, tasks: list[tuple[int, int]]) -> Generator[Shard, None, None]:
        """As they finish. A worker may have another release, so its constants are compared."""
        compared, count = Constants(), _shard_count(tasks)
        with closing(cluster.run_tasks(self.client, [describe_task(work, shards=task) for task in tasks])) as results:
            for shard in (Shard(*result) for result in results):
                news = {name: constant for name, constant in shard.constants.items() if compared.get(name) != constant}
                work.kind.require_same_constants(work.form, work.job.embedding, news, "a worker")
                compared |= news
                with portion("shards", 1 / count):
                    yield shard


def _shard_count(tasks: list[tuple[int, int]]) -> int:
    return sum(last - first + 1 for first, last in tasks)


@contextmanager
def place_of(client: Any) -> Iterator[Here | OnCluster]:
    """For the keyword ``client``."""
    if client is None:
        yield Here()
        return
    with cluster.connected(client) as dask:
        yield OnCluster(dask)
