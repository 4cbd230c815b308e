"""A city that stays open while its files change, with its last good data when they are faulty."""

import threading
import time
from dataclasses import dataclass
from pathlib import Path

from model.city.city import City
from model.errors import InputError
from model.files.packing import DataFile
from model.storage.mapped import CACHE_FAULT, CacheState, check_cache, is_spoiled
from model.workspace import file_states as states
from model.workspace.catalog import CityEntry, read_city
from model.workspace.data_decisions import with_decisions
from model.workspace.file_states import FileStates, TextEnd
from model.workspace.moved_work import settle_saved_work

_RETRY_SECONDS = 300
"""Files that failed are read again after this long even if unchanged, as the cause may be gone."""


@dataclass(frozen=True)
class _Reading:
    city: City
    files: FileStates
    ends: dict[DataFile, TextEnd]
    cache: CacheState


@dataclass(frozen=True)
class _Failure:
    faults: tuple[str, ...]
    conditions: object
    time: float


class ServedCity:
    """One city of a dashboard, shared by its threads."""

    def __init__(self, entry: CityEntry, *, read_only: bool) -> None:
        self.faults: tuple[str, ...] = ()
        """Why the city is not as its files are now. Empty if it is."""
        self._entry, self._read_only = entry, read_only
        self._good: _Reading | None = None
        self._settings = FileStates()
        """The files when their city.toml was last whole, even if the others were not."""
        self._failure: _Failure | None = None
        self._opened: tuple[City, CacheState] | None = None
        self._lock = threading.Lock()

    @property
    def last_read(self) -> City | None:
        """The last good data, without what users saved. It never waits for a file to be read."""
        good = self._good
        return good.city if good and not is_spoiled(good.city.generation) else None

    def city(self) -> City:
        """The city as it was last opened, unless the cache has since lost a file."""
        opened = self._opened
        return opened[0] if opened and opened[1] == check_cache() else self.reopen()

    def reopen(self) -> City:
        """The city as its files are now, or else as they last were without a fault."""
        with self._lock:
            cache, files = check_cache(), self._files()
            try:
                self._good, self.faults = self._read(files, cache), ()
            except InputError as error:
                if not self._may_keep(files):
                    self._good, self._opened, self.faults = None, None, ()
                    raise
                self.faults = error.faults
            assert self._good
            self._opened = with_decisions(self._good.city), cache
            return self._opened[0]

    def _files(self) -> FileStates:
        if self._entry.built_in:
            return FileStates()
        return states.file_states(Path(self._entry.source), confined=self._entry.uploaded)

    def _may_keep(self, files: FileStates) -> bool:
        """Old data must not show counts that are now to be withheld, nor a damaged array."""
        good = self._good
        return bool(
            good
            and files.min_presence <= good.files.min_presence
            and not is_spoiled(good.city.generation)
        )

    def _read(self, files: FileStates, cache: CacheState) -> _Reading:
        states.require_privacy_kept(files, self._settings)
        good, self._settings = self._good, files if files.config else self._settings
        if good and (good.files, good.cache) == (files, cache) and not self._entry.built_in:
            return good
        changed = files.changed_since(good.files if good else FileStates())
        ends = states.text_ends(changed)
        can_wait = self._may_keep(files)
        if good and can_wait:
            states.require_whole_config(good.city.path, files, good.files)
            states.require_finished(ends, good.ends)
        city = self._read_once((files, cache, states.unreadable(changed)))
        if good and city.config != files.config and not self._entry.built_in:
            raise InputError(f"{city.path.name}: changed while it was being read.")
        if good and can_wait and city.timeline.end > good.city.timeline.end:
            states.require_last_rows(ends, city)
        settle_saved_work(city, read_only=self._read_only)
        kept = {f: end for f, end in good.ends.items() if f in files.stamps} if good else {}
        return _Reading(city, files, kept | ends, cache)

    def _read_once(self, conditions: object) -> City:
        failure, now = self._failure, time.monotonic()
        if failure and failure.conditions == conditions and now - failure.time < _RETRY_SECONDS:
            raise InputError(*failure.faults)
        self._failure = None
        try:
            return read_city(self._entry)
        except InputError as error:
            # A full or read-only disk can be mended without any change to the files.
            if not any(CACHE_FAULT in fault for fault in error.faults):
                self._failure = _Failure(error.faults, conditions, time.monotonic())
            raise
