"""Write a file so that a crash or a full disk leaves either the old contents or the new."""

import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

TEMPORARY_PREFIX = ".unfinished-"


@contextmanager
def replacing(path: Path, *, is_ours: bool = False) -> Iterator[BinaryIO]:
    """
    A file to write to, which takes the place of ``path`` once the block has succeeded.

    Links to the old file then lead to the new one, which has its mode and its owner. A failed write names ``path``.
    A file of a run ``is_ours``: a hard link to it is a backup, and keeps the old contents.
    """
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f"{TEMPORARY_PREFIX}{os.getpid()}-{target.name}")
    try:
        old = target.stat() if target.exists() else None
        with temporary.open("wb") as file:
            if old is not None:
                _with_rights_of(old, file.fileno())
            yield file
            file.flush()
            os.fsync(file.fileno())
        if old is None or is_ours or (stat.S_ISREG(old.st_mode) and old.st_nlink == 1):
            rename(temporary, target)
        else:
            _copy_over(temporary, target)
    except OSError as error:
        if error.errno is None or error.filename not in (None, str(temporary)):
            raise
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        temporary.unlink(missing_ok=True)


def _with_rights_of(old: os.stat_result, descriptor: int) -> None:
    """As far as this user and this file system allow."""
    for owner in (old.st_uid, -1):
        with suppress(OSError):
            os.fchown(descriptor, owner, old.st_gid)
    with suppress(OSError):
        os.fchmod(descriptor, stat.S_IMODE(old.st_mode))


def _copy_over(source: Path, target: Path) -> None:
    """For a pipe, or a file with several names. If the copy fails, the new contents are kept under another name."""
    try:
        with source.open("rb") as new, target.open("wb") as old:
            shutil.copyfileobj(new, old)
    except BaseException as error:
        kept = source.rename(target.with_name(f"{target.name}.{os.getpid()}.new"))
        if isinstance(error, OSError):
            raise OSError(error.errno, f"{error.strerror} (the new contents are in {kept})", str(target)) from None
        raise


def rename(source: Path, target: Path) -> None:
    """Give a synced file its name, and make that last too, where the file system can sync a folder."""
    source.replace(target)
    with suppress(OSError):
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
