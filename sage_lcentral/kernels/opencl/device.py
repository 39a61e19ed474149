"""One OpenCL device: its memory, its compiled kernels, and launches that are short."""

import os
import time
from contextlib import suppress
from functools import cache
from importlib.resources import files
from threading import RLock
from typing import Any, NamedTuple

import numpy as np

from ...errors import DeviceError
from ..threads import require_wanted, signals_blocked
from .library import cl

GROUP = 128  # threads
MOST_GROUPS = 1 << 16  # of one launch
LAUNCH_SECONDS = 0.1  # far below the two seconds of a desktop's watchdog
MEMORY_SHARE = 0.25  # for the largest array of a job; others are smaller, and a screen needs some too


class Found(NamedTuple):
    """A device that a driver offers. Two processes give it the same ``place``."""

    name: str
    platform: str
    place: str
    memory: int
    is_gpu: bool
    has_doubles: bool
    handle: Any


def found_devices() -> list[Found]:
    """The devices of all drivers, the GPUs first."""
    process, found = _first_search()
    if process != os.getpid():
        raise DeviceError("a driver does not survive a fork; start the processes with spawn, or before any device")
    return found


@cache
def _first_search() -> tuple[int, list[Found]]:
    found = list[Found]()
    with signals_blocked(), suppress(cl.Error):  # drivers start threads; and to have none is an error for OpenCL
        for platform in cl.get_platforms():
            with suppress(cl.Error):
                found += [_described(platform, handle, i) for i, handle in enumerate(platform.get_devices())]
    return os.getpid(), sorted(found, key=lambda device: (not device.is_gpu, -device.memory))


def _described(platform: Any, handle: Any, number: int) -> Found:
    extensions, name = handle.extensions.split(), handle.name.strip()
    # A batch system shows each job its own card as the first.
    place = f"{name} {handle.pci_bus_id_nv if 'cl_nv_device_attribute_query' in extensions else number}"
    is_gpu = bool(handle.type & cl.device_type.GPU)
    return Found(name, platform.name, place, handle.global_mem_size, is_gpu, "cl_khr_fp64" in extensions, handle)


class Device:
    """Any thread may call it. One launch runs at a time."""

    def __init__(self, found: Found) -> None:
        self.name, self.has_doubles, self.local_memory = found.name, found.has_doubles, found.handle.local_mem_size
        self.room = int(min(found.handle.max_mem_alloc_size, MEMORY_SHARE * found.memory))  # bytes of one array
        with signals_blocked():
            self.context = cl.Context([found.handle])
            self.queue = cl.CommandQueue(self.context)
        self.alone = RLock()
        self._programs: dict[str, dict[str, Any]] = {}
        self._speeds: dict[Any, float] = {}  # of each kernel: the work that it does in a second

    def kernels(self, subject: str, **macros: object) -> dict[str, Any]:
        """The kernels of one ``.cl`` file, by their names."""
        lines = [f"#define {name} {value}" for name, value in {"GROUP": GROUP, **macros}.items()]
        with self.alone:
            if (key := "\n".join([subject, *lines])) not in self._programs:
                program = cl.Program(self.context, "\n".join([*lines, source("common"), source(subject)]))
                with signals_blocked():
                    built = program.build(["-w"])
                self._programs[key] = {kernel.function_name: kernel for kernel in built.all_kernels()}
            return self._programs[key]

    # ---- Memory ----

    def empty(self, size: int) -> Any:
        """So many bytes."""
        self.require_room(size)
        return cl.Buffer(self.context, cl.mem_flags.READ_WRITE, max(1, size))

    def zeros(self, size: int) -> Any:
        """So many bytes, a multiple of 4."""
        cl.enqueue_fill_buffer(self.queue, buffer := self.empty(size), np.int32(0), 0, size).wait()
        return buffer

    def put(self, array: np.ndarray, dtype: Any = None) -> Any:
        """A copy of an array that is not empty."""
        self.require_room((array := np.ascontiguousarray(array, dtype)).nbytes)
        return cl.Buffer(self.context, cl.mem_flags.READ_ONLY | cl.mem_flags.COPY_HOST_PTR, hostbuf=array)

    def get(self, buffer: Any, dtype: Any) -> np.ndarray:
        """A copy of a whole buffer."""
        cl.enqueue_copy(self.queue, array := np.empty(buffer.size // np.dtype(dtype).itemsize, dtype), buffer)
        return array

    def require_room(self, size: int) -> None:
        if size > self.room:
            raise DeviceError(f"it is too small: an array needs {size / 1e6:.3g} MB, of at most {self.room / 1e6:.3g}")

    # ---- Launches ----

    def launch(self, kernel: Any, groups: int, work: float, *arguments: Any) -> None:
        """
        Run so many groups of about equal cost, which is so much work in all.

        They go in as many launches as keep each short. Until a kernel has been timed, it counts as slow as one core.
        """
        done = 0
        while done < groups:
            with self.alone:
                require_wanted()
                allowed = LAUNCH_SECONDS * self._speeds.get(kernel, 1) / max(work / groups, 1e-12)
                count = max(1, min(groups - done, MOST_GROUPS, int(allowed)))
                kernel.set_args(np.int64(done), *arguments)
                start = time.perf_counter()
                cl.enqueue_nd_range_kernel(self.queue, kernel, (count * GROUP,), (GROUP,)).wait()
                seconds = time.perf_counter() - start
                if count + 1 > allowed or seconds > LAUNCH_SECONDS:  # a small launch tells only of the overhead
                    self._speeds[kernel] = work / groups * count / seconds
            done += count


def groups_for(threads: int) -> int:
    """The least number of groups that have so many threads."""
    return -(-threads // GROUP)


def source(subject: str) -> str:
    """The text of a ``.cl`` file."""
    return files(__package__).joinpath(f"{subject}.cl").read_text()
