"""
Run tasks on Dask distributed.

Dask runs a task in a thread, and PARI must not be called from any thread but the main one. So each task starts a
process of its own, and this module, the only one that a worker imports, imports no Sage.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from .. import errors

TASK, RESULT = "task.json", "result.json"
CONNECTION_SECONDS = 15
RETRIES = 2  # of a task whose process died


def run_task(task: str) -> dict[str, Any]:
    """Do a task in a new process. The shards come back as bytes, so no file system has to be shared."""
    with tempfile.TemporaryDirectory(prefix="lcentral-") as name:
        folder = Path(name)
        (folder / TASK).write_text(task)
        process = subprocess.run(
            [sys.executable, "-m", "sage_lcentral.runs.tasks", name], capture_output=True, text=True
        )
        if process.returncode:
            raise RuntimeError(f"a task ended with status {process.returncode}: {process.stderr[-2000:]}")
        result = json.loads((folder / RESULT).read_text())
        for shard in result.get("shards", ()):
            shard[1] = (folder / shard[1]).read_bytes()
        return result


@contextmanager
def connected(client: Any) -> Iterator[Any]:
    """A Dask client, from one that is given or from the address of a scheduler."""
    if not isinstance(client, str):
        if not hasattr(client, "scheduler_info"):
            raise errors.InputTypeError(f"client must be a Dask client or the address of a scheduler, not {client!r}")
        yield client
        return
    try:
        from distributed import Client
    except ImportError:
        raise errors.InputError("a scheduler needs Dask; install sage_lcentral with the extra [dask]") from None
    try:
        own = Client(client, timeout=CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise errors.InputError(f"cannot reach a Dask scheduler at {client!r}: {error}") from None
    with own:
        yield own


def slots(client: Any) -> int:
    """How many tasks the cluster runs at once."""
    return max(1, sum(client.nthreads().values()))


def run_tasks(client: Any, tasks: Sequence[str]) -> Iterator[list[Any]]:
    """The shards of the tasks, as they finish. Only a few tasks are ahead, so results do not pile up on the workers."""
    from distributed import as_completed

    waiting, running, futures = iter(tasks), as_completed(loop=client.loop), set[Any]()

    def top_up() -> None:
        for task in islice(waiting, max(0, 2 * slots(client) + 1 - len(futures))):
            futures.add(future := client.submit(run_task, task, pure=False, retries=RETRIES))
            running.add(future)

    try:
        top_up()
        for future in running:
            result = future.result()
            futures.remove(future)
            if "mismatch" in result:
                raise errors.VerificationError(*result["mismatch"])
            if "refusal" in result:
                raise getattr(errors, result["refusal"][0])(result["refusal"][1])
            top_up()
            yield from result["shards"]
    finally:
        client.cancel(list(futures))
