"""Folders for unfinished files, which outlive neither their work nor, for long, a killed process.

A process holds a lock in each of its folders. The system frees the lock when the process ends,
which is how the next writer tells an abandoned folder from one that is in use.
"""

import atexit
import os
import platform
import re
import secrets
import shutil
import tempfile
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from model.errors import InputError

_PREFIX = ".citytide-draft-"
_NAME = re.compile(re.escape(_PREFIX) + r"(?:(?P<machine>[0-9a-f]{8})-)?[a-z0-9_]{8}")
"""Earlier releases left out the machine, and held no lock."""
_ABANDONED_SECONDS = 24 * 3600
"""Where no lock can tell, a folder in which nothing changed for this long is abandoned."""
_FILES, _LOCK = "files", "lock"

_in_use: dict[Path, BaseFileLock] = {}


@contextmanager
def draft_folder(parent: Path, *, private: bool = False) -> Iterator[Path]:
    """An empty folder under `parent`, deleted when the block ends.

    Its files get the permissions that `parent` gives to new files, unless it is `private`. Those of
    `tempfile`'s folders would stay closed to other users on Windows, even when they are moved out.
    """
    _sweep(parent)
    folder = parent.absolute() / f"{_PREFIX}{_machine()}-{secrets.token_hex(4)}"
    _in_use[folder] = lock = FileLock(folder / _LOCK, timeout=0, thread_local=False)
    try:
        folder.mkdir(mode=0o700 if private else 0o777)
        with suppress(OSError, NotImplementedError):  # Some network drives have no locks.
            lock.acquire()
        (folder / _FILES).mkdir()
        yield folder / _FILES
    finally:
        _remove(folder)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A private folder among the system's temporary files, deleted when the block ends."""
    try:
        with draft_folder(Path(tempfile.gettempdir()), private=True) as folder:
            yield folder
    except OSError as error:
        raise InputError(
            f"A temporary file cannot be written ({error.strerror or error}). Free some space, or "
            "set TMPDIR to a folder that has some."
        ) from error


@atexit.register
def remove_drafts() -> None:
    """Delete the folders of all threads. Call it only when the process is about to end."""
    for folder in list(_in_use):
        with suppress(OSError):  # A thread that still runs must find all its files, or none.
            (folder / _FILES).rename(folder / "stopped")
        _remove(folder)


def _remove(folder: Path) -> None:
    if lock := _in_use.get(folder):
        with suppress(OSError):
            lock.release()
    shutil.rmtree(folder, ignore_errors=True)
    _in_use.pop(folder, None)


def _machine() -> str:
    return f"{zlib.crc32(platform.node().encode(errors='replace')):08x}"


def _sweep(parent: Path) -> None:
    with suppress(OSError):
        for name in os.listdir(parent):  # noqa: PTH208  A path for each of many files is slow.
            if match := _NAME.fullmatch(name):
                folder = parent.absolute() / name
                with suppress(OSError):
                    if _is_abandoned(folder, made_here=match["machine"] == _machine()):
                        shutil.rmtree(folder, ignore_errors=True)


def _is_abandoned(folder: Path, *, made_here: bool) -> bool:
    if folder in _in_use or folder.is_symlink() or not folder.is_dir():
        return False
    changed = max(path.lstat().st_mtime for path in [folder, *folder.rglob("*")])
    old = time.time() - changed > _ABANDONED_SECONDS
    # The folder of files is made after the lock is taken. Another machine's lock may not show here.
    if not ((folder / _FILES).exists() and (made_here or old)):
        return old
    try:
        with FileLock(folder / _LOCK, timeout=0):
            return True
    except Timeout:
        return False
    except (OSError, NotImplementedError):
        return old
