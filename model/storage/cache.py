"""The cache of everything derived, keyed on content, settings and the code's version.

An entry is a folder of plain files, so that arrays can be memory-mapped. diskcache holds the
index: the size and times of each entry's files, written only when the entry is whole. An entry that
is absent from the index or differs from it is built again. `mapped` watches the files that are
already in use.
"""

import functools
import hashlib
import itertools
import json
import os
import shutil
import sqlite3
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import diskcache
from filelock import FileLock

from model.clock_rules import rules_version
from model.storage import codec, mapped
from model.storage.folders import cache_folder, home, resolved

SIZE_LIMIT_BYTES = 20 << 30
"""Past this, the least recently used entries are deleted."""

_KEEP_SECONDS = 3600
"""An entry used more recently than this may be in use by another process, and is never deleted."""

_PRUNE_EVERY_SECONDS = 300
_MAX_IN_MEMORY = 64
_Result = TypeVar("_Result")
_recent: OrderedDict[tuple[Path, int, str], object] = OrderedDict()
_recent_lock = threading.Lock()
_this_thread = threading.local()


def fingerprint(*parts: object) -> str:
    """A short digest of JSON values, or of anything whose `repr` shows all of its content."""
    text = json.dumps(parts, sort_keys=True, default=repr)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def cached(key: tuple[object, ...], build: Callable[[], _Result]) -> _Result:
    """The result of `build`, computed once for `key` and kept in memory and on disk.

    `key` starts with a name for the work and holds all that the result depends on. The result is
    shared, so callers must not change it. `codec.dump` lists the types that it may hold.
    """
    memory_key = (home(), mapped.losses(), fingerprint(*key))
    with _recent_lock:
        if memory_key in _recent:
            _recent.move_to_end(memory_key)
            return cast(_Result, _recent[memory_key])
    result = codec.load(cached_folder(key, lambda folder: codec.dump(build(), folder)))
    with _recent_lock:
        _recent[memory_key] = result
        if len(_recent) > _MAX_IN_MEMORY:
            _recent.popitem(last=False)
    return cast(_Result, result)


def cached_folder(key: tuple[object, ...], fill: Callable[[Path], object]) -> Path:
    """The folder that `fill` wrote for `key`: for results too large to be built in memory.

    Threads and processes that ask for the same key wait while the first of them builds it.
    """
    name = fingerprint(_code_version(), *key)
    with mapped.writing_cache(sqlite3.Error):
        entries = cache_folder() / "entries"
        entries.mkdir(exist_ok=True)
        with FileLock(entries.with_name("locks") / name), _index_kept_open():
            folder = _intact_entry(entries, name) or _build_entry(entries, name, fill)
            os.utime(folder)
            return folder


def is_intact(folder: Path) -> bool:
    """Whether a folder that `cached_folder` gave earlier is still as it was built."""
    with mapped.writing_cache(sqlite3.Error), _index_kept_open():
        return _intact_entry(folder.parent, folder.name.partition("-")[0]) == folder


def earlier_folders(code_version: str, key: tuple[object, ...]) -> list[Path]:
    """The folders that another version of the code wrote for `key`. They may be damaged."""
    return sorted((cache_folder() / "entries").glob(f"{fingerprint(code_version, *key)}-*"))


def _numbered(entries: Path, name: str) -> Iterator[Path]:
    """The folders that an entry may have. Listing all the entries would be slow in a full cache.

    Windows cannot delete a file that is still memory-mapped, so a damaged folder may stay. The
    entry then takes the next number.
    """
    return (entries / f"{name}-{number}" for number in itertools.count())


def _existing(entries: Path, name: str) -> list[Path]:
    return list(itertools.takewhile(Path.exists, _numbered(entries, name)))


def _intact_entry(entries: Path, name: str) -> Path | None:
    if not (folders := _existing(entries, name)):
        return None
    listed = _with_index(lambda index: index.get(name))
    return next((folder for folder in folders if _manifest(folder) == listed), None)


def _build_entry(entries: Path, name: str, fill: Callable[[Path], object]) -> Path:
    generation = mapped.check_cache().generation
    for damaged in _existing(entries, name):
        shutil.rmtree(damaged, ignore_errors=True)
    folder = next(itertools.filterfalse(os.path.lexists, _numbered(entries, name)))
    folder.mkdir(mode=0o700)
    try:
        fill(folder)
        mapped.require_unspoiled(generation)
        _with_index(lambda index: index.set(name, _manifest(folder)))
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    _prune(entries)
    return folder


def _files(folder: Path) -> dict[str, os.stat_result]:
    return {
        str(path.relative_to(folder)): path.stat() for path in folder.rglob("*") if path.is_file()
    }


def _manifest(folder: Path) -> str:
    stamps = {
        name: (stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns)
        for name, stat in _files(folder).items()
    }
    return fingerprint(folder.name, stamps)


def _prune(entries: Path) -> None:
    marker = entries.with_name("pruned")
    if marker.exists() and abs(time.time() - marker.stat().st_mtime) < _PRUNE_EVERY_SECONDS:
        return  # Measuring every entry takes longer than building a small one.
    marker.touch()
    with suppress(FileNotFoundError):  # Another process is deleting too, and will finish the job.
        total_bytes = 0
        for used, folder in sorted((f.stat().st_mtime, f) for f in entries.iterdir())[::-1]:
            total_bytes += sum(stat.st_size for stat in _files(folder).values())
            if total_bytes > SIZE_LIMIT_BYTES and time.time() - used > _KEEP_SECONDS:
                shutil.rmtree(folder, ignore_errors=True)


class _TextDisk(diskcache.Disk):  # type: ignore[misc]
    """Reads only inline text. diskcache's default unpickles what it finds (CVE-2025-69872)."""

    def fetch(self, mode: int, _filename: str, value: object, _read: bool) -> object:
        return value if mode == diskcache.core.MODE_RAW else None


@contextmanager
def _index_kept_open() -> Iterator[None]:
    """Close the index when the outermost of a thread's blocks ends, and no sooner.

    One entry's work asks for many others, and opening the index takes longer than using it.
    """
    if hasattr(_this_thread, "indexes"):
        yield
        return
    _this_thread.indexes = indexes = set[Any]()
    try:
        yield
    finally:
        del _this_thread.indexes
        with _index_lock():
            for index in indexes:
                index.close()


def _index_lock() -> FileLock:
    return FileLock(cache_folder() / "locks" / "index")


def _with_index(action: Callable[[Any], object]) -> object:
    folder = resolved(cache_folder() / "index")

    def attempt() -> object:
        _this_thread.indexes.add(index := _index(folder))
        return action(index)

    with _index_lock():
        try:
            return attempt()
        except sqlite3.DatabaseError:
            for index in _this_thread.indexes:
                index.close()
            shutil.rmtree(folder, ignore_errors=True)
            _index.cache_clear()
            return attempt()


@functools.lru_cache(maxsize=4)
def _index(folder: Path) -> Any:
    """Setting up the index is slow, so it is kept. Its file is open only while it is in use.

    Writes do not wait for the disk, since an index that a power cut damages is built again.
    """
    return diskcache.Cache(folder, disk=_TextDisk, sqlite_synchronous=0)


@functools.cache
def _code_version() -> str:
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    code = b"".join(path.read_bytes() for path in sources)
    return hashlib.sha256(code + rules_version().encode()).hexdigest()
