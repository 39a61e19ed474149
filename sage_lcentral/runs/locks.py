"""Hold a folder against other processes, on other machines too. The locks are the kernel's, so they end with us."""

import errno
import fcntl
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..errors import StoreError

LOCK_NAME = "_lock"  # a network file system passes the lock on a file to its server, but not the lock on a folder

_HELD: set[int] = set()  # the descriptors. A fork shares their locks, and would hold them after this process has ended.


def _close_in_a_fork() -> None:
    while _HELD:
        os.close(_HELD.pop())


os.register_at_fork(after_in_child=_close_in_a_fork)


def _release(descriptor: int) -> None:
    if descriptor in _HELD:
        _HELD.remove(descriptor)
        os.close(descriptor)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The folder itself is locked too, for a folder that cannot be written to and for release 0.1."""
    with ExitStack() as held:
        _HELD.add(descriptor := os.open(folder, os.O_RDONLY))
        held.callback(_release, descriptor)
        with suppress(OSError):
            _lock(descriptor, folder)
        if os.access(folder, os.W_OK):
            _HELD.add(descriptor := _locked_file(folder / LOCK_NAME))
            held.callback(_release, descriptor)
            held.callback((folder / LOCK_NAME).unlink, missing_ok=True)
        yield


def _lock(descriptor: int, folder: Path) -> None:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise StoreError(f"{folder} is in use by another process") from None


def _locked_file(path: Path) -> int:
    while True:
        with ExitStack() as opened:
            opened.callback(os.close, descriptor := os.open(path, os.O_RDWR | os.O_CREAT, 0o666))
            try:
                _lock(descriptor, path.parent)
            except OSError as error:
                if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
                    raise
                path.unlink(missing_ok=True)
                raise StoreError(
                    f"the file system of {path.parent} gives no locks ({error.strerror}), so two runs could overwrite "
                    "each other; choose a folder on another one, or have it mounted with locks (on Lustre, flock)"
                ) from None
            with suppress(FileNotFoundError):  # its last holder may have removed it meanwhile
                if os.path.samestat(os.fstat(descriptor), path.stat()):
                    opened.pop_all()
                    return descriptor
