"""Memory maps of the cache's files, watched for as long as they are in use.

A map shows whatever its file holds now, so a file that is changed in place changes the arrays of a
running process. Results may have been derived from them before that is noticed. The cache therefore
has a generation, which is part of every city's key, and such a change starts a new one.
"""

import os
import re
import secrets
import threading
import weakref
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock

from model.errors import InputError
from model.storage.folders import cache_folder, home, resolved

CACHE_FAULT = "The cache could not be written"


@dataclass(frozen=True)
class CacheState:
    """What was loaded from the cache may be used for as long as this stays the same."""

    generation: str
    losses: int
    """How often this process has found a mapped file changed, deleted or replaced."""


class _Watch:
    """A mapped file. It is held open, since its path may come to name another file."""

    def __init__(self, path: Path) -> None:
        self.path, self.cache = path, resolved(home() / "cache")
        self._descriptor = os.open(path, os.O_RDONLY)
        weakref.finalize(self, os.close, self._descriptor).atexit = False
        self._first = os.fstat(self._descriptor)

    def is_changed(self) -> bool:
        try:
            now, first = os.fstat(self._descriptor), self._first
        except OSError:
            return True
        if (now.st_size, now.st_mtime_ns) != (first.st_size, first.st_mtime_ns):
            return True
        if _status(now) != _status(first):  # That explains a new ctime.
            self._first = now
            return False
        return now.st_ctime_ns != first.st_ctime_ns

    def is_gone(self) -> bool:
        with suppress(OSError):
            return not os.path.samestat(self.path.stat(), self._first)
        return True


def _status(stat: os.stat_result) -> tuple[int, ...]:
    return stat.st_nlink, stat.st_mode, stat.st_uid, stat.st_gid


_watches: set[_Watch] = set()
_generations: defaultdict[Path, set[str]] = defaultdict(set)
"""Those that this process has used, for each cache."""
_spoiled: set[str] = set()
_losses = 0
_lock = threading.Lock()


def map_array(path: Path) -> Any:
    """A `.npy` file as a read-only array."""
    watch = _Watch(path) if path.is_relative_to(home() / "cache") else None
    array = np.load(path, mmap_mode="r", allow_pickle=False)
    if watch:
        _watches.add(watch)
        weakref.finalize(array.base, _unmapped, watch).atexit = False
    return np.asarray(array)


def _unmapped(watch: _Watch) -> None:
    """A changed file stays on the list until it is reported. This may run in any thread."""
    if not watch.is_changed():
        _watches.discard(watch)


def check_cache() -> CacheState:
    """Look at every file that this process has mapped. This takes microseconds for each."""
    global _losses  # noqa: PLW0603
    with _lock, writing_cache():
        cache = resolved(cache_folder())
        for watch in _watches.copy():
            if watch.cache == cache and ((changed := watch.is_changed()) or watch.is_gone()):
                _watches.discard(watch)
                _losses += 1
                if changed:
                    _spoiled.update(_generations[cache], [_stored_generation(cache)])
        generation = _usable_generation(cache) or _new_generation(cache)
        _generations[cache].add(generation)
        return CacheState(generation, _losses)


def losses() -> int:
    """`CacheState.losses` at the last check."""
    return _losses


def is_spoiled(generation: str) -> bool:
    """Whether arrays that this process loaded in this generation may since have changed."""
    return bool(generation) and check_cache().generation != generation and generation in _spoiled


def require_unspoiled(generation: str) -> None:
    """Refuse to go on with arrays that may have changed."""
    if is_spoiled(generation):
        raise InputError(
            "A file of the cache was changed while it was in use, so the result could be wrong. "
            "Open the city again, and the file is built anew."
        )


@contextmanager
def writing_cache(*other_errors: type[Exception]) -> Iterator[None]:
    """Name the cause when the cache is read-only or full."""
    errors: tuple[type[Exception], ...] = (OSError, *other_errors)
    try:
        yield
    except errors as error:
        raise InputError(
            f"{CACHE_FAULT} ({error}). Free some space, or set CITYTIDE_HOME to a folder that you "
            "can write to."
        ) from error


def _stored_generation(cache: Path) -> str:
    with suppress(FileNotFoundError):
        return (cache / "generation").read_bytes().decode("latin-1")
    return ""


def _usable_generation(cache: Path) -> str | None:
    stored = _stored_generation(cache)
    return stored if re.fullmatch("[0-9a-f]{16}", stored) and stored not in _spoiled else None


def _new_generation(cache: Path) -> str:
    with FileLock(cache / "locks" / "generation"):
        if not (generation := _usable_generation(cache)):
            (cache / "generation").write_text(generation := secrets.token_hex(8), encoding="ascii")
        return generation
